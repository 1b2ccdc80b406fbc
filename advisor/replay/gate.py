"""The thresholds that set the exit status. What cannot be measured fails."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from advisor.replay.results import Check, JourneyScore


class Thresholds(NamedTuple):
    """Each holds for every journey; None is not checked."""

    max_delay_s: float | None = None
    max_energy_kwh: float | None = None
    max_saving_pct: float | None = None
    max_misses: int | None = None


class _Measure(NamedTuple):
    value: float | None
    text: str


def check_thresholds(journeys: Sequence[JourneyScore], thresholds: Thresholds) -> Iterator[Check]:
    measures: dict[str, Callable[[JourneyScore], _Measure]] = {
        "lateness": _lateness,
        "energy": lambda journey: _Measure(journey.energy_kwh, f"{journey.energy_kwh:.2f} kWh"),
        "saving": _saving,
        "deadline misses": _misses,
    }
    for (name, measure), most in zip(measures.items(), thresholds, strict=True):
        if most is None:
            continue
        if not journeys:
            yield Check(name=name, passed=False, detail="there is no journey to judge")
        for number, journey in enumerate(journeys, 1):
            value, text = measure(journey)
            yield Check(
                name=name if len(journeys) == 1 else f"{name}, journey {number}",
                passed=value is not None and value <= most,
                detail=text if value is None else f"{text}; the limit is {most:g}",
            )


def _lateness(journey: JourneyScore) -> _Measure:
    due = [call for call in journey.calls if call.is_due]
    if missed := [call.name for call in due if call.delay_s is None]:
        return _Measure(None, f"the log shows no call at {missed[0]}")
    if not due:
        return _Measure(None, "the timetable sets no time to be late for")
    latest = max(due, key=lambda call: call.delay_s or 0.0)
    delay = latest.delay_s or 0.0
    return _Measure(
        delay, f"{abs(delay):.1f} s {'early' if delay < 0 else 'late'} at {latest.name}"
    )


def _saving(journey: JourneyScore) -> _Measure:
    if journey.saving_pct is None:
        return _Measure(None, "the log supports no saving: see its notes")
    return _Measure(journey.saving_pct, f"{journey.saving_pct:.1f} % could have been saved")


def _misses(journey: JourneyScore) -> _Measure:
    misses, latency = journey.deadline_misses, journey.latency
    return _Measure(
        misses, f"{misses} of {latency.replans} re-plans over {latency.deadline_ms:g} ms"
    )
