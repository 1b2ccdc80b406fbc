"""Finds the cells that are too long for the run that the optimiser chose."""

import math

from advisor.planner.chain import IS_RUN, PRICE, cells_of
from advisor.planner.grid import DRAG, GRADE, KINETIC, LENGTH
from advisor.planner.jit import Floats, Table, formula, step
from advisor.planner.shape import level_in, mean_acceleration
from advisor.planner.vehicle import (
    BRAKE,
    COAST,
    ELECTRIC,
    POWER,
    Vehicle,
    acceleration,
    speed_of,
)

ENERGY_TOLERANCE = 4e-4  # the share of traction energy that blurred switches may cost
DEAREST = 50.0  # J/kg a second; when time is dearer still, milliseconds are not worth more cells
TIME_FLOOR = 2e-4  # seconds; a switch that loses less is sharp enough at any price
CHORD_TOLERANCE = 0.005  # the share by which a force limit may bend away from straight in a cell
MOST_PIECES = 6.0
SHORTEST_CELL = 0.5


@step
def pieces_needed(vehicle: Vehicle, grid: Table, chain: Table, pieces: Floats) -> bool:
    """Fill in how many pieces each cell should become. Returns whether it is worth the trouble."""
    energy, lost, bent = 0.0, 0.0, False
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            for i in range(first, last):
                v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
                force = mean_acceleration(grid, i) - level_in(vehicle, grid, i, COAST, v0, v1)[0]
                cost = vehicle.traction_cost if force > 0 else -0.5 * vehicle.regeneration
                energy += cost * force * grid[LENGTH, i]
                pieces[i] = _switch_loss(vehicle, grid, i, v0, v1, chain[PRICE, j])
                lost += pieces[i]
                bent |= _bend(vehicle, grid, i, v0, v1, force) > CHORD_TOLERANCE
    allowed = ENERGY_TOLERANCE * max(energy, vehicle.lowest)
    if lost <= allowed and not bent:
        return False
    worth = False
    for i in range(len(pieces)):
        v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
        force = mean_acceleration(grid, i) - level_in(vehicle, grid, i, COAST, v0, v1)[0]
        # Both errors fall with the square of a cell's length.
        excess = max(
            4 * pieces[i] * chain.shape[1] / allowed,
            2 * _bend(vehicle, grid, i, v0, v1, force) / CHORD_TOLERANCE,
        )
        pieces[i] = min(math.sqrt(excess) + 0.5, MOST_PIECES)
    before = 1.0
    for i in range(len(pieces)):  # a switch may move into a neighbour once it is sharper
        own, after = pieces[i], pieces[i + 1] if i + 1 < len(pieces) else 1.0
        wanted = min(max(own, 0.7 * max(before, after)), grid[LENGTH, i] / SHORTEST_CELL)
        pieces[i], before = max(math.floor(wanted + 0.5), 1.0), own
        worth |= pieces[i] > 1
    return worth


@formula
def neighbouring_levels(
    vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float
) -> tuple[float, float]:
    """The accelerations just below and above a cell's own that a best run can keep up."""
    actual = mean_acceleration(grid, i)
    coasting = level_in(vehicle, grid, i, COAST, v0, v1)[0]
    limit = level_in(vehicle, grid, i, POWER if actual > coasting else BRAKE, v0, v1)[0]
    below, above = min(coasting, limit), max(coasting, limit)
    electric = 0.0
    if actual < coasting and vehicle.friction_matters:
        electric = level_in(vehicle, grid, i, ELECTRIC, v0, v1)[0]
    for between in (0.0, electric):
        if below < between < above:
            below, above = (between, above) if actual >= between else (below, between)
    return below, above


@formula
def _switch_loss(
    vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float, price: float
) -> float:
    """The energy lost by smearing a switch between two levels over the whole cell."""
    below, above = neighbouring_levels(vehicle, grid, i, v0, v1)
    actual, h = mean_acceleration(grid, i), grid[LENGTH, i]
    mixed = max(actual - below, 0.0) * max(above - actual, 0.0) / max(above - below, 1e-9)
    seconds = 4 * mixed * h * h / (v0 + v1) ** 3
    return min(abs(price), DEAREST) * seconds if seconds > TIME_FLOOR else 0.0


@formula
def _bend(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float, force: float) -> float:
    """How far the limit that a cell leans on is, at its middle, from the mean of its ends."""
    if abs(force) < 0.01 or abs(v1 - v0) < 0.02 * v0:
        return 0.0
    level = POWER if force > 0 else BRAKE
    ends = level_in(vehicle, grid, i, level, v0, v1)[0]
    middle = acceleration(
        vehicle, level, math.sqrt(0.5 * (v0 * v0 + v1 * v1)), grid[GRADE, i], grid[DRAG, i]
    )
    beyond = math.copysign(1.0, force) * (ends - middle)
    spare = abs(ends - mean_acceleration(grid, i))
    # A chord inside the limit, as across the corner from force to power, is safe and costs little.
    return (max(beyond, -0.1 * beyond) - spare) / abs(force)
