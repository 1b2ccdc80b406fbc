"""The timetable as the kernels see it: one column a call."""

from typing import NamedTuple

import numpy as np

from advisor.model.route import Route
from advisor.model.timetable import SAME_PLACE, Call
from advisor.model.units import KMH
from advisor.planner.jit import Table

# Speed bounds are given as e. NUMBER is the call's index in the timetable, or one of those below.
PLACE, STOPS, EARLIEST, LATEST, DEPART, DWELL, LEAST, MOST, NUMBER = range(9)

UNTIMED, HALT = -1, -2  # any call that is in no timetable; one made to wait for a hold

NO_BOUND = 1e9


class Gate(NamedTuple):
    """A place that is not to be passed before a time, nor above a speed. With none, a stop."""

    distance: float
    speed: float
    time: float


class Calls:
    """All the calls of a route. No table of calls is changed once it has been made."""

    def __init__(self, route: Route) -> None:
        self.places = route.calls
        self.columns = [_column(call, route.calls[i], i) for i, call in enumerate(route.timetable)]
        self._table = np.ascontiguousarray(np.array(self.columns).T)
        self._latest = (0, self._table)

    def from_call(self, first: int) -> Table:
        """The table of that call and those after it, which is the same for plan after plan."""
        if (latest := self._latest)[0] != first:
            self._latest = latest = (first, self._table[:, first:].copy())
        return latest[1]


def extra_call(place: float, e: float) -> Table:
    """A call that is in no timetable: be at a place with a speed, at any time."""
    column = (place, e == 0, -np.inf, np.inf, -np.inf, 0, e, e, UNTIMED)
    return np.array(column, float)[:, None]


def with_gate(calls: Table, gate: Gate) -> Table:
    """A gate at a call only adds to what that call asks."""
    at = int(calls[PLACE].searchsorted(gate.distance - SAME_PLACE))
    if at == calls.shape[1]:
        return calls
    is_there = calls[PLACE, at] < gate.distance + SAME_PLACE
    call = calls[:, at : at + 1].copy() if is_there else extra_call(gate.distance, 0.0)
    if not is_there:
        call[STOPS], call[MOST] = not gate.speed, gate.speed**2 / 2
        call[NUMBER] = UNTIMED if gate.speed else HALT
    row = DEPART if call[STOPS, 0] else EARLIEST
    call[row] = np.maximum(call[row], gate.time)
    call[LATEST] = np.maximum(call[LATEST], call[EARLIEST])
    return joined(calls[:, :at], call, calls[:, at + is_there :])


def joined(*parts: Table) -> Table:
    """One table of calls from several, laid out as the kernels need it."""
    return np.ascontiguousarray(np.hstack(parts))


def _column(call: Call, place: float, number: int) -> tuple[float, ...]:
    least = ((call.min_speed_kmh or 0) * KMH) ** 2 / 2
    most = (call.max_speed_kmh * KMH) ** 2 / 2 if call.max_speed_kmh else NO_BOUND
    depart = -np.inf if call.depart is None else call.depart
    bounds = (0.0, 0.0) if call.is_stop else (least, most)
    return (
        place,
        call.is_stop,
        call.earliest,
        call.latest,
        depart,
        call.min_dwell_s,
        *bounds,
        number,
    )
