"""Finds a train whose place is not known: at the first fix, or after it was lost.

Where the line passes a fix more than once, the way that the fixes move along it tells which.
"""

from typing import NamedTuple

from advisor.guidance.locate import OFF_THE_ROUTE, Prior
from advisor.guidance.odometry import UNSOUND
from advisor.model.geometry import Match
from advisor.model.posts import Chainage

SAME_PASSING = 20.0  # metres along the line within which two matches are one
CLEARLY_NEARER = 15.0  # metres across: a neighbouring track and an error together are less
DOUBT_RATE = 3.0  # metres of a jump for each second that it is doubted

WRONG_WAY = "The train is running the other way along the line"
SIDE_BY_SIDE = "The line passes here more than once, and it is not yet known which is meant"


class Trail(NamedTuple):
    """The matches of successive fixes on one stretch of the line."""

    place: float
    since: float
    time: float
    moved: float
    """Metres towards rising posts."""
    squares: float
    """The sum of the squared offsets,"""
    fixes: int
    """and their number."""


class Sighting(NamedTuple):
    """Where the train was last known."""

    time: float
    distance: float
    error: float
    support: float
    """The seconds of fixes behind that."""


class Found(NamedTuple):
    distance: float | None
    why_not: str = ""
    run_back: float = 0.0


def extended(
    trails: tuple[Trail, ...],
    matches: list[Match],
    time: float,
    chainage: Chainage,
    top_speed: float,
    scatter: float,
) -> tuple[Trail, ...]:
    """A trail for each match: the nearest that the train could have come from, or a new one."""
    after: list[Trail] = []
    for place, offset in sorted(matches, key=lambda match: match.offset):
        if any(abs(chainage.on_lap(place, t.place) - t.place) < SAME_PASSING for t in after):
            continue
        steps = [(chainage.on_lap(place, each.place) - each.place, each) for each in trails]
        step, last = min(steps, key=lambda each: abs(each[0]), default=(0.0, None))
        if last is None or abs(step) > top_speed * (time - last.time) + scatter:
            step, last = 0.0, Trail(place, time, time, 0.0, 0.0, 0)
        sums = last.moved + step, last.squares + offset**2, last.fixes + 1
        after.append(Trail(place, last.since, time, *sums))
    return tuple(after)


def found(
    trails: tuple[Trail, ...],
    prior: Prior,
    last: Sighting | None,
    is_moving: bool,
    top_speed: float,
    scatter: float,
) -> Found:
    """The one trail that is left, once each test has ruled some out."""
    time, heading = trails[0].time, prior.way.direction
    placed = {trail: _distance(trail, prior, last, top_speed) for trail in trails}
    trails = tuple(trail for trail in trails if prior.is_on_route(placed[trail]))
    if not trails:
        return Found(None, OFF_THE_ROUTE)
    options = [trail for trail in trails if heading * trail.moved > -scatter]
    if not options:
        return Found(None, WRONG_WAY, min(abs(trail.moved) for trail in trails))
    if last is not None:
        jumps = {t: _jump(t, placed[t], heading, last, top_speed) - scatter for t in options}
        insisted = [t for t in jumps if time - t.since >= min(last.support, jumps[t] / DOUBT_RATE)]
        options = [t for t in jumps if jumps[t] <= 0] or insisted
        if not options:
            return Found(None, UNSOUND)
    options = [t for t in options if placed[t] >= prior.behind - prior.reach] or options
    is_moving = is_moving or any(abs(trail.moved) > scatter for trail in options)

    least = min(trail.squares / trail.fixes for trail in options)
    nearest = [t for t in options if t.squares / t.fixes < least + CLEARLY_NEARER**2]
    if not is_moving:
        # A train that stands where the journey has it needs no more proof than that.
        due = prior.route.likeliest([placed[trail] for trail in options], time, prior.reach)
        for trail in options:
            is_at_call = abs(placed[trail] - prior.behind) <= prior.reach
            if is_at_call and (trail in nearest or placed[trail] == due):
                return Found(placed[trail])
        if trails[0].fixes == 1:  # one wild fix must not end a journey
            return Found(None, "Waiting for a second fix")
    return Found(placed[nearest[0]]) if len(nearest) == 1 else Found(None, SIDE_BY_SIDE)


def _jump(trail: Trail, distance: float, heading: int, last: Sighting, top_speed: float) -> float:
    """Metres by which a trail, at its first since the sighting, lay where the train could not."""
    first = max(trail.since, last.time)
    if trail.time > first:
        distance -= heading * trail.moved * (trail.time - first) / (trail.time - trail.since)
    furthest = last.distance + top_speed * (first - last.time)
    return max(last.distance - distance, distance - furthest) - last.error


def _distance(trail: Trail, prior: Prior, last: Sighting | None, top_speed: float) -> float:
    """On a ring, the lap is told by the last sighting if that is recent, and else by the time."""
    lap = prior.way.chainage.lap
    if lap and last and (furthest := top_speed * (trail.time - last.time)) < lap:
        return prior.way.distance_of(trail.place, last.distance + furthest / 2)
    return prior.next_at(trail.place, trail.time)
