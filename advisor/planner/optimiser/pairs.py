"""Slacks and duals: taken out of the Newton system term by term, and recovered afterwards.

Each pair aims at `slack · dual = target`. These loops run over the whole flat list and vectorise.
"""

from advisor.planner.chain import IS_RUN
from advisor.planner.jit import Floats, Table, reduction, step, view
from advisor.planner.optimiser.system import MOVE, SHIFT
from advisor.planner.optimiser.terms import (
    DUAL,
    LEFT,
    PUSH,
    RIGHT,
    SLACK,
    STIFFNESS,
    VALUE,
    Layout,
    block_of,
)

# Rows of the working list of pairs. REACH is the slack that would meet the target at this dual.
PER_DUAL, REACH, SLACK_STEP, DUAL_STEP = range(4)
STEP_ROWS = 4


@view
def _sides(row: Floats, layout: Layout) -> tuple[Floats, Floats]:
    """The hinges' first and second pairs."""
    return row[layout.hinges : layout.terms], row[layout.terms :]


@step
def stiffen(layout: Layout, pairs: Table, terms: Table, steps: Table) -> None:
    """How each dual answers its term. Every target is set to zero, for the predictor."""
    slack, dual, per_dual, reach = pairs[SLACK], pairs[DUAL], steps[PER_DUAL], steps[REACH]
    for k in range(layout.pairs):
        per_dual[k], reach[k] = 1 / dual[k], 0.0
    stiffness = terms[STIFFNESS]
    for k in range(layout.hinges):
        stiffness[k] = dual[k] / slack[k]
    below, above = _sides(slack, layout)
    per_below, per_above = _sides(per_dual, layout)
    stiffness = stiffness[layout.hinges :]
    for k in range(len(stiffness)):
        stiffness[k] = 1 / (below[k] * per_below[k] + above[k] * per_above[k])


@step
def aim(layout: Layout, steps: Table, barrier: float, trust: float) -> None:
    """The corrector's targets: the barrier, less the product that the predictor left out."""
    reach, per_dual = steps[REACH], steps[PER_DUAL]
    slack_step, dual_step = steps[SLACK_STEP], steps[DUAL_STEP]
    for k in range(layout.pairs):
        reach[k] += (barrier - trust * slack_step[k] * dual_step[k]) * per_dual[k]


@step
def push(layout: Layout, pairs: Table, terms: Table, steps: Table) -> None:
    dual, reach = pairs[DUAL], steps[REACH]
    x, stiffness, pushed = terms[VALUE], terms[STIFFNESS], terms[PUSH]
    for k in range(layout.terms):
        pushed[k] = dual[k] + stiffness[k] * (x[k] + reach[k])
    above, stiffness, pushed = (
        reach[layout.terms :],
        stiffness[layout.hinges :],
        pushed[layout.hinges :],
    )
    for k in range(len(above)):
        pushed[k] -= stiffness[k] * above[k]


@step
def recover(
    chain: Table,
    layout: Layout,
    pairs: Table,
    terms: Table,
    system: Table,
    links: Table,
    steps: Table,
) -> None:
    """The step of every slack and dual, given the step in speeds and times."""
    move, dual_step = system[MOVE], steps[DUAL_STEP]
    for block in range(layout.blocks):
        left, right = block_of(terms[LEFT], layout, block), block_of(terms[RIGHT], layout, block)
        change = block_of(dual_step, layout, block)
        for i in range(layout.cells):
            change[i] = left[i] * move[i] + right[i] * move[i + 1]
    for j in range(layout.links):
        shift = links[SHIFT, j]
        dual_step[layout.late + j], dual_step[layout.early + j] = shift, -shift
        before = links[SHIFT, j - 1] if j else 0.0
        dual_step[j] = 0.0 if chain[IS_RUN, j] else before - shift
    slack, dual, stiffness, pushed = pairs[SLACK], pairs[DUAL], terms[STIFFNESS], terms[PUSH]
    for k in range(layout.terms):
        dual_step[k] = pushed[k] + stiffness[k] * dual_step[k] - dual[k]
    below, above = _sides(dual_step, layout)
    for k in range(len(above)):
        above[k] = -below[k]
    slack_step, reach, per_dual = steps[SLACK_STEP], steps[REACH], steps[PER_DUAL]
    for k in range(layout.pairs):
        slack_step[k] = reach[k] - slack[k] * (1 + dual_step[k] * per_dual[k])


@reduction
def longest_steps(pairs: Table, steps: Table) -> tuple[float, float]:
    """The shares of the step at which the first slack, and the first dual, reaches zero."""
    slack, slack_step = pairs[SLACK], steps[SLACK_STEP]
    per_dual, dual_step = steps[PER_DUAL], steps[DUAL_STEP]
    slack_fall, dual_fall = 1e-3, 1e-3
    for k in range(len(slack)):
        slack_fall = max(slack_fall, -slack_step[k] / slack[k])
        dual_fall = max(dual_fall, -dual_step[k] * per_dual[k])
    return 1 / slack_fall, 1 / dual_fall


@step
def mean_product(layout: Layout, pairs: Table, steps: Table, primal: float, dual: float) -> float:
    """The barrier after given shares of the step. Waits are left out, as some have a spring."""
    slacks, slack_step = pairs[SLACK, layout.links :], steps[SLACK_STEP, layout.links :]
    duals, dual_step = pairs[DUAL, layout.links :], steps[DUAL_STEP, layout.links :]
    total = 0.0
    for k in range(len(slacks)):
        total += (slacks[k] + primal * slack_step[k]) * (duals[k] + dual * dual_step[k])
    return total / len(slacks)


@step
def advance(pairs: Table, steps: Table, primal: float, dual: float) -> None:
    slacks, duals = pairs[SLACK], pairs[DUAL]
    slack_step, dual_step = steps[SLACK_STEP], steps[DUAL_STEP]
    for k in range(len(slacks)):
        slacks[k] += primal * slack_step[k]
        duals[k] += dual * dual_step[k]
