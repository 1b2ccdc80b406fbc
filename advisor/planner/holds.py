"""Holds: passing points with a "not before" time.

A train keeps one by running slowly, or by waiting where it stands or at a stop on the way. When
neither will do, it is given a halt short of the point: a stop that is in no timetable.
"""

import math
from collections.abc import Iterator

import numpy as np

from advisor.model.timetable import SAME_PLACE
from advisor.planner.calls import (
    DEPART,
    DWELL,
    EARLIEST,
    HALT,
    LATEST,
    LEAST,
    NUMBER,
    PLACE,
    STOPS,
    extra_call,
    joined,
)
from advisor.planner.chain import (
    CALL,
    CHARGE,
    CLOSES,
    IS_DWELL,
    IS_RUN,
    OPENS,
    PRICE,
    SHORTEST,
    TIME,
    USUAL_SLACK,
    WAITING_PRICE,
    cells_of,
)
from advisor.planner.envelope import WITHIN_REACH, halting_place, running_time
from advisor.planner.grid import FASTEST, NEUTRAL, POSITION, SLOWEST
from advisor.planner.jit import Table, kernel
from advisor.planner.route import neutral_sections
from advisor.planner.survey import survey
from advisor.planner.vehicle import ALL_BRAKES, BRAKE

ALL_KEPT = -1
ON_TIME = 0.05  # seconds

CLEARANCE = 10.0  # metres that a halt leaves before its point, if the brakes allow
LONGEST_RUN_UP = 3000.0  # metres
RUN_UP_STEP = 1.5  # each place tried is this many times as far from the point as the last
WORTH_A_RUN_UP = 0.5  # seconds that standing further back must gain
SPEED_WORTH = 10.0  # seconds lacking, for each unit by which √e is short of a least speed
WORTH_A_STOP = 1.0  # seconds early; for less, a train that is already at its halt runs on
DRAWING_UP = 100.0  # metres; this near its halt, a train stops where it is
ROLLING_TO_REST = 0.1  # m/s², if it would stop short even when slowing so gently


@kernel
def unkept_hold(grid: Table, chain: Table, calls: Table, after: int) -> tuple[int, float]:
    """The first hold after a call that even the slowest run passes too soon, and by how much.

    That run waits wherever it stands, but keeps its deadlines.
    """
    soonest, latest = 0.0, 0.0
    for j in range(chain.shape[1]):
        soonest += chain[SHORTEST, j]
        if not chain[IS_RUN, j]:
            latest = np.inf
        elif not calls[STOPS, int(chain[CALL, j])]:
            first, last = cells_of(chain, j)
            latest += running_time(grid, grid[SLOWEST], first, last)
            if latest < chain[OPENS, j] - ON_TIME and chain[CALL, j] > after:
                return int(chain[CALL, j]), float(chain[OPENS, j] - latest)
            latest = min(latest, max(chain[CLOSES, j], soonest))
        soonest = max(soonest, chain[OPENS, j])
    return ALL_KEPT, 0.0


@kernel
def prefer_waiting(chain: Table, calls: Table) -> bool:
    """Where a solved run crawls from a standstill to a hold, reward it for standing instead.

    Returns whether it should be solved again. The hold binds, so no later time changes.
    """
    changed = False
    for wait in range(chain.shape[1]):
        if chain[IS_DWELL, wait]:
            hold, j = wait, wait + 1
            while chain[IS_RUN, j] and not calls[STOPS, int(chain[CALL, j])]:
                if chain[PRICE, j] >= WAITING_PRICE:
                    break
                if chain[TIME, j] < chain[OPENS, j] + ON_TIME:
                    hold = j
                j += 1
                if j == chain.shape[1]:
                    break
            if hold > wait:
                chain[CHARGE, wait] -= WAITING_PRICE
                chain[CHARGE, hold] += WAITING_PRICE
                if wait:
                    chain[CHARGE, wait - 1] += WAITING_PRICE
                changed = True
    return changed


def with_halt(
    vehicle: Table, route: Table, calls: Table, hold: int, early: float, s: float, e: float
) -> Table | None:
    """The calls with a halt before a hold. None if the train is too near to stop for it.

    The place depends on the train's state only where that keeps it from the best one, so it stays
    put from one plan to the next.
    """
    point = calls.item(PLACE, hold)
    deadlines = calls[PLACE, :hold][np.isfinite(calls[LATEST, :hold])]
    deadlines = deadlines[deadlines < point - 2 * CLEARANCE]
    room = 0.5 * (point - deadlines[-1]) if len(deadlines) else math.inf
    place = point - _run_up(vehicle, route, calls[:, hold:].copy(), room)
    if e / ROLLING_TO_REST < place - s < DRAWING_UP:
        place = s
    place = max(place, min(_soonest_rest(vehicle, route, BRAKE, s, e), point - CLEARANCE))
    place = max(place, _soonest_rest(vehicle, route, ALL_BRAKES, s, e))
    place = next((end + SAME_PLACE for _, end in _neutral_at(route, place)), place)
    while (np.abs(calls[PLACE, :hold] - place) < SAME_PLACE).any():
        place += SAME_PLACE
    if place > point - (CLEARANCE if early < WORTH_A_STOP else SAME_PLACE):
        return None
    halt = extra_call(place, 0.0)
    halt[NUMBER] = HALT
    before = int(calls[PLACE].searchsorted(place))
    return joined(calls[:, :before], halt, calls[:, before:])


def _neutral_at(route: Table, s: float) -> list[tuple[float, float]]:
    return [each for each in neutral_sections(route) if each[0] - CLEARANCE < s < each[1]]


def _soonest_rest(vehicle: Table, route: Table, level: int, s: float, e: float) -> float:
    return s + 0.02 + 1.002 * (halting_place(vehicle, route, level, s, e) - s)


def _run_up(vehicle: Table, route: Table, onward: Table, room: float) -> float:
    """How far before a hold to stand: no further than the times after it need."""
    best, least = CLEARANCE, math.inf
    for metres in _distances(min(room, LONGEST_RUN_UP)):
        lacking = _time_lacking(vehicle, route, onward, metres)
        if lacking < least - WORTH_A_RUN_UP:
            best, least = metres, lacking
        if least <= 0:
            break
    return best


def _distances(furthest: float) -> Iterator[float]:
    metres = CLEARANCE
    while metres <= furthest:
        yield metres
        metres *= RUN_UP_STEP


def _has_speed_in_hand(grid: Table) -> bool:
    """Whether the train can enter each neutral section faster than it must."""
    ends = np.flatnonzero(grid[NEUTRAL, :-1]) + 1
    return bool((grid[SLOWEST, ends] < WITHIN_REACH * grid[FASTEST, ends]).all())


def _time_lacking(vehicle: Table, route: Table, onward: Table, run_up: float) -> float:
    """Seconds too few to keep the next deadline with the usual slack, after a run-up to a hold.

    Infinite if the train cannot get away from there.
    """
    due = np.flatnonzero(np.isfinite(onward[LATEST, 1:]))
    calls = onward[:, : due[0] + 2 if len(due) else None].copy()
    start = calls.item(PLACE, 0) - run_up
    grid, chain, found = survey(vehicle, route, calls, np.empty((2, 0)), start, 0.0, 0.0, 1.0)
    if found >= 0 or _neutral_at(route, start) or not _has_speed_in_hand(grid):
        return math.inf
    passing = grid[FASTEST, grid[POSITION].searchsorted(calls[PLACE, 0] - 1e-6)]
    lacking = max(math.sqrt(calls[LEAST, 0]) - math.sqrt(passing), 0.0) * SPEED_WORTH
    clock = calls.item(EARLIEST, 0)
    for k, shortest in enumerate(chain[SHORTEST, chain[IS_RUN] > 0][1:], 1):
        clock += (1 + USUAL_SLACK) * shortest
        if clock > calls[LATEST, k]:
            return float(lacking + clock - calls[LATEST, k])
        clock = max(max(clock, calls[EARLIEST, k]) + calls[DWELL, k], calls[DEPART, k])
    return lacking
