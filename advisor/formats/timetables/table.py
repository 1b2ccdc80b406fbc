"""A timetable from a spreadsheet: a row for each call."""

import math
import re
from itertools import product
from typing import Any

from advisor.errors import InputError
from advisor.formats.clock import Clock, clock_seconds
from advisor.formats.files.validation import validate
from advisor.formats.lines.headers import POSITION, STATION, read_lettered, spellings
from advisor.formats.notes import choose, gathered_notes, note, quote
from advisor.formats.scenarios.native import Calendar, Service
from advisor.formats.scenarios.source import Source
from advisor.formats.scenarios.stations import Stations
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import SECONDS, STOPWATCH_UNITS
from advisor.formats.tables.numerals import BLANKS
from advisor.formats.tables.table import parse_table
from advisor.model.line import MAX_STATIONS, Line
from advisor.model.timetable import Call


def _planned(text: str) -> list[str]:
    words = spellings(text)
    return words + [f"{kind} {word}" for kind in _PLANNED for word in words]


_PLANNED = ("scheduled", "planned", "booked", "计划", "图定")
VOCABULARY = {
    "station": [*STATION, "at"],
    "arrival": _planned(
        "arrival, arrival time, arrive, arrives, arr, 到达, 到达时间, 到达时刻, 到站时间, 到点"
    ),
    "departure": _planned(
        "departure, departure time, depart, departs, dep, 出发, 出发时间, 出发时刻, 发车, "
        "发车时间, 发车时刻, 离站时间, 开车时间, 发点"
    ),
    "pass": _planned("pass, pass time, passing time, 通过, 通过时间, 通过时刻"),
    "dwell": spellings("min dwell, minimum dwell, dwell, dwell time, 停站时间, 停留时间"),
    "position": POSITION,
    "train": spellings("train, train id, train number, trip, trip id, 车次"),
}
_TIMES = ("arrival", "pass", "departure")
_NO_TIME = BLANKS | {"始发", "始发站", "终到", "终到站", "终点站"}
_SIGNS = {"arrival": r"\barr|到", "departure": r"\bdep(?!ot)|发车|出发|开"}
_LIKELY_CLOCK = re.compile(r"0\d{3}|0\d{5}|[0-2]?\d[.,][0-5]\d|0[.,]\d+")
# 1830, 183000, or a spreadsheet's count of days.
_MAY_BE_CLOCK = re.compile(r"[0-2]\d([0-5]\d){1,2}|[3-6]\d{4}[.,]\d+")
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
    if "train" in table:
        trains = _rows_by_train(table)
        chosen = choose(list(trains), source.choice, "train", source.file)
        table = table.only(list(trains.values())[chosen])
    elif source.choice:
        raise table.error("there is no train column to choose from by #NAME")
    return _service(table, line, calendar)


def read_all_trains(source: Source, line: Line | None, calendar: Calendar) -> dict[str, Service]:
    """Each train of a table that has a train column, in the file's order."""
    table = parse_table(source.content, source.file, VOCABULARY)
    trains = _rows_by_train(table)
    if "" in trains:
        raise table.error("the train is missing", 0, "train")
    return {name: _service(table.only(rows), line, calendar) for name, rows in trains.items()}


def _service(table: Table, line: Line | None, calendar: Calendar) -> Service:
    place = "position" if "station" not in table and "position" in table else "station"
    is_unnamed = place not in table or not all(table.texts(place))
    table.report_unused(*_TIMES, "dwell", "train", place, *(["position"] if is_unnamed else []))
    _check_headers(table, calendar)
    if not 2 <= len(table) <= MAX_STATIONS:
        raise table.error(f"a timetable has from 2 to {MAX_STATIONS:,} calls, not {len(table):,}")
    places = _places(table, place, line)
    dwells = _dwells(table)
    calls = []
    for row, times in enumerate(_times(table, calendar.clock())):
        call = places[row] | _call(times, dwells[row], row == 0, row == len(table) - 1)
        if row == 0 and call.get("depart") is None:
            raise table.error("the first call needs a departure time", row)
        if times.get("departure", math.inf) < times.get("arrival", -math.inf):
            raise table.error("the departure is before the arrival", row)
        try:
            calls.append(validate(Call, call, None))
        except InputError as error:
            raise table.error(str(error), row) from None
    return Service(tuple(calls), calendar)


def _check_headers(table: Table, calendar: Calendar) -> None:
    for column, (field, signs) in product(table.unknown, _SIGNS.items()):
        if field not in table and re.search(signs, column.header.casefold()):
            raise table.error(f"unknown header; did you mean {field!r}?", None, column)
    if "arrival" not in table:
        table.column("departure")
    for field in filter(table.__contains__, _TIMES):
        zone = (table.column(field).unit or "").upper()
        if re.match("UTC|GMT", zone) and calendar.time_zone not in (None, zone):
            cause = f"the scenario's `time_zone` is {quote(calendar.time_zone)}: make the two agree"
            raise table.error(cause, None, field)


def _rows_by_train(table: Table) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    train = ""
    for row, name in enumerate(table.texts("train")):
        train = name or train  # named once, or in merged cells
        rows.setdefault(train, []).append(row)
    return rows


def _places(table: Table, field: str, line: Line | None) -> list[dict[str, Any]]:
    if field == "position":
        return [{"position_m": post} for post in read_lettered(table, field)[0]]
    stations, names = Stations(line), table.texts(field)
    places: list[dict[str, Any]] = []
    posts = read_lettered(table, "position")[0] if "position" in table and not all(names) else None
    for row, name in enumerate(names):
        if not name:
            if posts is None or math.isnan(posts[row]):
                raise table.error("the station is missing", row, field)
            places.append({"position_m": posts[row]})
            continue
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
    seconds = {} if by_clock else _seconds(table, texts)
    rows: list[dict[str, float]] = []
    for row, passes in enumerate(passing):
        rows.append({})
        for field, column in texts.items():
            if column[row] in _NO_TIME or (passes and field == "arrival"):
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


def _seconds(table: Table, texts: dict[str, list[str]]) -> dict[str, list[float]]:
    bare = [
        (text, row, field)
        for field, column in texts.items()
        for row, text in enumerate(column)
        if table.column(field).unit not in (*SECONDS, *STOPWATCH_UNITS) and text[:1].isdigit()
    ]
    all_fit_a_clock = all(_MAY_BE_CLOCK.fullmatch(text) for text, _, _ in bare)
    for text, row, field in bare:
        if all_fit_a_clock or _LIKELY_CLOCK.fullmatch(text):
            cause = f"{quote(text)} could be a clock time: write it as 08:30:00"
            raise table.error(f"{cause}, or add (s) to the header", row, field)
    if bare:
        note("times with no unit in their header are taken as seconds", table.file)
    return {field: table.numbers(field, SECONDS, lenient=True).tolist() for field in texts}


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
