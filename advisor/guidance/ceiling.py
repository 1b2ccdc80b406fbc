"""The highest speed from which the train can still keep every limit and make its next stop.

It owes nothing to the plan, so it holds however far the train has strayed. Speeds are kept
squared, because a steady deceleration is then a straight line.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

from advisor.guidance.dynamics import Dynamics

REACH = 20_000.0  # metres worked out at a time, of which the nearer half is used
LEEWAY = 0.5  # metres of braking distance that are not worth a stage of their own
CRAWL = 1.0  # (m/s)²: the ceiling on a slope that the brake cannot hold


class Goal(NamedTuple):
    """Be down to a speed by a place."""

    place: float
    speed: float


class Ceiling:
    def __init__(self, dynamics: Dynamics, start: float, stop: float, brake_share: float) -> None:
        self.stop = stop
        self._start = start = min(start, stop) - 50.0
        place = min(stop, start + REACH)
        self._good_until = math.inf if place == stop else start + REACH / 2
        square = 0.0 if place == stop else math.inf
        goal = Goal(place, 0.0)
        # Each point, with the goal of the braking curve that leaves it; None along a limit.
        points: list[tuple[float, float, Goal | None]] = []
        section = dynamics.section(place - 1e-6)
        while place > start:
            begin, top = max(dynamics.begins[section], start), dynamics.limits[section] ** 2
            if square >= top or not points:
                square = min(square, top)
                goal = Goal(place, math.sqrt(square))
                points.append((place, square, goal))
            while place > begin:
                run, square_before = _look_back(dynamics, place, square, top, begin, brake_share)
                level = square_before == square == top
                place, square = max(place - run, begin), square_before
                points.append((place, square, None if level else goal))
                if level:
                    goal = Goal(place, math.sqrt(top))
            section -= 1
        points.reverse()
        self._places = [point[0] for point in points]
        self._squares = [point[1] for point in points]
        self._goals = [point[2] for point in points]

    def covers(self, place: float) -> bool:
        return self._start <= place <= self._good_until

    def breach(self, start: float, end: float, first: float, last: float) -> Goal | None:
        """What to brake for, if a run between two places and speeds would meet a braking curve."""
        places, squares = self._places, self._squares
        if end >= self.stop:
            end, last = self.stop, max(last, 0.1)
        i = max(bisect_right(places, start) - 1, 0)
        while i < len(places) - 1 and places[i] <= end:
            goal, length = self._goals[i], places[i + 1] - places[i]
            if goal is not None and length > 0:
                place = min(places[i + 1], end)
                share = (place - start) / (end - start) if end > start else 1.0
                square = first * first + share * (last * last - first * first)
                slope = (squares[i + 1] - squares[i]) / length
                if square > squares[i] + slope * (place - places[i]):
                    return goal
            i += 1
        return None

    def is_clear(self, place: float, speed: float, goal: Goal, beyond: float) -> bool:
        """Whether one steady deceleration to a goal stays underneath, from `beyond` onwards."""
        return self._steepest(place, speed, goal, beyond, 3 * LEEWAY) is None

    def stage(self, place: float, speed: float, goal: Goal, beyond: float) -> Goal:
        """The goal; or a nearer one, if a steady deceleration would leave too much for the end.

        That happens where the brake weakens on the way: at a downgrade, or as air drag fades.
        """
        steepest = self._steepest(place, speed, goal, beyond)
        if steepest is None:
            return goal
        # Brake as steeply as is needed now, until a line from the goal takes over.
        end = goal.speed**2
        gentlest = min((square - end) / (goal.place - at) for at, square in self._on(beyond, goal))
        excess = speed * speed - end - gentlest * (goal.place - place)
        run = min(excess / (steepest - gentlest), goal.place - place)
        return Goal(place + run, math.sqrt(max(speed * speed - steepest * run, end)))

    def _steepest(
        self, place: float, speed: float, goal: Goal, beyond: float, leeway: float = LEEWAY
    ) -> float | None:
        """The fall in v² a metre that clears the ceiling, if it is more than the goal asks."""
        if goal.place <= beyond:
            return None
        square = speed * speed
        direct = (square - goal.speed**2) / (goal.place - place)
        square -= direct * leeway
        falls = ((square - top) / (at - place) for at, top in self._on(beyond, goal))
        steepest = max(falls, default=direct)
        return steepest if steepest > direct + 1e-9 else None

    def _on(self, beyond: float, goal: Goal) -> "zip[tuple[float, float]]":
        rows = slice(*(bisect_right(self._places, at) for at in (beyond, goal.place - 0.5)))
        return zip(self._places[rows], self._squares[rows], strict=True)


def _look_back(
    dynamics: Dynamics, place: float, square: float, top: float, begin: float, share: float
) -> tuple[float, float]:
    """One piece of the ceiling within a section: its length, and v² where it begins."""
    inside, speed = (begin + place) / 2, math.sqrt(square)
    deceleration = dynamics.braking(inside, speed, share)
    if square >= top and deceleration >= 0:
        return place - begin, top
    run = min(max(1.5 * speed, 4.0), place - begin)
    midway = math.sqrt(max(square + deceleration * run, 0.0))
    gain = 2 * dynamics.braking(inside, midway, share)
    if square < top < square + gain * run:
        return (top - square) / gain, top
    return run, min(max(square + gain * run, min(CRAWL, square + 0.01 * run)), top)
