"""When a recorded train made each call of its timetable."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from advisor.model.timetable import Call
from advisor.replay.course import Booked
from advisor.replay.motion import Motion
from advisor.replay.movements import Movement
from advisor.replay.results import CallScore


def score_calls(
    calls: Sequence[Booked], motion: Motion, movements: Sequence[Movement]
) -> Iterator[CallScore]:
    """Every call beyond the place where the log begins. The first rest at a platform makes it."""
    began = movements[0].start_m
    rests = [movement for movement in movements if movement.stopped]
    for call, place, (start, end) in calls:
        if not call.is_stop:
            if place > motion.distance[-1]:
                yield _made(call, None, None)
            elif place > began:
                yield _made(call, float(np.interp(place, motion.distance, motion.time)), None)
        elif began < (end if movements[0].start_mps else start):
            if rest := next((each for each in rests if start <= each.end_m <= end), None):
                yield _made(call, rest.end_s, rest.end_m - place)
            elif began < start:
                yield _made(call, None, None)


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
