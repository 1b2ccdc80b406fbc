"""The curve of the train protection before each lower limit.

A train at speed v needs `v·lead + (v² - target²)/(2·deceleration)` metres before the target.
"""

import math

import numpy as np

from advisor.planner import route as sections
from advisor.planner.grid import (
    LEAST_SPEED_RISE,
    LIMIT,
    POSITION,
    SPEED_RISE,
    TOP,
    cut,
    planned_limit,
)
from advisor.planner.jit import Floats, Table, builder, formula, step
from advisor.planner.route import last_at_or_before
from advisor.planner.vehicle import Vehicle, speed_of

CLEARANCE = 0.5  # metres; a cell's chord lies beyond the curve by less than this


@formula
def warning_distance(vehicle: Vehicle, lead: float, speed: float, target: float) -> float:
    return speed * lead + (speed * speed - target * target) / (2 * vehicle.protection)


@formula
def permitted_speed(vehicle: Vehicle, lead: float, metres: float, target: float) -> float:
    """So many metres before a target."""
    spare = vehicle.protection * lead
    square = spare * spare + target * target + 2 * vehicle.protection * max(metres, 0.0)
    return max(math.sqrt(square) - spare, target)


@formula
def _targets(vehicle: Vehicle, route: Table, grid: Table) -> tuple[int, int]:
    """The sections that may begin with a target whose curve reaches the grid."""
    begin, fastest = route[sections.BEGIN], 0.0
    for i in range(grid.shape[1] - 1):
        fastest = max(fastest, grid[LIMIT, i])
    reach = grid[POSITION, -1] + warning_distance(
        vehicle, vehicle.planned_lead, speed_of(fastest), 0.0
    )
    return last_at_or_before(begin, grid[POSITION, 0]) + 1, last_at_or_before(begin, reach) + 1


@formula
def _is_target(route: Table, section: int) -> bool:
    return bool(route[sections.LIMIT, section] < route[sections.LIMIT, section - 1])


@step
def warning(
    vehicle: Vehicle, route: Table, lead: float, s: float, speed: float
) -> tuple[int, float]:
    """The section whose curve a train is furthest above, and by how many m/s; or -1 and nought."""
    worst, excess = -1, 0.0
    reach = s + warning_distance(vehicle, lead, speed, 0.0)
    section = last_at_or_before(route[sections.BEGIN], s) + 1
    while section < route.shape[1] - 1 and route[sections.BEGIN, section] < reach:
        if _is_target(route, section):
            metres, target = route[sections.BEGIN, section] - s, route[sections.LIMIT, section]
            above = speed - permitted_speed(vehicle, lead, metres, target)
            if above > excess:
                worst, excess = section, above
        section += 1
    return worst, excess


@step
def protect(vehicle: Vehicle, route: Table, grid: Table) -> None:
    """Lower the top speed at each node to what the protection permits."""
    if not vehicle.protection:
        return
    first, last = _targets(vehicle, route, grid)
    for section in range(first, last):
        if _is_target(route, section):
            place = route[sections.BEGIN, section] - CLEARANCE
            target = planned_limit(vehicle, route[sections.LIMIT, section])
            for i in range(last_at_or_before(grid[POSITION], place + CLEARANCE) + 1, -1, -1):
                if grid[POSITION, i] <= place + CLEARANCE:
                    speed = permitted_speed(
                        vehicle, vehicle.planned_lead, place - grid[POSITION, i], target
                    )
                    if i == 0:  # the train is there already, and margins are no concern of that
                        limit, metres = route[sections.LIMIT, section], place - grid[POSITION, 0]
                        speed = permitted_speed(vehicle, vehicle.lead, metres + CLEARANCE, limit)
                    grid[TOP, i] = min(grid[TOP, i], 0.5 * speed * speed)
                    if speed > vehicle.top_speed:
                        break


@builder
def with_curve_nodes(vehicle: Vehicle, route: Table, grid: Table, fineness: float) -> Table:
    """The grid with nodes along each curve, from its target up to the limit that it meets."""
    first, last = _targets(vehicle, route, grid)
    for section in range(first, last):
        if _is_target(route, section):
            grid = cut(grid, np.empty(0), _marks(vehicle, route, section, fineness))
    return grid


@builder
def _marks(vehicle: Vehicle, route: Table, section: int, fineness: float) -> Floats:
    marks, count = np.empty(int(64 * fineness)), 0
    speed = target = planned_limit(vehicle, route[sections.LIMIT, section])
    place, before = route[sections.BEGIN, section] - CLEARANCE, section - 1
    while count < len(marks):
        marks[count] = place - warning_distance(vehicle, vehicle.planned_lead, speed, target)
        while before > 0 and route[sections.BEGIN, before] > marks[count]:
            before -= 1
        count += 1
        limit = planned_limit(vehicle, route[sections.LIMIT, before])
        if speed >= limit:
            break
        speed = min(speed + max(SPEED_RISE * speed, LEAST_SPEED_RISE) / fineness, limit)
    return marks[:count]
