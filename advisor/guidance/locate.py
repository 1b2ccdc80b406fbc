"""A reported post becomes a distance along the route."""

import math
from typing import NamedTuple

from advisor.model.messages import Position, Speed
from advisor.model.route import PLATFORM_REACH, Route
from advisor.model.units import KMH

OFF_ROUTE = 2000.0  # metres beyond either end of the journey
CREEPING = 0.5  # m/s, which is more than a speedometer shows at rest
SPEED_AGE = 5.5  # seconds for which a speed sent apart goes with the next position

OFF_THE_ROUTE = "The position is not on this journey's route"
POST_TWICE = "The line has this post twice, and it is not known which is meant"


class Report(NamedTuple):
    time: float
    distance: float | None
    speed: float | None
    speed_age: float = 0.0
    is_rounded: bool = True
    """Whether the speed could have been rounded to a whole km/h."""
    why_lost: str = OFF_THE_ROUTE
    """If it has no distance."""


def locate(
    position: Position,
    apart: Speed | None,
    route: Route,
    origin: float,
    length: float,
    calls_made: int,
    near: float | None,
) -> Report:
    """Where a post occurs twice, the place is that `near` where the train is expected."""
    if near is None and not route.is_plain:
        distance = _first_placed(position, route, origin, length, calls_made)
    else:
        distance = route.distance(position.position_m, near, calls_made)
    why_lost = POST_TWICE if distance is None else OFF_THE_ROUTE
    first, last = min(origin, route.calls[0]) - OFF_ROUTE, route.calls[-1] + OFF_ROUTE
    if distance is not None and not first <= distance <= last:
        distance = None
    kmh, age = position.speed_kmh, 0.0
    if kmh is None and apart is not None and abs(position.time - apart.time) <= SPEED_AGE:
        kmh, age = apart.speed_kmh, position.time - apart.time
    if kmh is None:
        return Report(position.time, distance, None, why_lost=why_lost)
    return Report(position.time, distance, max(kmh, 0.0) * KMH, age, kmh == round(kmh), why_lost)


def is_moving(position: Position) -> bool:
    return (position.speed_kmh or 0.0) * KMH > CREEPING


def _first_placed(
    position: Position, route: Route, origin: float, length: float, calls_made: int
) -> float | None:
    """With nothing to go by but the calls made, which rule some places out, and the time.

    The time tells one lap of a ring from another, but not the two sides of a jump.
    """
    post = position.position_m
    behind = route.calls[calls_made - 1] if calls_made else origin
    way, reach = route.way(calls_made), PLATFORM_REACH + length
    ahead = (
        [each for each in way.visits(place, reach) if each >= behind - reach]
        for place in way.chainage.places(post)
    )
    found = [route.likeliest(laps, position.time, reach) for laps in ahead if laps]
    if not is_moving(position):
        found = [each for each in found if abs(each - behind) <= reach] or found
    if len(found) > 1 and not math.isclose(min(found), max(found), abs_tol=1.0):
        return None
    return found[0] if found else way.distance(post, behind)
