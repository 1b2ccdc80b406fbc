"""What any driver knows without advice: how fast the train may go and still slow in time."""

import math
from bisect import bisect_right

from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

SPACING = 10.0  # metres between the points of a braking curve


class RouteKnowledge:
    """The limits and the braking curves to the next stop, for a share of the real brake."""

    def __init__(self, train: SimulatedTrain, working: Working, brake_share: float) -> None:
        self._train, self._working, self._share = train, working, brake_share
        self._known_for: object = None
        self._places: list[float] = []
        self._squares: list[float] = []

    def most_acceleration(self, distance: float, speed: float, step: float) -> float:
        """The hardest a train at this place and speed may accelerate for the next step."""
        train, stop = self._train, self._working.next_stop
        if self._known_for != (stop, train.track.limit, train.factors):
            self._known_for = (stop, train.track.limit, train.factors)
            self.learn(train.distance, stop)
        reach = distance + speed * step
        if reach >= stop:
            return -speed * speed / (2 * (stop - distance)) if distance < stop else -math.inf
        permitted = min(self.permitted(reach), train.track.limit.at(distance))
        if permitted > speed:  # it will run further than `reach`
            permitted = min(permitted, self.permitted(distance + permitted * step))
        return (permitted - speed) / step

    def permitted(self, distance: float) -> float:
        places, squares = self._places, self._squares
        i = bisect_right(places, distance)
        if i == len(places):
            return 0.0
        i = max(i, 1)
        share = (distance - places[i - 1]) / (places[i] - places[i - 1])
        return math.sqrt(max(squares[i - 1] + share * (squares[i] - squares[i - 1]), 0.0))

    def learn(self, start: float, stop: float) -> None:
        """Work backwards from the stop, in speed squared."""
        limits = self._train.track.limit
        place, square = stop, 0.0
        points = [(place, square)]
        while math.isfinite(place) and place > start - SPACING:
            section = bisect_right(limits.edges, place - 1e-6)
            edge = limits.edges[section - 1] if section else -math.inf
            top = limits.values[section] ** 2
            if square > top:
                square = top
                points.append((place, square))
            before = max(place - SPACING, edge)
            gain = 2 * self._deceleration(before, place, square)
            if square < top < square + gain * (place - before):
                before = place - max((top - square) / gain, 1e-3)
            place, square = before, min(max(square + gain * (place - before), 0.0), top)
            points.append((place, square))
        self._places = [place for place, _ in reversed(points)]
        self._squares = [square for _, square in reversed(points)]

    def _deceleration(self, start: float, end: float, square_at_end: float) -> float:
        train, deceleration = self._train, 0.0
        for _ in range(2):  # the second time at the speed in the middle
            speed = math.sqrt(max(square_at_end + deceleration * (end - start), 0.0))
            load = train.load_over(start, end, speed)
            deceleration = (self._share * train.most_braking(speed, load) + load) / train.inertia
        return deceleration
