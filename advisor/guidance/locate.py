"""A reported post becomes a distance along the route."""

from typing import NamedTuple

from advisor.model.messages import Position, Speed
from advisor.model.route import Route
from advisor.model.units import KMH

OFF_ROUTE = 2000.0  # metres beyond either end of the journey
SPEED_AGE = 5.5  # seconds for which a speed sent apart goes with the next position


class Report(NamedTuple):
    time: float
    distance: float | None
    """None if it is not on the route."""
    speed: float | None
    speed_age: float = 0.0
    is_rounded: bool = True
    """Whether the speed could have been rounded to a whole km/h."""


def locate(
    position: Position,
    apart: Speed | None,
    route: Route,
    origin: float,
    near: float | None,
    next_call: int,
) -> Report:
    """Where a post occurs twice, the place is that `near` where the train was."""
    distance = route.distance(position.position_m, near, next_call)
    on_route = min(origin, route.calls[0]) - OFF_ROUTE <= distance <= route.calls[-1] + OFF_ROUTE
    kmh, age = position.speed_kmh, 0.0
    if kmh is None and apart is not None and abs(position.time - apart.time) <= SPEED_AGE:
        kmh, age = apart.speed_kmh, position.time - apart.time
    if kmh is None:
        return Report(position.time, distance if on_route else None, None)
    speed = max(kmh, 0.0) * KMH
    return Report(position.time, distance if on_route else None, speed, age, kmh == round(kmh))
