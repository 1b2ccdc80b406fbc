"""A reported post becomes a distance along the route. For coordinates, see `fixes`."""

import math
from typing import NamedTuple

from advisor.guidance.fixes.reckoning import Reckoning
from advisor.model.messages import Position, Speed
from advisor.model.route import PLATFORM_REACH, Route, Way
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
    reckoning: Reckoning | None = None


class Prior(NamedTuple):
    """What the journey says of where the train can be."""

    route: Route
    way: Way
    """The one that leads to the next call."""
    origin: float
    length: float
    """Of the train."""
    calls_made: int

    @property
    def behind(self) -> float:
        """The last call made."""
        return self.route.calls[self.calls_made - 1] if self.calls_made else self.origin

    @property
    def reach(self) -> float:
        """How far from a call's mark a train at its platform may report."""
        return PLATFORM_REACH + self.length

    def is_on_route(self, distance: float) -> bool:
        calls = self.route.calls
        return min(self.origin, calls[0]) - OFF_ROUTE <= distance <= calls[-1] + OFF_ROUTE

    def ahead_at(self, place: float, time: float) -> float | None:
        """Where the way has yet to pass a chainage. The time tells one lap from another."""
        visits = self.way.visits(place, self.reach)
        laps = [each for each in visits if each >= self.behind - self.reach]
        return self.route.likeliest(laps, time, self.reach) if laps else None

    def next_at(self, place: float, time: float) -> float:
        ahead = self.ahead_at(place, time)
        return self.way.distance_of(place, self.behind) if ahead is None else ahead


def unplaced(position: Position, apart: Speed | None) -> Report:
    """With the time and the speed alone."""
    kmh, age = position.speed_kmh, 0.0
    if kmh is None and apart is not None and abs(position.time - apart.time) <= SPEED_AGE:
        kmh, age = apart.speed_kmh, position.time - apart.time
    if kmh is None:
        return Report(position.time, None, None)
    return Report(position.time, None, max(kmh, 0.0) * KMH, age, kmh == round(kmh))


def locate(report: Report, post: float, prior: Prior, near: float | None) -> Report:
    """Where a post occurs twice, the place is that `near` where the train is expected."""
    if near is None and not prior.route.is_plain:
        distance = _first_placed(report, post, prior)
    else:
        distance = prior.route.distance(post, near, prior.calls_made)
    if distance is None:
        return report._replace(why_lost=POST_TWICE)
    return Report(report.time, distance, *report[2:]) if prior.is_on_route(distance) else report


def is_moving(report: Report) -> bool:
    return (report.speed or 0.0) > CREEPING


def _first_placed(report: Report, post: float, prior: Prior) -> float | None:
    """With nothing to go by but the calls made, which rule some places out, and the time.

    The time does not tell the two sides of a jump apart.
    """
    ahead = (prior.ahead_at(place, report.time) for place in prior.way.chainage.places(post))
    found = [each for each in ahead if each is not None]
    if not is_moving(report):
        found = [each for each in found if abs(each - prior.behind) <= prior.reach] or found
    if len(found) > 1 and not math.isclose(min(found), max(found), abs_tol=1.0):
        return None
    return found[0] if found else prior.way.distance(post, prior.behind)
