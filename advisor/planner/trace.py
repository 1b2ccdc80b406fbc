"""Turns the run on the grid into the rows of a profile, and times them."""

import numpy as np

from advisor.planner.chain import IS_DWELL, IS_RUN, OPENS, ROW, SHORTEST, TIME, cells_of
from advisor.planner.grid import KINETIC, LENGTH, POSITION
from advisor.planner.jit import Floats, Table, formula, kernel, step
from advisor.planner.route import last_at_or_before
from advisor.planner.shape import kinetic_within, shape_of, time_beyond_model
from advisor.planner.vehicle import Vehicle, speed_of, unpack

# The audit fills in the last three.
CLOCK, PLACE, SPEED, FORCE, ENERGY, LIMIT = range(6)
PROFILE_ROWS = 6

NOISE = 0.01  # seconds; the optimiser's waits are longer than needed by less than this


@kernel
def trace(packed: Table, grid: Table, chain: Table, now: float, leave: float) -> Table:
    """The chain's times become those of the rows, and it learns the row of each event."""
    vehicle = unpack(packed)
    cells = grid.shape[1] - 1
    drifts, counts = np.empty(cells), np.empty(cells)
    waits = leave > now or chain[IS_DWELL, 0] != 0
    total = 1 + int(waits)
    for i in range(cells):
        v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
        drifts[i], counts[i] = shape_of(vehicle, grid, i, v0, v1)
        total += int(counts[i])
    near = _last_run(chain) + 1
    for j in range(1, near):
        total += int(chain[IS_DWELL, j])

    rows = np.empty((PROFILE_ROWS, total))
    rows[CLOCK, 0], rows[PLACE, 0] = now, grid[POSITION, 0]
    rows[SPEED, 0] = speed_of(grid[KINETIC, 0])
    row, clock, planned = 0, 0.0, 0.0
    if waits and not chain[IS_DWELL, 0]:
        row = _wait(rows, row, leave)
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            before = row
            for i in range(first, last):
                row = _cell(grid, i, drifts[i], int(counts[i]), rows, row)
            clock += _time_rows(rows, before, row, leave + clock)
        else:
            clock = _end_of_wait(vehicle, grid, chain, j, clock, planned)
            if j < near:
                row = _wait(rows, row, leave + clock)
        planned = chain[TIME, j]
        chain[TIME, j], chain[ROW, j] = clock, row
    return rows


@kernel
def passing(rows: Table, s: float) -> tuple[float, float]:
    """When the head reaches a place, and how fast; beyond either end, as at that end."""
    place = rows[PLACE]
    if not place[0] < s <= place[-1]:
        end = -1 if s > place[0] else 0
        return rows[CLOCK, end], rows[SPEED, end]
    i = last_at_or_before(place, s)
    while place[i] == s:  # at a stop, the arrival
        i -= 1
    run, v0, v1 = s - place[i], rows[SPEED, i], rows[SPEED, i + 1]
    share = 1.0 if s == place[i + 1] else run / (place[i + 1] - place[i])
    speed = speed_of(0.5 * ((1 - share) * v0 * v0 + share * v1 * v1))
    return rows[CLOCK, i] + 2 * run / max(v0 + speed, 1e-9), speed


@step
def _end_of_wait(
    vehicle: Vehicle, grid: Table, chain: Table, j: int, begins: float, planned: float
) -> float:
    """As soon as it may, unless the plan, in which it begins at `planned`, waits on purpose."""
    opens = chain[OPENS, j] if chain[IS_DWELL, j] else 0.0
    on_purpose = chain[TIME, j] > max(planned + chain[SHORTEST, j], opens) + NOISE
    ready = max(begins + chain[SHORTEST, j], chain[TIME, j] if on_purpose else opens)
    due = _due_to_leave(vehicle, grid, chain, j)
    return float(due if due > ready + NOISE else ready)


@step
def _due_to_leave(vehicle: Vehicle, grid: Table, chain: Table, wait: int) -> float:
    """When a wait must end, to keep the "not before" times on the way to the next stop."""
    due, seconds = -np.inf, 0.0
    for j in range(wait + 1, chain.shape[1]):
        first, last = cells_of(chain, j)
        if not chain[IS_RUN, j] or grid[KINETIC, last] == 0:
            break
        for i in range(first, last):
            v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
            seconds += 2 * grid[LENGTH, i] / (v0 + v1) + time_beyond_model(vehicle, grid, i, v0, v1)
        due = max(due, chain[OPENS, j] - seconds)
    return due


@formula
def _last_run(chain: Table) -> int:
    j: int = chain.shape[1] - 1
    while not chain[IS_RUN, j]:
        j -= 1
    return j


@formula
def _wait(rows: Table, row: int, until: float) -> int:
    rows[CLOCK, row + 1] = max(until, rows[CLOCK, row])  # rounding must not turn the clock back
    rows[PLACE, row + 1], rows[SPEED, row + 1] = rows[PLACE, row], 0.0
    return row + 1


@formula
def _cell(grid: Table, i: int, drift: float, count: int, rows: Table, row: int) -> int:
    """Write a cell's rows, with e in place of speed for now."""
    each = 1 / count
    for piece in range(1, count):
        rows[PLACE, row + piece] = grid[POSITION, i] + piece * each * grid[LENGTH, i]
        rows[SPEED, row + piece] = kinetic_within(grid, i, drift, piece * each)
    rows[PLACE, row + count] = grid[POSITION, i + 1]
    rows[SPEED, row + count] = grid[KINETIC, i + 1]
    return row + count


@step
def _time_rows(rows: Table, first: int, last: int, begins: float) -> float:
    speed: Floats = rows[SPEED, first : last + 1]
    place, clock = rows[PLACE, first : last + 1], rows[CLOCK, first : last + 1]
    for k in range(last - first):
        speed[k + 1] = speed_of(speed[k + 1])
    for k in range(last - first):
        clock[k + 1] = 2 * (place[k + 1] - place[k]) / (speed[k] + speed[k + 1])
    seconds = 0.0
    for k in range(last - first):
        seconds += clock[k + 1]
        clock[k + 1] = begins + seconds
    return seconds
