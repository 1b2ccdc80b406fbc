"""Names the way each stretch of a run is driven, and finds the switches inside cells."""

import numpy as np

from advisor.model.modes import Mode
from advisor.planner.grid import KINETIC, LENGTH, LIMIT, NEUTRAL, POSITION, TOP, trimmed
from advisor.planner.jit import Table, formula, kernel, step
from advisor.planner.route import last_at_or_before
from advisor.planner.shape import level_in, mean_acceleration
from advisor.planner.vehicle import (
    ALL_BRAKES,
    BRAKE,
    COAST,
    ELECTRIC,
    POWER,
    Vehicle,
    speed_of,
    unpack,
)

MODES = (Mode.ACCELERATE, Mode.CRUISE, Mode.COAST, Mode.BRAKE)
ACCELERATING, CRUISING, COASTING, BRAKING = range(4)
MIXED = -1

# A stretch begins where the one before it ends. ROLLING is what coasting would give there,
# or infinity in a neutral section.
MODE, ENDS_AT, END_SPEED, ROLLING = range(4)

STEADY = 0.004  # m/s²; nearer than this to a level is at the level
PART_FORCE = 0.04  # m/s²; with a map of losses, nearer than this to a coast or a cruise is one
RIPPLE = 0.15  # m/s; speed wavers by less than this in the cells beside a switch
SHORT, BRIEF = 5.0, 0.5  # seconds: a ripple that may join a quiet neighbour, and one that joins any


@kernel
def stretches(packed: Table, grid: Table) -> Table:
    """The run as stretches of one mode each. One always ends at each stop."""
    vehicle = unpack(packed)
    cells = grid.shape[1] - 1
    gives, pure = np.empty((len(MODES), cells)), np.empty(cells + 2, np.int64)
    pure[0], pure[cells + 1] = MIXED, MIXED
    for i in range(cells):
        pure[i + 1] = _classify(vehicle, grid, i, gives)
    found, count, powered = np.empty((4, 2 * cells)), 0, False
    for i in range(cells):
        h, e0, e1 = grid[LENGTH, i], grid[KINETIC, i], grid[KINETIC, i + 1]
        after_stop = i == 0 or grid[TOP, i] == 0
        first, second, share = pure[i + 1], pure[i + 1], 0.0
        if first == MIXED:
            before = MIXED if after_stop else (ACCELERATING if powered else pure[i])
            ripple = abs(speed_of(e1) - speed_of(e0)) < RIPPLE
            after = pure[i + 2]
            if after == MIXED and before == ACCELERATING and _nearly_coasts(grid, gives, i + 1):
                after = COASTING
            first, second, share = _switch(gives, i, (e1 - e0) / h, before, after, ripple)
            if e0 + gives[first, i] * share * h > max(grid[LIMIT, i], e0, e1):
                first, second, share = _along_limit(gives, i, (e1 - e0) / h, first, second)
            if grid[NEUTRAL, i] and ACCELERATING in (first, second):
                first, second, share = COASTING, COASTING, 0.0
        powered = (first if share > 0.5 else second) == ACCELERATING
        rolling = np.inf if grid[NEUTRAL, i] else gives[COASTING, i]
        if share > 0:
            e = e0 + gives[first, i] * share * h
            count = _add(found, count, after_stop, first, grid[POSITION, i] + share * h, e, rolling)
        fresh = after_stop and share == 0
        count = _add(found, count, fresh, second, grid[POSITION, i + 1], e1, rolling)
    return trimmed(
        found, _drop_ripples(found, count, grid[POSITION, 0], speed_of(grid[KINETIC, 0]))
    )


@kernel
def effort(packed: Table, grid: Table, start: float, end: float) -> float:
    """The share of the traction or the brake that a stretch uses, weighted by its work."""
    vehicle = unpack(packed)
    work, weighted = 0.0, 0.0
    for i in range(last_at_or_before(grid[POSITION], start), grid.shape[1] - 1):
        h = min(grid[POSITION, i + 1], end) - max(grid[POSITION, i], start)
        if h <= 0:
            break
        v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
        coasting = level_in(vehicle, grid, i, COAST, v0, v1)[0]
        force = mean_acceleration(grid, i) - coasting
        most = level_in(vehicle, grid, i, POWER if force > 0 else ALL_BRAKES, v0, v1)[0] - coasting
        work += abs(force) * h
        weighted += abs(force) * h * min(abs(force) / max(abs(most), 1e-9), 1.0)
    return weighted / max(work, 1e-9)


@formula
def _classify(vehicle: Vehicle, grid: Table, i: int, gives: Table) -> int:
    """Note the acceleration that each mode gives in a cell, and return the cell's mode."""
    v0, v1 = speed_of(grid[KINETIC, i]), speed_of(grid[KINETIC, i + 1])
    actual = mean_acceleration(grid, i)
    power = level_in(vehicle, grid, i, POWER, v0, v1)[0]
    coasting = level_in(vehicle, grid, i, COAST, v0, v1)[0]
    braking = level_in(vehicle, grid, i, BRAKE, v0, v1)[0]
    if vehicle.friction_matters:
        braking = max(braking, min(level_in(vehicle, grid, i, ELECTRIC, v0, v1)[0], actual))
    gives[ACCELERATING, i], gives[CRUISING, i] = power, 0.0
    gives[COASTING, i], gives[BRAKING, i] = coasting, braking
    if grid[NEUTRAL, i]:
        if actual > coasting - STEADY:
            return COASTING
    elif actual > power - STEADY:
        return ACCELERATING
    if abs(actual - coasting) < min(STEADY, abs(actual)):
        return COASTING
    if abs(actual) < STEADY:
        return CRUISING
    if actual < braking + STEADY:
        return BRAKING  # on a steep hill, a train gains speed even so
    if vehicle.has_losses:  # part force is meant, and is no blend of two modes
        if min(abs(actual), abs(actual - coasting)) < PART_FORCE:
            return CRUISING if abs(actual) < abs(actual - coasting) else COASTING
        return ACCELERATING if actual > coasting else BRAKING
    return MIXED


@formula
def _nearly_coasts(grid: Table, gives: Table, i: int) -> bool:
    """The barrier leaves a trace of power in the cells just after a switch."""
    if i == gives.shape[1]:
        return False
    return bool(abs(mean_acceleration(grid, i) - gives[COASTING, i]) < 4 * STEADY)


@formula
def _switch(
    gives: Table, i: int, actual: float, before: int, after: int, ripple: bool
) -> tuple[int, int, float]:
    """The two modes that share a cell, and the share of the first."""
    if before != MIXED and after != MIXED:
        lead, follow = gives[before, i] - actual, gives[after, i] - actual
        if lead * follow < 0:
            return before, after, follow / (follow - lead)
    if ripple and ACCELERATING not in (before, after) and BRAKING not in (before, after):
        nearest = COASTING if abs(actual - gives[COASTING, i]) < abs(actual) else CRUISING
        return nearest, nearest, 0.0
    below, above = BRAKING, ACCELERATING
    for mode in (CRUISING, COASTING):
        if gives[below, i] < gives[mode, i] <= actual:
            below = mode
        elif actual < gives[mode, i] < gives[above, i]:
            above = mode
    share = (actual - gives[below, i]) / (gives[above, i] - gives[below, i])
    if below == BRAKING and actual < 0:
        return BRAKING, BRAKING, 0.0  # gentle braking, which a driver can do as it is
    if before == above or after == below:
        return above, below, share
    if before == below or after == above:
        return below, above, 1 - share
    if above == ACCELERATING:  # a short burst of power
        return below, above, 1 - share
    nearest = above if share > 0.5 else below
    return nearest, nearest, 0.0


@formula
def _along_limit(
    gives: Table, i: int, actual: float, rising: int, falling: int
) -> tuple[int, int, float]:
    """In place of a switch that would peak above the limit: up to it, or down from it."""
    if actual >= 0:
        return rising, CRUISING, actual / gives[rising, i]
    return CRUISING, falling, 1 - actual / gives[falling, i]


@formula
def _add(
    found: Table, count: int, fresh: bool, mode: int, end: float, e: float, rolling: float
) -> int:
    if fresh or found[MODE, count - 1] != mode:
        count += 1
    elif found[ROLLING, count - 1] == np.inf:
        rolling = np.inf
    found[MODE, count - 1], found[ENDS_AT, count - 1] = mode, end
    found[END_SPEED, count - 1], found[ROLLING, count - 1] = speed_of(e), rolling
    return count


@step
def _drop_ripples(found: Table, count: int, start: float, start_speed: float) -> int:
    """Joins a short stretch that hardly changes the speed to a neighbour: a quiet one, if any."""
    kept = 0
    for k in range(count):
        begins = found[ENDS_AT, kept - 1] if kept else start
        speed = found[END_SPEED, kept - 1] if kept else start_speed
        mode, end, end_speed = found[MODE, k], found[ENDS_AT, k], found[END_SPEED, k]
        seconds = 2 * (end - begins) / max(speed + end_speed, 1e-9)
        slight = abs(end_speed - speed) < RIPPLE and seconds < SHORT
        if slight and end_speed > 0 and k < count - 1 and found[ROLLING, k] < np.inf:
            rolls = abs(end_speed - speed - found[ROLLING, k] * seconds) < RIPPLE / 3
            if _takes_in(found[MODE, k + 1], rolls):
                continue
            if kept and speed > 0 and _takes_in(found[MODE, kept - 1], rolls):
                mode = found[MODE, kept - 1]
            elif seconds < BRIEF:
                continue
        if not (kept and speed > 0 and found[MODE, kept - 1] == mode):
            kept += 1
        found[MODE, kept - 1], found[ENDS_AT, kept - 1] = mode, end
        found[END_SPEED, kept - 1] = end_speed
    return kept


@formula
def _takes_in(mode: float, rolls: bool) -> bool:
    """A coast takes in only what coasting would do as well."""
    return mode == CRUISING or (mode == COASTING and rolls)
