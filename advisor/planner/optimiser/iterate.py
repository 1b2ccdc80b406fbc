"""Mehrotra's predictor-corrector iteration, in pieces of bounded work."""

from typing import NamedTuple

import numpy as np

from advisor.planner.chain import IS_RUN, OFFSET, PRICE, TIME, cells_of
from advisor.planner.grid import POSITION
from advisor.planner.jit import Table, builder, formula, kernel, step
from advisor.planner.lanes import WIDTH
from advisor.planner.optimiser import driving, pairs, timing
from advisor.planner.optimiser.loss_terms import add_losses
from advisor.planner.optimiser.start import RESUMED, centre, guess, least_time_worth, time_worth
from advisor.planner.optimiser.system import LINK_ROWS, NEW_PRICE, SHORTFALL, factorise, solve
from advisor.planner.optimiser.terms import (
    FRICTION,
    MOVE,
    PULL,
    SUM_ROWS,
    TERM_ROWS,
    Family,
    filled_up,
)
from advisor.planner.shape import time_beyond_model
from advisor.planner.vehicle import Vehicle, unpack

SEARCHING, CONVERGED, DIVERGED = range(3)

# The barrier distorts the run, and most where time is cheap. So the search ends when the barrier is
# a small share of what running time is worth a metre, within these bounds.
FINAL_BARRIER, LEAST_BARRIER = 5e-6, 1e-10  # m/s²
FINAL_SHARE = 1e-4
CHEAPEST_RUN = 10.0  # on the run where time is cheapest, that share may be this many times greater
LEAST_WORTH = 1e-4  # of the mean; a run whose time is cheaper still does not lower the barrier
LEAST_GROWTH = 1.15  # each iteration raises LEAST_BARRIER by this factor, so a hard search ends
LOW_BARRIER = 5e-7  # LEAST_BARRIER rises no higher than this
SHAPING_BARRIER = 3e-4  # below this, the run's shape is known well enough to time its rows
MUCH_TIME = 0.3  # seconds; rows that add more are timed again near the end
FORCE_TOLERANCE = 2e-4  # m/s²
TIME_TOLERANCE = 0.01  # seconds, over the whole journey
TO_BOUNDARY = 0.998
SHORT_STEP = 0.15
STEEPEST_FALL = 0.5  # of a node's e in one step: running time is far from quadratic near rest
LEAST_PROXIMAL, MOST_PROXIMAL = 1e-4, 1e4  # m/s²

# The memory of a search is one row of these, then its terms, and then its tables by cell.
BARRIER, PROXIMAL, SHAPE_AT, LAST_STEP, LEAST, HAS_NEUTRAL = range(6)


class Work(NamedTuple):
    cells: Family
    waits: Family
    windows: Family
    nodes: Table
    links: Table
    neutral: bool


@kernel
def search(
    packed: Table, grid: Table, chain: Table, memory: Table, start: int, iterations: int
) -> tuple[int, int, Table]:
    """Improve the run in the grid and the times in the chain, for a bounded number of iterations.

    Returns the outcome, the iterations taken, and the memory, with which the search can be
    RESUMED. Any other start uses the memory only as room to work in, if it is large enough.
    """
    vehicle = unpack(packed)
    beginning = start != RESUMED
    barrier = guess(vehicle, grid, chain, start) if beginning else 0.0
    memory, work = _lay_out(vehicle, grid, chain, memory, beginning)
    if beginning:
        memory[0, BARRIER], memory[0, SHAPE_AT] = barrier, SHAPING_BARRIER
        memory[0, PROXIMAL], memory[0, LAST_STEP] = 0.0, 0.0
        memory[0, LEAST] = LEAST_BARRIER
    outcome, done = _iterate(vehicle, grid, chain, work, memory, beginning, iterations)
    driving.write_back(work.nodes, grid)
    return outcome, done, memory


@builder
def _aligned(rows: int, width: int) -> Table:
    """A table that begins at a cache line, so that each group of eight fills just one."""
    room = np.empty(rows * width + WIDTH)
    skip = -(np.int64(room.ctypes.data) // 8) % WIDTH
    return room[skip : skip + rows * width].reshape(rows, width)


@formula
def _clear(table: Table, rows: int) -> None:
    for row in range(rows):
        for column in range(table.shape[1]):
            table[row, column] = 0.0


@builder
def _lay_out(
    vehicle: Vehicle, grid: Table, chain: Table, memory: Table, beginning: bool
) -> tuple[Table, Work]:
    cells, links = filled_up(grid.shape[1] - 1), filled_up(chain.shape[1])
    terms = FRICTION + 1 if vehicle.friction_matters else FRICTION
    cell_rows, link_rows = cells // WIDTH * terms * TERM_ROWS, links // WIDTH * TERM_ROWS
    tables, rows = 1 + cell_rows + 3 * link_rows, SUM_ROWS + driving.NODE_ROWS
    size = tables + rows * (cells // WIDTH + 1)
    if memory.shape[0] < size:
        memory = _aligned(size + size // 8, WIDTH)  # so that a refined grid usually fits too
    by_cell, by_term = memory[tables:size].reshape(rows, cells + WIDTH), memory[1:]
    by_link = np.zeros((2 * SUM_ROWS + LINK_ROWS, links + WIDTH))
    family, nodes = Family(by_term, by_cell, cells, PULL, terms), by_cell[SUM_ROWS:]
    if beginning:
        _clear(by_cell, SUM_ROWS + driving.LEVEL)
        memory[0, HAS_NEUTRAL] = driving.prepare(grid, family, nodes)
    work = Work(
        family,
        Family(by_term[cell_rows:], by_link, links, 1, 1),
        Family(by_term[cell_rows + link_rows :], by_link[SUM_ROWS:], links, 0, 2),
        nodes,
        by_link[2 * SUM_ROWS :],
        memory[0, HAS_NEUTRAL] > 0,
    )
    # A term of the timetable counts for as much as an average cell.
    weight = (grid[POSITION, -1] - grid[POSITION, 0]) / (grid.shape[1] - 1)
    timing.prepare(chain, work.waits, work.windows, weight, vehicle.auxiliary)
    return memory, work


@step
def _iterate(
    vehicle: Vehicle,
    grid: Table,
    chain: Table,
    work: Work,
    memory: Table,
    beginning: bool,
    iterations: int,
) -> tuple[int, int]:
    cells, waits, windows, nodes, links, neutral = work
    state = memory[0]
    for done in range(iterations):
        barrier = state[BARRIER]
        timing.price_cells(chain, nodes)
        force = driving.linearise(vehicle, cells, nodes, state[PROXIMAL], neutral)
        final = max(_final_barrier(grid, chain), state[LEAST])
        state[LEAST] = min(LEAST_GROWTH * state[LEAST], LOW_BARRIER)
        if barrier < state[SHAPE_AT]:
            much = _time_rows(vehicle, grid, chain, nodes) > MUCH_TIME or final < LOW_BARRIER
            state[SHAPE_AT] = 2 * final if much and barrier > 2 * final else 0.0
        time = timing.linearise(chain, nodes, waits, windows, links[SHORTFALL])
        if not barrier + time < 1e12:
            return DIVERGED, done
        if barrier < final:
            # A step that was cut short leaves the duals wrong, however small the barrier.
            settled = state[LAST_STEP] > 2 * SHORT_STEP or state[PROXIMAL] > 1
            if settled and force < FORCE_TOLERANCE and time < TIME_TOLERANCE:
                return CONVERGED, done
        if barrier < final or (state[LEAST] == LOW_BARRIER and barrier < SHAPING_BARRIER):
            # Newton's method can cycle at a corner of a force curve. A proximal term damps it.
            state[PROXIMAL] = min(3 * state[PROXIMAL] + LEAST_PROXIMAL, MOST_PROXIMAL)
        if beginning and done == 0:
            centre(vehicle, chain, cells, waits, windows, barrier)
        if vehicle.has_losses:
            add_losses(vehicle, cells, nodes)
        state[BARRIER], state[LAST_STEP] = _step(chain, work, barrier, 0.02 * final)
    return SEARCHING, iterations


@formula
def _final_barrier(grid: Table, chain: Table) -> float:
    mean = time_worth(grid, chain)
    worth = min(max(CHEAPEST_RUN * least_time_worth(grid, chain), LEAST_WORTH * mean), mean)
    return min(FINAL_SHARE * worth, FINAL_BARRIER)


@formula
def _step(chain: Table, work: Work, barrier: float, least: float) -> tuple[float, float]:
    """Returns the new barrier, and the share of the step that was taken."""
    cells, waits, windows, nodes, links, _ = work
    # The barrier is the mean product. Waits are left out of it, as some have a spring.
    count = pairs.count_pairs(cells) + pairs.count_pairs(windows)
    pairs.predict(cells)
    pairs.predict(waits)
    pairs.predict(windows)
    factorise(chain, cells, waits, windows, nodes, links)

    primal, dual, change = _direction(chain, work, 1.0)
    left = min(1 + change / (count * barrier), 1.0)
    # A predictor that is cut very short says little about the step that will be taken.
    trust = primal * dual if min(primal, dual) < SHORT_STEP else 1.0
    target = max(barrier * left**3, least)
    pairs.correct(cells, target, trust)
    pairs.correct(waits, target, trust)
    pairs.correct(windows, target, trust)
    primal, dual, _ = _direction(chain, work, TO_BOUNDARY)
    primal = min(primal, STEEPEST_FALL / max(driving.steepest_fall(cells, nodes), 1e-9))

    driving.move_nodes(cells, nodes, primal)
    for j in range(chain.shape[1]):
        chain[TIME, j] += primal * windows.sums[MOVE, j + 1]
        chain[PRICE, j] += dual * (links[NEW_PRICE, j] - chain[PRICE, j])
    pairs.advance(waits, primal, dual)
    products = pairs.advance(cells, primal, dual) + pairs.advance(windows, primal, dual)
    return products / count, min(primal, dual)


@step
def _direction(chain: Table, work: Work, reach: float) -> tuple[float, float, float]:
    """Solve for the Newton step. Returns the shares of it that keep slacks and duals positive,
    and what a step of those shares would add to the sum of the products."""
    cells, waits, windows, nodes, links, _ = work
    solve(chain, cells, waits, windows, nodes, links)
    a, b, c = pairs.recover(cells), pairs.recover(windows), pairs.recover(waits)
    primal = reach / max(max(a.slack_fall, b.slack_fall), max(c.slack_fall, reach))
    dual = reach / max(max(a.dual_fall, b.dual_fall), max(c.dual_fall, reach))
    change = primal * (a.by_slacks + b.by_slacks) + dual * (a.by_duals + b.by_duals)
    return primal, dual, change + primal * dual * (a.by_both + b.by_both)


@step
def _time_rows(vehicle: Vehicle, grid: Table, chain: Table, nodes: Table) -> float:
    """Note what each run's rows take beyond the model. Returns the size of all that."""
    driving.write_back(nodes, grid)
    speed, size = nodes[driving.SPEED], 0.0
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            offset = 0.0
            for i in range(first, last):
                beyond = time_beyond_model(vehicle, grid, i, speed[i], speed[i + 1])
                offset, size = offset + beyond, size + abs(beyond)
            chain[OFFSET, j] = offset
    return size
