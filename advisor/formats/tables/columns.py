"""A table's cells, read a column at a time as text, numbers or times."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from advisor.errors import InputError
from advisor.formats.files.text import tidy
from advisor.formats.notes import listing, nearest, note, quote
from advisor.formats.tables.headers import (
    HOURS,
    SECONDS,
    STOPWATCH_UNITS,
    Column,
    Lexicon,
    Units,
    is_part_of,
    name_key,
)
from advisor.formats.tables.measures import CellReader, has_bare_numbers, unit_in_cells
from advisor.formats.tables.numerals import BLANKS, LARGEST, decimal_mark
from advisor.formats.tables.times import standard_times


@dataclass
class Table:
    """Wherever a method takes a field, it takes one of the field's columns as well."""

    file: object
    sheet: str | None
    separator: str | None
    lexicon: Lexicon
    columns: dict[str, list[Column]]
    """The columns of each field that is there, the best spelt first."""
    unknown: list[Column]
    cells: dict[int, list[str]]
    """By the column's place."""
    row_numbers: Sequence[int]
    title: str = ""
    """The row above the header, if it holds a single text."""
    remarks: Sequence[str] = ()
    """The other texts on the sheet that belong to no table."""
    unnamed: Sequence[int] = ()
    """The places of columns that hold numbers under no header."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def column(self, field: str | Column) -> Column:
        if isinstance(field, Column):
            return field
        if field not in self:
            spellings = " or ".join(map(quote, self.lexicon.vocabulary[field][:3]))
            raise self.error(f"no {field} column: its header would be {spellings}")
        best = self.columns[field][0]
        rivals = [column for column in self.columns[field] if column.name == best.name]
        rivals = [c for c in rivals if not any(is_part_of(c.unit, r.unit) for r in rivals)]
        if len(rivals) > 1:
            both = f"{quote(rivals[0].header)} and {quote(rivals[1].header)}"
            cure = "keep one, or if they are two parts of one value, give each its unit"
            raise self.error(f"two columns give the {field}, {both}: {cure}")
        return rivals[0]

    def minor(self, column: Column) -> Column | None:
        """The column of metres beside one of kilometres, or of chains beside one of miles."""
        others = self.columns.get(self.lexicon.field_of(column) or "", [])
        alike = (c for c in others if c.name == column.name and c.place != column.place)
        return next((c for c in alike if is_part_of(c.unit, column.unit)), None)

    def set_unit(self, field: str, unit: str | None) -> None:
        """For a column whose own header names none."""
        column, columns = self.column(field), self.columns[field]
        columns[columns.index(column)] = column._replace(unit=unit)

    def error(
        self, cause: str, row: int | None = None, field: str | Column | None = None
    ) -> InputError:
        """An error that names the sheet, row and column. `row` counts the data rows from 0."""
        places = [] if self.sheet is None else [f"sheet {quote(self.sheet)}"]
        places += [] if row is None else [f"row {self.row_numbers[row]}"]
        places += [] if field is None else [f"column {quote(self.column(field).header)}"]
        return InputError(cause, self.file, ", ".join(places))

    def only(self, rows: Sequence[int]) -> "Table":
        """These rows, in this order."""
        cells = {place: [column[row] for row in rows] for place, column in self.cells.items()}
        return replace(self, cells=cells, row_numbers=[self.row_numbers[row] for row in rows])

    def texts(self, field: str | Column) -> list[str]:
        return [tidy(cell) for cell in self.cells[self.column(field).place]]

    def unit_of(self, field: str | Column, units: Units) -> str | None:
        """The unit that the header names, else that of the first cell, or None."""
        column = self.column(field)
        try:
            return column.unit or unit_in_cells(self.cells[column.place], units)
        except ValueError as error:
            raise self.error(str(error), None, column) from None

    def numbers(
        self, field: str | Column, units: Units | None = None, *, lenient: bool = False
    ) -> NDArray[np.float64]:
        """In the unit whose factor is 1, which a column with no unit is taken to be in.

        A blank is NaN. A cell that is no number is an error, or NaN if `lenient`.
        """
        column, units = self.column(field), units or {}
        if column.place + 1 in self.unnamed and not lenient:
            cause = "the numbers to its right have no header: if they are part of it, head the two"
            raise self.error(f"{cause} as in `from (km)` and `from (m)`", None, column)
        values = self._values(column, units, lenient)
        if (minor := self.minor(column)) and column.unit in units:
            return self._with_minor(column, values, minor, units, lenient)
        return values

    def with_standard_times(self, *fields: str | Column, day: date | None = None) -> "Table":
        """With 080500 and 02/06/2025 08:05 as `Clock` reads them; refused if they are ambiguous.

        Columns of one unit are judged together. `day` is the date that the times should be near.
        """
        columns, cells = list(map(self.column, fields)), dict(self.cells)
        for column in columns:
            if column.unit in HOURS and (minor := self.minor(column)):
                pairs = zip(self.texts(column), self.texts(minor), strict=True)
                cells[column.place] = [f"{h}:{m:0>2}" if m not in BLANKS else h for h, m in pairs]
        for unit in dict.fromkeys(column.unit for column in columns):
            alike = [column for column in columns if column.unit == unit]
            across = list(chain.from_iterable(zip(*(cells[c.place] for c in alike), strict=True)))
            try:
                standard = standard_times(across, unit, day, self.file)
            except ValueError as error:
                raise self.error(str(error), None, alike[0]) from None
            cells |= {c.place: list(standard[i :: len(alike)]) for i, c in enumerate(alike)}
        return replace(self, cells=cells)

    def has_clock_times(self, field: str | Column) -> bool:
        """Not minutes and seconds, which is what 3:40 is under a header that says minutes."""
        column = self.column(field)
        colons = {cell.count(":") + cell.count("：") for cell in self.cells[column.place]} - {0}
        is_stopwatch = colons == {1} and SECONDS.get(column.unit or "") == 60
        return bool(colons) and not is_stopwatch and column.unit not in STOPWATCH_UNITS

    def report_unused(self, *used: str) -> None:
        """Note the columns that were not read, and refuse one that looks like a misspelling."""
        absent = {
            name_key(spelling): spelling
            for field, spellings in self.lexicon.vocabulary.items()
            for spelling in spellings
            if field not in self
        }
        for column in self.unknown:
            if close := nearest(column.name, absent, 0.85):
                raise self.error(f"unknown header; did you mean {absent[close]!r}?", None, column)
        read = [self.column(field) for field in used if field in self]
        places = {column.place for column in [*read, *filter(None, map(self.minor, read))]}
        spare = [c for c in chain.from_iterable(self.columns.values()) if c.place not in places]
        if unused := [*self.unknown, *spare]:
            note(f"columns not used: {listing(column.header for column in unused)}", self.file)
        for place in self.unnamed:
            note(f"column {place + 1} has no header, so its numbers are not used", self.file)

    def _values(self, column: Column, units: Units, lenient: bool) -> NDArray[np.float64]:
        cells, unit = self.cells[column.place], self.unit_of(column, units) if units else None
        mark = self._decimal_mark(cells, unit)
        try:
            reader = CellReader(cells, units, unit, mark, self.file)
        except ValueError as error:
            raise self.error(str(error), None, column) from None
        quick = _plain_numbers(cells, mark) if reader.factor else None
        values = np.full(len(cells), math.nan) if quick is None else quick
        unread = ~(np.abs(values) <= LARGEST)
        values[~unread] *= reader.factor or 1.0
        for row in np.flatnonzero(unread).tolist():
            try:
                values[row] = reader.read(cells[row])
            except ValueError as error:
                if not lenient:
                    raise self.error(str(error), row, column) from None
                values[row] = math.nan
        if column.unit is None and unit and has_bare_numbers(cells, units):
            note(f"the unit in the first cell of {quote(column.header)} holds for all", self.file)
        return values

    def _with_minor(
        self, column: Column, large: NDArray[np.float64], minor: Column, units: Units, lenient: bool
    ) -> NDArray[np.float64]:
        """Two columns of one name hold either the two parts of each value, or each value twice."""
        small, size = self._values(minor, units, lenient), units[column.unit or ""]
        is_whole = np.abs(large / size - np.round(large / size)) < 1e-9
        is_part = np.where(np.isnan(large), np.isnan(small), is_whole & ~(np.abs(small) >= size))
        is_twice = ~(np.abs(large - small) > np.where(is_whole, size, size / 10) / 2)
        allowed = 0.05 * len(self) if lenient else 0
        if np.sum(~is_part) <= allowed:
            return np.asarray(np.where(np.signbit(large), -1, 1) * np.nan_to_num(small) + large)
        if np.sum(~is_twice) <= allowed:
            return np.where(np.isnan(small), large, small)
        row = int(np.argmin(is_part if is_part.sum() >= is_twice.sum() else is_twice))
        cause = f"this and {quote(minor.header)} are neither two parts of one value nor the same"
        raise self.error(cause, row, column)

    def _decimal_mark(self, cells: list[str], unit: str | None) -> str | None:
        """The column's own, else the table's, else the one that goes with the separator."""
        text = "".join(cells)
        if "," not in text and ("." not in text or self.separator == ","):
            return "."
        if mark := decimal_mark(cells):
            return mark
        if mark := decimal_mark(chain(*self.cells.values())):
            # Kilometres often have three decimals, so another column cannot make 1.250 a thousand.
            return None if unit == "km" and mark not in text else mark
        if "," in text:
            return "," if self.separator == ";" else None
        return None if self.separator in (";", None) else "."


def _plain_numbers(cells: list[str], mark: str | None) -> NDArray[np.float64] | None:
    """The quick way, for a column of bare numbers and blanks."""
    text = "".join(cells)
    if mark is None or "_" in text or (mark == "," and "." in text):
        return None
    with suppress(ValueError):
        return np.array([float(cell.replace(mark, ".") or "nan") for cell in cells], float)
    return None
