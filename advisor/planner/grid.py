"""Cuts the way ahead into cells.

There is a node at every call and every change of limit or gradient, so a cell is uniform. Cells
are short along the curves of full power and full braking, where speed changes quickly and where
the switches of a best run lie, and long elsewhere.
"""

import math

import numpy as np

from advisor.planner import route as sections
from advisor.planner.calls import LEAST, MOST, NO_BOUND, PLACE, STOPS
from advisor.planner.jit import Floats, Table, builder, formula, step
from advisor.planner.route import grade_at, last_at_or_before
from advisor.planner.track import acceleration_on, grade_for, unsupplied
from advisor.planner.vehicle import BRAKE, POWER, Vehicle, acceleration, speed_of

# Column i is node i and the cell that follows it. Speeds are given as e.
POSITION, LENGTH = 0, 1
GRADE, DRAG, NEUTRAL, FALL, RAMP = range(2, 7)  # as for a section of the route
LIMIT = 7  # in the cell, less the planning margin
TOP, BOTTOM = 8, 9  # what limits, calls and the protection allow at the node
FASTEST, SLOWEST = 10, 11  # the envelope: every possible run lies between these
KINETIC = 12  # the run chosen
GRID_ROWS = 13

SLIVER = 0.005  # metres; changes closer together than this share a node
CELLS_A_LEG = 20
LONGEST_CELL = 400.0
SPEED_RISE = 0.08  # along a curve, speed changes by this share in a cell,
LEAST_SPEED_RISE = 1.0  # or by this many m/s if that is more
NEAR_REST = 0.25  # of the limit; few runs switch below this speed, so two cells do for it
CHORD = 0.01  # the share by which a cell may ask for more force than there is at its middle
MOST_MARKS = 4000  # a bound on the work in one section


@builder
def build_grid(
    vehicle: Vehicle,
    route: Table,
    calls: Table,
    near: int,
    start: float,
    e_start: float,
    fineness: float,
) -> Table:
    """A grid from the start to the last of the `near` calls."""
    uniform = _uniform_stretches(vehicle, route, calls, near, start)
    if _has_ramp(uniform):
        turns = _turning_points(vehicle, uniform)
        uniform = cut(uniform, turns, turns[:0])
    ahead = _marks(vehicle, uniform, POWER, e_start, fineness)
    behind = _marks(vehicle, uniform, BRAKE, NO_BOUND, fineness)
    grid = cut(uniform, ahead, behind)
    return subdivide(grid, _even_pieces(grid, fineness))


@builder
def subdivide(grid: Table, pieces: Floats) -> Table:
    """Cut each cell into equal pieces. The run chosen carries over; the envelope does not."""
    nodes = 1
    for count in pieces:
        nodes += int(count)
    finer = np.empty((GRID_ROWS, nodes))
    node = 0
    for i in range(len(pieces)):
        h = grid[LENGTH, i] / pieces[i]
        rise = (grid[KINETIC, i + 1] - grid[KINETIC, i]) / pieces[i]
        for piece in range(int(pieces[i])):
            _copy_node(grid, i, finer, node, piece * h)
            _set_length(finer, node, h)
            finer[KINETIC, node] = grid[KINETIC, i] + piece * rise
            node += 1
    _copy_node(grid, len(pieces), finer, node, 0.0)
    return finer


@formula
def _copy_node(source: Table, i: int, target: Table, node: int, offset: float) -> None:
    """Make a node `offset` metres into a cell of another grid."""
    for row in (LENGTH, DRAG, NEUTRAL, FALL, RAMP, LIMIT, KINETIC):
        target[row, node] = source[row, i]
    target[GRADE, node] = source[GRADE, i] + source[RAMP, i] * offset
    target[POSITION, node] = source[POSITION, i] + offset
    target[TOP, node] = source[LIMIT, i] if offset > 0 else source[TOP, i]
    target[BOTTOM, node] = 0.0 if offset > 0 else source[BOTTOM, i]


@formula
def _set_length(grid: Table, i: int, h: float) -> None:
    """Move the end of a cell. Its middle moves half as far, and its mean grade with that."""
    grid[GRADE, i] += 0.5 * grid[RAMP, i] * (h - grid[LENGTH, i])
    grid[LENGTH, i] = h


@builder
def _uniform_stretches(
    vehicle: Vehicle, route: Table, calls: Table, near: int, start: float
) -> Table:
    begin = route[sections.BEGIN]
    section = last_at_or_before(begin, start)
    most = last_at_or_before(begin, calls[PLACE, near - 1]) - section + near + 2
    grid = np.zeros((GRID_ROWS, most))
    grid[POSITION, 0], grid[TOP, 0] = start, NO_BOUND
    i = 0
    for call in range(near):
        place = calls[PLACE, call]
        while grid[POSITION, i] < place:
            here = grid[POSITION, i]
            while begin[section + 1] < here + SLIVER:
                section += 1
            end = begin[section + 1] if begin[section + 1] < place - SLIVER else place
            limit = 0.5 * planned_limit(vehicle, route[sections.LIMIT, section]) ** 2
            grid[LENGTH, i], grid[LIMIT, i] = end - here, limit
            grid[GRADE, i] = grade_at(route, section, 0.5 * (here + end))
            for row in (DRAG, NEUTRAL, FALL, RAMP):
                grid[row, i] = route[row, section]
            grid[TOP, i] = min(grid[TOP, i], limit)
            i += 1
            grid[POSITION, i], grid[TOP, i] = end, limit
        grid[TOP, i] = 0.0 if calls[STOPS, call] else min(grid[TOP, i], calls[MOST, call])
        grid[BOTTOM, i] = calls[LEAST, call]
    return trimmed(grid, i + 1)


@formula
def planned_limit(vehicle: Vehicle, limit: float) -> float:
    return max(limit - vehicle.speed_margin, 0.5 * limit)


@builder
def trimmed(table: Table, columns: int) -> Table:
    kept = np.empty((table.shape[0], columns))
    for row in range(table.shape[0]):
        for column in range(columns):
            kept[row, column] = table[row, column]
    return kept


@formula
def _has_ramp(grid: Table) -> bool:
    steepest = 0.0
    for i in range(grid.shape[1] - 1):
        steepest = max(steepest, abs(grid[RAMP, i]))
    return steepest > 0


@builder
def _turning_points(vehicle: Vehicle, grid: Table) -> Floats:
    """Where a changing gradient becomes too steep to hold the limit on, or ceases to be."""
    marks, count = np.empty(2 * grid.shape[1]), 0
    for i in range(grid.shape[1] - 1):
        if grid[RAMP, i]:
            half, speed = 0.5 * grid[LENGTH, i], speed_of(grid[LIMIT, i])
            # In running order: on a steepening climb, the brakes' turn comes before the power's.
            for level in (BRAKE, POWER) if grid[RAMP, i] > 0 else (POWER, BRAKE):
                off = acceleration_on(vehicle, grid, i, level, speed, 0.0) / grid[RAMP, i]
                if abs(off) < half:
                    marks[count] = grid[POSITION, i] + half + off
                    count += 1
    return marks[:count]


@builder
def _marks(vehicle: Vehicle, grid: Table, level: int, e: float, fineness: float) -> Floats:
    """Places along the curves of full power, forwards, or of full braking, backwards."""
    marks = np.empty(64 + 8 * grid.shape[1])
    while True:
        count = _follow_curves(vehicle, grid, level, e, fineness, marks)
        if count <= len(marks):
            return marks[:count]
        marks = np.empty(count)


@step
def _follow_curves(
    vehicle: Vehicle, grid: Table, level: int, e: float, fineness: float, marks: Floats
) -> int:
    """Returns how many marks there are, even if not all fit."""
    cells, count = grid.shape[1] - 1, 0
    way, speed = 1 if level == POWER else -1, speed_of(e)
    for turn in range(cells):
        i = turn if way > 0 else cells - 1 - turn
        entry = i if way > 0 else i + 1
        limit, left = speed_of(grid[LIMIT, i]), grid[LENGTH, i]
        grade, drag = grade_for(grid, i, level), grid[DRAG, i]
        given = unsupplied(level) if grid[NEUTRAL, i] else level
        speed = min(speed, speed_of(grid[TOP, entry]))
        for _ in range(MOST_MARKS):
            h, speed = _stride(vehicle, given, way, speed, limit, left, grade, drag, fineness)
            left -= h
            if left <= 0:
                break
            if count < len(marks):
                marks[count] = grid[POSITION, entry] + way * (grid[LENGTH, i] - left)
            count += 1
    return count


@formula
def _stride(
    vehicle: Vehicle,
    level: int,
    way: int,
    speed: float,
    limit: float,
    left: float,
    grade: float,
    drag: float,
    fineness: float,
) -> tuple[float, float]:
    """How far the next mark is along a curve, at most `left`, and the speed there."""
    gain = way * acceleration(vehicle, level, speed, grade, drag)
    if (gain >= 0 and speed >= limit) or (gain <= 0 and speed <= 0):
        return left, speed
    rise = max(SPEED_RISE * speed, LEAST_SPEED_RISE)
    if level == POWER and speed < NEAR_REST * limit:
        rise = max(rise, 0.6 * NEAR_REST * limit)
    rise /= fineness
    aim = min(speed + rise if gain > 0 else max(speed - rise, 0.0), limit)
    e, final = 0.5 * speed * speed, way * acceleration(vehicle, level, aim, grade, drag)
    for _ in range(3):  # near a corner of a force curve, a straight line would leave the curve
        if abs(final - gain) < CHORD * abs(gain):
            break
        halfway = speed_of(0.5 * e + 0.25 * aim * aim)
        middle = way * acceleration(vehicle, level, halfway, grade, drag)
        if 0.5 * (gain + final) - middle < CHORD * abs(middle + way * (grade + drag * e)):
            break
        aim, final = halfway, middle
    wanted = 0.5 * aim * aim - e
    if final * gain <= 0.1 * gain * gain:  # the train all but balances before it gets there
        h = min(left, 0.5 * wanted / gain) if gain != 0 else left
        return h, speed_of(e + 0.7 * gain * h)
    gain = 0.5 * (gain + final)
    h = wanted / gain
    return (h, aim) if h < left else (left, speed_of(e + gain * left))


@builder
def cut(uniform: Table, ahead: Floats, behind: Floats) -> Table:
    """Add the marks, one list rising and one falling, unless they crowd another node."""
    grid = np.empty((GRID_ROWS, uniform.shape[1] + len(ahead) + len(behind)))
    node, a, b = 0, 0, len(behind) - 1
    for i in range(uniform.shape[1] - 1):
        _copy_node(uniform, i, grid, node, 0.0)
        end = uniform[POSITION, i + 1]
        while True:
            rising = ahead[a] if a < len(ahead) else np.inf
            falling = behind[b] if b >= 0 else np.inf
            mark = min(rising, falling)
            if mark >= end:
                break
            a, b = (a + 1, b) if rising <= falling else (a, b - 1)
            if min(mark - grid[POSITION, node], end - mark) > 10 * SLIVER:
                _set_length(grid, node, mark - grid[POSITION, node])
                node += 1
                _copy_node(uniform, i, grid, node, mark - uniform[POSITION, i])
        _set_length(grid, node, end - grid[POSITION, node])
        node += 1
    _copy_node(uniform, uniform.shape[1] - 1, grid, node, 0.0)
    return trimmed(grid, node + 1)


@builder
def _even_pieces(grid: Table, fineness: float) -> Floats:
    """Into how many pieces each cell must go to be short beside its leg."""
    pieces = np.empty(grid.shape[1] - 1)
    first = 0
    for last in range(1, grid.shape[1]):
        if grid[TOP, last] == 0 or last == len(pieces):
            leg = grid[POSITION, last] - grid[POSITION, first]
            longest = max(min(leg / CELLS_A_LEG, LONGEST_CELL) / fineness, min(1.0, 0.6 * leg))
            for i in range(first, last):
                pieces[i] = math.ceil(grid[LENGTH, i] / longest)
                if grid[RAMP, i] and grid[LENGTH, i] > 2 * fineness:
                    pieces[i] = max(pieces[i], fineness)
            first = last
    return pieces
