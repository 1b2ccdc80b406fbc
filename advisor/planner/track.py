"""The train on a piece of track: a section of the route, or a cell of the grid.

Both tables hold the rows from GRADE to RAMP under the same numbers, with one column a piece.
"""

from advisor.planner.jit import Table, formula
from advisor.planner.route import DRAG, FALL, GRADE, NEUTRAL
from advisor.planner.vehicle import (
    ALL_BRAKES,
    ALL_FRICTION,
    BRAKE,
    COAST,
    FRICTION,
    Vehicle,
    acceleration,
    drive,
)


@formula
def unsupplied(level: int) -> int:
    """What a level comes to in a neutral section."""
    if level == BRAKE:
        return FRICTION
    return ALL_FRICTION if level == ALL_BRAKES else COAST


@formula
def grade_for(track: Table, i: int, level: int) -> float:
    if level in (BRAKE, ALL_BRAKES):
        return float(track[GRADE, i] - track[FALL, i])
    return float(track[GRADE, i])


@formula
def acceleration_on(
    vehicle: Vehicle, track: Table, i: int, level: int, speed: float, steeper: float
) -> float:
    """At a place where the grade is `steeper` than the piece's mean."""
    grade, drag = grade_for(track, i, level) + steeper, track[DRAG, i]
    if track[NEUTRAL, i]:
        return acceleration(vehicle, unsupplied(level), speed, grade, drag)
    return acceleration(vehicle, level, speed, grade, drag)


@formula
def drive_on(vehicle: Vehicle, track: Table, i: int, level: int, e: float, h: float) -> float:
    """e after `h` metres at a level. A negative `h` looks back."""
    given = unsupplied(level) if track[NEUTRAL, i] else level
    return drive(vehicle, given, e, h, grade_for(track, i, level), track[DRAG, i])
