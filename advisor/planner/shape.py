"""What happens inside a cell: the handle stays put, so acceleration drifts as speed changes.

The optimiser sees only a cell's ends. The plan's rows follow the drift, so that a long cell of
coasting really uses no force, and one at full power really follows the power limit.
"""

import math

from advisor.planner.grid import GRADE, KINETIC, LENGTH, LIMIT, RAMP, TOP
from advisor.planner.jit import Table, formula, step
from advisor.planner.track import acceleration_on
from advisor.planner.vehicle import (
    BRAKE,
    COAST,
    ELECTRIC,
    POWER,
    Vehicle,
    speed_of,
)

# From row to row, acceleration drifts by at most these shares of resistance and of force.
COASTING_DRIFT = 0.0025
DRIVING_DRIFT = 0.012
ELECTRIC_DRIFT = 0.003  # at that brake's limit, where what a row overshoots does not come back
RAMP_DRIFT = 5e-4  # m/s² more, where the gradient under the train is changing
MOST_ROWS = 96
SHORTEST_ROW = 0.25
IDLE = 1e-4  # m/s²; less acceleration than this is a steady speed, and less force a coast


@formula
def mean_acceleration(grid: Table, i: int) -> float:
    return float((grid[KINETIC, i + 1] - grid[KINETIC, i]) / grid[LENGTH, i])


@formula
def level_in(
    vehicle: Vehicle, grid: Table, i: int, level: int, v0: float, v1: float
) -> tuple[float, float]:
    """The mean acceleration that a level gives in a cell, and its drift from end to end."""
    rise = 0.5 * grid[RAMP, i] * grid[LENGTH, i]
    first = acceleration_on(vehicle, grid, i, level, v0, -rise)
    last = acceleration_on(vehicle, grid, i, level, v1, rise)
    return 0.5 * (first + last), last - first


@formula
def shape_of(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float) -> tuple[float, int]:
    """A cell's drift in acceleration, and how many rows it takes to follow that."""
    actual = mean_acceleration(grid, i)
    if abs(actual) < IDLE and not grid[RAMP, i]:
        return 0.0, 1
    coasting, drift = level_in(vehicle, grid, i, COAST, v0, v1)
    share = DRIVING_DRIFT
    if abs(actual - coasting) > IDLE:
        drift, share = _driven_drift(vehicle, grid, i, v0, v1, coasting, drift)

    resistance = -coasting - grid[GRADE, i]
    # Straight rows waste energy on a coast, as they pull and brake a little by turns.
    wasted = max(1 - vehicle.regeneration / vehicle.traction_cost, 0.4)
    allowed = COASTING_DRIFT / wasted * resistance + share * abs(actual - coasting) + 1e-6
    if grid[RAMP, i]:
        allowed += RAMP_DRIFT
        drift = _within_bounds(vehicle, grid, i, v0, v1, drift if abs(actual) >= IDLE else 0.0)
    elif vehicle.protection:
        drift = _within_bounds(vehicle, grid, i, v0, v1, drift)
    rows = min(abs(drift) / allowed, grid[LENGTH, i] / SHORTEST_ROW - 1, MOST_ROWS - 1)
    # With more, speed would turn round inside the cell, as it may only at a crest or in a dip.
    most = abs(drift) if grid[RAMP, i] else 2 * abs(actual)
    return min(max(drift, -most), most), int(max(rows, 0.0)) + 1


@step
def _within_bounds(
    vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float, drift: float
) -> float:
    """The nearest drift that keeps speed and force within bounds all along a cell."""
    e0, e1, h = grid[KINETIC, i], grid[KINETIC, i + 1], grid[LENGTH, i]
    if vehicle.protection and grid[TOP, i + 1] > 0 and e0 <= grid[TOP, i] > 0:
        drift = max(drift, -_most_drift(grid[TOP, i] - e0, grid[TOP, i + 1] - e1, h))
    for level in (POWER, BRAKE):
        mean, own = level_in(vehicle, grid, i, level, v0, v1)
        spare = 2 * abs(mean - mean_acceleration(grid, i))
        drift = min(max(drift, own - spare), own + spare)
    top = max(grid[LIMIT, i], e0, e1)
    return min(max(drift, -_most_drift(top - e0, top - e1, h)), 0.8 * _most_drift(e0, e1, h))


@formula
def _most_drift(first: float, last: float, h: float) -> float:
    """That which makes e just touch a straight line, so far from it at the two ends of a cell."""
    return 2 * (math.sqrt(max(first, 0.0)) + math.sqrt(max(last, 0.0))) ** 2 / h


@formula
def _driven_drift(
    vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float, near: float, near_drift: float
) -> tuple[float, float]:
    """Between those of the two levels that the handle is between, of which coasting is given.

    Also gives the share of its force by which a row may stray.
    """
    actual, share = mean_acceleration(grid, i), DRIVING_DRIFT
    far, far_drift = level_in(vehicle, grid, i, POWER if actual > near else BRAKE, v0, v1)
    if actual < near and vehicle.friction_matters:
        electric, drift = level_in(vehicle, grid, i, ELECTRIC, v0, v1)
        if electric > far and abs(actual - electric) < DRIVING_DRIFT * (near - electric):
            share = ELECTRIC_DRIFT
        if actual >= electric > far:
            far, far_drift = electric, drift
        elif electric > far:
            near, near_drift = electric, drift
    handle = min(max((actual - near) / (far - near), 0.0), 1.0) if far != near else 0.0
    return near_drift + handle * (far_drift - near_drift), share


@formula
def kinetic_within(grid: Table, i: int, drift: float, share: float) -> float:
    """e at a share of the way through a cell."""
    e0, e1 = grid[KINETIC, i], grid[KINETIC, i + 1]
    return float(e0 + share * (e1 - e0 - 0.5 * drift * grid[LENGTH, i] * (1 - share)))


@formula
def time_beyond_model(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float) -> float:
    """How much longer a cell's rows take than constant acceleration would."""
    drift, rows = shape_of(vehicle, grid, i, v0, v1)
    if rows == 1:
        return 0.0
    if min(v0, v1) > 0.7 * max(v0, v1):  # the mean bulge in e, times dt/de
        bulge = -drift * grid[LENGTH, i] / 12 * (1 - 1 / (rows * rows))
        return float(-bulge * grid[LENGTH, i] / (0.5 * (v0 + v1)) ** 3)
    paces, before = 0.0, v0
    for row in range(1, rows + 1):
        after = speed_of(kinetic_within(grid, i, drift, row / rows))
        paces += 2 / (before + after)
        before = after
    return float(grid[LENGTH, i] * (paces / rows - 2 / (v0 + v1)))
