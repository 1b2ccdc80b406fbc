"""What one ride did along a line: how fast it went, and where it stood."""

from typing import NamedTuple

import numpy as np

from advisor.formats.logs.cleaning import clean
from advisor.formats.logs.matching import Leg, match_fixes
from advisor.formats.logs.samples import Fixes, Floats, Samples, stretches
from advisor.formats.logs.speeds import estimate_speeds
from advisor.model.geometry import Geometry

STANDING = 0.15  # m/s, besides noise
RUNNING = 3.0  # m/s; with nothing faster between them, two stops are one
SHORTEST_STOP = 3.0  # seconds
AT_REST = 1.5  # m/s, below which a recording begins or ends at a stop
SETTING_OFF = 0.7  # m/s²


class Stop(NamedTuple):
    place: float
    arrival_s: float
    departure_s: float


class Passage(NamedTuple):
    """A ride, or the part of one, that runs one way."""

    direction: int
    motion: Samples
    """With chainages, and with the noise taken out."""
    stops: list[Stop]
    fixes: Fixes
    """Those that are believed."""
    places: Floats
    """Of those fixes."""


def passages_of(fixes: Fixes, track: Geometry, lap: float | None, file: object) -> list[Passage]:
    return passages_along(match_fixes(fixes, track, lap, file), fixes, file)


def passages_along(legs: list[Leg], fixes: Fixes, file: object) -> list[Passage]:
    """Without the walk to the train and from it."""
    found = [_passage(leg, fixes, file) for leg in legs]
    return [each for each in found if each.motion.speed.max() > RUNNING]


def _passage(leg: Leg, fixes: Fixes, file: object) -> Passage:
    forwards = leg.samples._replace(position=leg.direction * leg.samples.position)
    estimate = estimate_speeds(clean(forwards, None, file))
    motion = estimate.samples._replace(position=leg.direction * estimate.samples.position)
    slow = motion.speed <= STANDING + 2 * estimate.error
    slow[[0, -1]] |= motion.speed[[0, -1]] < AT_REST
    rests, fast = stretches(slow), np.flatnonzero(motion.speed > RUNNING)
    if len(fast):
        begin = max((first for first, _ in rests if first < fast[0]), default=0)
        end = min((end for _, end in rests if end > fast[-1]), default=len(slow))
        motion, slow = motion.only(slice(begin, end)), slow[begin:end]
    believed = np.isin(fixes.time, leg.samples.time) & np.isfinite(fixes.latitude)
    fixes = fixes.only(believed & (fixes.time >= motion.time[0]) & (fixes.time <= motion.time[-1]))
    places = np.interp(fixes.time, *leg.samples[:2])
    return Passage(leg.direction, motion, _stops(motion, stretches(slow)), fixes, places)


def _stops(motion: Samples, rests: list[tuple[int, int]]) -> list[Stop]:
    time, place, speed = motion
    stops: list[Stop] = []
    left = 0
    for first, end in rests:
        before, after = max(first - 1, 0), min(end, len(time) - 1)
        arrival = min(time[before] + speed[before] / SETTING_OFF, time[first])
        departure = max(time[after] - speed[after] / SETTING_OFF, time[end - 1])
        stop = Stop(float(np.median(place[first:end])), float(arrival), float(departure))
        if stops and speed[left : first + 1].max() <= RUNNING:
            stops[-1] = stops[-1]._replace(departure_s=stop.departure_s)
        elif departure - arrival >= SHORTEST_STOP or first == 0 or end == len(time):
            stops.append(stop)
        else:
            continue
        left = end
    return stops
