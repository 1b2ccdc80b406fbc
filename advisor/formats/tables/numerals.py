"""Numbers as people type them: 1,234.5 and 1 234,5, 80 km/h, and posts such as K12+345."""

import math
import re
import unicodedata
from collections.abc import Iterable

from advisor.formats.files.text import tidy
from advisor.formats.notes import quote
from advisor.formats.tables.headers import METRES, Units, unit_key

LARGEST = 1e30
BLANKS = {"", "-", "--", "—", "——", "–", "/", "---", "----", "--:--", "--:--:--"}
_NUMBER = re.compile(r"([-+]?)((?:\d[\d.,' ]*)?\d|[.,]\d+)[.,]?(e[-+]?\d+)? ?([^\d+]\D*2?)?")
_POST = re.compile(r"(?:[a-z]{0,3}k|km)? ?(\d+) ?\+ ?(\d{1,3}(?:[.,]\d+)?)")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit
_STOPWATCH = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_DIGITS = re.compile(r"\d+(?:[.,]\d+)+")


class Stored(str):
    """A workbook's numeric cell, whose point is a decimal point whatever the text cells use."""


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read only one way."""
    for cell in cells:
        if ("," not in cell and "." not in cell) or isinstance(cell, Stored):
            continue
        found = _DIGITS.search(cell)
        if found and not _EITHER.fullmatch(found[0]) and _NUMBER.fullmatch(_plain(cell)):
            marks: list[str] = re.findall("[.,]", found[0])
            if marks.count(marks[-1]) == 1:
                return marks[-1]
            return "," if marks[-1] == "." else "."
    return None


def parse_number(cell: str, mark: str | None, units: Units, factor: float = 1.0) -> float:
    """NaN for a blank. `factor` applies unless the cell names its own unit. Raises ValueError."""
    text = _plain(cell)
    if text in BLANKS:
        return math.nan
    if units is METRES and (post := _POST.fullmatch(text)):
        return 1000 * float(post[1]) + float(post[2].replace(",", "."))
    found = _NUMBER.fullmatch(text)
    if not found or (found[4] and unit_key(found[4]) not in units):
        raise ValueError(f"{quote(cell)} is not a number")
    digits = _with_point(found[2], "." if isinstance(cell, Stored) else mark)
    value = float(found[1] + digits + (found[3] or ""))
    value *= units[unit_key(found[4])] if found[4] else factor
    if abs(value) > LARGEST:
        raise ValueError(f"{quote(cell)} is too large")
    return value


def from_stopwatch(cell: str) -> str:
    """Minutes and seconds, such as 3:40, as a cell of seconds. Any other cell stays as it is."""
    if not (found := _STOPWATCH.fullmatch(_plain(cell))):
        return cell
    minutes = 60 * int(found[1] or 0) + int(found[2])
    return Stored(60 * minutes + float(found[3].replace(",", ".")))


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", tidy(cell[:100])).casefold()
    return text.replace("−", "-").replace("’", "'")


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
