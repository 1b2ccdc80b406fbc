"""Speed-sequence search: a target speed for each section, found by differential evolution.

The line is cut at every change of gradient or limit, and long sections are cut again, or a level
line would leave nothing to search. The train takes power below a target and coasts above it. One
more unknown says how far above it the brake comes on.
"""

import numpy as np
from scipy.optimize import differential_evolution

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run
from advisor.baselines.legs import leg_by_leg, price_of_time
from advisor.baselines.methods.cruise import cruise

LEAST_SECTIONS = 10
POPULATION = 40
GENERATIONS, LEAST_GENERATIONS = 300, 60  # the first is shared among the legs
PENALTY = 4.0  # for a second off time, in prices of time


def solve(journey: Journey, seed: int) -> Run:
    chance = np.random.default_rng(seed)
    generations = max(GENERATIONS // len(journey.legs()), LEAST_GENERATIONS)
    return leg_by_leg(journey, lambda driver, seconds: _leg(driver, seconds, generations, chance))


def _leg(driver: Driver, seconds: float, generations: int, chance: np.random.Generator) -> Floats:
    edges = driver.journey.nodes(driver.journey.length / LEAST_SECTIONS)
    section = edges.searchsorted((driver.nodes[:-1] + driver.nodes[1:]) / 2) - 1
    penalty, top = PENALTY * price_of_time(driver, seconds), float(driver.fastest.max())

    def drive(genes: Floats) -> Floats:
        """A row of genes is the targets, and then the margin for braking."""
        targets, starts = genes[:, section], np.full(len(genes), driver.journey.speed)
        return driver.drive_part(0, len(section), starts, targets, targets + genes[:, -1:])

    def cost(columns: Floats) -> Floats:
        energy, taken = driver.costs(drive(columns.T))
        return np.asarray(energy + penalty * np.abs(taken - seconds))

    best = differential_evolution(
        cost,
        [(0.0, top)] * len(edges),
        init=_first_generation(driver, seconds, edges, chance),
        maxiter=generations,
        strategy="currenttobest1bin",
        mutation=(0.4, 0.9),
        recombination=0.9,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=chance,
    ).x

    def scaled(highest: float) -> Floats:
        return np.asarray(drive(best[None] * highest / max(best[:-1].max(), 1e-9))[0])

    # A penalty leaves the time a little out, which scaling all the speeds puts right.
    exact = scaled(driver.speed_on_time(lambda v: driver.seconds(scaled(v)) - seconds))
    return min(exact, drive(best[None])[0], key=lambda run: abs(driver.seconds(run) - seconds))


def _first_generation(
    driver: Driver, seconds: float, edges: Floats, chance: np.random.Generator
) -> Floats:
    """What drivers would try: a little faster than cruising needs, and then coasting."""
    steady, top = np.median(cruise(driver, seconds)), driver.fastest.max()
    speed = steady * chance.uniform(1.0, 1.3, (POPULATION, 1))
    genes = speed * chance.normal(1.0, 0.05, (POPULATION, len(edges)))
    coasts = edges > chance.uniform(edges[1], edges[-1], (POPULATION, 1))
    genes = np.where(coasts, genes * chance.uniform(0, 0.8, (POPULATION, 1)), genes)
    genes[:, -1] = chance.uniform(0, top, POPULATION)
    genes[0], genes[0, -1] = steady, 0.0
    return np.asarray(np.clip(genes, 0, top))
