"""Numbers as people type them: 1,234.5 and 1 234,5, with or without a unit after them."""

import re
import unicodedata
from collections.abc import Iterable

from advisor.formats.files.text import tidy
from advisor.formats.notes import quote
from advisor.formats.tables.headers import Units, unit_key

LARGEST = 1e30
BLANKS = {"", "-", "--", "—", "——", "–", "/", "---", "----", "--:--", "--:--:--"}
_NUMBER = re.compile(r"([-+]?)((?:\d[\d.,' ]*)?\d|[.,]\d+)[.,]?(e[-+]?\d+)? ?([^\d+]\D*2?)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit
_DIGITS = re.compile(r"\d+(?:[.,]\d+)+")


class Stored(str):
    """A workbook's exact value: its point is a decimal point, whatever the text cells use."""


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read only one way."""
    for cell in cells:
        if ("," not in cell and "." not in cell) or isinstance(cell, Stored):
            continue
        found = _DIGITS.search(cell)
        if found and not _EITHER.fullmatch(found[0]) and _NUMBER.fullmatch(plain(cell)):
            marks: list[str] = re.findall("[.,]", found[0])
            if marks.count(marks[-1]) == 1:
                return marks[-1]
            return "," if marks[-1] == "." else "."
    return None


def split_number(text: str, mark: str | None, units: Units) -> tuple[float, str | None] | None:
    """The number in a `plain` text, if it is one, and the unit after it. Raises ValueError."""
    found = _NUMBER.fullmatch(text)
    unit = unit_key(found[4]) if found and found[4] else None
    if not found or (unit is not None and unit not in units):
        return None
    return float(found[1] + _with_point(found[2], mark) + (found[3] or "")), unit


def unit_after(text: str) -> str | None:
    found = _NUMBER.fullmatch(text)
    return unit_key(found[4]) if found and found[4] else None


def plain(cell: str) -> str:
    """In lower case, with the ordinary forms of digits and signs."""
    text = unicodedata.normalize("NFKC", tidy(cell[:100])).casefold()
    return re.sub(r"^[−–](?=\d)", "-", text).replace("−", "-").replace("’", "'")


def _with_point(digits: str, mark: str | None) -> str:
    if mark is None:
        if _EITHER.fullmatch(digits):
            plain, decimal = re.sub("[.,]", "", digits), digits.replace(",", ".")
            raise ValueError(
                f"{quote(digits)} could be {plain} or {decimal}: "
                "leave out the thousands mark, or add a fourth decimal"
            )
        mark = "," if "," in digits else "."
    whole, _, fraction = digits.partition(mark)
    grouped = re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ]\d{3})+", whole)
    if not grouped or not re.fullmatch(r"\d*", fraction):
        raise ValueError(f"{quote(digits)} is not a number with {mark!r} as the decimal mark")
    return re.sub(r"\D", "", whole) + "." + fraction
