"""The Newton system: tridiagonal in e, bordered by one price and one time for each link.

Nodes and links are eliminated in the order in which the train meets them, so only one price is
ever open, and the work is linear however many times there are to keep.
"""

from advisor.planner.chain import IS_RUN, OFFSET, PRICE, TIME, begins, cells_of
from advisor.planner.grid import LENGTH
from advisor.planner.jit import Floats, Table, formula, step
from advisor.planner.optimiser.terms import (
    LEFT,
    PACE,
    PULL,
    PUSH,
    RIGHT,
    SPEED,
    STIFFNESS,
    Layout,
    block_of,
    event_weight,
    is_pinned,
)

# Rows by cell: its share of the matrix and of the right-hand side, at its first and last node.
FIRST, LAST, ACROSS, FIRST_LOAD, LAST_LOAD = range(5)
FIRST_TIME, LAST_TIME = 5, 6  # the slopes of its running time
PER_PIVOT, RATIO, BORDER = 7, 8, 9  # the factors
MOVE = 10  # the solution: the change in e at its first node
SYSTEM_ROWS = 11

# Rows by link.
SHORTFALL = 0  # how much longer a run takes than its two events allow
GIVE, HOLD, COUPLING = 1, 2, 3  # seconds a unit of price; price a second; seconds a unit of e
LINK_LOAD, EVENT_LOAD = 4, 5
NEW_PRICE, SHIFT = 6, 7  # the solution
LINK_ROWS = 8

IMMOVABLE = 1e40
DAMPING = 0.3  # a negative price would bend the wrong way; this share of it is used, turned over


@step
def assemble(
    grid: Table,
    chain: Table,
    layout: Layout,
    nodes: Table,
    terms: Table,
    system: Table,
    links: Table,
) -> None:
    """The matrix: the curvature of running time at its price, and each term's stiffness."""
    for j in range(layout.links):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            price = max(chain[PRICE, j], -DAMPING * chain[PRICE, j])
            seconds = _running(grid, nodes, system, first, last, price)
            links[SHORTFALL, j] = seconds + chain[OFFSET, j] - chain[TIME, j] + begins(chain, j)
    h, on_first, on_last, across = grid[LENGTH], system[FIRST], system[LAST], system[ACROSS]
    for block in range(layout.blocks):
        left, right = block_of(terms[LEFT], layout, block), block_of(terms[RIGHT], layout, block)
        stiffness = block_of(terms[STIFFNESS], layout, block)
        for i in range(layout.cells):
            weight = h[i] * stiffness[i]
            on_first[i] += weight * left[i] * left[i]
            on_last[i] += weight * right[i] * right[i]
            across[i] += weight * left[i] * right[i]
    for i in range(layout.cells):
        on_first[i] = IMMOVABLE if is_pinned(grid, i) else on_first[i]


@step
def _running(
    grid: Table, nodes: Table, system: Table, first: int, last: int, price: float
) -> float:
    """The time 2h/(v₀+v₁) of each cell in a run, with its first and second derivatives."""
    h, speed, pace = grid[LENGTH, first:], nodes[SPEED, first:], nodes[PACE, first:]
    first_time, last_time = system[FIRST_TIME, first:], system[LAST_TIME, first:]
    on_first, on_last, across = system[FIRST, first:], system[LAST, first:], system[ACROSS, first:]
    seconds = 0.0
    for i in range(last - first):
        per_sum = 1 / (speed[i] + speed[i + 1])
        time, p0, p1 = 2 * h[i] * per_sum, pace[i], pace[i + 1]
        seconds += time
        fall = time * per_sum
        first_time[i], last_time[i] = -fall * p0, -fall * p1
        on_first[i] = price * fall * p0 * p0 * (2 * per_sum + p0)
        on_last[i] = price * fall * p1 * p1 * (2 * per_sum + p1)
        across[i] = price * fall * p0 * p1 * 2 * per_sum
    return seconds


@step
def factorise(
    grid: Table, chain: Table, layout: Layout, terms: Table, system: Table, links: Table
) -> None:
    weight = event_weight(grid)
    on_first, on_last, across = system[FIRST], system[LAST], system[ACROSS]
    pivot, border, give = 0.0, 0.0, 0.0  # what elimination has left for the next node and link
    for j in range(layout.links):
        first, last = cells_of(chain, j)
        for i in range(max(first, 0), last):
            pivot += on_first[i]
            border += system[FIRST_TIME, i]
            per_pivot = 1 / pivot
            ratio = across[i] * per_pivot
            system[PER_PIVOT, i], system[RATIO, i], system[BORDER, i] = per_pivot, ratio, border
            give += border * border * per_pivot
            pivot = on_last[i] - across[i] * ratio
            border = system[LAST_TIME, i] - ratio * border
        if not chain[IS_RUN, j]:
            give += 1 / (weight * terms[STIFFNESS, j])
        hold = weight * (terms[STIFFNESS, layout.late + j] + terms[STIFFNESS, layout.early + j])
        links[GIVE, j], links[HOLD, j], links[COUPLING, j] = give, hold, border
        passed_on = 1 / (1 + give * hold)
        pivot += border * border * hold * passed_on
        border *= passed_on
        give *= passed_on


@step
def load(
    grid: Table,
    chain: Table,
    layout: Layout,
    terms: Table,
    system: Table,
    links: Table,
    regeneration: float,
    auxiliary: float,
) -> None:
    """The right-hand side: minus the gradient, with every dual at its push."""
    h, on_first, on_last = grid[LENGTH], system[FIRST_LOAD], system[LAST_LOAD]
    for i in range(layout.cells):
        on_first[i], on_last[i] = 0.0, 0.0
    for block in range(layout.blocks):
        left, right = block_of(terms[LEFT], layout, block), block_of(terms[RIGHT], layout, block)
        push = block_of(terms[PUSH], layout, block)
        linear = regeneration if block == PULL else 0.0  # what force costs even when negative
        for i in range(layout.cells):
            weighted = h[i] * (push[i] + linear)
            on_first[i] -= weighted * left[i]
            on_last[i] -= weighted * right[i]
    weight = event_weight(grid)
    for j in range(layout.links):
        waiting = terms[PUSH, j] / terms[STIFFNESS, j]
        links[LINK_LOAD, j] = -(links[SHORTFALL, j] if chain[IS_RUN, j] else waiting)
        links[EVENT_LOAD, j] = weight * (
            terms[PUSH, layout.early + j] - terms[PUSH, layout.late + j]
        )
    links[EVENT_LOAD, layout.links - 1] -= auxiliary


@formula
def _price_and_shift(links: Table, j: int, on_link: float, on_event: float) -> tuple[float, float]:
    give, hold = links[GIVE, j], links[HOLD, j]
    scale = 1 / (1 + give * hold)
    return -(hold * on_link + on_event) * scale, (give * on_event - on_link) * scale


@step
def solve(chain: Table, layout: Layout, system: Table, links: Table) -> None:
    """Forward and back substitution. The last node is pinned, so it does not move."""
    move: Floats = system[MOVE]
    ratio, border, per_pivot = system[RATIO], system[BORDER], system[PER_PIVOT]
    on_node, on_link = 0.0, 0.0
    for j in range(layout.links):
        first, last = cells_of(chain, j)
        on_link += links[LINK_LOAD, j]
        for i in range(max(first, 0), last):
            on_node += system[FIRST_LOAD, i]
            move[i] = on_node * per_pivot[i]
            on_link -= border[i] * move[i]
            on_node = system[LAST_LOAD, i] - ratio[i] * on_node
        links[LINK_LOAD, j] = on_link
        price, shift = _price_and_shift(links, j, on_link, links[EVENT_LOAD, j])
        on_node -= links[COUPLING, j] * price
        on_link = -shift
    after, price = 0.0, 0.0
    move[layout.cells] = 0.0
    for j in range(layout.links - 1, -1, -1):
        on_link = links[LINK_LOAD, j] - links[COUPLING, j] * after
        price, shift = _price_and_shift(links, j, on_link, links[EVENT_LOAD, j] - price)
        links[NEW_PRICE, j], links[SHIFT, j] = price, shift
        first, last = cells_of(chain, j)
        for i in range(last - 1, max(first, 0) - 1, -1):
            after = move[i] - border[i] * per_pivot[i] * price - ratio[i] * after
            move[i] = after
