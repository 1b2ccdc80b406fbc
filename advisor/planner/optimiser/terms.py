"""The problem as a list of terms, each a function x of the unknowns.

A *bound* keeps x ≤ 0. A *hinge* costs `cost · max(x, 0)`. Each has a slack and a dual for its
side x < 0; a hinge has a second pair for its side x > 0. All pairs lie in one flat list:

    bounds: waits | top, bottom, traction, braking (one a cell)
    hinges: pull, friction (one a cell) | late, early (one an event)
    the hinges again, for their second pairs

A term counts in proportion to its cell's length, so the method behaves alike on any grid.
"""

from typing import NamedTuple

from advisor.planner.chain import CLOSES, IS_RUN, OPENS, SHORTEST, TIME, begins
from advisor.planner.grid import DRAG, FASTEST, GRADE, KINETIC, LENGTH, POSITION, SLOWEST
from advisor.planner.jit import Floats, Table, formula, step, view
from advisor.planner.vehicle import (
    BRAKE,
    COAST,
    ELECTRIC,
    POWER,
    UNLIMITED,
    Vehicle,
    look_up,
    speed_of,
)

# Blocks of terms, one term a cell. Block 2 + n compares the cell's acceleration with level n.
TOP_BLOCK, BOTTOM_BLOCK, TRACTION, BRAKING, PULL, FRICTION = range(6)

# Rows of the list of pairs: all that the method remembers, beside speeds, times and prices.
SLACK, DUAL = range(2)

# Rows of the list of terms: x, and its slopes by e at the start and the end of its cell.
VALUE, LEFT, RIGHT = range(3)
STIFFNESS = 3  # how the dual answers a change in x
PUSH = 4  # the dual's next value if x stayed as it is
TERM_ROWS = 5

# Rows of the list of nodes.
SPEED, PACE, LEVEL, LEVEL_SLOPE, PER_LENGTH = range(5)
NODE_ROWS = 5

PINNED = 1e-3  # a node whose envelope is narrower than this, in e, is not an unknown
LATE_PRICE = 1000.0  # J/kg a second: dear enough to be within a millisecond of the fastest run
LONG_AWAY = 1e5  # seconds; where a window has no edge


class Layout(NamedTuple):
    """Sizes, and where each part of the list begins."""

    cells: int
    links: int
    blocks: int
    hinges: int
    late: int
    early: int
    terms: int
    pairs: int


@formula
def lay_out_terms(vehicle: Vehicle, grid: Table, chain: Table) -> Layout:
    cells, links = grid.shape[1] - 1, chain.shape[1]
    blocks = FRICTION + 1 if vehicle.friction_matters else FRICTION
    hinges, late = links + PULL * cells, links + blocks * cells
    terms = late + 2 * links
    return Layout(cells, links, blocks, hinges, late, late + links, terms, 2 * terms - hinges)


@view
def block_of(row: Floats, layout: Layout, block: int) -> Floats:
    first = layout.links + block * layout.cells
    return row[first : first + layout.cells]


@formula
def event_weight(grid: Table) -> float:
    """The length for which a term of the timetable counts: that of an average cell."""
    return float(grid[POSITION, -1] - grid[POSITION, 0]) / (grid.shape[1] - 1)


@formula
def is_pinned(grid: Table, node: int) -> bool:
    return bool(grid[FASTEST, node] - grid[SLOWEST, node] < PINNED)


@step
def prepare(grid: Table, layout: Layout, nodes: Table, terms: Table) -> None:
    """What stays the same from one iteration to the next."""
    for i in range(layout.cells):
        nodes[PER_LENGTH, i] = 1 / grid[LENGTH, i]
        top, bottom = layout.links + i, layout.links + layout.cells + i
        terms[LEFT, top], terms[RIGHT, top] = 0.0, 1.0
        terms[LEFT, bottom], terms[RIGHT, bottom] = 0.0, -1.0


@step
def linearise(
    vehicle: Vehicle, grid: Table, chain: Table, layout: Layout, nodes: Table, terms: Table
) -> None:
    """Every term's value and slopes at the run in hand."""
    e, speed, pace = grid[KINETIC], nodes[SPEED], nodes[PACE]
    for i in range(layout.cells + 1):
        speed[i] = speed_of(e[i])
        pace[i] = 1 / max(speed[i], 1e-6)
    braking = vehicle.braking_share * vehicle.max_deceleration
    _compare(vehicle, grid, layout, nodes, terms, POWER, 1.0, vehicle.max_acceleration)
    _compare(vehicle, grid, layout, nodes, terms, BRAKE, -1.0, braking)
    _compare(vehicle, grid, layout, nodes, terms, COAST, 1.0, UNLIMITED)
    if vehicle.friction_matters:
        _compare(vehicle, grid, layout, nodes, terms, ELECTRIC, -1.0, UNLIMITED)
    _speed_bounds(grid, layout, terms[VALUE])
    _timing(chain, layout, terms[VALUE])


@step
def _compare(
    vehicle: Vehicle,
    grid: Table,
    layout: Layout,
    nodes: Table,
    terms: Table,
    level: int,
    sign: float,
    cap: float,
) -> None:
    """x = sign · (the cell's acceleration - the mean of what a level gives at its two ends)."""
    given, slope = nodes[LEVEL], nodes[LEVEL_SLOPE]
    for i in range(layout.cells + 1):
        value, by_speed = look_up(vehicle.levels, level, nodes[SPEED, i])
        given[i], slope[i] = value, by_speed * nodes[PACE, i]
    x = block_of(terms[VALUE], layout, TRACTION + level)
    left = block_of(terms[LEFT], layout, TRACTION + level)
    right = block_of(terms[RIGHT], layout, TRACTION + level)
    e, grade, drag, per_length = grid[KINETIC], grid[GRADE], grid[DRAG], nodes[PER_LENGTH]
    for i in range(layout.cells):
        first = sign * (given[i] - drag[i] * e[i] - grade[i])
        last = sign * (given[i + 1] - drag[i] * e[i + 1] - grade[i])
        first_slope, last_slope = 0.5 * (slope[i] - drag[i]), 0.5 * (slope[i + 1] - drag[i])
        x[i] = sign * (e[i + 1] - e[i]) * per_length[i] - 0.5 * (min(first, cap) + min(last, cap))
        left[i] = sign * (-per_length[i] - (first_slope if first < cap else 0.0))
        right[i] = sign * (per_length[i] - (last_slope if last < cap else 0.0))


@step
def _speed_bounds(grid: Table, layout: Layout, values: Floats) -> None:
    """Each cell bounds the node at its end. Where there is no choice, bounds are left slack."""
    top, bottom = block_of(values, layout, TOP_BLOCK), block_of(values, layout, BOTTOM_BLOCK)
    traction, braking = block_of(values, layout, TRACTION), block_of(values, layout, BRAKING)
    for i in range(layout.cells):
        e, pinned = grid[KINETIC, i + 1], is_pinned(grid, i + 1)
        top[i] = -1.0 if pinned else e - grid[FASTEST, i + 1]
        bottom[i] = -1.0 if pinned else grid[SLOWEST, i + 1] - e
        forced = pinned & is_pinned(grid, i)
        traction[i] = -1.0 if forced else traction[i]
        braking[i] = -1.0 if forced else braking[i]


@step
def _timing(chain: Table, layout: Layout, values: Floats) -> None:
    for j in range(layout.links):
        time = chain[TIME, j]
        values[j] = -1.0 if chain[IS_RUN, j] else begins(chain, j) + chain[SHORTEST, j] - time
        values[layout.late + j] = max(time - chain[CLOSES, j], -LONG_AWAY)
        values[layout.early + j] = max(chain[OPENS, j] - time, -LONG_AWAY)
