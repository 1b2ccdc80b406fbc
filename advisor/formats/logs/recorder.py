"""Reads a recorder's export: a table of time, position and speed."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from pathlib import Path
from shlex import quote as shell_quote
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.formats.clock import Clock, clock_seconds
from advisor.formats.logs.cleaning import MOST_SPOILT, in_order
from advisor.formats.logs.mapping import UNITS, Choice, unit_names, vocabulary_with
from advisor.formats.logs.samples import Floats, Samples, integral
from advisor.formats.notes import listing, note, quote
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import CLOCK_UNITS, Column, name_key
from advisor.formats.tables.table import read_table
from advisor.model.units import KMH

UNIX_TIMES = (5e8, 5e9)  # the years 1985 to 2128
AGREEMENT = 1.25  # the closest that two units come is 1.61, for km/h and mph


class Recording(NamedTuple):
    samples: Samples
    """In order of time, but not yet cleaned."""
    is_odometer: bool
    """The positions are headed as distance run, not as the line's posts."""


class _Field(NamedTuple):
    name: str
    column: Column
    values: Floats
    stated: bool
    """False if nothing gives the unit, and the values are as they were written."""


def read_recording(
    path: Path, choices: Sequence[Choice] = (), day: date | None = None, zone: tzinfo | None = None
) -> Recording:
    """Clock times are read on `day` in `zone`, where those are known."""
    try:
        table = read_table(path, vocabulary_with(choices))
    except InputError as error:
        hint = "; name them with --column FIELD=HEADER:UNIT" * error.cause.startswith("no header")
        raise InputError(error.cause + hint, error.file, error.place) from None
    chosen = {choice.field: choice for choice in choices}
    is_odometer = "distance" in chosen or ("distance" in table and "position" not in table)
    place = "distance" if is_odometer else "position"
    time = _times(table, _column(table, "time", chosen), day, zone)
    position = _numbers(table, place, _column(table, place, chosen))
    if "speed" in table or "speed" in chosen:
        speed = _numbers(table, "speed", _column(table, "speed", chosen))
        samples = in_order(Samples(time.values, position.values, speed.values * KMH), path)
        _check_units(table, samples, time, position, speed)
    else:
        table.report_unused("time", place)  # one of them may be the speed, misspelt
        _ask_unless_stated(table, time, position)
        samples = in_order(Samples(time.values, position.values, time.values * math.nan), path)
    return Recording(samples, is_odometer)


def _column(table: Table, field: str, chosen: dict[str, Choice]) -> Column:
    if field not in table:
        others = (column for columns in table.columns.values() for column in columns)
        headers = listing(
            c.header for c in sorted([*others, *table.unknown], key=lambda c: c.place)
        )
        what = quote(chosen[field].header) if field in chosen else field
        raise table.error(
            f"no {what} column among {headers}: name it with --column {field}=HEADER:UNIT"
        )
    columns = table.columns[field]
    rivals = [column for column in columns if column.name == columns[0].name]
    if choice := chosen.get(field):
        rivals = [c for c in rivals if name_key(c.header) == name_key(choice.header)] or rivals
    if len({column.unit for column in rivals}) < len(rivals):
        raise table.error(f"two columns are headed {quote(rivals[0].header)}: rename one")
    if choice and choice.unit:
        return rivals[0]._replace(unit=choice.unit)
    return next((c for c in rivals if c.unit in UNITS[field]), rivals[0])


def _numbers(table: Table, field: str, column: Column) -> _Field:
    values = table.numbers(column, UNITS[field], lenient=True)
    if np.isnan(values).sum() > MOST_SPOILT * len(values):
        table.numbers(column, UNITS[field])  # raises, naming the first cell that is no number
    # Cells such as K12+345 and 80 km/h bring their own unit.
    cells = [cell for cell in table.cells[column.place][:50] if re.search(r"\d", cell)]
    own = sum(bool(re.search(r"\d\s*[+＋]|\d\s*[^\W\deE]", cell)) for cell in cells)
    stated = column.unit is not None or (bool(cells) and own > 0.9 * len(cells))
    return _Field(field, column, values, stated)


def _times(table: Table, column: Column, day: date | None, zone: tzinfo | None) -> _Field:
    cells = table.cells[column.place]
    if 2 * sum(":" in cell or "：" in cell for cell in cells[:50]) > len(cells[:50]):
        return _Field("time", column, _clock_times(table, column, day, zone), True)
    if column.unit in (*CLOCK_UNITS, "utc", "unix", "epoch"):
        column = column._replace(unit=None)
    time = _numbers(table, "time", column)
    if not time.stated and np.isfinite(time.values).any():
        for factor in (1.0, 1e-3):
            if UNIX_TIMES[0] < factor * np.nanmedian(time.values) < UNIX_TIMES[1]:
                return time._replace(values=factor * time.values, stated=True)
    return time


def _clock_times(table: Table, column: Column, day: date | None, zone: tzinfo | None) -> Floats:
    cells = table.cells[column.place]
    faces = [clock_seconds(cell) for cell in cells]
    if 2 * faces.count(None) < len(faces):
        return _on_the_day(np.array(faces, float), day, zone)
    if zone is None and not re.search(r"(Z|[-+]\d\d(:?\d\d)?)\s*$", cells[len(cells) // 2]):
        note("neither the times nor the scenario name a time zone, so UTC is taken", table.file)
    clock, values, faults = Clock(None, zone or UTC), np.full(len(cells), math.nan), []
    for row, cell in enumerate(cells):
        try:
            values[row] = clock.read(cell)
        except ValueError as error:
            faults.append((str(error), row))
            if len(faults) > MOST_SPOILT * len(cells):
                raise table.error(*faults[0], column) from None
    return values


def _on_the_day(faces: Floats, day: date | None, zone: tzinfo | None) -> Floats:
    """Unlike a timetable's, a log's times may step back, and one wild time must not spread."""
    known = np.isfinite(faces)
    faces[known] = np.unwrap(faces[known], period=86_400)
    if day is None or zone is None:
        return faces
    middle = float(np.nanmedian(faces))
    wall = datetime.combine(day, datetime.min.time(), zone) + timedelta(seconds=middle)
    return faces - middle + wall.timestamp()


def _check_units(
    table: Table, samples: Samples, time: _Field, position: _Field, speed: _Field
) -> None:
    """Speed times time must give distance. That proves seconds and metres, or else we ask."""
    ratio = _distance_over_run(samples)
    agrees = ratio is not None and 1 / AGREEMENT < ratio < AGREEMENT
    if not speed.stated:
        raise _ask(table, speed, ratio)
    if agrees:
        for field, unit in ((time, "seconds"), (position, "metres")):
            if not field.stated:
                header = quote(field.column.header)
                note(f"{header} names no unit; the speeds show that it is {unit}", table.file)
    elif not position.stated:
        raise _ask(table, position, ratio and 1 / ratio)
    elif not time.stated:
        raise _ask(table, time, ratio)
    elif ratio is not None:
        raise table.error(
            f"the positions change {ratio:.3g} times as fast as the speeds say: is a unit wrong? "
            "Give the right one with --column FIELD=HEADER:UNIT"
        )


def _distance_over_run(samples: Samples) -> float | None:
    """The median over twenty stretches, which spikes and jumps do not move."""
    samples = samples.only(np.isfinite(samples.speed))
    if len(samples.time) < 3:
        return None
    size = np.abs(samples.speed)
    moving = np.flatnonzero(size >= 0.1 * np.quantile(size, 0.9))
    marks = np.unique(moving[np.linspace(0, len(moving) - 1, 21).astype(int)])
    run = np.diff(integral(samples.time, size)[marks])
    moved = np.abs(np.diff(samples.position[marks]))
    both = (run > 0) & (moved > 0)
    if not both.any():
        return None
    if both.mean() < 0.9:  # positions too coarse to change in every stretch
        return float(moved.sum() / run.sum())
    return float(np.median(moved[both] / run[both]))


def _ask_unless_stated(table: Table, *fields: _Field) -> None:
    for field in fields:
        if not field.stated:
            raise _ask(table, field, None)


def _ask(table: Table, field: _Field, fitting_factor: float | None) -> InputError:
    names = unit_names(field.name)
    fits = [
        name
        for factor, name in names.items()
        if fitting_factor and 1 / AGREEMENT < factor / fitting_factor < AGREEMENT
    ]
    flag = shell_quote(f"{field.name}={field.column.header}:{fits[0] if fits else 'UNIT'}")
    hint = f"the values would fit {fits[0]}" if fits else f"one of {', '.join(names.values())}"
    cause = f"which unit is this in ({hint})? Put it in the header, or add --column {flag}"
    return table.error(cause, None, field.column)
