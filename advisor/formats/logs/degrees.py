"""Latitudes and longitudes in a table, in any of the ways that recorders write them."""

import math
import re

import numpy as np

from advisor.formats.logs.mapping import DEGREES, Export
from advisor.formats.logs.samples import Floats
from advisor.formats.notes import note, quote
from advisor.formats.tables.headers import Column
from advisor.model.earth import check_degrees

LARGEST_PROJECTED = 1e7  # metres, from the equator to a pole
_SIDE = re.compile(r"\s*([NSEW]?)\s*(.*?)\s*([NSEW]?)\s*", re.I | re.S)
_SEXAGESIMAL = re.compile(r"""(-?)(\d+)[°º] ?([\d.,]+)['′’]? ?(?:([\d.,]+)(?:["″”]|'')?)?""")


def read_degrees(export: Export) -> tuple[Floats, Floats]:
    """NaN where a row has no fix, which many a receiver writes as zeros."""
    columns = export.column("latitude"), export.column("longitude")
    north, east = values = np.array(
        [_signed(export, *each) for each in zip(columns, ("north", "east"), strict=True)]
    )
    given = np.isfinite(values).all(axis=0) & values.any(axis=0)
    if not given.any():
        for column in columns:  # raises, if a cell is no number
            export.table.numbers(column._replace(unit=None))
        raise export.table.error("no row has both a latitude and a longitude, other than 0 and 0")
    values[:, ~given] = np.nan
    if factor := _stated_factor(columns[0]):
        values *= factor
    elif np.median(np.abs(values[:, given]).max(axis=0)) > 360:
        values[:, given] = _in_degrees(values[:, given], export, columns[0])
    middle = int(np.flatnonzero(given)[np.argsort(north[given])[given.sum() // 2]])
    try:
        check_degrees(north[middle], east[middle])
    except ValueError as error:
        raise export.table.error(str(error), middle) from None
    return north, east


def _signed(export: Export, column: Column, side: str) -> Floats:
    table, column = export.table, column._replace(unit=None)
    values = table.numbers(column, lenient=True)
    cells = table.cells[column.place]
    for row in np.flatnonzero(np.isnan(values)).tolist():
        values[row] = _with_letters(cells[row][:50])
    if export.has(side):
        letters = [cell.strip().upper() for cell in table.cells[export.column(side).place]]
        values = np.where(np.isin(letters, ["S", "W"]), -np.abs(values), values)
    return values


def _with_letters(cell: str) -> float:
    """Such as 50.8917N, or W 4°32'02.4"."""
    before, number, after = found.groups() if (found := _SIDE.fullmatch(cell)) else ("", "", "")
    sign = -1 if (before or after).upper() in ("S", "W") else 1
    minus, *parts = found.groups("0") if (found := _SEXAGESIMAL.fullmatch(number)) else ("", number)
    try:
        degrees = sum(float(x.rstrip("°").replace(",", ".")) / 60**n for n, x in enumerate(parts))
    except ValueError:
        return math.nan
    return float((-1 if minus else sign) * degrees)


def _stated_factor(column: Column) -> float | None:
    factor = DEGREES.get(column.unit or "") or DEGREES.get(column.name[-2:])
    return None if factor == 1 else factor


def _in_degrees(values: Floats, export: Export, column: Column) -> Floats:
    """From numbers too large to be degrees. Projected ones stay as they are, to be refused."""
    size, file = np.abs(values), export.table.file
    north, east = np.median(size, axis=1)
    if column.name in ("y", "northing"):
        return values
    if north <= 9000 and east <= 18_000 and (size % 100 < 60).all():
        note("the coordinates are taken as degrees and minutes, as in NMEA", file)
        return np.asarray(np.sign(values) * (size // 100 + size % 100 / 60))
    if max(north, east) < LARGEST_PROJECTED or (values % 1).any():
        return values
    if column.name == "positionlat":  # the name under which sports watches give semicircles
        return values * DEGREES["semicircles"]
    if north <= 90e6 and east <= 180e6:
        flag = f"--column latitude={quote(column.header)}:e6 or :e7"
        cause = (
            f"these could be degrees times 10⁶ or 10⁷: add (e6) or (e7) to the header, or {flag}"
        )
        raise export.table.error(cause, None, column)
    note("the coordinates are taken as degrees times 10⁷", file)
    return values * DEGREES["e7"]
