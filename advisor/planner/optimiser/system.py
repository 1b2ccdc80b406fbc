"""The Newton system: tridiagonal in e, bordered by one price and one time for each link.

Nodes and links are eliminated in the order in which the train meets them, so only one price is
ever open, and the work is linear however many times there are to keep.

The unknowns are the step Δe of each node, and for each link j its new price λⱼ and the step Δtⱼ of
its event. H is the cells' matrix and r their load; gⱼ holds the slopes of run j's time by e.

    nodes     H·Δe + Σ gⱼ·λⱼ           = r
    a run     gⱼ·Δe - (Δtⱼ - Δtⱼ₋₁)    = -shortfallⱼ
    a wait    -λⱼ/wⱼ - (Δtⱼ - Δtⱼ₋₁)   = -pⱼ/wⱼ      its bound has stiffness w and load -p
    an event  kⱼ·Δtⱼ - λⱼ + λⱼ₊₁       = qⱼ          its window has stiffness k and load q

Once everything before the last node of link j is eliminated, what is left of the link is

    coupling·Δe - compliance·λⱼ - Δtⱼ = load
    k·Δtⱼ - λⱼ                        = q - λⱼ₊₁

which `_price_and_shift` solves. Eliminating λⱼ and Δtⱼ passes the share 1/(1 + compliance·k) of the
compliance and the coupling on to the next link: all if the event is free, none if its time binds.
"""

import numpy as np

from advisor.planner.chain import IS_RUN, cells_of
from advisor.planner.jit import Table, formula, step
from advisor.planner.optimiser.driving import BORDER, FIRST_TIME, LAST_TIME, PER_PIVOT, RATIO
from advisor.planner.optimiser.terms import (
    ACROSS,
    FIRST,
    FIRST_LOAD,
    LAST,
    LAST_LOAD,
    MOVE,
    Family,
)

# Rows by link.
SHORTFALL = 0  # how much longer a run takes than its two events allow
COMPLIANCE = 1  # seconds by which the event comes sooner, for a unit of price
STIFFNESS = 2  # of its window: the price of moving the event by a second
COUPLING = 3  # seconds by which the event moves, for a unit of e at the link's last node
LOAD = 4  # the right-hand side of the link's own equation
NEW_PRICE = 5  # part of the solution
LINK_ROWS = 6


@step
def factorise(
    chain: Table, cells: Family, waits: Family, windows: Family, nodes: Table, links: Table
) -> None:
    # What elimination has left for the next node and link.
    pivot, border, compliance = cells.sums[FIRST, 0], nodes[FIRST_TIME, 0], 0.0
    for j in range(chain.shape[1]):
        first, last = cells_of(chain, j)
        on_first, on_last = cells.sums[FIRST, first + 1 :], cells.sums[LAST, first:]
        first_time, last_time = nodes[FIRST_TIME, first + 1 :], nodes[LAST_TIME, first:]
        across, per_pivots = cells.sums[ACROSS, first:], nodes[PER_PIVOT, first:]
        ratios, borders = nodes[RATIO, first:], nodes[BORDER, first:]
        for i in range(last - first):
            per_pivot = 1 / pivot
            ratio = across[i] * per_pivot
            per_pivots[i], ratios[i], borders[i] = per_pivot, ratio, border * per_pivot
            compliance += border * border * per_pivot
            pivot = (on_last[i] + on_first[i]) - (across[i] * across[i]) * per_pivot
            border = (last_time[i] + first_time[i]) - ratio * border
        ahead = nodes[FIRST_TIME, last]  # belongs to the next link's time
        border -= ahead
        if not chain[IS_RUN, j]:
            compliance += 1 / waits.sums[FIRST, j]
        stiffness = windows.sums[LAST, j]
        links[COMPLIANCE, j], links[STIFFNESS, j], links[COUPLING, j] = (
            compliance,
            stiffness,
            border,
        )
        passed_on = 1 / (1 + compliance * stiffness)
        pivot += border * border * stiffness * passed_on
        border = border * passed_on + ahead
        compliance *= passed_on


@step
def solve(
    chain: Table, cells: Family, waits: Family, windows: Family, nodes: Table, links: Table
) -> None:
    """Forward and back substitution. The last node is pinned, so it does not move."""
    on_node, on_link = cells.sums[FIRST_LOAD, 0], 0.0
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            on_link -= links[SHORTFALL, j]
        else:
            on_link += waits.sums[FIRST_LOAD, j] / waits.sums[FIRST, j]
        first, last = cells_of(chain, j)
        on_first, on_last = cells.sums[FIRST_LOAD, first + 1 :], cells.sums[LAST_LOAD, first:]
        move, per_pivot = cells.sums[MOVE, first:], nodes[PER_PIVOT, first:]
        ratio, border = nodes[RATIO, first:], nodes[BORDER, first:]
        for i in range(last - first):
            move[i] = on_node * per_pivot[i]
            on_link -= border[i] * on_node
            on_node = (on_last[i] + on_first[i]) - ratio[i] * on_node
        links[LOAD, j] = on_link
        price, shift = _price_and_shift(links, j, on_link, windows.sums[LAST_LOAD, j])
        on_node -= links[COUPLING, j] * price
        on_link = -shift
    after, price = 0.0, 0.0
    for j in range(chain.shape[1] - 1, -1, -1):
        on_link = links[LOAD, j] - links[COUPLING, j] * after
        price, shift = _price_and_shift(links, j, on_link, windows.sums[LAST_LOAD, j] - price)
        links[NEW_PRICE, j] = price
        waits.sums[MOVE, j + 1], windows.sums[MOVE, j + 1] = shift, shift
        first, last = cells_of(chain, j)
        move, ratio, border = cells.sums[MOVE], nodes[RATIO], nodes[BORDER]
        for back in range(1, last - first + 1):
            node = np.uintp(last - back)  # unsigned, or each use would check for a negative index
            after = (move[node] - border[node] * price) - ratio[node] * after
            move[node] = after


@formula
def _price_and_shift(links: Table, j: int, on_link: float, on_event: float) -> tuple[float, float]:
    compliance, stiffness = links[COMPLIANCE, j], links[STIFFNESS, j]
    scale = 1 / (1 + compliance * stiffness)
    return -(stiffness * on_link + on_event) * scale, (compliance * on_event - on_link) * scale
