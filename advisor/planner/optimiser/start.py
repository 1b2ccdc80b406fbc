"""Where the method starts: a run inside the envelope, and slacks and duals to suit it."""

import numpy as np

from advisor.planner.chain import (
    IS_RUN,
    OFFSET,
    PRICE,
    SHORTEST,
    SPRING,
    TIME,
    WANTED,
    begins,
    cells_of,
    spread_slack,
)
from advisor.planner.envelope import running_time
from advisor.planner.grid import DRAG, FASTEST, KINETIC, POSITION, SLOWEST
from advisor.planner.jit import Table, formula, step
from advisor.planner.lanes import WIDTH, Window, greater, root
from advisor.planner.optimiser import terms
from advisor.planner.optimiser.driving import EVENNESS, is_pinned
from advisor.planner.optimiser.terms import (
    ABOVE,
    BELOW,
    COST,
    DUAL,
    FRICTION,
    LATE_PRICE,
    LEAST_HINGE,
    PULL,
    SLACK,
    TRACTION,
    VALUE,
    WEIGHT,
    Family,
    put,
    term_of,
)
from advisor.planner.vehicle import Vehicle

# What the grid and chain hold: nothing yet, an earlier plan's run, a coarser grid's answer, or a
# search that was broken off.
COLD, WARM, REFINED, RESUMED = range(4)

COLD_BARRIER = 0.03
WARM_BARRIER = 5e-4
WARM_SHIFT = 0.003  # the share of the way from the last run towards a cold start
WORST_MISFIT = 0.25  # of a run's time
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
    price, coldest = 1.0, 0.0
    for j in range(chain.shape[1]):
        seconds = max(chain[TIME, j] - begins(chain, j), 1e-9)
        if chain[IS_RUN, j]:
            # How far to trust the run in hand: not at all if it takes a very different time.
            misfit = abs(seconds - chain[SHORTEST, j] - chain[WANTED, j]) / seconds
            cold = 0.0 if start == REFINED else min(misfit / WORST_MISFIT, 1.0)
            cold = 1.0 if start == COLD or chain[PRICE, j] == 0 else cold
            _guess_run(vehicle, grid, chain, j, seconds, max(cold, WARM_SHIFT))
            price = chain[PRICE, j] if cold < 0.5 else _opening_price(grid, chain, j, seconds)
            coldest = max(coldest, cold)
        elif chain[SPRING, j] > 0:
            price = min(chain[SPRING, j] / max(seconds - chain[SHORTEST, j], 1e-9), LATE_PRICE)
        elif start == REFINED:
            price = chain[PRICE, j]
        chain[PRICE, j] = price if chain[IS_RUN, j] else max(price, LEAST_PRICE)
        chain[OFFSET, j] = 0.0
    grid[KINETIC, 0] = grid[FASTEST, 0]
    # Duals grow with what time is worth, and the barrier must keep up with them.
    return (1 + time_worth(grid, chain)) * max(coldest * COLD_BARRIER, WARM_BARRIER)


@step
def time_worth(grid: Table, chain: Table) -> float:
    """What all the running time is worth at its price, in J/kg a metre."""
    worth = 0.0
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            worth += abs(chain[PRICE, j]) * max(chain[TIME, j] - begins(chain, j), 0.0)
    return worth / float(grid[POSITION, -1] - grid[POSITION, 0])


@step
def least_time_worth(grid: Table, chain: Table) -> float:
    """The same for the run on which it is least."""
    least = np.inf
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            length = grid[POSITION, last] - grid[POSITION, first]
            worth = abs(chain[PRICE, j] * (chain[TIME, j] - begins(chain, j))) / length
            least = min(least, max(worth, EVENNESS * grid[KINETIC, (first + last) // 2]))
    return least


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


@step
def centre(
    vehicle: Vehicle, chain: Table, cells: Family, waits: Family, windows: Family, barrier: float
) -> None:
    """Slacks and duals whose products all equal the barrier."""
    unrecovered = max(vehicle.traction_cost - vehicle.regeneration, LEAST_HINGE)
    for i in range(0, cells.size, WIDTH):
        for k in range(cells.terms):
            term = term_of(cells, i, k)
            if k < PULL:  # speed bounds hold at every iterate; force bounds only in the end
                slack = greater(-term[VALUE], 0.0 if k < TRACTION else barrier)
                term[BELOW + SLACK], term[BELOW + DUAL] = slack, barrier / slack
            else:
                term[COST] = vehicle.regeneration if k == FRICTION else unrecovered
                _centre_hinge(term, barrier)
    for j in range(0, windows.size, WIDTH):
        for k in range(windows.terms):
            _centre_hinge(term_of(windows, j, k), barrier)
    for j in range(waits.size):
        waiting = j < chain.shape[1] and not chain[IS_RUN, j]
        dual = chain[PRICE, j] / waits.sums[WEIGHT, j] if waiting else barrier
        put(waits, j, 0, BELOW + DUAL, dual)
        put(waits, j, 0, BELOW + SLACK, (barrier + waits.sums[terms.SPRING, j]) / dual)


@formula
def _centre_hinge(term: Window, barrier: float) -> None:
    """The two slacks differ by x, and the two duals add up to the cost."""
    x, least = term[VALUE], barrier / term[COST]
    smaller = least + least * least / (root(0.25 * x * x + least * least) + 0.5 * greater(x, -x))
    below, above = smaller + greater(-x, 0.0), smaller + greater(x, 0.0)
    term[BELOW + SLACK], term[BELOW + DUAL] = below, barrier / below
    term[ABOVE + SLACK], term[ABOVE + DUAL] = above, barrier / above
