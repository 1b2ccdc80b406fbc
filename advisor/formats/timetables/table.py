"""A timetable from a spreadsheet: a row for each call."""

import math
import re
from itertools import product
from typing import Any

from advisor.errors import InputError
from advisor.formats.dates import read_date, read_dates, split_stamp
from advisor.formats.files.validation import validate
from advisor.formats.lines.headers import POSITION, STATION, read_lettered, spellings
from advisor.formats.notes import choose, gathered_notes, note, quote
from advisor.formats.scenarios.native import Calendar, TimetablePart
from advisor.formats.scenarios.source import Source
from advisor.formats.scenarios.stations import Stations
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import SECONDS
from advisor.formats.tables.numerals import BLANKS
from advisor.formats.tables.table import parse_table
from advisor.formats.tables.times import date_order
from advisor.formats.timetables.times import TIMES, read_times, with_times_settled
from advisor.model.line import MAX_STATIONS, Line
from advisor.model.timetable import Call


def _planned(text: str) -> list[str]:
    words = spellings(text)
    return words + [f"{kind} {word}" for kind in _PLANNED for word in words]


_PLANNED = ("scheduled", "planned", "booked", "soll", "计划", "图定")
VOCABULARY = {
    "station": [*STATION, "at"],
    "arrival": _planned(
        "arrival, arrival time, arrive, arrives, arr, 到达, 到达时间, 到达时刻, 到站时间, 到点, "
        "arr time, ankunft, an, arrivée, llegada, arrivo, aankomst, 着, 到着, 到, прибытие"
    ),
    "departure": _planned(
        "departure, departure time, depart, departs, dep, 出发, 出发时间, 出发时刻, 发车, "
        "发车时间, 发车时刻, 离站时间, 开车时间, 发点, dep time, abfahrt, ab, départ, "
        "salida, partenza, vertrek, 発, 出発, 发, отправление"
    ),
    "pass": _planned("pass, pass time, passing time, 通过, 通过时间, 通过时刻, durchfahrt"),
    "dwell": spellings(
        "min dwell, minimum dwell, min dwell time, minimum dwell time, dwell, dwell time, "
        "停站时间, 停留时间, haltezeit, aufenthalt"
    ),
    "position": POSITION,
    "train": spellings("train, train id, train number, trip, trip id, 车次, zug, zugnummer"),
    "date": spellings("date, service date, 日期, datum"),
}
SHORTEST_DWELL = 10  # seconds in which doors can open and close
_UNUSED = (
    "the arrival or dwell at the first call",
    "a dwell at a passing point",
    "the departure or dwell at the last call",
)
_SIGNS = {"arrival": r"\barr|到", "departure": r"\bdep(?!ot)|发车|出发|开"}


def is_timetable(source: Source) -> bool:
    try:
        with gathered_notes() as held:
            table = parse_table(source.content, source.file, VOCABULARY)
            held.clear()
    except InputError:
        return False
    return "arrival" in table or "departure" in table


def read_timetable_table(source: Source, line: Line | None, calendar: Calendar) -> TimetablePart:
    table = _table(source, calendar)
    if "train" in table:
        trains = _rows_by_train(table)
        chosen = choose(list(trains), source.choice, "train", source.file)
        table = table.only(list(trains.values())[chosen])
    elif source.choice:
        raise table.error("there is no train column to choose from by #NAME")
    return _timetable(table, line, calendar)


def read_all_trains(
    source: Source, line: Line | None, calendar: Calendar
) -> dict[str, TimetablePart]:
    """Each train of a table that has a train column, in the file's order."""
    table = _table(source, calendar)
    trains = _rows_by_train(table)
    if "" in trains:
        raise table.error("the train is missing", 0, "train")
    return {name: _timetable(table.only(rows), line, calendar) for name, rows in trains.items()}


def _table(source: Source, calendar: Calendar) -> Table:
    return with_times_settled(parse_table(source.content, source.file, VOCABULARY), calendar.date)


def _timetable(table: Table, line: Line | None, calendar: Calendar) -> TimetablePart:
    place = "position" if "station" not in table and "position" in table else "station"
    is_unnamed = place not in table or not all(table.texts(place))
    used = [*TIMES, "dwell", "train", place, *["position"] * is_unnamed]
    table.report_unused(*used, *["date"] * bool(calendar.time_zone))
    _check_headers(table, calendar)
    if not 2 <= len(table) <= MAX_STATIONS:
        raise table.error(f"a timetable has from 2 to {MAX_STATIONS:,} calls, not {len(table):,}")
    places = _places(table, place, line)
    dwells = _dwells(table)
    calendar = _calendar(table, calendar)
    calls = []
    for row, times in enumerate(read_times(table, calendar.clock())):
        call = places[row] | _call(times, dwells[row], row == 0, row == len(table) - 1)
        given = [*times.values(), *[dwells[row]] * bool(dwells[row])]
        if any(value not in call.values() for value in given if value < math.inf):
            note(f"{_UNUSED[min(row, 1) + (row == len(table) - 1)]} is not used", table.file)
        if row == 0 and call.get("depart") is None:
            raise table.error("the first call needs a departure time", row)
        if times.get("departure", math.inf) < times.get("arrival", -math.inf):
            raise table.error("the departure is before the arrival", row)
        try:
            calls.append(validate(Call, call, None))
        except InputError as error:
            raise table.error(str(error), row) from None
    return TimetablePart(tuple(calls), calendar)


def _check_headers(table: Table, calendar: Calendar) -> None:
    for column, (field, signs) in product(table.unknown, _SIGNS.items()):
        if field not in table and re.search(signs, column.header.casefold()):
            raise table.error(f"unknown header; did you mean {field!r}?", None, column)
    if "arrival" not in table:
        table.column("departure")
    for field in filter(table.__contains__, TIMES):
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
    dwells = table.numbers("dwell", SECONDS).tolist()
    bare = [
        d
        for d, text in zip(dwells, table.texts("dwell"), strict=True)
        if d > 0 and ":" not in text and text[-1].isdigit()
    ]
    if bare and table.unit_of("dwell", SECONDS) is None:
        if max(bare) < SHORTEST_DWELL:
            cause = "seconds or minutes? Add the unit to the header, as in (s) or (min)"
            raise table.error(cause, None, "dwell")
        note("dwells with no unit in their header are taken as seconds", table.file)
    return [0.0 if math.isnan(dwell) else dwell for dwell in dwells]


def _calendar(table: Table, calendar: Calendar) -> Calendar:
    """A column of dates gives the day of the first call; the clock times give the rest."""
    if "date" not in table or not calendar.time_zone:
        return calendar
    cells = [text for text in table.texts("date") if text not in BLANKS]
    texts = [(split_stamp(text) or [text])[0] for text in cells]
    try:
        days = read_dates(
            dict.fromkeys(texts), date_order(table.column("date").unit), calendar.date
        )
        day = (days.get(texts[0]) or read_date(texts[0])) if texts else calendar.date
    except ValueError as error:
        raise table.error(str(error), None, "date") from None
    if calendar.date not in (None, day):
        note(f"the table's date, {day}, is taken, and not the scenario's", table.file)
    return calendar._replace(date=day)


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
