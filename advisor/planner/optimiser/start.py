"""Where the method starts: a run inside the envelope, and slacks and duals to suit it."""

import math

import numpy as np

from advisor.planner.chain import (
    CLOSES,
    IS_RUN,
    OFFSET,
    PRICE,
    SHORTEST,
    SPRING,
    TIME,
    begins,
    cells_of,
    spread_slack,
)
from advisor.planner.grid import DRAG, FASTEST, KINETIC, POSITION, SLOWEST
from advisor.planner.jit import Floats, Table, builder, formula, step
from advisor.planner.optimiser.terms import (
    DUAL,
    FRICTION,
    LATE_PRICE,
    PULL,
    SLACK,
    TRACTION,
    Layout,
    event_weight,
    is_pinned,
)
from advisor.planner.vehicle import Vehicle

COLD_BARRIER = 0.02
WARM_BARRIER = 0.002
WARM_SHIFT = 0.02  # the share of the way from the last run towards a cold start


@step
def guess_price(grid: Table, chain: Table, j: int) -> float:
    """A second's worth on a run: what cruising and braking cost, and more as slack runs out."""
    first, last = cells_of(chain, j)
    length = grid[POSITION, last] - grid[POSITION, first]
    seconds = max(chain[TIME, j] - begins(chain, j), chain[SHORTEST, j])
    whole = max(length, 500.0)
    tightness = 1 + 0.3 * seconds / (seconds - 0.998 * chain[SHORTEST, j])
    return float((length / seconds) ** 3 * (grid[DRAG, first] + 0.5 * tightness / whole))


@step
def guess_run(grid: Table, chain: Table, warm: bool) -> None:
    """A blend of the slowest and the fastest run, which is as feasible as they are."""
    spread_slack(chain)
    run, slowest, fastest = grid[KINETIC], grid[SLOWEST], grid[FASTEST]
    price = 1.0
    for j in range(chain.shape[1]):
        first, last = cells_of(chain, j)
        if chain[IS_RUN, j]:
            hurry = chain[SHORTEST, j] / max(chain[TIME, j] - begins(chain, j), 1e-9)
            share = min(max(hurry * hurry, 0.05), 0.9)
            for i in range(first + 1, last + 1):
                cold = slowest[i] + share * (fastest[i] - slowest[i])
                last_run = min(max(run[i], slowest[i]), fastest[i]) if warm else cold
                run[i] = (
                    fastest[i] if is_pinned(grid, i) else last_run + WARM_SHIFT * (cold - last_run)
                )
            price = guess_price(grid, chain, j)
        elif chain[SPRING, j] > 0:
            slack = chain[TIME, j] - begins(chain, j) - chain[SHORTEST, j]
            price = min(chain[SPRING, j] / max(slack, 1e-9), LATE_PRICE)
        chain[PRICE, j], chain[OFFSET, j] = price, 0.0
    run[0] = fastest[0]


@builder
def centre(
    vehicle: Vehicle, grid: Table, chain: Table, layout: Layout, x: Floats, barrier: float
) -> Table:
    """Slacks and duals whose products all equal the barrier."""
    pairs = np.empty((2, layout.pairs))
    weight, forces = event_weight(grid), layout.links + TRACTION * layout.cells
    for j in range(layout.links):
        pairs[DUAL, j] = barrier if chain[IS_RUN, j] else chain[PRICE, j] / weight
        pairs[SLACK, j] = (barrier + chain[SPRING, j] / weight) / pairs[DUAL, j]
    for k in range(layout.links, layout.hinges):
        # Speed bounds must hold at every iterate. Force bounds need only hold in the end.
        pairs[SLACK, k] = -x[k] if k < forces else max(-x[k], barrier)
        pairs[DUAL, k] = barrier / pairs[SLACK, k]
    for block in range(PULL, layout.blocks):
        unrecovered = max(vehicle.traction_cost - vehicle.regeneration, 1e-3)
        cost = vehicle.regeneration if block == FRICTION else unrecovered
        first = layout.links + block * layout.cells
        for k in range(first, first + layout.cells):
            _centre_hinge(pairs, layout, k, x[k], cost, barrier)
    deadlines = 0
    for j in range(layout.links - 1, -1, -1):
        # Being early costs more than all the lateness that it could save.
        deadlines += chain[CLOSES, j] < np.inf
        late, early = layout.late + j, layout.early + j
        _centre_hinge(pairs, layout, late, x[late], LATE_PRICE / weight, barrier)
        _centre_hinge(
            pairs, layout, early, x[early], (deadlines + 1) * LATE_PRICE / weight, barrier
        )
    return pairs


@formula
def _centre_hinge(
    pairs: Table, layout: Layout, k: int, x: float, cost: float, barrier: float
) -> None:
    """The two slacks differ by x, and the two duals add up to the cost."""
    least = barrier / cost
    smaller = least + least * least / (math.sqrt(0.25 * x * x + least * least) + 0.5 * abs(x))
    second = k + layout.terms - layout.hinges
    pairs[SLACK, k] = smaller + max(-x, 0.0)
    pairs[SLACK, second] = smaller + max(x, 0.0)
    pairs[DUAL, k] = barrier / pairs[SLACK, k]
    pairs[DUAL, second] = barrier / pairs[SLACK, second]
