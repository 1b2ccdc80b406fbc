"""Sets a problem up: its grid, the envelope on that grid, and its chain of times."""

import numpy as np

from advisor.planner.calls import EARLIEST, PLACE, STOPS
from advisor.planner.chain import build_chain, must_run_flat_out, tie_to_grid
from advisor.planner.envelope import find_fastest, find_slowest, overspeed_marks, running_time
from advisor.planner.grid import KINETIC, POSITION, SLOWEST, build_grid, cut, subdivide
from advisor.planner.jit import Table, formula, kernel, step
from advisor.planner.protection import protect, with_curve_nodes
from advisor.planner.refine import pieces_needed
from advisor.planner.route import last_at_or_before
from advisor.planner.vehicle import Vehicle, speed_of, unpack

# What a survey finds. Anything else is the node at which the train stalls or fails to stop.
TIME_TO_SPARE, FLAT_OUT, HOLD_AHEAD = -1, -2, -3

SLOW_RUN = 3.0  # a run is slow if its mean speed is under so many times the lowest advised
LONG_RUN = 180.0  # seconds; a shorter one has no time for a long roll
OVERSPEED_MARKS = (12, 1)  # the most in a cell; the second time for what the first left over


@kernel
def survey(
    packed: Table,
    route: Table,
    calls: Table,
    far: Table,
    start: float,
    e_start: float,
    leave: float,
    fineness: float,
) -> tuple[Table, Table, int]:
    vehicle = unpack(packed)
    near = calls.shape[1] - far.shape[1]
    grid = build_grid(vehicle, route, calls, near, start, e_start, fineness)
    if vehicle.protection:
        grid = with_curve_nodes(vehicle, route, grid, fineness)
        protect(vehicle, route, grid)
    chain = build_chain(calls, far, leave, e_start == 0)
    trouble = find_fastest(vehicle, grid, e_start)
    for most in OVERSPEED_MARKS:
        marks = overspeed_marks(vehicle, grid, most)
        if trouble >= 0 or len(marks) == 0:
            break
        grid = cut(grid, marks, np.empty(0))
        protect(vehicle, route, grid)
        trouble = find_fastest(vehicle, grid, e_start)
    if trouble >= 0:
        return grid, chain, trouble
    _enclose(vehicle, grid, chain, calls, leave)
    if must_run_flat_out(chain):
        return grid, chain, FLAT_OUT
    for call in range(near):
        if calls[EARLIEST, call] > leave and not calls[STOPS, call]:
            return grid, chain, HOLD_AHEAD
    return grid, chain, TIME_TO_SPARE


@kernel
def refine(
    packed: Table, route: Table, grid: Table, chain: Table, calls: Table, leave: float
) -> tuple[Table, Table] | None:
    """A finer grid and its chain, if this grid is too coarse for the run that it holds."""
    vehicle = unpack(packed)
    pieces = np.ones(grid.shape[1] - 1)
    if pieces_needed(vehicle, grid, chain, pieces):
        finer, retied = subdivide(grid, pieces), chain.copy()
        protect(vehicle, route, finer)
        if find_fastest(vehicle, finer, grid[KINETIC, 0]) < 0:
            _enclose(vehicle, finer, retied, calls, leave)
            return finer, retied
    return None


@step
def _enclose(vehicle: Vehicle, grid: Table, chain: Table, calls: Table, leave: float) -> None:
    find_slowest(vehicle, grid, True)
    if _would_crawl(vehicle, grid, calls, leave):
        find_slowest(vehicle, grid, False)
    tie_to_grid(chain, calls, grid)


@formula
def _would_crawl(vehicle: Vehicle, grid: Table, calls: Table, leave: float) -> bool:
    """Whether the train would roll to rest only to lose time, and is early or unsure even so."""
    for call in range(calls.shape[1]):
        if calls[STOPS, call]:
            seconds, stop = calls[EARLIEST, call] - leave, calls[PLACE, call]
            crawled = seconds * speed_of(vehicle.lowest)
            is_slow = seconds > LONG_RUN and SLOW_RUN * crawled > stop - grid[POSITION, 0]
            if vehicle.is_for_advice and is_slow:
                return True  # a hair of speed would move the arrival by minutes
            if crawled <= stop - grid[POSITION, 0]:
                return False
            node = last_at_or_before(grid[POSITION], stop)
            return bool(seconds > running_time(grid, grid[SLOWEST], 0, node))
    return False
