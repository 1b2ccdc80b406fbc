"""A max-min ant system on a grid of distance by speed.

A path costs its energy, plus a penalty for each second off time. Pheromone lies on the grid's
points, and begins along the cruising run. To coast or hold a speed is weighted above a change of
speed.
"""

import math

import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run
from advisor.baselines.lattice import COAST, Indexes, Lattice
from advisor.baselines.legs import leg_by_leg, price_of_time

STAGES, LEVELS = 24, 120
# Each move's change of speed in m/s, and its weight.
MOVES = {COAST: 8.0, 0.0: 2.0, math.inf: 2.0, -math.inf: 0.3}
MOVES |= dict.fromkeys((-2.0, -0.5, 0.2, 0.5, 1.0, 2.0, 3.5, 6.0, 9.0), 0.5)
ANTS = 300
ROUNDS, LEAST_ROUNDS = 300, 50  # the first is shared among the legs
EVAPORATION, LEAST_PHEROMONE = 0.2, 1e-4
# These two change from the first round to the last, so that the search narrows.
WIDTH = 4.0, 0.7  # levels to either side that a trail spreads
STRICTNESS = 0.01, 20.0  # the penalty for a squared second off time, in prices of time


def solve(journey: Journey, seed: int) -> Run:
    chance = np.random.default_rng(seed)
    rounds = max(ROUNDS // len(journey.legs()), LEAST_ROUNDS)
    return leg_by_leg(journey, lambda driver, seconds: _leg(driver, seconds, rounds, chance))


def _leg(driver: Driver, seconds: float, rounds: int, chance: np.random.Generator) -> Floats:
    lattice = Lattice(driver, STAGES, LEVELS, list(MOVES))
    price = price_of_time(driver, seconds)

    def cost(energy: Floats, taken: Floats, strictness: float) -> Floats:
        return energy + price * strictness * (taken - seconds) ** 2

    trail = np.minimum(lattice.tops, 1.15 * driver.journey.length / seconds)
    pheromone = _trail(lattice, trail, 2 * WIDTH[0])
    best, spent = driver.fastest, driver.costs(driver.fastest)
    widths, strictnesses = np.geomspace(*WIDTH, rounds), np.geomspace(*STRICTNESS, rounds)
    for width, strictness in zip(widths, strictnesses, strict=True):
        speeds, moves, energy, taken = _walk(lattice, pheromone + LEAST_PHEROMONE, chance)
        ant = cost(energy, taken, strictness).argmin()
        # The round's best path is driven in full, so that no error in the tables is rewarded.
        run = lattice.follow(speeds[:-1, ant], moves[:, ant])
        energy, taken = driver.costs(run)
        if cost(energy, taken, strictness) < cost(*spent, strictness):
            best, spent, trail = run, (energy, taken), speeds[:, ant]
        laid = _trail(lattice, trail, width) + _trail(lattice, speeds[:, ant], width)
        pheromone += EVAPORATION * (laid / 2 - pheromone)
    return best


def _trail(lattice: Lattice, speeds: Floats, width: float) -> Floats:
    level = speeds / lattice.tops * (lattice.levels - 1)
    return np.asarray(np.exp(-(((np.arange(lattice.levels) - level[:, None]) / width) ** 2)))


def _walk(
    lattice: Lattice, pheromone: Floats, chance: np.random.Generator
) -> tuple[Floats, Indexes, Floats, Floats]:
    """Each ant's speed and move at each stage, and its energy and time."""
    ants, liking = np.arange(ANTS), np.array(list(MOVES.values()))
    speeds = np.full((lattice.stages + 1, ANTS), lattice.driver.journey.speed)
    chosen, spent = np.zeros((lattice.stages, ANTS), np.intp), np.zeros((2, ANTS))
    for stage in range(lattice.stages):
        moves = lattice.moves(stage, speeds[stage])
        below, share = lattice.level_of(stage + 1, moves[0])
        odds = (pheromone[stage + 1][below + (share > 0.5)] * liking).cumsum(axis=1)
        chosen[stage] = (odds < chance.random((ANTS, 1)) * odds[:, -1:]).sum(axis=1)
        taken = moves[:, ants, chosen[stage]]
        speeds[stage + 1], spent = taken[0], spent + taken[1:]
    return speeds, chosen, spent[0], spent[1]
