"""From a train's state to a problem that can be solved, whatever that state is."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from advisor.model.timetable import SAME_PLACE
from advisor.planner.calls import (
    DEPART,
    DWELL,
    EARLIEST,
    NUMBER,
    PLACE,
    STOPS,
    Calls,
    extra_call,
    joined,
)
from advisor.planner.envelope import halting_place
from advisor.planner.grid import FASTEST, NEUTRAL, POSITION, TOP
from advisor.planner.holds import ALL_KEPT, CLEARANCE, unkept_hold, with_halt
from advisor.planner.jit import Table
from advisor.planner.results import State, Status
from advisor.planner.survey import FLAT_OUT, HOLD_AHEAD, survey
from advisor.planner.vehicle import ALL_BRAKES, BRAKE

NO_FAR_RUNS = np.empty((2, 0))
STANDSTILL = 0.01  # m/s
NEAREST_STOP = 0.02  # metres; a moving train needs some room to stop in
MOST_OBSTACLES = 8

# What made the problem differ from the one asked, where (along the route), and at which call.
Obstacle = tuple[Status, float, int]


class Problem(NamedTuple):
    grid: Table
    chain: Table
    calls: Table
    leave: float
    flat_out: bool


def calls_ahead(calls: Calls, state: State) -> tuple[Table, float]:
    """The calls still to be made, and when the train may move."""
    places, columns, s = calls.places, calls.columns, state.position_m
    standing = state.speed_mps < STANDSTILL
    first = bisect_right(places, s + (SAME_PLACE if standing else NEAREST_STOP))
    leave = max(state.time_s, state.leave_after_s) if standing else state.time_s
    if state.next_call is None and not standing and first and places[first - 1] > s:
        first -= int(columns[first - 1][STOPS])
    if standing and first and s - places[first - 1] <= SAME_PLACE:
        here = columns[first - 1]
        leave = max(leave, here[DEPART if here[STOPS] else EARLIEST])
    if state.next_call is not None:
        overshot = [k for k in range(state.next_call, first) if columns[k][STOPS]]
        if overshot and standing:  # it has come to rest, so this counts as the stop
            stop = columns[overshot[-1]]
            leave = max(leave, stop[DEPART], state.time_s + stop[DWELL])
        elif overshot:
            return joined(calls.from_call(overshot[-1])[:, :1], calls.from_call(first)), leave
        first = max(first, state.next_call)
    return calls.from_call(first), float(leave)


def pose(
    vehicle: Table,
    route: Table,
    calls: Table,
    far: Table,
    start: tuple[float, float, float],
    fineness: float,
    obstacles: list[Obstacle],
) -> Problem | None:
    """The problem asked, or the nearest that the train can run. None if it cannot move at all."""
    s, e, leave = start
    if calls.item(PLACE, 0) < s + NEAREST_STOP and calls[STOPS, 0]:
        calls = _overrun(vehicle, route, calls, 0, s, e, obstacles)
        far = far[:, max(far.shape[1] - calls.shape[1] + 1, 0) :].copy()
    met, settled = 0, -1
    while met < MOST_OBSTACLES:
        grid, chain, found = survey(vehicle, route, calls, far, s, e, leave, fineness)
        if found < 0 and found != HOLD_AHEAD:
            return Problem(grid, chain, calls, leave, found == FLAT_OUT)
        if found == HOLD_AHEAD:
            hold, early = unkept_hold(grid, chain, calls, settled)
            if hold == ALL_KEPT:
                return Problem(grid, chain, calls, leave, False)
            halting = with_halt(vehicle, route, calls, hold, early, s, e)
            calls, settled = (calls, hold) if halting is None else (halting, hold + 1)
            continue
        met += 1
        near = calls[:, : calls.shape[1] - far.shape[1]]
        calls, far = _nearest_possible(vehicle, route, near, grid, found, obstacles), NO_FAR_RUNS
        if calls.shape[1] == 0:
            break
    return None


def _nearest_possible(
    vehicle: Table, route: Table, calls: Table, grid: Table, node: int, obstacles: list[Obstacle]
) -> Table:
    """Calls that end before a place where the train stalls, or that move a stop it overruns."""
    place, e = float(grid[POSITION, node]), float(grid[FASTEST, node])
    overruns = grid[TOP, node] == 0 and e > 0
    reached = int(np.searchsorted(calls[PLACE], place))
    stops = np.flatnonzero(calls[STOPS, :reached])
    if overruns and not len(stops):
        return _overrun(vehicle, route, calls, reached, place, e, obstacles)
    if overruns:
        obstacles.append((Status.CANNOT_HOLD, place, -1))
    else:
        place = float(grid[POSITION, node - 1])
        obstacles.append((Status.CANNOT_CLIMB, place, -1))
        if grid[NEUTRAL, node - 1] and not len(stops):  # stop short of it, if there is still room
            supplied = np.flatnonzero(grid[NEUTRAL, :node] == 0)
            s, e = grid.item(POSITION, 0), grid.item(FASTEST, 0)
            short = grid.item(POSITION, supplied[-1] + 1) - CLEARANCE if len(supplied) else s
            if short > halting_place(vehicle, route, BRAKE, s, e) + CLEARANCE:
                return joined(calls[:, calls[PLACE] < short - SAME_PLACE], extra_call(short, 0.0))
    if len(stops):  # better to stay at a platform than to be stranded
        return calls[:, : stops[-1] + 1].copy()
    if node == 1:
        stop = place + min(0.5 * (grid[POSITION, 1] - place), grid[FASTEST, 0])
        return extra_call(stop, 0.0) if grid[FASTEST, 0] > 0 else calls[:, :0]
    return joined(calls[:, calls[PLACE] < place - SAME_PLACE], extra_call(place, 0.0))


def _overrun(
    vehicle: Table,
    route: Table,
    calls: Table,
    stop: int,
    s: float,
    e: float,
    obstacles: list[Obstacle],
) -> Table:
    """Move a stop to where the train, passing `s` with `e` left, will come to rest."""
    halt = halting_place(vehicle, route, ALL_BRAKES, s, e)
    if math.isinf(halt):
        obstacles.append((Status.CANNOT_HOLD, s, -1))
        return joined(calls[:, :stop], extra_call(s + 1.0, 1.0))
    halt += NEAREST_STOP + 0.002 * (halt - s)
    moved = calls[:, stop : stop + 1].copy()
    if moved[NUMBER, 0] >= 0:
        obstacles.append((Status.TOO_FAST_TO_STOP, halt, int(moved[NUMBER, 0])))
    moved[PLACE] = halt
    return joined(calls[:, :stop], moved, calls[:, calls[PLACE] > halt + SAME_PLACE])
