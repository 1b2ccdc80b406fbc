"""The timetable as the kernels see it: one column a call."""

import numpy as np

from advisor.model.route import Route
from advisor.model.timetable import Call
from advisor.model.units import KMH
from advisor.planner.jit import Table

# Speed bounds are given as e. NUMBER is the call's index in the timetable, or one of those below.
PLACE, STOPS, EARLIEST, LATEST, DEPART, DWELL, LEAST, MOST, NUMBER = range(9)

UNTIMED, HALT = -1, -2  # any call that is in no timetable; one made to wait for a hold

NO_BOUND = 1e9


def build_calls(route: Route) -> Table:
    columns = [_column(call, route.calls[i], i) for i, call in enumerate(route.timetable)]
    return np.ascontiguousarray(np.array(columns).T)


def extra_call(place: float, e: float) -> Table:
    """A call that is in no timetable: be at a place with a speed, at any time."""
    column = (place, e == 0, -np.inf, np.inf, -np.inf, 0, e, e, UNTIMED)
    return np.array(column, float)[:, None]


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
