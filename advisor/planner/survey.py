"""Sets a problem up: its grid, the envelope on that grid, and its chain of times."""

import numpy as np

from advisor.planner.calls import EARLIEST, PLACE, STOPS
from advisor.planner.chain import build_chain, must_run_flat_out, tie_to_grid
from advisor.planner.envelope import find_fastest, find_slowest, overspeed_marks
from advisor.planner.grid import KINETIC, POSITION, build_grid, cut, subdivide
from advisor.planner.jit import Table, formula, kernel, step
from advisor.planner.refine import pieces_needed
from advisor.planner.vehicle import Vehicle, speed_of

# What a survey finds. Anything else is the node at which the train stalls or fails to stop.
TIME_TO_SPARE, FLAT_OUT = -1, -2


@kernel
def survey(
    vehicle: Vehicle,
    route: Table,
    calls: Table,
    far: Table,
    start: float,
    e_start: float,
    leave: float,
    fineness: float,
) -> tuple[Table, Table, int]:
    near = calls.shape[1] - far.shape[1]
    grid = build_grid(vehicle, route, calls, near, start, e_start, fineness)
    chain = build_chain(calls, far, leave, e_start == 0)
    trouble = find_fastest(vehicle, grid, e_start)
    marks = overspeed_marks(vehicle, grid)
    if trouble < 0 and len(marks) > 0:
        grid = cut(grid, marks, np.empty(0))
        trouble = find_fastest(vehicle, grid, e_start)
    if trouble >= 0:
        return grid, chain, trouble
    _enclose(vehicle, grid, chain, calls, leave)
    return grid, chain, FLAT_OUT if must_run_flat_out(chain) else TIME_TO_SPARE


@kernel
def refine(
    vehicle: Vehicle, grid: Table, chain: Table, calls: Table, leave: float
) -> tuple[Table, Table]:
    """A finer grid and its chain, if the run in hand is held back by its own; else empty tables."""
    pieces = np.ones(grid.shape[1] - 1)
    if pieces_needed(vehicle, grid, chain, pieces):
        finer, retied = subdivide(grid, pieces), chain.copy()
        if find_fastest(vehicle, finer, grid[KINETIC, 0]) < 0:
            _enclose(vehicle, finer, retied, calls, leave)
            return finer, retied
    nothing = np.empty((0, 0))
    return nothing, nothing


@step
def _enclose(vehicle: Vehicle, grid: Table, chain: Table, calls: Table, leave: float) -> None:
    find_slowest(vehicle, grid, not _bound_to_be_early(vehicle, grid, calls, leave))
    tie_to_grid(chain, calls, grid)


@formula
def _bound_to_be_early(vehicle: Vehicle, grid: Table, calls: Table, leave: float) -> bool:
    """Then rolling gently to rest saves nothing worth having, and is only a way to crawl."""
    for call in range(calls.shape[1]):
        if calls[STOPS, call]:
            distance = calls[PLACE, call] - grid[POSITION, 0]
            return bool((calls[EARLIEST, call] - leave) * speed_of(vehicle.lowest) > distance)
    return False


@kernel
def carry_over(earlier: Table, grid: Table) -> None:
    """Copy the run from an earlier grid, as a warm start."""
    there, last = 0, earlier.shape[1] - 2
    for i in range(grid.shape[1]):
        s = grid[POSITION, i]
        while there < last and earlier[POSITION, there + 1] < s:
            there += 1
        s0, s1 = earlier[POSITION, there], earlier[POSITION, there + 1]
        share = min(max((s - s0) / (s1 - s0), 0.0), 1.0)
        e0, e1 = earlier[KINETIC, there], earlier[KINETIC, there + 1]
        grid[KINETIC, i] = e0 + share * (e1 - e0)
