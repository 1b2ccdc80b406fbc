"""Four phases: traction, cruise, coast and brake, integrated by fourth-order Runge-Kutta.

The place where coasting begins is searched, coarsely and then finely. For each such place, the
cruising speed follows from the time, and the braking point from the braking curve. With the
earliest place that is in time, the train coasts as soon as it has reached its speed.
"""

import math
from functools import cache

import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run
from advisor.baselines.legs import leg_by_leg

TRIES = 24  # places in each round of the search
ON_TIME = 0.02  # seconds


def solve(journey: Journey) -> Run:
    return leg_by_leg(journey, _leg)


def _leg(driver: Driver, seconds: float) -> Floats:
    cell = np.arange(len(driver.nodes) - 1)

    @cache
    def coasting_from(node: int) -> Floats:
        def drive(speed: float) -> Floats:
            driven = cell < node
            return driver.drive(np.where(driven, speed, 0.0), np.where(driven, speed, math.inf))

        return drive(driver.speed_on_time(lambda v: driver.seconds(drive(v)) - seconds))

    def cost(node: int) -> tuple[float, float]:
        energy, taken = driver.costs(coasting_from(node))
        return max(abs(taken - seconds), ON_TIME), energy

    first, last = 0, len(cell)
    while True:
        stride = math.ceil((last - first) / TRIES)
        best = min([*range(first, last, stride), last], key=cost)
        if stride == 1:
            return coasting_from(best)
        first, last = max(best - stride, 0), min(best + stride, len(cell))
