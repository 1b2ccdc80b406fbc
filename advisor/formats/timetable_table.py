"""A timetable from a spreadsheet: a row for each call."""

import math
import re
from typing import Any

from advisor.errors import InputError
from advisor.formats.clock import Clock, clock_seconds
from advisor.formats.columns import Table
from advisor.formats.headers import SECONDS
from advisor.formats.line_headers import POSITION, STATION, read_posts, spellings
from advisor.formats.native import Calendar, Service
from advisor.formats.notes import choose, gathered_notes, note, quote
from advisor.formats.numerals import BLANKS
from advisor.formats.source import Source
from advisor.formats.stations import Stations
from advisor.formats.table import parse_table
from advisor.formats.validation import validate
from advisor.model.line import MAX_STATIONS, Line
from advisor.model.timetable import Call

VOCABULARY = {
    "station": [*STATION, "at"],
    "arrival": spellings(
        "arrival, arrival time, arrive, arrives, arr, 到达, 到达时间, 到达时刻, 到站时间, 到点"
    ),
    "departure": spellings(
        "departure, departure time, depart, departs, dep, 出发, 出发时间, 出发时刻, 发车, "
        "发车时间, 发车时刻, 离站时间, 开车时间, 发点"
    ),
    "pass": spellings("pass, pass time, passing time, 通过, 通过时间, 通过时刻"),
    "dwell": spellings("min dwell, minimum dwell, dwell, dwell time, 停站时间, 停留时间"),
    "position": POSITION,
    "train": spellings("train, train id, train number, trip, trip id, 车次"),
}
_TIMES = ("arrival", "pass", "departure")
_NO_STOP = {"pass", "通过", "|", "↓", "...", "…"}  # in place of an arrival


def is_timetable(source: Source) -> bool:
    try:
        with gathered_notes() as held:
            table = parse_table(source.content, source.file, VOCABULARY)
            held.clear()
    except InputError:
        return False
    return "arrival" in table or "departure" in table


def read_timetable_table(source: Source, line: Line | None, calendar: Calendar) -> Service:
    table = parse_table(source.content, source.file, VOCABULARY)
    table = _one_train(table, source)
    place = "position" if "station" not in table and "position" in table else "station"
    table.report_unused(*_TIMES, "dwell", "train", place)
    if "arrival" not in table:
        table.column("departure")
    if not 2 <= len(table) <= MAX_STATIONS:
        raise table.error(f"a timetable has from 2 to {MAX_STATIONS:,} calls, not {len(table):,}")
    places = _places(table, place, line)
    dwells = _dwells(table)
    calls = []
    for row, times in enumerate(_times(table, calendar.clock())):
        call = places[row] | _call(times, dwells[row], row == 0, row == len(table) - 1)
        if row == 0 and call.get("depart") is None:
            raise table.error("the first call needs a departure time", row)
        try:
            calls.append(validate(Call, call, None))
        except InputError as error:
            raise table.error(str(error), row) from None
    return Service(tuple(calls), calendar)


def _one_train(table: Table, source: Source) -> Table:
    if "train" not in table:
        if source.choice:
            raise table.error("there is no train column to choose from by #NAME")
        return table
    trains = table.texts("train")
    for row in range(1, len(trains)):
        trains[row] = trains[row] or trains[row - 1]  # named once, or in merged cells
    names = list(dict.fromkeys(trains))
    chosen = names[choose(names, source.choice, "train", source.file)]
    return table.only([row for row, train in enumerate(trains) if train == chosen])


def _places(table: Table, field: str, line: Line | None) -> list[dict[str, Any]]:
    if field == "position":
        return [{"position_m": post} for post in read_posts(table, field)[0].tolist()]
    stations, places = Stations(line), []
    for row, name in enumerate(table.texts(field)):
        if not name:
            raise table.error("the station is missing", row, field)
        places.append({"at": stations.named(name) or name})
        try:
            if line and not stations.named(name):
                line.post_of(name[:200])
        except ValueError as error:
            raise table.error(str(error), row, field) from None
    return places


def _dwells(table: Table) -> list[float]:
    if "dwell" not in table:
        return [0.0] * len(table)
    if table.column("dwell").unit is None:
        note("dwells with no unit in their header are taken as seconds", table.file)
    return [
        0.0 if math.isnan(dwell) else dwell for dwell in table.numbers("dwell", SECONDS).tolist()
    ]


def _times(table: Table, clock: Clock) -> list[dict[str, float]]:
    """The times of each row, read across and then down so that midnight is seen."""
    texts = {field: table.texts(field) for field in _TIMES if field in table}
    passing = [text.casefold() in _NO_STOP for text in texts.get("arrival", [""] * len(table))]
    by_clock = any(table.has_clock_times(field) for field in texts)
    seconds = {} if by_clock else {field: _seconds(table, field) for field in texts}
    rows: list[dict[str, float]] = []
    for row, passes in enumerate(passing):
        rows.append({})
        for field, column in texts.items():
            if column[row] in BLANKS or (passes and field == "arrival"):
                continue
            try:
                time = _by_clock(column[row], clock, table) if by_clock else seconds[field][row]
                if math.isnan(time):
                    raise ValueError(f"{quote(column[row])} is not a time")
            except ValueError as error:
                raise table.error(str(error), row, field) from None
            rows[-1]["pass" if passes else field] = time
        if passes and not rows[-1]:
            rows[-1]["pass"] = math.inf
    return rows


def _by_clock(text: str, clock: Clock, table: Table) -> float:
    if ":" not in text and "：" not in text:
        raise ValueError(f"{quote(text)} is not a clock time, as the others are")
    if clock.day is None and clock.zone is None and clock_seconds(text) is not None:
        note("with no `date` and `time_zone`, clock times count from midnight", table.file)
    return clock.read(text)


def _seconds(table: Table, field: str) -> list[float]:
    if table.column(field).unit not in SECONDS:
        for row, text in enumerate(table.texts(field)):
            if re.fullmatch(r"0\d{3}|0\d{5}|[0-2]?\d[.,][0-5]\d|0[.,]\d+", text):
                cause = f"{quote(text)} could be a clock time: write it as 08:30:00"
                raise table.error(f"{cause}, or add (s) to the header", row, field)
        note("times with no unit in their header are taken as seconds", table.file)
    return list(table.numbers(field, SECONDS, lenient=True).tolist())


def _call(times: dict[str, float], dwell: float, is_first: bool, is_last: bool) -> dict[str, Any]:
    arrive, depart = times.get("arrival"), times.get("departure")
    if "pass" in times:
        window = (None, None) if times["pass"] == math.inf else times["pass"]
        return {"pass": window, "arrive": arrive, "depart": depart}
    if is_first:
        return {"depart": arrive if depart is None else depart}
    if is_last:
        return {"arrive": depart if arrive is None else arrive}
    return {"arrive": arrive, "depart": depart, "min_dwell_s": dwell}
