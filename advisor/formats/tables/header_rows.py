"""Which rows are a header, and one header made of the two or three rows that it may take."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest

from advisor.formats.files.text import tidy
from advisor.formats.tables.headers import (
    METRES,
    Column,
    Lexicon,
    as_unit,
    is_part_of,
    name_key,
    parse_header,
    split_header,
)

MAX_COLUMNS = 1000
MOST_HEADER_ROWS = 2000  # rows of words alone that are tried, as each takes a millisecond
_VALUE = re.compile(r"(?!\W*(1 ?(in|:|/) ?[nx]?|m2)\W*$)\s*[-+−]?[a-z]{0,2}\d", re.I)

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""


def columns_of(cells: Sequence[str]) -> list[Column]:
    """A column headed only by a smaller unit continues the one to its left, as in `km`, `m`."""
    columns = [parse_header(cell, place) for place, cell in enumerate(cells[:MAX_COLUMNS])]
    named = [column for column in columns if column.header != "+"]
    for left, right in pairwise(named):
        if right.name in (left.name, "offset", "plus") or _is_unit(right.header):
            if left.unit == "m" and is_part_of(right.unit, "mi"):  # as Britain writes miles
                left = left._replace(unit="mi", name="miles" if left.name == "m" else left.name)
            if is_part_of(right.unit, left.unit):
                columns[left.place], columns[right.place] = left, right._replace(name=left.name)
    return columns


def fit(cells: Sequence[str], lexicon: Lexicon) -> int:
    """How many fields the row would name, were it the header. A header holds no bare number."""
    if any(cell.strip().lstrip("-").replace(".", "", 1).isdecimal() for cell in cells):
        return 0
    return len(lexicon.match(columns_of(cells)))


def with_headers_joined(rows: Iterable[Row], lexicon: Lexicon) -> Iterator[Row]:
    """The rows, with each header as one row however many it takes in the file."""
    held: Row | None = None
    left = MOST_HEADER_ROWS
    for number, cells in rows:
        may_be_header = left and not cells[0][:2].isdecimal() and not any(map(_VALUE.match, cells))
        if may_be_header:
            left -= 1
            if held and (both := _joined(held[1], cells, lexicon, number == held[0] + 1)):
                held = number, both
                continue
        if held:
            yield held
        held = (number, cells) if may_be_header else None
        if not held:
            yield number, cells
    if held:
        yield held


def _is_unit(cell: str) -> bool:
    column = parse_header(cell, 0)
    return bool(as_unit(cell) or (column.unit and not column.name))


def _joined(
    upper: list[str], lower: list[str], lexicon: Lexicon, are_adjacent: bool
) -> list[str] | None:
    """The two rows as one, if that says more than either, or they plainly belong together."""
    filled = [cell for cell in lower if cell.strip(" -–—[]()")]
    if not filled or upper == lower:
        return None
    join = _Join(upper, lower, lexicon)
    both = join.headers()
    said, alone = _says(both, lexicon), max(_says(row, lexicon) for row in (upper, lower))
    is_translation = min(fit(upper, lexicon), fit(lower, lexicon)) >= 2
    are_units = all(map(_is_unit, filled)) and fit(upper, lexicon) > 0
    belong = are_units or (are_adjacent and (is_translation or bool(join.qualified)))
    return both if said > alone or belong else None


def _says(cells: list[str], lexicon: Lexicon) -> tuple[int, int]:
    known = list(filter(lexicon.field_of, columns_of(cells)))
    return len(known), sum(column.unit is not None for column in known)


class _Join:
    """An upper cell reaches over the empty cells to its right, as a merged cell does."""

    def __init__(self, upper: list[str], lower: list[str], lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        self.pairs: list[tuple[str, str]] = []
        reaching = ""
        for over, under in zip_longest(upper[:MAX_COLUMNS], lower[:MAX_COLUMNS], fillvalue=""):
            over, under = tidy(over[:200]), tidy(under[:200])
            under = under if under.strip(" -–—[]()") else ""
            self.pairs.append((over or (reaching if under else ""), under))
            reaching = self.pairs[-1][0] if under else ""
        is_whole = fit(lower, lexicon) >= 2
        filled = [bool(cell.strip()) for cell in upper]
        is_sentence = all(filled[: sum(filled)]) and not fit(upper, lexicon)  # cut at its commas
        self.is_title = is_whole and (is_sentence or not any(filled[1:]))
        self.upper_names = not is_whole or fit(upper, lexicon) >= 2
        # Beside `Planned` over `Arrival`, `Actual` over `Arrival` is not the arrival.
        self.qualified = {self._field(self._combined(*pair) or "") for pair in self.pairs} - {None}

    def headers(self) -> list[str]:
        return [self._header(over, under) for over, under in self.pairs]

    def _header(self, over: str, under: str) -> str:
        if not over or not under or under == "+":
            return under or over * (not self.is_title)
        (words, unit), own = split_header(over), split_header(under)[1]
        if _is_unit(under) and not self.is_title and (self._field(over) or not self._field(under)):
            return _with_unit(words, own)
        if combined := self._combined(over, under):
            return _with_unit(combined, own or unit)
        if self.is_title:
            return under
        field, upper_field = self._field(under), self._field(over)
        is_named_above = upper_field and self.upper_names and field in (None, "value")
        if is_named_above and upper_field not in self.qualified:
            return _with_unit(words, own or unit)
        if field and field not in self.qualified:
            # A unit over several columns is theirs, unless it is that of a field of its own.
            is_shared = upper_field in (None, field) or (_is_unit(over) and unit in METRES)
            return _with_unit(under, unit) if is_shared and not own else under
        return f"{over} {under}"

    def _combined(self, over: str, under: str) -> str | None:
        """As `Chainage` over `From`, or `Speed` over `limit`."""
        first, second = split_header(over)[0], split_header(under)[0]
        names = f"{first} {second}", f"{second} {first}"
        known = (name for name in names if name_key(name) in self.lexicon)
        return next(known, None) if name_key(first) and name_key(second) else None

    def _field(self, header: str) -> str | None:
        return self.lexicon.field_of(parse_header(header, 0))


def _with_unit(words: str, unit: str | None) -> str:
    return f"{words} ({unit})" if unit else words
