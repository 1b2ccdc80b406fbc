"""What the train can do at one place and speed, in plain floats: asked at every message."""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from advisor.model.scenario import Scenario
from advisor.model.units import KMH, KN
from advisor.planner.jit import Floats
from advisor.planner.restrictions import Restrictions
from advisor.planner.route import BEGIN, DRAG, GRADE, LIMIT, build_route

SPEED_STEP = 0.5 * KMH


class Performance(NamedTuple):
    """The real train's accelerations over its model's."""

    traction: float = 1.0
    resistance: float = 1.0

    @property
    def braking(self) -> float:
        """Whatever weakens traction, a load or a dead motor, is taken to weaken the brake too."""
        return min(self.traction, 1.0)


class Dynamics:
    """Accelerations in m/s². A place is the head's post times the direction of travel."""

    def __init__(self, scenario: Scenario) -> None:
        train = scenario.train
        route = build_route(scenario.route, train)
        route = Restrictions(
            scenario.speed_restrictions, scenario.route, train.length_m, route
        ).all.sections
        self.begins: list[float] = route[BEGIN].tolist()
        self.limits: list[float] = route[LIMIT].tolist()
        self._grades: list[float] = route[GRADE].tolist()
        self._drags: list[float] = (route[DRAG] / 2).tolist()
        self._rolling = KN * train.resistance.a_kn / train.inertia
        self._viscous = KN * train.resistance.b_kn_per_mps / train.inertia
        self._air = KN * train.resistance.c_kn_per_mps2 / train.inertia

        speeds = np.arange(0, (train.max_speed_kmh + 20) * KMH, SPEED_STEP)
        brakes = (brake for brake in (train.electric_brake, train.friction_brake) if brake)
        self._pulls: list[float] = (train.traction.force(speeds) / train.inertia).tolist()
        self._brakes: list[float] = (
            np.sum([brake.force(speeds) for brake in brakes], axis=0) / train.inertia
        ).tolist()
        self.hardest_start = train.max_acceleration_mps2 or np.inf
        self._hardest_stop = train.max_deceleration_mps2 or np.inf
        self.performance = Performance()

    def section(self, place: float) -> int:
        return max(bisect_right(self.begins, place) - 1, 0)

    def limit(self, place: float) -> float:
        return self.limits[self.section(place)]

    def grade(self, start: float, end: float) -> float:
        """What gradients and curves take, on average, between two places."""
        first, last = self.section(start), self.section(end)
        if first >= last:
            return self._grades[first]
        edges = [start, *self.begins[first + 1 : last + 1], end]
        pieces = zip(self._grades[first : last + 1], edges, edges[1:], strict=False)
        return sum(grade * (b - a) for grade, a, b in pieces) / (end - start)

    def model_resistance(self, place: float, speed: float) -> float:
        return self._rolling + (self._viscous + self._drags[self.section(place)] * speed) * speed

    def model_traction(self, speed: float) -> float:
        return _look_up(self._pulls, speed)

    def fading(self, speeds: Floats) -> Floats:
        """The share of a difference in v² that resistance wears away in each metre of coasting."""
        return self.performance.resistance * (self._viscous / speeds + 2 * self._air)

    def coasting(self, place: float, speed: float) -> float:
        i = self.section(place)
        resistance = self._rolling + (self._viscous + self._drags[i] * speed) * speed
        return -self._grades[i] - self.performance.resistance * resistance

    def coasting_peak(self, start: float, end: float, speed: float) -> float:
        """The highest speed that a train coasts to, a short way ahead."""
        edges = [start, *self.begins[self.section(start) + 1 : self.section(end) + 1], end]
        gains = (2 * self.coasting(a, speed) * (b - a) for a, b in pairwise(edges))
        return math.sqrt(max(accumulate(gains, initial=speed * speed)))

    def powering(self, place: float, speed: float) -> float:
        pull = self.performance.traction * _look_up(self._pulls, speed)
        return min(pull + self.coasting(place, speed), self.hardest_start)

    def braking(self, place: float, speed: float, share: float = 1.0) -> float:
        """The deceleration with a share of the brake; negative where gravity wins."""
        brake = share * self.performance.braking * _look_up(self._brakes, speed)
        return min(brake - self.coasting(place, speed), share * self._hardest_stop)


def _look_up(table: list[float], speed: float) -> float:
    row = min(speed / SPEED_STEP, len(table) - 1.001)
    below = int(row)
    return table[below] + (row - below) * (table[below + 1] - table[below])
