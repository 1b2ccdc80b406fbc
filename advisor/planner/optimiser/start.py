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
from advisor.planner.envelope import running_time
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

# What the grid and chain hold: nothing yet, an earlier plan's run, or a coarser grid's answer.
COLD, WARM, REFINED = range(3)

COLD_BARRIER = 0.03
WARM_BARRIER = 5e-4
WARM_SHIFT = 0.003  # the share of the way from the last run towards a cold start
LEAST_SHARE, MOST_SHARE = 0.01, 0.9  # of the way from the slowest run to the fastest
LEAST_PRICE = 1e-3  # of a wait, which is a dual and so must be positive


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
def guess(vehicle: Vehicle, grid: Table, chain: Table, start: int) -> float:
    """Fill in a run, times and prices to start from. Returns the barrier that suits them."""
    if start != REFINED:
        spread_slack(chain)
    stake, price = 0.0, 1.0
    for j in range(chain.shape[1]):
        seconds = max(chain[TIME, j] - begins(chain, j), 1e-9)
        if chain[IS_RUN, j]:
            _guess_run(vehicle, grid, chain, j, seconds, 1.0 if start == COLD else WARM_SHIFT)
            price = chain[PRICE, j] if start == REFINED else _opening_price(grid, chain, j, seconds)
            stake += abs(price) * seconds
        elif chain[SPRING, j] > 0:
            price = min(chain[SPRING, j] / max(seconds - chain[SHORTEST, j], 1e-9), LATE_PRICE)
        elif start == REFINED:
            price = chain[PRICE, j]
        chain[PRICE, j] = price if chain[IS_RUN, j] else max(price, LEAST_PRICE)
        chain[OFFSET, j] = 0.0
    grid[KINETIC, 0] = grid[FASTEST, 0]
    # Duals grow with what time is worth, and the barrier must keep up with them.
    scale = 1 + stake / float(grid[POSITION, -1] - grid[POSITION, 0])
    return scale * (COLD_BARRIER if start == COLD else WARM_BARRIER)


@formula
def _guess_run(
    vehicle: Vehicle, grid: Table, chain: Table, j: int, seconds: float, shift: float
) -> None:
    """Shift the run towards the mean of the fastest run scaled down, and of one steady speed."""
    first, last = cells_of(chain, j)
    run, slowest, fastest = grid[KINETIC], grid[SLOWEST], grid[FASTEST]
    hurry = (chain[SHORTEST, j] / seconds) ** 2
    steady = 0.5 * ((grid[POSITION, last] - grid[POSITION, first]) / seconds) ** 2
    steady = max(steady, vehicle.lowest) * (1 + 0.3 * hurry * hurry)
    scaled = min(max(hurry, LEAST_SHARE), MOST_SHARE)
    for i in range(first + 1, last + 1):
        room = fastest[i] - slowest[i]
        level = min(max(steady - slowest[i], LEAST_SHARE * room), MOST_SHARE * room)
        cold = slowest[i] + 0.5 * (scaled * room + level)
        held = min(max(run[i], slowest[i]), fastest[i])
        run[i] = fastest[i] if is_pinned(grid, i) else held + shift * (cold - held)


@formula
def _opening_price(grid: Table, chain: Table, j: int, seconds: float) -> float:
    """A run that is bound to be late or early starts near the price of that."""
    first, last = cells_of(chain, j)
    hurry = chain[SHORTEST, j] / seconds
    if hurry > 0.9999:
        return 0.3 * LATE_PRICE
    if hurry < 0.5 and seconds > running_time(grid, grid[SLOWEST], first, last):
        return -0.3 * LATE_PRICE
    return guess_price(grid, chain, j)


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
