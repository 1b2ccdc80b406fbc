"""Mehrotra's predictor-corrector iteration, in pieces of bounded work."""

from typing import NamedTuple

import numpy as np

from advisor.planner.chain import IS_RUN, OFFSET, PRICE, SPRING, TIME, cells_of
from advisor.planner.grid import KINETIC
from advisor.planner.jit import Table, builder, kernel, reduction, step
from advisor.planner.optimiser import pairs as pair_steps
from advisor.planner.optimiser import system as newton
from advisor.planner.optimiser.pairs import DUAL_STEP, PER_DUAL, REACH, SLACK_STEP, STEP_ROWS
from advisor.planner.optimiser.start import centre, guess
from advisor.planner.optimiser.system import (
    LINK_ROWS,
    MOVE,
    NEW_PRICE,
    SHIFT,
    SHORTFALL,
    SYSTEM_ROWS,
)
from advisor.planner.optimiser.terms import (
    NODE_ROWS,
    PACE,
    SPEED,
    TERM_ROWS,
    VALUE,
    Layout,
    event_weight,
    lay_out_terms,
    linearise,
    prepare,
)
from advisor.planner.shape import time_beyond_model
from advisor.planner.vehicle import Vehicle

SEARCHING, CONVERGED, LOST = range(3)

FINAL_BARRIER = 2e-6
SHAPING_BARRIER = 3e-4  # by now the run's shape is known well enough to time its rows
FORCE_TOLERANCE = 2e-4  # m/s²
TIME_TOLERANCE = 2e-3  # seconds, a link
TO_BOUNDARY = 0.998
SHORT_STEP = 0.15
STEEPEST_FALL = 0.5  # of a node's e in one step: running time is far from quadratic near rest


class Work(NamedTuple):
    nodes: Table
    terms: Table
    steps: Table
    system: Table
    links: Table


@builder
def _allocate(grid: Table, layout: Layout) -> Work:
    work = Work(
        np.empty((NODE_ROWS, layout.cells + 1)),
        np.empty((TERM_ROWS, layout.terms)),
        np.empty((STEP_ROWS, layout.pairs)),
        np.empty((SYSTEM_ROWS, layout.cells + 1)),
        np.zeros((LINK_ROWS, layout.links)),
    )
    prepare(grid, layout, work.nodes, work.terms)
    return work


@kernel
def search(
    vehicle: Vehicle, grid: Table, chain: Table, pairs: Table, start: int, iterations: int
) -> tuple[int, int, Table]:
    """Improve the run in the grid and the times in the chain, for a bounded number of iterations.

    Give an empty table of pairs to begin, and the one returned to go on. Returns how the search
    stands, the iterations it took, and the pairs.
    """
    layout = lay_out_terms(vehicle, grid, chain)
    work = _allocate(grid, layout)
    beginning = pairs.shape[1] == 0
    barrier = guess(vehicle, grid, chain, start) if beginning else 0.0
    linearise(vehicle, grid, chain, layout, work.nodes, work.terms)
    if beginning:
        pairs = centre(vehicle, grid, chain, layout, work.terms[VALUE], barrier)
    standing, done = _iterate(vehicle, grid, chain, layout, pairs, work, iterations)
    return standing, done, pairs


@step
def _iterate(
    vehicle: Vehicle,
    grid: Table,
    chain: Table,
    layout: Layout,
    pairs: Table,
    work: Work,
    iterations: int,
) -> tuple[int, int]:
    nodes, terms, steps, system, links = work
    shaped = False
    for k in range(layout.pairs):
        steps[SLACK_STEP, k], steps[DUAL_STEP, k] = 0.0, 0.0
    for done in range(iterations):
        barrier = pair_steps.mean_product(layout, pairs, steps, 0.0, 0.0)
        if not barrier < 1e12:
            return LOST, done
        if barrier < SHAPING_BARRIER and not shaped:
            _time_rows(vehicle, grid, chain, nodes)
            shaped = True
        pair_steps.stiffen(layout, pairs, terms, steps)
        newton.assemble(grid, chain, layout, nodes, terms, system, links)
        if barrier < FINAL_BARRIER and _is_feasible(layout, terms, links):
            return CONVERGED, done
        newton.factorise(grid, chain, layout, terms, system, links)

        for j in range(layout.links):
            steps[REACH, j] = chain[SPRING, j] / event_weight(grid) * steps[PER_DUAL, j]
        primal, dual = _direction(vehicle, grid, chain, layout, pairs, work)
        primal, dual = min(primal, 1.0), min(dual, 1.0)
        fall = min(pair_steps.mean_product(layout, pairs, steps, primal, dual) / barrier, 1.0)
        # A predictor that is cut very short says little about the step that will be taken.
        trust = primal * dual if min(primal, dual) < SHORT_STEP else 1.0
        pair_steps.aim(layout, steps, max(barrier * fall**3, 0.2 * FINAL_BARRIER), trust)
        primal, dual = _direction(vehicle, grid, chain, layout, pairs, work)
        primal = min(TO_BOUNDARY * primal, STEEPEST_FALL / _steepest_fall(nodes, system), 1.0)
        dual = min(TO_BOUNDARY * dual, 1.0)
        _take_step(grid, chain, pairs, work, primal, dual)
        linearise(vehicle, grid, chain, layout, nodes, terms)
    return SEARCHING, iterations


@step
def _direction(
    vehicle: Vehicle, grid: Table, chain: Table, layout: Layout, pairs: Table, work: Work
) -> tuple[float, float]:
    """The Newton step towards the targets, and how far along it the slacks and duals can go."""
    _, terms, steps, system, links = work
    pair_steps.push(layout, pairs, terms, steps)
    newton.load(grid, chain, layout, terms, system, links, vehicle.regeneration, vehicle.auxiliary)
    newton.solve(chain, layout, system, links)
    pair_steps.recover(chain, layout, pairs, terms, system, links, steps)
    return pair_steps.longest_steps(pairs, steps)


@step
def _take_step(
    grid: Table, chain: Table, pairs: Table, work: Work, primal: float, dual: float
) -> None:
    pair_steps.advance(pairs, work.steps, primal, dual)
    run, move = grid[KINETIC], work.system[MOVE]
    for i in range(len(run)):
        run[i] += primal * move[i] if abs(move[i]) > 1e-20 else 0.0  # a stop stays exactly at rest
    for j in range(chain.shape[1]):
        chain[TIME, j] += primal * work.links[SHIFT, j]
        chain[PRICE, j] += dual * (work.links[NEW_PRICE, j] - chain[PRICE, j])


@step
def _time_rows(vehicle: Vehicle, grid: Table, chain: Table, nodes: Table) -> None:
    speed = nodes[SPEED]
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            offset = 0.0
            for i in range(first, last):
                offset += time_beyond_model(vehicle, grid, i, speed[i], speed[i + 1])
            chain[OFFSET, j] = offset


@reduction
def _is_feasible(layout: Layout, terms: Table, links: Table) -> bool:
    force, time = 0.0, 0.0
    for k in range(layout.links, layout.hinges):
        force = max(force, terms[VALUE, k])
    for j in range(layout.links):
        time = max(time, abs(links[SHORTFALL, j]), terms[VALUE, j])
    return force < FORCE_TOLERANCE and time < TIME_TOLERANCE


@reduction
def _steepest_fall(nodes: Table, system: Table) -> float:
    """The greatest share of its e that the step takes from any node."""
    move, pace = system[MOVE], nodes[PACE]
    fall = 1e-3
    for i in range(len(move)):
        fall = max(fall, -2 * move[i] * pace[i] * pace[i])
    return fall
