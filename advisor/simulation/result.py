"""How a simulated run went."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from advisor.model.modes import Mode
from advisor.simulation.working import CallMade


class Sample(NamedTuple):
    """The true state when a report was due, and the advice then in force."""

    time_s: float
    position_m: float
    speed_kmh: float
    limit_kmh: float
    energy_kwh: float
    mode: Mode
    run_m: float = 0.0
    """From where the simulation began."""


@dataclass(frozen=True)
class Result:
    driver: str
    completed: bool
    """False if the train never came to its last stop."""
    energy_kwh: float
    arrival_s: float
    """At the last stop, or when the run was given up."""
    overspeed_kmh: float
    """The most by which the train was ever above the limit in force."""
    calls: tuple[CallMade, ...]
    samples: tuple[Sample, ...]
    stops_for_signals: int = 0
    """Away from a platform, with a red signal ahead."""
    signals_passed_at_danger: int = 0

    @property
    def delay_s(self) -> float | None:
        """At the last stop; positive is late."""
        return self.calls[-1].delay_s if self.completed and self.calls else None

    @property
    def worst_delay_s(self) -> float:
        """The furthest from its time, early or late, that any call was made."""
        return max((call.delay_s for call in self.calls), key=abs, default=0.0)

    @property
    def stop_error_m(self) -> float:
        """The worst of the stops; positive is beyond the mark."""
        return max((call.stop_error_m or 0.0 for call in self.calls), key=abs, default=0.0)

    @property
    def advice_changes(self) -> int:
        return sum(before.mode is not after.mode for before, after in pairwise(self.samples))

    def saving_against(self, other: "Result") -> float | None:
        """Per cent of the other's energy; None where that is no measure."""
        if not (self.completed and other.completed) or abs(other.energy_kwh) < 1e-6:
            return None
        return 100 * (other.energy_kwh - self.energy_kwh) / abs(other.energy_kwh)
