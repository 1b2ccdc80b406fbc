"""Whether a train that begins to brake now keeps every limit and its curve, and makes its stop.

This owes nothing to any plan, so it holds however far the train has strayed from one.
"""

import numpy as np

from advisor.planner import route as sections
from advisor.planner.jit import Table, formula, kernel
from advisor.planner.protection import warning
from advisor.planner.route import last_at_or_before
from advisor.planner.track import drive_on
from advisor.planner.vehicle import ALL_BRAKES, BRAKE, Vehicle, speed_of, unpack

LONGEST_BRAKING = 50_000.0  # metres; a train that has not stopped by then is running away
SOONEST = 3.0  # seconds in which a train that is already warned is to be down to the limit
NEAR = 1e-3


@kernel
def overrun(
    packed: Table, route: Table, here: float, s: float, speed: float, stop: float, reserve: float
) -> tuple[float, float]:
    """The place and speed that would be overrun; of several, the hardest to make from `here`.

    The train begins to brake at `s`, and uses that share of its reserve. NaN if there is none.
    """
    vehicle, e = unpack(packed), 0.5 * speed * speed
    begins, first = route[sections.BEGIN], e
    goal, hardest = (np.nan, np.nan), -np.inf
    section = last_at_or_before(begins, here)
    allowed = np.inf if e > 0.5 * route[sections.LIMIT, section] ** 2 else 0.0
    at = here
    while e > 0 and at < here + LONGEST_BRAKING:
        if at >= begins[section + 1] - NEAR:
            section += 1
            lower = route[sections.LIMIT, section] < route[sections.LIMIT, section - 1]
            allowed = 0.0 if lower else allowed
        at_stop = at >= stop - NEAR
        limit = 0.0 if at_stop else route[sections.LIMIT, section]
        if e <= 0.5 * limit * limit:
            allowed = 0.0
        elif at_stop or allowed == 0:
            allowed = np.inf  # each limit counts once, where it is first broken
            needed = (first - 0.5 * limit * limit) / max(at - here, NEAR)
            if needed > hardest:
                goal, hardest = (at, limit), needed
        if at_stop:
            break
        h = min(begins[section + 1], stop, s if at < s - NEAR else at + 1 + 0.15 * e) - at
        if at >= s - NEAR:
            if vehicle.protection:
                place, target = _warned_of(vehicle, route, here, at, speed_of(e), reserve)
                needed = (first - 0.5 * target * target) / max(place - here, NEAR)
                if place < stop and needed > hardest:
                    goal, hardest = (place, target), needed
            planned = drive_on(vehicle, route, section, BRAKE, e, h)
            e = planned + reserve * (drive_on(vehicle, route, section, ALL_BRAKES, e, h) - planned)
        at += h
    return goal


@formula
def _warned_of(
    vehicle: Vehicle, route: Table, here: float, s: float, speed: float, reserve: float
) -> tuple[float, float]:
    """Where to be down to which limit, if the protection would warn; otherwise infinity."""
    lead = vehicle.planned_lead + reserve * (vehicle.lead - vehicle.planned_lead)
    section = warning(vehicle, route, lead, s, speed)[0]
    if section < 0:
        return np.inf, 0.0
    begins, limit = route[sections.BEGIN, section], route[sections.LIMIT, section]
    return min(max(begins - limit * vehicle.planned_lead, here + SOONEST * speed), begins), limit


@kernel
def braked(
    packed: Table, route: Table, s: float, speed: float, seconds: float
) -> tuple[float, float]:
    """Place and speed after some seconds with all the brakes on."""
    vehicle, begins = unpack(packed), route[sections.BEGIN]
    while seconds > NEAR and speed > 0:
        section = last_at_or_before(begins, s + NEAR)
        h = min(begins[section + 1] - s, speed * min(seconds, 0.5))
        after = speed_of(drive_on(vehicle, route, section, ALL_BRAKES, 0.5 * speed * speed, h))
        s, speed, seconds = s + h, after, seconds - 2 * h / (speed + after)
    return s, speed
