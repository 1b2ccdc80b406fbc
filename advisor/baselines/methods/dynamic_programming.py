"""Dynamic programming on a grid of distance by speed, with a price on time.

Bellman's recursion finds the least energy plus price times time, and bisection finds the price
that meets the timetable. Legs that share slack share a price. Time jumps as the price varies, so
the two runs on either side of the timetable are blended to meet it.
"""

import math
from collections.abc import Sequence

import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run
from advisor.baselines.lattice import COAST, Lattice
from advisor.baselines.legs import Stretch, joined, price_of_time, stretches

STAGE_M, LEAST_STAGES, LEVELS = 25.0, 80, 200
MOST_STAGES = 500
CHANGES = (COAST, 0.0, math.inf, -math.inf, 0.25)  # coast, hold, power, brake, a touch of power
PRICE_RANGE, BISECTIONS = 12.0, 14


def solve(journey: Journey) -> Run:
    return joined(journey, [leg for stretch in stretches(journey) for leg in _stretch(stretch)])


def _stretch(stretch: Stretch) -> list[tuple[Driver, Floats]]:
    drivers, seconds = stretch.drivers, sum(stretch.seconds)
    lattices = [Lattice(driver, _stages(driver), LEVELS, CHANGES) for driver in drivers]
    unit = price_of_time(drivers[0], stretch.seconds[0]) / 100

    def runs_at(scale: float) -> list[Floats]:
        # Logarithmic steps on both sides of zero: with time to lose, the price is negative.
        return [_cheapest(lattice, unit * math.sinh(scale)) for lattice in lattices]

    def lateness(runs: Sequence[Floats]) -> float:
        return sum(map(Driver.seconds, drivers, runs)) - seconds

    low, high = -PRICE_RANGE, PRICE_RANGE
    slow, fast = runs_at(low), [driver.fastest for driver in drivers]
    for _ in range(BISECTIONS):
        runs = runs_at(middle := (low + high) / 2)
        if lateness(runs) > 0:
            low, slow = middle, runs
        else:
            high, fast = middle, runs

    low, high, runs = 0.0, 1.0, fast
    for _ in range(2 * BISECTIONS):
        share = (low + high) / 2
        runs = [np.sqrt(a**2 + share * (b**2 - a**2)) for a, b in zip(slow, fast, strict=True)]
        low, high = (share, high) if lateness(runs) > 0 else (low, share)
    return list(zip(drivers, runs, strict=True))


def _stages(driver: Driver) -> int:
    return min(max(round(driver.journey.length / STAGE_M), LEAST_STAGES), MOST_STAGES)


def _cheapest(lattice: Lattice, price: float) -> Floats:
    to_go = np.zeros((lattice.stages + 1, lattice.levels))

    def totals(stage: int, moves: Floats) -> Floats:
        reached, energy, time = moves
        below, share = lattice.level_of(stage + 1, reached)
        low, high = to_go[stage + 1][below], to_go[stage + 1][below + 1]
        return np.asarray(energy + price * time + low + share * (high - low))

    for stage in reversed(range(lattice.stages)):
        to_go[stage] = totals(stage, lattice.tables[stage]).min(axis=1)

    speeds = np.full(lattice.stages + 1, lattice.driver.journey.speed)
    chosen = np.zeros(lattice.stages, np.intp)
    for stage in range(lattice.stages):
        moves = lattice.moves(stage, speeds[stage : stage + 1])
        chosen[stage] = totals(stage, moves).argmin()
        speeds[stage + 1] = moves[0, 0, chosen[stage]]
    return lattice.follow(speeds[:-1], chosen)
