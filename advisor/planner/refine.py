"""Finds the cells that are too long for the run that the optimiser chose."""

import math

from advisor.planner.chain import IS_RUN, PRICE, SHORTEST, cells_of
from advisor.planner.grid import KINETIC, LENGTH, LIMIT, TOP
from advisor.planner.jit import Floats, Table, formula, step
from advisor.planner.optimiser.terms import LATE_PRICE
from advisor.planner.shape import IDLE, level_in, mean_acceleration
from advisor.planner.track import acceleration_on
from advisor.planner.vehicle import (
    BRAKE,
    COAST,
    ELECTRIC,
    POWER,
    Vehicle,
    speed_of,
)

ENERGY_TOLERANCE = 4e-4  # the share of traction energy that blurred switches may cost
DEAREST = 50.0  # J/kg a second; when time is dearer still, milliseconds are not worth more cells
TIME_FLOOR = 2e-4  # seconds; a switch that loses less is sharp enough at any price
TIGHT = 4.0  # a timetable is tight if its time is worth this many times its energy
SNAPPED = 0.05  # of a jump in acceleration, counted for a switch at a node; mid-cell it is 0.25
STEP_SHARE = 0.05  # of the step from cell to cell, counted for a force that changes smoothly
CHORD_TOLERANCE = 0.005  # the share by which a force limit may bend away from straight in a cell
LEAST_FORCE = 0.01  # m/s²
MOST_PIECES = 6.0
SHORTEST_CELL = 0.5


@step
def pieces_needed(vehicle: Vehicle, grid: Table, chain: Table, pieces: Floats) -> bool:
    """Fill in how many pieces each cell should become. Returns whether it is worth the trouble."""
    energy, worth, lost, bent = 0.0, 0.0, 0.0, False
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, last = cells_of(chain, j)
            price, before = chain[PRICE, j], 0.0
            worth += price * chain[SHORTEST, j] if price < 0.5 * LATE_PRICE else 0.0
            for i in range(first, last):
                v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
                force = _force(vehicle, grid, i, v0, v1)
                cost = vehicle.traction_cost if force > 0 else -0.5 * vehicle.regeneration
                energy += cost * force * grid[LENGTH, i]
                quiet = min(abs(force), abs(mean_acceleration(grid, i))) < IDLE
                pieces[i] = 0.0 if quiet else _switch_loss(vehicle, grid, i, v0, v1, price)
                if force < -LEAST_FORCE and vehicle.friction_matters:
                    pieces[i] += _lost_to_friction(vehicle, grid, i, v0, v1)
                lost += pieces[i]
                if before > LEAST_FORCE and force < -LEAST_FORCE:
                    loss = _lost_coast(vehicle, grid[LENGTH, i - 1], v0, before, -force, price)
                    pieces[i - 1] += 4 * loss
                    pieces[i] += 4 * loss
                    lost += loss
                bent |= _bend(vehicle, grid, i, v0, v1, force) > CHORD_TOLERANCE
                before = force
    energy = max(energy, vehicle.lowest)
    if worth > TIGHT * energy:
        lost += _add_snapped_switches(grid, chain, pieces)
    allowed = ENERGY_TOLERANCE * energy
    if lost <= allowed and not bent:
        return False
    finer, regained = False, 0.0
    for i in range(len(pieces)):
        v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
        force = _force(vehicle, grid, i, v0, v1)
        # Both errors fall with the square of a cell's length.
        excess = max(
            4 * pieces[i] * chain.shape[1] / allowed,
            2 * _bend(vehicle, grid, i, v0, v1, force) / CHORD_TOLERANCE,
        )
        regained += pieces[i] if excess >= 1 else 0.0
        pieces[i] = min(math.sqrt(excess) + 0.5, MOST_PIECES)
    if regained < 0.5 * allowed and not bent:  # the loss is spread too thinly to be worth a solve
        return False
    before = 1.0
    for i in range(len(pieces)):  # a switch may move into a neighbour once it is sharper
        own, after = pieces[i], pieces[i + 1] if i + 1 < len(pieces) else 1.0
        wanted = min(max(own, 0.7 * max(before, after)), grid[LENGTH, i] / SHORTEST_CELL)
        pieces[i], before = max(math.floor(wanted + 0.5), 1.0), own
        finer |= pieces[i] > 1
    return finer


@step
def _add_snapped_switches(grid: Table, chain: Table, losses: Floats) -> float:
    """A switch may jump to a node rather than be smeared. That costs less, but not nothing."""
    lost = 0.0
    for j in range(chain.shape[1]):
        first, last = cells_of(chain, j)
        for i in range(first, last):
            before, own = mean_acceleration(grid, max(i - 1, first)), mean_acceleration(grid, i)
            jump = max(abs(own - before), abs(own - mean_acceleration(grid, min(i + 1, last - 1))))
            speeds = speed_of(grid[KINETIC, i]) + speed_of(grid[KINETIC, i + 1])
            loss = _smear_loss(SNAPPED * jump, grid[LENGTH, i], speeds, chain[PRICE, j])
            losses[i] += loss
            lost += loss
    return lost


@formula
def _neighbouring_levels(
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
    below, above = _neighbouring_levels(vehicle, grid, i, v0, v1)
    actual, h = mean_acceleration(grid, i), grid[LENGTH, i]
    mixed = max(actual - below, 0.0) * max(above - actual, 0.0) / max(above - below, 1e-9)
    if vehicle.has_losses or _is_on_curve(grid, i):  # a force between levels is then no switch
        mixed = min(mixed, STEP_SHARE * _force_step(vehicle, grid, i, v0, v1))
    return _smear_loss(mixed, h, v0 + v1, price)


@formula
def _is_on_curve(grid: Table, i: int) -> bool:
    """Whether a cell follows the curve of the train protection."""
    top, after = grid[TOP, i], grid[TOP, i + 1]
    on_both = grid[KINETIC, i] > 0.999 * top and grid[KINETIC, i + 1] > 0.999 * after
    return bool(on_both and 0 < after < top < grid[LIMIT, i])


@step
def _force_step(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float) -> float:
    """The greater of the changes in force from a cell to its neighbours."""
    force, most = _force(vehicle, grid, i, v0, v1), 0.0
    if i > 0 and v0 > 0:
        most = abs(force - _force(vehicle, grid, i - 1, speed_of(grid[KINETIC, i - 1]), v0))
    if i < grid.shape[1] - 2 and v1 > 0:
        after = _force(vehicle, grid, i + 1, v1, speed_of(grid[KINETIC, i + 2]))
        most = max(most, abs(force - after))
    return most


@formula
def _force(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float) -> float:
    return mean_acceleration(grid, i) - level_in(vehicle, grid, i, COAST, v0, v1)[0]


@formula
def _smear_loss(mixed: float, h: float, speeds: float, price: float) -> float:
    seconds = 4 * mixed * h * h / speeds**3
    return min(abs(price), DEAREST) * seconds if seconds > TIME_FLOOR else 0.0


@formula
def _lost_to_friction(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float) -> float:
    """A cell at the electric brake's limit at both ends is beyond it between them, as that limit
    bends. This is the energy that then goes to the friction brake and does not come back."""
    ends = level_in(vehicle, grid, i, ELECTRIC, v0, v1)[0]
    middle = acceleration_on(vehicle, grid, i, ELECTRIC, math.sqrt(0.5 * (v0 * v0 + v1 * v1)), 0.0)
    beyond = middle - ends - abs(mean_acceleration(grid, i) - ends)
    return float(2 / 3 * vehicle.regeneration * max(beyond, 0.0) * grid[LENGTH, i])


@formula
def _lost_coast(
    vehicle: Vehicle, h: float, speed: float, pull: float, brake: float, price: float
) -> float:
    """A best run coasts between pulling and braking, as over a crest at the speed limit. This is
    what that would save, if the coast is too short for the cell before it to show."""
    wasted = vehicle.traction_cost - vehicle.regeneration
    metres = wasted * speed**3 / (max(price, 1e-9) * (1 + pull / brake))
    return 0.5 * wasted * pull * metres if metres < h else 0.0


@formula
def _bend(vehicle: Vehicle, grid: Table, i: int, v0: float, v1: float, force: float) -> float:
    """How far the force limit that binds in a cell is, at its middle, from the mean of its ends."""
    if abs(force) < LEAST_FORCE or abs(v1 - v0) < 0.02 * v0:
        return 0.0
    level = POWER if force > 0 else BRAKE
    ends = level_in(vehicle, grid, i, level, v0, v1)[0]
    middle = acceleration_on(vehicle, grid, i, level, math.sqrt(0.5 * (v0 * v0 + v1 * v1)), 0.0)
    beyond = math.copysign(1.0, force) * (ends - middle)
    spare = abs(ends - mean_acceleration(grid, i))
    # A chord inside the limit, as across the corner from force to power, is safe and costs little.
    return (max(beyond, -0.1 * beyond) - spare) / abs(force)
