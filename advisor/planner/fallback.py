"""The plan that cannot fail: one cruising speed between calls, within the envelope."""

import numpy as np

from advisor.planner.chain import (
    IS_RUN,
    PRICE,
    SHORTEST,
    TIME,
    begins,
    cells_of,
    spread_slack,
)
from advisor.planner.envelope import run_under, running_time
from advisor.planner.grid import FASTEST, KINETIC, SLOWEST
from advisor.planner.jit import Table, kernel, step
from advisor.planner.optimiser.start import guess_price
from advisor.planner.vehicle import unpack

HALVINGS = 16


@kernel
def cruise(packed: Table, grid: Table, chain: Table) -> None:
    vehicle = unpack(packed)
    spread_slack(chain)
    run = grid[KINETIC]
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            _cruise_for(grid, first, last, chain[TIME, j] - begins(chain, j))
            chain[PRICE, j] = guess_price(grid, chain, j)
    # Holding a speed may take more than the train has, on a steep hill.
    if run_under(vehicle, grid, run, grid[FASTEST, 0]) >= 0:
        flat_out(grid, chain)


@kernel
def flat_out(grid: Table, chain: Table) -> None:
    for i in range(grid.shape[1]):
        grid[KINETIC, i] = grid[FASTEST, i]
    for j in range(chain.shape[1]):
        chain[TIME, j] = begins(chain, j) + chain[SHORTEST, j]
        chain[PRICE, j] = np.inf


@step
def _cruise_for(grid: Table, first: int, last: int, seconds: float) -> None:
    slow, quick = 0.0, 0.0
    for i in range(first, last + 1):
        quick = max(quick, grid[FASTEST, i])
    for _ in range(HALVINGS):
        middle = 0.5 * (slow + quick)
        _keep_speed(grid, first, last, middle)
        if running_time(grid, grid[KINETIC], first, last) > seconds:
            slow = middle
        else:
            quick = middle
    _keep_speed(grid, first, last, quick)


@step
def _keep_speed(grid: Table, first: int, last: int, e: float) -> None:
    for i in range(first, last + 1):
        grid[KINETIC, i] = min(max(e, grid[SLOWEST, i]), grid[FASTEST, i])
