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
from advisor.planner.vehicle import BRAKE, COAST, ELECTRIC, POWER, UNLIMITED, Vehicle, look_up
from advisor.planner.vehicle import FRICTION as FRICTION_ALONE

# Rows of the table of nodes, each with the cell that follows it.
PER_LENGTH, GRADE, DRAG = range(3)
FASTEST, SLOWEST = 3, 4  # the envelope
FREE = 5  # 1 if the node is an unknown, else 0
KINETIC, SPEED, PACE = 6, 7, 8  # e, v and 1/v
PRICE = 9  # at which the curvature of its time counts
SECONDS, FIRST_TIME, LAST_TIME = 10, 11, 12  # its running time, and the slopes of that
# The Newton matrix is L·D·Lᵀ. These are 1/D, and L's entries for the next node and the open price.
PER_PIVOT, RATIO, BORDER = 13, 14, 15
NEUTRAL, FALL = 16, 17
LEVEL, LEVEL_SLOPE = 18, 24  # a row each for the levels up to FRICTION
LOSS, LOSS_SLOPE = 30, 36  # a row for each coefficient of the two drives
NODE_ROWS = 42

PINNED = 1e-3  # a node whose envelope is narrower than this, in e, is not an unknown
# Where braking returns nothing, many runs can cost the same. A slight cost on e, far less than
# the air's drag, picks the one of most even speed: it brakes at once, and then coasts.
EVENNESS = 2e-7  # a metre


@formula
def is_pinned(grid: Table, node: int) -> bool:
    return bool(grid[cell.FASTEST, node] - grid[cell.SLOWEST, node] < PINNED)


@step
def prepare(grid: Table, cells: Family, nodes: Table) -> bool:
    """What stays the same from one iteration to the next. Both tables begin as zeros, up to LEVEL.

    Returns whether any cell is neutral.
    """
    neutral = 0.0
    for i in range(grid.shape[1] - 1):
        cells.sums[WEIGHT, i], nodes[PER_LENGTH, i] = grid[cell.LENGTH, i], 1 / grid[cell.LENGTH, i]
        nodes[GRADE, i], nodes[DRAG, i] = grid[cell.GRADE, i], grid[cell.DRAG, i]
        nodes[FASTEST, i], nodes[SLOWEST, i] = grid[cell.FASTEST, i], grid[cell.SLOWEST, i]
        nodes[NEUTRAL, i], nodes[FALL, i] = grid[cell.NEUTRAL, i], grid[cell.FALL, i]
        nodes[FREE, i] = not is_pinned(grid, i)
        neutral += grid[cell.NEUTRAL, i]
    for i in range(grid.shape[1]):
        nodes[KINETIC, i] = grid[cell.KINETIC, i]
    return neutral > 0


@step
def linearise(
    vehicle: Vehicle, cells: Family, nodes: Table, proximal: float, neutral: bool
) -> float:
    """Every term's value and slopes. Returns the most by which a force is beyond its limit."""
    _look_up_levels(vehicle, cells, nodes, neutral)
    most_braking = vehicle.braking_share * vehicle.max_deceleration
    beyond = everywhere(0.0)
    for i in range(0, cells.size, WIDTH):
        here, there, sums = columns(nodes, i), columns(nodes, i + 1), columns(cells.sums, i)
        _time(here, there, sums, proximal)
        # Each cell bounds the node at its end. Where there is no choice, bounds are left slack.
        e, free, either_free = there[KINETIC], there[FREE], here[FREE] + there[FREE]
        _speed_bound(term_of(cells, i, TOP), if_positive(free, e - there[FASTEST], -1.0), 1.0)
        _speed_bound(term_of(cells, i, BOTTOM), if_positive(free, there[SLOWEST] - e, -1.0), -1.0)
        traction, braking = term_of(cells, i, TRACTION), term_of(cells, i, BRAKING)
        pull, friction = term_of(cells, i, PULL), term_of(cells, i, FRICTION)
        _compare(here, there, traction, POWER, 1.0, vehicle.max_acceleration)
        _compare(here, there, braking, BRAKE, -1.0, most_braking)
        _compare(here, there, pull, COAST, 1.0, UNLIMITED)
        if vehicle.friction_matters:
            _compare(here, there, friction, ELECTRIC, -1.0, UNLIMITED)
        if neutral and largest(here[NEUTRAL]) > 0:
            _without_supply(here, there, traction, COAST, 1.0, UNLIMITED)
            _without_supply(here, there, braking, FRICTION_ALONE, -1.0, most_braking)
            if vehicle.friction_matters:
                _without_supply(here, there, friction, COAST, -1.0, UNLIMITED)
        for bound in (traction, braking):
            bound[VALUE] = if_positive(either_free, bound[VALUE], -1.0)
            beyond = greater(beyond, bound[VALUE])
        # Force costs what it would regenerate, even when negative; the hinges add the rest.
        cost = vehicle.regeneration * sums[WEIGHT]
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
        for level in range(COAST + 1):
            _put_level(vehicle, nodes, i, level, speed)
        if vehicle.friction_matters:
            _put_level(vehicle, nodes, i, ELECTRIC, speed)
        if neutral:
            _put_level(vehicle, nodes, i, FRICTION_ALONE, speed)


@formula
def _put_level(vehicle: Vehicle, nodes: Table, i: int, level: int, speed: float) -> None:
    nodes[LEVEL + level, i], nodes[LEVEL_SLOPE + level, i] = look_up(vehicle.levels, level, speed)


@formula
def _time(here: Window, there: Window, sums: Window, proximal: float) -> None:
    """The time 2h/(v₀+v₁) and its slopes. Its curvature, at its price, begins the matrix."""
    h, p0, p1 = sums[WEIGHT], here[PACE], there[PACE]
    per_sum = 1 / (here[SPEED] + there[SPEED])
    seconds = 2 * h * per_sum
    fall = seconds * per_sum
    here[SECONDS], here[FIRST_TIME], here[LAST_TIME] = seconds, -fall * p0, -fall * p1
    bend = here[PRICE] * fall
    first = p0 * p0 * (bend * (2 * per_sum + p0) + proximal * h * p0 * p0)
    sums[FIRST] = if_positive(here[FREE], first, np.inf)
    sums[LAST] = bend * p1 * p1 * (2 * per_sum + p1)
    sums[ACROSS] = bend * p0 * p1 * 2 * per_sum


@formula
def _speed_bound(term: Window, x: Lanes, slope: float) -> None:
    term[VALUE], term[LEFT], term[RIGHT] = x, 0.0, slope


@formula
def _compare(
    here: Window, there: Window, term: Window, level: int, sign: float, cap: float
) -> None:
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
    term[VALUE] = sign * (e1 - e0) * per_length - 0.5 * (lesser(first, cap) + lesser(last, cap))


@step
def _without_supply(
    here: Window, there: Window, term: Window, level: int, sign: float, cap: float
) -> None:
    """Compare with another level in those of the cells that are neutral."""
    x, left, right, neutral = term[VALUE] + 0.0, term[LEFT] + 0.0, term[RIGHT] + 0.0, here[NEUTRAL]
    _compare(here, there, term, level, sign, cap)
    term[VALUE] = if_positive(neutral, term[VALUE], x)
    term[LEFT] = if_positive(neutral, term[LEFT], left)
    term[RIGHT] = if_positive(neutral, term[RIGHT], right)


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
