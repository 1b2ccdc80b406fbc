"""The times of a log's rows: from one column, or from a date and a time split over several."""

import math
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.formats.clock import DAY, Clock, clock_seconds
from advisor.formats.logs.mapping import FRACTIONS, Export, Field
from advisor.formats.logs.ordering import MOST_SPOILT
from advisor.formats.logs.samples import Floats
from advisor.formats.notes import note
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import CLOCK_UNITS, Column

UNIX_TIMES = (5e8, 5e9)  # the years 1985 to 2128
_SAMPLE = 50
_UNPADDED = re.compile(r"(?<=\d:)(\d)(?!\d)")  # as in 8:5:3


class Calendar(NamedTuple):
    """Where and when clock times are read, as far as that is known."""

    day: date | None = None
    zone: tzinfo | None = None


def read_times(export: Export, calendar: Calendar) -> Field:
    table, column = _in_one_column(export)
    table = table.with_standard_times(column, day=calendar.day)
    if _mostly(table.cells[column.place], r"[:：]"):
        if re.search(r"(?i)utc|gmt", column.header):
            calendar = calendar._replace(zone=UTC)
        table = _with_date(export, table, column, calendar.day)
        values = _clock_times(table, column, calendar)
        return Field("time", column, values + _fractions(export, values), True)
    if column.unit in (*CLOCK_UNITS, "utc", "unix", "epoch"):
        column = column._replace(unit=None)
    time = export._replace(table=table).numbers("time", column)
    if not time.stated and np.isfinite(time.values).any():
        for factor in (1.0, 1e-3, 1e-6, 1e-9):
            if UNIX_TIMES[0] < factor * np.nanmedian(time.values) < UNIX_TIMES[1]:
                return time._replace(values=factor * time.values, stated=True)
    return time


def _mostly(cells: list[str], pattern: str) -> bool:
    sample = cells[:: max(len(cells) // _SAMPLE, 1)]
    return 2 * sum(bool(re.search(pattern, cell)) for cell in sample) > len(sample)


def _with_cells(table: Table, column: Column, cells: list[str]) -> Table:
    return replace(table, cells=table.cells | {column.place: cells})


def _joined(export: Export, mark: str, *fields: str) -> list[str]:
    columns = (export.table.cells[export.column(field).place] for field in fields)
    return [
        mark.join(cell.strip().removesuffix(".0") for cell in row)
        for row in zip(*columns, strict=True)
    ]


def _in_one_column(export: Export) -> tuple[Table, Column]:
    table = export.table
    if not export.has("time") and export.has("hour", "minute", "second"):
        column = export.column("hour")._replace(unit=None)
        cells = _joined(export, ":", "hour", "minute", "second")
    else:
        column = export.column(next(filter(export.has, ("time", "date", "second")), "time"))
        cells = table.cells[column.place]
    if _mostly(cells, r"\d:\d"):
        cells = [_UNPADDED.sub(r"0\1", cell) for cell in cells]
    return _with_cells(table, column, cells), column


def _with_date(export: Export, table: Table, column: Column, day: date | None) -> Table:
    """Clock times get the date that stands beside them, if it can be read in only one way."""
    if export.has("year", "month", "day"):
        days, unit = _joined(export, "-", "year", "month", "day"), "yyyy-mm-dd"
    elif export.has("date") and (dated := export.column("date")).place != column.place:
        days, unit = _joined(export, "", "date"), dated.unit or ""
    else:
        return table
    if not _mostly(times := table.cells[column.place], r"^\s*\d+[:：]"):
        return table
    both = _with_cells(
        table, column, [f"{a} {b.strip()}" for a, b in zip(days, times, strict=True)]
    )
    try:
        both = both.with_standard_times(column._replace(unit=unit or None), day=day)
    except InputError as error:
        note(f"the dates are not used, as {error.cause}", table.file)
        return table
    if _mostly(both.cells[column.place], r"^\d{4}-(?!00?-)"):
        return both
    note("the dates cannot be read, so only the times of day are used", table.file)
    return table


def _fractions(export: Export, times: Floats) -> Floats | float:
    """Of a second, in a column of their own."""
    for field, factor in FRACTIONS.items():
        if export.has(field) and not np.nansum(times % 1):
            parts = export.table.numbers(export.column(field)._replace(unit=None), lenient=True)
            if not (np.abs(parts) * factor >= 1).any():
                return np.nan_to_num(parts) * factor
    return 0.0


def _clock_times(table: Table, column: Column, calendar: Calendar) -> Floats:
    cells = table.cells[column.place]
    faces = [clock_seconds(cell) for cell in cells]
    if 2 * faces.count(None) < len(faces):
        return _on_the_day(np.array(faces, float), *calendar)
    if calendar.zone is None and not _mostly(cells, r":.*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)\s*$"):
        note("the times name no time zone, so UTC is taken", table.file)
    clock, values, faults = Clock(None, calendar.zone or UTC), np.full(len(cells), math.nan), []
    for row, cell in enumerate(cells):
        try:
            values[row] = clock.read(cell.strip())
        except ValueError as error:
            faults.append((str(error), row))
            if len(faults) > MOST_SPOILT * len(cells):
                raise table.error(*faults[0], column) from None
    return values


def _on_the_day(faces: Floats, day: date | None, zone: tzinfo | None) -> Floats:
    """Unlike a timetable's, a log's times may step back, and one wild time must not spread."""
    known = np.isfinite(faces)
    faces[known] = np.unwrap(faces[known], period=DAY)
    if day is None or zone is None:
        return faces
    middle = float(np.nanmedian(faces))
    wall = datetime.combine(day, datetime.min.time(), zone) + timedelta(seconds=middle)
    return faces - middle + wall.timestamp()
