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
from advisor.formats.clock import Clock
from advisor.formats.files.text import tidy
from advisor.formats.notes import listing, nearest, note, quote
from advisor.formats.tables.headers import (
    CLOCK_UNITS,
    SECONDS,
    STOPWATCH_UNITS,
    Column,
    Lexicon,
    Units,
    name_key,
)
from advisor.formats.tables.numerals import (
    BLANKS,
    LARGEST,
    decimal_mark,
    from_stopwatch,
    parse_number,
)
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
        best, *others = self.columns[field]
        if others and others[0].name == best.name:
            both = f"{quote(best.header)} and {quote(others[0].header)}"
            raise self.error(f"two columns give the {field}, {both}: keep one")
        return best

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

    def numbers(
        self, field: str | Column, units: Units | None = None, *, lenient: bool = False
    ) -> NDArray[np.float64]:
        """In the unit whose factor is 1, which a header with no unit is taken to be in.

        A blank is NaN. A cell that is no number is an error, or NaN if `lenient`.
        """
        column, units = self.column(field), units or {}
        cells = self.cells[column.place]
        if units is SECONDS and column.unit in STOPWATCH_UNITS:
            cells, column = list(map(from_stopwatch, cells)), column._replace(unit="s")
        factor, mark = self._factor(column, units), self._decimal_mark(cells, column.unit)
        quick = _plain_numbers(cells, mark)
        values = np.full(len(cells), math.nan) if quick is None else quick
        unread = ~(np.abs(values) <= LARGEST)
        values[~unread] *= factor
        for row in np.flatnonzero(unread).tolist():
            try:
                values[row] = parse_number(cells[row], mark, units, factor)
            except ValueError as error:
                if not lenient:
                    raise self.error(str(error), row, column) from None
                values[row] = math.nan
        return values

    def with_standard_times(self, *fields: str | Column, day: date | None = None) -> "Table":
        """With 080500 and 02/06/2025 08:05 as `Clock` reads them; refused if they are ambiguous.

        Columns of one unit are judged together. `day` is the date that the times should be near.
        """
        columns, cells = list(map(self.column, fields)), dict(self.cells)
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
        column = self.column(field)
        has_colons = any(":" in cell or "：" in cell for cell in self.cells[column.place])
        return has_colons and column.unit not in STOPWATCH_UNITS

    def times(self, field: str | Column, clock: Clock | None = None) -> NDArray[np.float64]:
        """Seconds, from a column of numbers, clock times or dates with times. A blank is NaN."""
        column, clock = self.column(field), clock or Clock()
        if not self.has_clock_times(column) and column.unit not in CLOCK_UNITS:
            return self.numbers(column, SECONDS)
        values = []
        for row, cell in enumerate(self.cells[column.place]):
            try:
                values.append(math.nan if cell.strip() in BLANKS else clock.read(cell))
            except ValueError as error:
                raise self.error(str(error), row, column) from None
        return np.array(values, float)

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
        spare = [found[1:] if field in used else found for field, found in self.columns.items()]
        if unused := [*self.unknown, *chain.from_iterable(spare)]:
            note(f"columns not used: {listing(column.header for column in unused)}", self.file)

    def _factor(self, column: Column, units: Units) -> float:
        if column.unit is None or not units:
            return 1.0
        if column.unit not in units:
            one_of_each = {factor: unit for unit, factor in reversed(list(units.items()))}
            known = listing(reversed(one_of_each.values()))
            raise self.error(f"the unit {quote(column.unit)} is not one of {known}", None, column)
        return units[column.unit]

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
