"""Whether a train that begins to brake now keeps every limit and makes its stop.

This owes nothing to any plan, so it holds however far the train has strayed from one.
"""

import numpy as np

from advisor.planner import route as sections
from advisor.planner.jit import Table, kernel
from advisor.planner.route import last_at_or_before
from advisor.planner.vehicle import ALL_BRAKES, BRAKE, drive, speed_of, unpack

LONGEST_BRAKING = 50_000.0  # metres; a train that has not stopped by then is running away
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
            grade, drag = route[sections.GRADE, section], route[sections.DRAG, section]
            planned = drive(vehicle, BRAKE, e, h, grade, drag)
            e = planned + reserve * (drive(vehicle, ALL_BRAKES, e, h, grade, drag) - planned)
        at += h
    return goal


@kernel
def braked(
    packed: Table, route: Table, s: float, speed: float, seconds: float
) -> tuple[float, float]:
    """Place and speed after some seconds with all the brakes on."""
    vehicle, begins = unpack(packed), route[sections.BEGIN]
    while seconds > NEAR and speed > 0:
        section = last_at_or_before(begins, s + NEAR)
        h = min(begins[section + 1] - s, speed * min(seconds, 0.5))
        grade, drag = route[sections.GRADE, section], route[sections.DRAG, section]
        after = speed_of(drive(vehicle, ALL_BRAKES, 0.5 * speed * speed, h, grade, drag))
        s, speed, seconds = s + h, after, seconds - 2 * h / (speed + after)
    return s, speed
