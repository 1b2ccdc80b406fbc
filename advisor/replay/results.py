"""What a replay finds. These are the fields of `advisor replay --json`; see docs/replay.md."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field, SkipValidation, computed_field

from advisor.formats.logs.samples import Floats
from advisor.model.base import Model
from advisor.model.modes import Mode

Figure = Annotated[float, AfterValidator(lambda value: round(value, 4) + 0.0)]
Driving = Literal["braking", "running", "power"]

LATENCY_EDGES_MS = np.logspace(-2, 3, 41)


class CallScore(Model):
    name: str
    is_stop: bool
    arrival_s: Figure | None
    """None if the train did not stop here, or the log ends before."""
    delay_s: Figure | None
    """Outside the timetable's window; positive is late. None where no time is set."""
    stop_error_m: Figure | None = None
    is_due: bool = Field(exclude=True)


class RunScore(Model):
    """From one standstill to the next."""

    from_m: Figure
    to_m: Figure
    start_s: Figure
    running_time_s: Figure
    energy_kwh: Figure
    optimum_kwh: Figure | None
    saving_uncertainty_kwh: Figure | None = None


class Loss(Model):
    """A stretch over which more energy went than in the optimum."""

    from_m: Figure
    to_m: Figure
    lost_kwh: Figure
    driving: Driving
    speed_kmh: Figure
    optimum_kmh: Figure
    """The highest of each, along the stretch."""
    rows: tuple[int, int] = Field(exclude=True)


class Latency(Model):
    source: Literal["recorded", "replayed"]
    replans: int
    median_ms: Figure | None
    p99_ms: Figure | None
    max_ms: Figure | None
    deadline_ms: Figure
    histogram: tuple[int, ...] = Field(exclude=True)


class Chart(NamedTuple):
    """Curves along the journey, for the report."""

    driven: tuple[Floats, Floats]
    optimal: tuple[Floats, Floats]
    limit: tuple[Floats, Floats]
    lost_kwh: tuple[Floats, Floats]
    advice: list[tuple[float, float, Mode]]
    disturbances: list[tuple[float, str]]
    stations: list[tuple[float, str]]
    axis: str
    """What the places are."""
    degrees: tuple[Floats, Floats] | None = None
    """The latitude and longitude at each of the driven places, if the line has a geometry."""


class JourneyScore(Model):
    journey: str | None
    energy_kwh: Figure
    optimum_kwh: Figure | None
    saving_kwh: Figure | None
    saving_pct: Figure | None
    saving_uncertainty_kwh: Figure | None = None
    """Either way, at two standard errors, from the log's noise and gaps."""
    saving_uncertainty_pct: Figure | None = None
    departure_s: Figure
    arrival_s: Figure | None
    delay_s: Figure | None
    """At the call where the train was latest."""
    overspeed_kmh: Figure
    overspeed_s: Figure
    advice_followed_pct: Figure | None
    deadline_misses: int
    fallbacks: int
    latency: Latency
    calls: tuple[CallScore, ...]
    runs: tuple[RunScore, ...]
    losses: tuple[Loss, ...] = ()
    guessed: tuple[str, ...] = ()
    """The line's tables that are guesses, which the uncertainty does not cover."""
    chart: SkipValidation[Any] = Field(None, exclude=True)


class Agreement(Model):
    """How the advice given now compares with what was recorded or stored."""

    against: Literal["journal", "stored"]
    exact: bool
    """False if the advice could rightly differ: see the notes."""
    inputs: int
    identical: int
    different: int
    """Beyond the tolerance."""
    first_difference: str | None


class Check(Model):
    name: str
    passed: bool
    detail: str


class LogResult(Model):
    file: str
    error: str | None = None
    notes: tuple[str, ...] = ()
    advice: Agreement | None = None
    checks: tuple[Check, ...] = ()
    journeys: tuple[JourneyScore, ...] = ()
    seconds: float = Field(0.0, exclude=True)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def passed(self) -> bool:
        return self.error is None and all(check.passed for check in self.checks)


class Summary(Model):
    energy_kwh: Figure | None
    arrival_s: Figure | None
    optimum_kwh: Figure | None
    saving_kwh: Figure | None
    saving_uncertainty_kwh: Figure | None = None
    passed: bool
    journeys: int
    failed: int
    unreadable: int
    logs: tuple[LogResult, ...]


def summarise(logs: Iterable[LogResult]) -> Summary:
    logs = tuple(logs)
    journeys = [journey for log in logs for journey in log.journeys]
    savings = [journey.saving_kwh for journey in journeys if journey.saving_kwh is not None]
    doubts = [journey.saving_uncertainty_kwh or 0.0 for journey in journeys]
    energy = sum(journey.energy_kwh for journey in journeys)
    return Summary(
        energy_kwh=energy if journeys else None,
        arrival_s=journeys[-1].arrival_s if len(logs) == 1 and journeys else None,
        optimum_kwh=energy - sum(savings) if savings else None,
        saving_kwh=sum(savings) if savings else None,
        # Added outright, as the logs of one recorder share its faults.
        saving_uncertainty_kwh=sum(doubts) if savings else None,
        passed=all(log.passed for log in logs),
        journeys=len(journeys),
        failed=sum(log.error is None and not log.passed for log in logs),
        unreadable=sum(log.error is not None for log in logs),
        logs=logs,
    )
