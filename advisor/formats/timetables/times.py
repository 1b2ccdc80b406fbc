"""The times in a timetable's rows: clock times, or else seconds."""

import math
import re
from datetime import date

from advisor.formats.clock import Clock, clock_seconds
from advisor.formats.notes import note, quote
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import CLOCK_UNITS, SECONDS, STOPWATCH_UNITS
from advisor.formats.tables.numerals import BLANKS

TIMES = ("arrival", "pass", "departure")
_NO_TIME = BLANKS | {"始发", "始发站", "终到", "终到站", "终点站"}
_NO_STOP = {"pass", "通过", "|", "↓", "...", "…"}  # in place of an arrival
_LIKELY_CLOCK = re.compile(r"0\d{3}|0\d{5}|[0-2]?\d[.,][0-5]\d|0[.,]\d+")


def with_times_settled(table: Table, day: date | None) -> Table:
    """All the trains of a table write times alike, so they are judged together."""
    fields = [field for field in TIMES if field in table]
    # In `Arrival (mm:ss)`, `Departure`, both are minutes and seconds.
    units = {table.unit_of(field, SECONDS) for field in fields} - {None}
    colons = {":" in text for f in fields for text in table.texts(f) if text[:1].isdigit()}
    are_alike = len(units) == 1 and (len(colons) == 1 or units <= {*STOPWATCH_UNITS})
    for field in fields:
        if are_alike and table.column(field).unit is None:
            table.set_unit(field, *units)
    return table.with_standard_times(*fields, day=day)


def read_times(table: Table, clock: Clock) -> list[dict[str, float]]:
    """The times of each row, read across and then down so that midnight is seen."""
    fields = [field for field in TIMES if field in table]
    texts = {field: table.texts(field) for field in fields}
    passing = [text.casefold() in _NO_STOP for text in texts.get("arrival", [""] * len(table))]
    by_clock = any(table.has_clock_times(field) for field in fields)
    for field in fields if by_clock else ():
        if ":" in "".join(texts[field]) and not table.has_clock_times(field):
            cause = "this is in minutes and seconds, but other times are clock times"
            raise table.error(cause, None, field)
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
    for field, column in texts.items():
        unit = table.column(field).unit
        for row, text in enumerate(column):
            if unit in CLOCK_UNITS and text[:1].isdigit():
                raise table.error(f"{quote(text)} is not a clock time in {unit}", row, field)
            if unit is None and _LIKELY_CLOCK.fullmatch(text):
                cause = f"{quote(text)} could be a clock time: write it as 08:30:00"
                raise table.error(f"{cause}, or add (s) to the header", row, field)
        if unit is None and any(text[-1:].isdigit() for text in column):
            note("times with no unit in their header are taken as seconds", table.file)
    return {field: table.numbers(field, SECONDS, lenient=True).tolist() for field in texts}
