"""When a recorded train made each call of its timetable."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from advisor.model.scenario import Scenario
from advisor.model.timetable import Call
from advisor.replay.motion import Motion
from advisor.replay.movements import Movement
from advisor.replay.results import CallScore

AT_PLATFORM = 50.0  # metres: wider than the core's tolerance, as a recorder's odometer drifts


def score_calls(
    scenario: Scenario, motion: Motion, movements: Sequence[Movement], tolerance_m: float
) -> Iterator[CallScore]:
    """Every call beyond the place where the log begins."""
    for call in scenario.timetable[1:]:
        place = scenario.direction * call.post(scenario.line)
        if call.is_stop:
            stop = _stop_at(place, movements, tolerance_m)
            if stop:
                yield _made(call, stop.end_s, stop.end_m - place)
            elif place > movements[0].start_m + AT_PLATFORM:
                yield _made(call, None, None)
        elif place > motion.distance[-1]:
            yield _made(call, None, None)
        elif place > movements[0].start_m:
            yield _made(call, float(np.interp(place, motion.distance, motion.time)), None)


def _stop_at(place: float, movements: Sequence[Movement], tolerance_m: float) -> Movement | None:
    """The first stop within the tolerance; failing that, the nearest along the platform."""
    stops = [movement for movement in movements if movement.stopped]
    best = min(stops, key=lambda stop: max(abs(stop.end_m - place), tolerance_m), default=None)
    return best if best and abs(best.end_m - place) <= max(AT_PLATFORM, tolerance_m) else None


def _made(call: Call, time: float | None, error_m: float | None) -> CallScore:
    delay = None
    if time is not None and (math.isfinite(call.earliest) or math.isfinite(call.latest)):
        delay = call.delay_at(time)
    return CallScore(
        name=call.name,
        is_stop=call.is_stop,
        arrival_s=time,
        delay_s=delay,
        stop_error_m=error_m,
        is_due=math.isfinite(call.latest),
    )
