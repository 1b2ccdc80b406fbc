"""The terms of the timetable, at the times in hand."""

import numpy as np

from advisor.planner import chain as link
from advisor.planner.chain import begins, cells_of
from advisor.planner.jit import Floats, Table, step
from advisor.planner.optimiser.driving import PRICE, SECONDS
from advisor.planner.optimiser.terms import (
    ACROSS,
    COST,
    EARLY,
    FIRST,
    LAST,
    LAST_COST,
    LATE,
    LATE_PRICE,
    LEFT,
    RIGHT,
    SPRING,
    VALUE,
    WEIGHT,
    Family,
    put,
)

LONG_AWAY = 1e5  # seconds; where a window has no edge
DAMPING = 0.3  # a negative price would give negative curvature, so this share of its size is used


@step
def prepare(chain: Table, waits: Family, windows: Family, weight: float, auxiliary: float) -> None:
    """What stays the same from one iteration to the next. The sums begin as zeros."""
    links, deadlines = chain.shape[1], 0
    for j in range(waits.size - 1, -1, -1):
        waiting = j < links and not chain[link.IS_RUN, j]
        waits.sums[WEIGHT, j], windows.sums[WEIGHT, j] = weight, weight
        waits.sums[SPRING, j] = chain[link.SPRING, j] / weight if waiting else 0.0
        put(waits, j, 0, VALUE, -1.0)
        put(waits, j, 0, LEFT, 1.0 if waiting else 0.0)
        put(waits, j, 0, RIGHT, -1.0 if waiting else 0.0)
        # Being early costs more than all the lateness that it could save.
        deadlines += j < links and chain[link.CLOSES, j] < np.inf
        for term in (LATE, EARLY):
            put(windows, j, term, VALUE, -LONG_AWAY)
            put(windows, j, term, LEFT, 0.0)
            put(windows, j, term, RIGHT, 1.0 if term == LATE else -1.0)
            put(
                windows, j, term, COST, (1 if term == LATE else deadlines + 1) * LATE_PRICE / weight
            )
    for j in range(links):
        windows.sums[LAST_COST, j] = chain[link.CHARGE, j]
    windows.sums[LAST_COST, links - 1] += auxiliary


@step
def price_cells(chain: Table, nodes: Table) -> None:
    for j in range(chain.shape[1]):
        first, last = cells_of(chain, j)
        prices: Floats = nodes[PRICE, first:last]
        price = max(chain[link.PRICE, j], -DAMPING * chain[link.PRICE, j])
        for i in range(len(prices)):
            prices[i] = price


@step
def linearise(chain: Table, nodes: Table, waits: Family, windows: Family, short: Floats) -> float:
    """Every term's value, and by how much each run is `short` of time. Returns the whole error."""
    error = 0.0
    for j in range(chain.shape[1]):
        time = chain[link.TIME, j]
        allowed = time - begins(chain, j)
        if chain[link.IS_RUN, j]:
            first, last = cells_of(chain, j)
            seconds: Floats = nodes[SECONDS, first:last]
            taken = chain[link.OFFSET, j]
            for i in range(len(seconds)):
                taken += seconds[i]
            short[j] = taken - allowed
            error += abs(short[j])
        else:
            put(waits, j, 0, VALUE, chain[link.SHORTEST, j] - allowed)
            error += max(chain[link.SHORTEST, j] - allowed, 0.0)
        put(windows, j, LATE, VALUE, max(time - chain[link.CLOSES, j], -LONG_AWAY))
        put(windows, j, EARLY, VALUE, max(chain[link.OPENS, j] - time, -LONG_AWAY))
        for row in (FIRST, LAST, ACROSS):
            waits.sums[row, j], windows.sums[row, j] = 0.0, 0.0
    return error
