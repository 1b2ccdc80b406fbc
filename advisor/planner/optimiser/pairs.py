"""Slacks and duals: taken out of the Newton system term by term, and recovered afterwards.

Steps are kept as shares. A dual z grows by `RISE · z`; its slack s then grows by
`(AIM - 1 - RISE) · s`, which to first order makes their product `AIM · s · z`.
"""

from typing import NamedTuple

from advisor.planner.jit import formula, step
from advisor.planner.lanes import (
    WIDTH,
    Lanes,
    Window,
    columns,
    everywhere,
    greater,
    largest,
    rows_from,
    total,
)
from advisor.planner.optimiser.terms import (
    ABOVE,
    ACROSS,
    AIM,
    BELOW,
    DUAL,
    FIRST,
    FIRST_COST,
    FIRST_LOAD,
    LAST,
    LAST_COST,
    LAST_LOAD,
    LEFT,
    MOVE,
    PER_PRODUCT,
    RIGHT,
    RISE,
    SLACK,
    SPRING,
    STIFFNESS,
    VALUE,
    WEIGHT,
    Family,
    term_of,
)


class Outcome(NamedTuple):
    """Of a step: the greatest shares by which a slack and a dual fall, and how the sum of all
    products changes with the step in slacks, in duals, and in both."""

    slack_fall: float
    dual_fall: float
    by_slacks: float
    by_duals: float
    by_both: float


Tally = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]  # an outcome in the making


@step
def predict(family: Family) -> None:
    """The matrix, and the right-hand side for a barrier of nought, in one pass through memory."""
    for member in range(0, family.size, WIDTH):
        _stiffen(family, member)
        _load(family, member, 0.0, 0.0)


@step
def correct(family: Family, barrier: float, trust: float) -> None:
    for member in range(0, family.size, WIDTH):
        _load(family, member, barrier, trust)


@formula
def _stiffen(family: Family, member: int) -> None:
    """Add to the matrix how each dual answers a change in its term."""
    sums = columns(family.sums, member)
    first = last = across = everywhere(0.0)
    for k in range(family.terms):
        term = term_of(family, member, k)
        below = rows_from(term, BELOW)
        per_product = _invert(below)
        if k < family.bounds:
            stiffness = below[DUAL] * below[DUAL] * per_product
        else:
            above = rows_from(term, ABOVE)
            give = above[SLACK] * above[SLACK] * _invert(above)
            stiffness = 1 / (below[SLACK] * below[SLACK] * per_product + give)
        left, right = term[LEFT], term[RIGHT]
        term[STIFFNESS] = stiffness
        first = first + stiffness * left * left
        last = last + stiffness * right * right
        across = across + stiffness * left * right
    sums[FIRST] += sums[WEIGHT] * first
    sums[LAST] += sums[WEIGHT] * last
    sums[ACROSS] += sums[WEIGHT] * across


@formula
def _invert(pair: Window) -> Lanes:
    pair[PER_PRODUCT] = 1 / (pair[SLACK] * pair[DUAL])
    return pair[PER_PRODUCT]


@formula
def _load(family: Family, member: int, barrier: float, trust: float) -> None:
    """Aim at a barrier. The right-hand side is minus the gradient, with each dual at the value
    that it would take if its term stayed as it is."""
    sums = columns(family.sums, member)
    target = sums[SPRING] + barrier
    first = last = everywhere(0.0)
    for k in range(family.terms):
        term = term_of(family, member, k)
        gap = term[VALUE] + _aim(rows_from(term, BELOW), target, trust)
        if k >= family.bounds:
            gap = gap - _aim(rows_from(term, ABOVE), target, trust)
        push = term[BELOW + DUAL] + term[STIFFNESS] * gap
        first, last = first + push * term[LEFT], last + push * term[RIGHT]
    sums[FIRST_LOAD] = -sums[FIRST_COST] - sums[WEIGHT] * first
    sums[LAST_LOAD] = -sums[LAST_COST] - sums[WEIGHT] * last


@formula
def _aim(pair: Window, target: Lanes, trust: float) -> Lanes:
    """Aim at the target, less the predictor's second-order term. Returns the slack aimed at."""
    aim = target * pair[PER_PRODUCT]
    if trust > 0:
        aim = aim - trust * _slack_rise(pair) * pair[RISE]
    pair[AIM] = aim
    return aim * pair[SLACK]


@formula
def _slack_rise(pair: Window) -> Lanes:
    return pair[AIM] - 1 - pair[RISE]


@step
def recover(family: Family) -> Outcome:
    """The step of every pair, given the step in the unknowns."""
    zero = everywhere(0.0)
    tally = (zero, zero, zero, zero, zero)
    for member in range(0, family.size, WIDTH):
        first, last = columns(family.sums, member)[MOVE], columns(family.sums, member + 1)[MOVE]
        for k in range(family.terms):
            term = term_of(family, member, k)
            below, above = rows_from(term, BELOW), rows_from(term, ABOVE)
            gap = term[VALUE] + below[AIM] * below[SLACK] + term[LEFT] * first + term[RIGHT] * last
            if k < family.bounds:
                tally = _record(below, term[STIFFNESS] * gap, tally)
            else:  # a hinge's two duals always add up to its cost
                change = term[STIFFNESS] * (gap - above[AIM] * above[SLACK])
                tally = _record(above, -change, _record(below, change, tally))
    return Outcome(
        largest(tally[0]), largest(tally[1]), total(tally[2]), total(tally[3]), total(tally[4])
    )


@formula
def _record(pair: Window, dual_change: Lanes, tally: Tally) -> Tally:
    slack_fall, dual_fall, by_slacks, by_duals, by_both = tally
    by_dual, product = dual_change * pair[SLACK], pair[DUAL] * pair[SLACK]
    rise = by_dual * pair[PER_PRODUCT]
    pair[RISE] = rise
    slack_rise = _slack_rise(pair)
    return (
        greater(slack_fall, -slack_rise),
        greater(dual_fall, -rise),
        by_slacks + product * slack_rise,
        by_duals + by_dual,
        by_both + by_dual * slack_rise,
    )


@step
def advance(family: Family, primal: float, dual: float) -> float:
    """Take shares of the step. Returns the sum of the products."""
    products = everywhere(0.0)
    for member in range(0, family.size, WIDTH):
        for k in range(family.terms):
            term = term_of(family, member, k)
            products = products + _advance(rows_from(term, BELOW), primal, dual)
            if k >= family.bounds:
                products = products + _advance(rows_from(term, ABOVE), primal, dual)
    return total(products)


@formula
def _advance(pair: Window, primal: float, dual: float) -> Lanes:
    pair[SLACK] *= 1 + primal * _slack_rise(pair)
    pair[DUAL] *= 1 + dual * pair[RISE]
    return pair[SLACK] * pair[DUAL]


@formula
def count_pairs(family: Family) -> int:
    return family.size * (2 * family.terms - family.bounds)
