"""The terms of the cells, and their running times, linearised at the run in hand."""

import numpy as np

from advisor.planner import grid as cell
from advisor.planner.jit import Table, formula, step
from advisor.planner.lanes import (
    WIDTH,
    Lanes,
    Window,
    columns,
    everywhere,
    greater,
    if_positive,
    largest,
    lesser,
    root,
)
from advisor.planner.optimiser.terms import (
    ACROSS,
    BOTTOM,
    BRAKING,
    FIRST,
    FIRST_COST,
    FRICTION,
    LAST,
    LAST_COST,
    LEFT,
    MOVE,
    PULL,
    RIGHT,
    TOP,
    TRACTION,
    VALUE,
    WEIGHT,
    Family,
    term_of,
)
from advisor.planner.track import unsupplied
from advisor.planner.vehicle import BRAKE, COAST, ELECTRIC, POWER, UNLIMITED, Vehicle, look_up
from advisor.planner.vehicle import FRICTION as FRICTION_ALONE

# Rows of the table of nodes, each with the cell that follows it.
PER_LENGTH, GRADE, DRAG = range(3)
CEILING, FLOOR = 3, 4  # the envelope
FREE = 5  # 1 if the node is an unknown, else 0
KINETIC, SPEED, PACE = 6, 7, 8  # e, v and 1/v
PRICE = 9  # at which the curvature of its time counts
SECONDS, FIRST_TIME, LAST_TIME = 10, 11, 12  # its running time, and the slopes of that
# The Newton matrix is L·D·Lᵀ. These are 1/D, and L's entries for the next node and the open price.
PER_PIVOT, RATIO, BORDER = 13, 14, 15
NEUTRAL, FALL = 16, 17
LEVEL, LEVEL_SLOPE = 18, 24  # a row each for the levels up to FRICTION
NODE_ROWS = 30

PINNED = 1e-3  # a node whose envelope is narrower than this, in e, is not an unknown
# Where braking returns nothing, many runs can cost the same. A slight cost on e, far less than
# the air's drag, picks the one of most even speed: it brakes at once, and then coasts.
EVENNESS = 2e-7  # a metre


@formula
def is_pinned(grid: Table, node: int) -> bool:
    return bool(grid[cell.FASTEST, node] - grid[cell.SLOWEST, node] < PINNED)


@step
def prepare(grid: Table, cells: Family, nodes: Table) -> bool:
    """What stays the same from one iteration to the next. Both tables begin as zeros.

    Returns whether any cell is neutral.
    """
    neutral = 0.0
    for i in range(grid.shape[1] - 1):
        cells.sums[WEIGHT, i], nodes[PER_LENGTH, i] = grid[cell.LENGTH, i], 1 / grid[cell.LENGTH, i]
        nodes[GRADE, i], nodes[DRAG, i] = grid[cell.GRADE, i], grid[cell.DRAG, i]
        nodes[CEILING, i], nodes[FLOOR, i] = grid[cell.FASTEST, i], grid[cell.SLOWEST, i]
        nodes[NEUTRAL, i], nodes[FALL, i] = grid[cell.NEUTRAL, i], grid[cell.FALL, i]
        nodes[FREE, i] = not is_pinned(grid, i)
        neutral += grid[cell.NEUTRAL, i]
    for i in range(grid.shape[1]):
        nodes[KINETIC, i] = grid[cell.KINETIC, i]
    return neutral > 0


@step
def linearise(
    vehicle: Vehicle, cells: Family, nodes: Table, restraint: float, neutral: bool
) -> float:
    """Every term's value and slopes. Returns the most by which a force is beyond its limit."""
    _look_up_levels(vehicle, cells, nodes, neutral)
    most_braking = vehicle.braking_share * vehicle.max_deceleration
    beyond = everywhere(0.0)
    for i in range(0, cells.size, WIDTH):
        here, there, sums = columns(nodes, i), columns(nodes, i + 1), columns(cells.sums, i)
        _time(here, there, sums, restraint)
        # Each cell bounds the node at its end. Where there is no choice, bounds are left slack.
        e, free, either_free = there[KINETIC], there[FREE], here[FREE] + there[FREE]
        _speed_bound(term_of(cells, i, TOP), if_positive(free, e - there[CEILING], -1.0), 1.0)
        _speed_bound(term_of(cells, i, BOTTOM), if_positive(free, there[FLOOR] - e, -1.0), -1.0)
        for k in range(TRACTION, cells.terms):
            term = term_of(cells, i, k)
            sign = -1.0 if k in (BRAKING, FRICTION) else 1.0
            cap = vehicle.max_acceleration if k == TRACTION else most_braking
            cap = cap if k < PULL else UNLIMITED
            x = _compare(here, there, term, k - TRACTION, sign, cap)
            if neutral and k != PULL:
                x = _without_supply(here, there, term, k - TRACTION, sign, cap, x)
            if k < PULL:
                x = if_positive(either_free, x, -1.0)
                beyond = greater(beyond, x)
            term[VALUE] = x
        # Force costs what it would regenerate, even when negative; the hinges add the rest.
        pull, cost = term_of(cells, i, PULL), vehicle.regeneration * sums[WEIGHT]
        evenness = 0.5 * EVENNESS * sums[WEIGHT]
        sums[FIRST_COST] = cost * pull[LEFT] + evenness
        sums[LAST_COST] = cost * pull[RIGHT] + evenness
    return largest(beyond)


@formula
def _look_up_levels(vehicle: Vehicle, cells: Family, nodes: Table, neutral: bool) -> None:
    for i in range(0, cells.size + 1, WIDTH):
        here = columns(nodes, i)
        here[SPEED] = greater(root(2 * here[KINETIC]), 1e-6)
        here[PACE] = 1 / here[SPEED]
    for i in range(cells.size + 1):
        speed = nodes[SPEED, i]
        for level in (POWER, BRAKE, COAST, ELECTRIC):
            if level != ELECTRIC or vehicle.friction_matters:
                given, slope = look_up(vehicle.levels, level, speed)
                nodes[LEVEL + level, i], nodes[LEVEL_SLOPE + level, i] = given, slope
        if neutral:
            given, slope = look_up(vehicle.levels, FRICTION_ALONE, speed)
            nodes[LEVEL + FRICTION_ALONE, i], nodes[LEVEL_SLOPE + FRICTION_ALONE, i] = given, slope


@formula
def _time(here: Window, there: Window, sums: Window, restraint: float) -> None:
    """The time 2h/(v₀+v₁) and its slopes. Its curvature, at its price, begins the matrix."""
    h, p0, p1 = sums[WEIGHT], here[PACE], there[PACE]
    per_sum = 1 / (here[SPEED] + there[SPEED])
    seconds = 2 * h * per_sum
    fall = seconds * per_sum
    here[SECONDS], here[FIRST_TIME], here[LAST_TIME] = seconds, -fall * p0, -fall * p1
    bend = here[PRICE] * fall
    first = p0 * p0 * (bend * (2 * per_sum + p0) + restraint * h * p0 * p0)
    sums[FIRST] = if_positive(here[FREE], first, np.inf)
    sums[LAST] = bend * p1 * p1 * (2 * per_sum + p1)
    sums[ACROSS] = bend * p0 * p1 * 2 * per_sum


@formula
def _speed_bound(term: Window, x: Lanes, slope: float) -> None:
    term[VALUE], term[LEFT], term[RIGHT] = x, 0.0, slope


@formula
def _compare(
    here: Window, there: Window, term: Window, level: int, sign: float, cap: float
) -> Lanes:
    """x = sign · (the cell's acceleration - the mean of what a level gives at its two ends)."""
    e0, e1 = here[KINETIC], there[KINETIC]
    grade, drag, per_length = here[GRADE], here[DRAG], here[PER_LENGTH]
    if level in (BRAKE, FRICTION_ALONE):
        grade = grade - here[FALL]
    first = sign * (here[LEVEL + level] - drag * e0 - grade)
    last = sign * (there[LEVEL + level] - drag * e1 - grade)
    first_slope = if_positive(cap - first, here[LEVEL_SLOPE + level] * here[PACE] - drag, 0.0)
    last_slope = if_positive(cap - last, there[LEVEL_SLOPE + level] * there[PACE] - drag, 0.0)
    term[LEFT] = sign * (-per_length - 0.5 * first_slope)
    term[RIGHT] = sign * (per_length - 0.5 * last_slope)
    return sign * (e1 - e0) * per_length - 0.5 * (lesser(first, cap) + lesser(last, cap))


@formula
def _without_supply(
    here: Window, there: Window, term: Window, level: int, sign: float, cap: float, x: Lanes
) -> Lanes:
    """Compare again in the cells that are neutral, with what the level comes to there."""
    left, right, neutral = term[LEFT] + 0.0, term[RIGHT] + 0.0, here[NEUTRAL]
    instead = _compare(
        here, there, term, unsupplied(level), sign, cap if level == BRAKE else UNLIMITED
    )
    term[LEFT] = if_positive(neutral, term[LEFT], left)
    term[RIGHT] = if_positive(neutral, term[RIGHT], right)
    return if_positive(neutral, instead, x)


@step
def steepest_fall(cells: Family, nodes: Table) -> float:
    """The greatest share of its e that the step takes from any node."""
    fall = everywhere(0.0)
    for i in range(0, cells.size, WIDTH):
        pace = columns(nodes, i)[PACE]
        fall = greater(fall, -2 * columns(cells.sums, i)[MOVE] * pace * pace)
    return largest(fall)


@step
def move_nodes(cells: Family, nodes: Table, share: float) -> None:
    for i in range(0, cells.size, WIDTH):
        columns(nodes, i)[KINETIC] += share * columns(cells.sums, i)[MOVE]


@step
def write_back(nodes: Table, grid: Table) -> None:
    for i in range(grid.shape[1]):
        grid[cell.KINETIC, i] = nodes[KINETIC, i]
