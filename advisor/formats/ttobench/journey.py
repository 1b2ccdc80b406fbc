"""A TTOBench journey: timing points, each with bounds on time and speed."""

import math
from itertools import groupby
from typing import Any, NamedTuple

from advisor.formats.files.validation import validate
from advisor.formats.notes import note, quote
from advisor.formats.scenarios.native import TimetablePart
from advisor.formats.scenarios.source import Source
from advisor.formats.scenarios.stations import Stations
from advisor.formats.tables.headers import KM_PER_HOUR, METRES, SECONDS
from advisor.formats.ttobench.document import Document
from advisor.model.line import Line
from advisor.model.scenario import Start
from advisor.model.timetable import Call

_KEY = "timing points"
_COLUMNS = {
    "position": METRES,
    "lower time constraint": SECONDS,
    "upper time constraint": SECONDS,
    "lower speed constraint": KM_PER_HOUR,
    "upper speed constraint": KM_PER_HOUR,
}


class _Point(NamedTuple):
    row: int
    post: float
    earliest: float | None
    latest: float | None
    slowest: float | None
    fastest: float | None

    @property
    def is_stop(self) -> bool:
        return self.fastest == 0


def read_journey(source: Source, line: Line | None) -> TimetablePart:
    file = Document(source)
    points = [
        _Point(i, post, *(None if math.isnan(bound) else bound for bound in bounds))
        for i, (post, *bounds) in enumerate(file.table(_KEY, _COLUMNS, blank=None))
    ]
    file.finish(_KEY)
    if len(points) < 2:
        raise source.error("should have two or more rows", _KEY)
    track = file.about("associated track")
    if line and track and track != line.name:
        note(f"written for the track {quote(track)}, not {quote(line.name)}", source.file)
    stations, calls = Stations(line), []
    for post, group in groupby(points, lambda point: point.post):
        here = list(group)
        place = {"at": name} if (name := stations.at(post)) else {"position_m": post}
        call = place | _bounds(here, source)
        calls.append(validate(Call, call, source.file, (_KEY, "values", here[0].row)))
    return TimetablePart(tuple(calls), start=_start(points[0], source))


def _bounds(here: list[_Point], source: Source) -> dict[str, Any]:
    first, last = here[0], here[-1]
    if len(here) > 2 or (len(here) == 2 and not (first.is_stop and last.is_stop)):
        cause = "only a stop's arrival and departure may share a position"
        raise source.error(cause, _KEY, "values", last.row)
    window = (first.earliest, first.latest)
    if not first.is_stop:
        return {"pass": window, "min_speed_kmh": first.slowest, "max_speed_kmh": first.fastest}
    if first.row > 0 and len(here) == 1:
        return {"arrive": window}
    if last.latest is not None and last.latest != last.earliest:
        note("not modelled: the latest time of a departure", source.file)
    if first.row == 0:
        return {"depart": last.earliest or 0.0}
    return {"arrive": window, "depart": last.earliest}


def _start(first: _Point, source: Source) -> Start | None:
    if first.is_stop:
        return None
    if first.slowest != first.fastest or first.slowest is None:
        note("the journey starts at the lowest speed that its first point allows", source.file)
    start = {"time": first.earliest or 0, "position_m": first.post, "speed_kmh": first.slowest or 0}
    return validate(Start, start, source.file, (_KEY, "values", 0))
