"""A timetable of the times that a recorded ride kept."""

import math
from pathlib import Path

import numpy as np

from advisor.errors import InputError
from advisor.formats.clock import find_zone
from advisor.formats.geometry.either import NO_GEOMETRY
from advisor.formats.logs import stamps
from advisor.formats.logs.fixes import parse_fixes
from advisor.formats.notes import note
from advisor.formats.rides.guesses import SAME_STATION
from advisor.formats.rides.passage import Passage, Stop, passages_of
from advisor.formats.scenarios.native import Calendar, TimetablePart
from advisor.model.line import Line
from advisor.model.route import PLATFORM_REACH
from advisor.model.scenario import Start
from advisor.model.timetable import Call
from advisor.model.units import KMH

LONGEST_DWELL = 30.0  # seconds that a late train is taken to need at a stop


def read_times(file: Path, data: bytes, line: Line | None, calendar: Calendar) -> TimetablePart:
    """A call wherever it stood. A recording that begins or ends under way does so here too."""
    if line is None or line.shape is None:
        raise InputError(f"a ride can be a timetable only with a line, and {NO_GEOMETRY}", file)
    zone = find_zone(calendar.time_zone) if calendar.time_zone else None
    fixes = parse_fixes(data, file, (), stamps.Calendar(calendar.date, zone))
    passages = passages_of(fixes, line.shape, line.chainage.lap, file)
    if not passages:
        raise InputError("the ride never reaches a train's pace", file)
    first, last, stops = passages[0].motion, passages[-1].motion, _stops(passages)
    calls, start = [_call(stop, line) for stop in stops], None
    if stops and stops[0].arrival_s <= first.time[0]:
        calls[0] = calls[0].model_copy(update={"arrive": None, "min_dwell_s": 0.0})
    else:
        post, time = _post(first.position[0], line), float(round(first.time[0]))
        calls.insert(0, Call(position_m=post, depart=time))
        start = Start(time=time, position_m=post, speed_kmh=round(float(first.speed[0]) / KMH))
    if stops and stops[-1].departure_s >= last.time[-1] and len(calls) > 1:
        calls[-1] = calls[-1].model_copy(update={"depart": None, "min_dwell_s": 0.0})
    else:
        time = float(math.floor(last.time[-1] - 1))  # so that the ride surely gets there
        post = _post(float(np.interp(time, last.time, last.position)), line)
        kmh = max(math.ceil(last.speed[-1] / KMH), 5)
        calls.append(Call(position_m=post, passes=(time, time), max_speed_kmh=kmh))
    if line.ring_m and passages[0].direction < 0:
        calls[0] = calls[0].model_copy(update={"direction": "falling"})
    note("the timetable is the ride's own times, so the ride is on time by definition", file)
    if zone is None and first.time[0] > stamps.UNIX_TIMES[0]:
        calendar = Calendar(None, "UTC")
    return TimetablePart(tuple(calls), calendar, start)


def _stops(passages: list[Passage]) -> list[Stop]:
    """Where the train turns back, the stop that ends one passage also begins the next."""
    stops: list[Stop] = []
    for stop in (stop for each in passages for stop in each.stops):
        if stops and abs(stop.place - stops[-1].place) <= SAME_STATION:
            stops[-1] = stops[-1]._replace(departure_s=stop.departure_s)
        else:
            stops.append(stop)
    return stops


def _post(place: float, line: Line) -> float:
    if line.ends_m and not line.ring_m:
        low, high = map(line.chainage.of, line.ends_m)
        place = min(max(place, low), high)
    return line.chainage.written(round(float(place), 1))


def _call(stop: Stop, line: Line) -> Call:
    chainage = line.chainage
    apart = {
        each.name: abs(chainage.on_lap(chainage.of(each.position_m), stop.place) - stop.place)
        for each in line.stations
    }
    name = min(apart, key=apart.__getitem__, default=None)
    at = name if name and apart[name] <= PLATFORM_REACH else None
    arrival, departure = float(round(stop.arrival_s)), float(round(stop.departure_s))
    return Call(
        at=at,
        position_m=None if at else _post(stop.place, line),
        arrive=(arrival, arrival),
        depart=departure,
        min_dwell_s=min(departure - arrival, LONGEST_DWELL),
    )
