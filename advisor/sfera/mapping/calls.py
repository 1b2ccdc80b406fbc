"""The timetable, and how a train comes into it and leaves it on the move."""

import math
from collections.abc import Sequence
from typing import Any

from advisor.formats.files.validation import validate
from advisor.formats.notes import listing
from advisor.model.scenario import Start
from advisor.model.timetable import Call, Timetable
from advisor.model.units import KMH
from advisor.sfera.mapping.path import Choices, Path, Stretch
from advisor.sfera.mapping.points import Placed
from advisor.sfera.profiles.journey import Timing
from advisor.sfera.profiles.train import USUAL_RATE, Formation

MINUTE = 60.0
USUAL_DWELL = 60.0  # seconds, where nothing else would keep a plan from arriving as it must leave
STEADY_RUN = 180.0  # seconds of timetable from which the speed at a border is judged
GENTLE_BRAKING = 0.3  # m/s²

Limits = Sequence[Stretch[float]]


def timetable(path: Path, points: Sequence[Placed], limits: Limits, choices: Choices) -> Timetable:
    if len(points) < 2:
        raise path.journey.node.error("a journey needs at least two timing points")
    _note(path, points, choices)
    planned = [each.timing.planned for each in points if each.timing.planned]
    rounding = MINUTE if all(time % MINUTE == 0 for time in planned) else 0.0
    calls = []
    for each in points:
        timing, is_inner = each.timing, each is not points[0] and each is not points[-1]
        window = _window(timing, choices, rounding if is_inner and not timing.is_stop else 0.0)
        keys: dict[str, Any] = {"pass": window or (None, None)}
        if timing.is_stop and each is points[0]:
            keys = {"depart": _first_time(each)}
        elif timing.is_stop:
            keys = {"arrive": window} | (_departure(timing, window is not None) if is_inner else {})
        elif each is points[-1]:
            there = [speed for start, end, speed in limits if start <= each.post <= end]
            limit = min(there, default=limits[-1].value)
            keys["max_speed_kmh"] = min(_steady_speed(points[::-1], choices), limit)
        calls.append(validate(Call, {"at": each.name} | keys, path.journey.node.origin.file))
    return tuple(calls)


def start(
    points: Sequence[Placed], limits: Limits, train: Formation, choices: Choices
) -> Start | None:
    """For a journey that begins at a passing point: on time, and as fast as the timetable runs."""
    first = points[0]
    if first.timing.is_stop:
        return None
    ahead = [(begin, speed) for begin, end, speed in limits if end >= first.post - train.length_m]
    ahead += [(each.post, 0.0) for each in points if each.timing.is_stop]
    allowed = (
        math.sqrt((speed * KMH) ** 2 + 2 * GENTLE_BRAKING * max(post - first.post, 0.0)) / KMH
        for post, speed in ahead
    )
    speed = math.floor(min(_steady_speed(points, choices), train.max_speed_kmh, *allowed))
    return Start(time=_first_time(first), position_m=first.post, speed_kmh=float(speed))


def _window(timing: Timing, choices: Choices, rounding: float) -> tuple[float, float] | None:
    latest = timing.latest
    if latest is None:
        if timing.planned is None or not choices.planned_times:
            return None
        return timing.planned - max(timing.window, rounding), timing.planned + rounding
    earliest = latest - timing.window
    return earliest, earliest if timing.aims_early else latest


def _departure(timing: Timing, has_arrival: bool) -> dict[str, Any]:
    dwell = timing.dwell
    if not (dwell or has_arrival) and timing.depart is not None:
        booked = math.inf if timing.planned is None else timing.depart - timing.planned
        dwell = min(USUAL_DWELL, max(booked, 0.0))
    return {"depart": timing.depart, "min_dwell_s": dwell or 0.0}


def _first_time(first: Placed) -> float:
    timing = first.timing
    given = (
        timing.depart if timing.is_stop else None,
        timing.latest,
        timing.planned,
        timing.depart,
    )
    if (time := next(filter(None, given), None)) is None:
        raise timing.node.error(f"the journey begins at {first.name}, which has no time")
    return time


def _steady_speed(points: Sequence[Placed], choices: Choices) -> float:
    """The km/h that keeps time over the first few of these; infinite if unknown."""
    timed, is_to_rest = [], False
    for each in points:
        timing, window = each.timing, _window(each.timing, choices, 0.0)
        is_left = timing.is_stop and each.post < points[0].post
        if time := timing.depart if is_left else window and window[1]:
            timed.append((each.post, time))
            is_to_rest = timing.is_stop
        if timing.is_stop or (timed and abs(timed[-1][1] - timed[0][1]) >= STEADY_RUN):
            break
    if not timed or (seconds := abs(timed[-1][1] - timed[0][1])) <= MINUTE:
        return math.inf
    metres = abs(timed[-1][0] - timed[0][0])
    # Between rest and a speed v, the train loses v²/2a metres.
    spare = seconds**2 - 2 * metres / USUAL_RATE * is_to_rest
    return max(round(2 * metres / (seconds + math.sqrt(spare)) / KMH), 1) if spare > 0 else math.inf


def _note(path: Path, points: Sequence[Placed], choices: Choices) -> None:
    planned = sum(each.timing.latest is None and bool(each.timing.planned) for each in points[1:])
    if planned and choices.planned_times:
        path.note(
            f"{planned} timing points are timed by their planned times; "
            "whole minutes at passing points are kept to within a minute"
        )
    elif planned:
        path.note(
            f"{planned} timing points have only planned times, which SFERA gives for display, so "
            "they bind no arrival; add #planned to the file's name to run to them"
        )
    if odd := [each.name for each in points if each.timing.depart and not each.timing.is_stop]:
        path.note(f"a departure time is not used where the train does not stop: {listing(odd)}")
