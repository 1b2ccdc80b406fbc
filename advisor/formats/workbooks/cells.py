"""A workbook's cell as text: its exact value, with whatever meaning its format shows."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.tables.headers import ONE_IN, as_unit
from advisor.formats.tables.numerals import Stored

MAX_CELLS = 5_000_000
NEVER_CALCULATED = "a formula has no value: open the workbook in a spreadsheet and save it"
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class RawSheet(NamedTuple):
    name: str
    rows: Iterable[tuple[int, list[str]]]
    """Each with its number."""
    merges: list[tuple[int, int, int]]
    """Each merged cell's place, first row and last row. Whole once the rows have been read."""


def check_size(cells: int, file: object) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"more than the limit of {MAX_CELLS:,} cells", file)


def cell_text(value: object, number_format: str) -> str:
    if isinstance(value, datetime) and value.year <= 1900:  # a time past 24:00
        value -= datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return _time(value.total_seconds(), _LITERAL.sub("", number_format).lower())
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(_number(value, number_format))
    return "" if value is None else str(value)


def _time(total: float, code: str) -> str:
    """A typed 0:30 is stored as thirty minutes, so a time is given as its format shows it."""
    minutes, seconds = divmod(round(total, 3), 60)
    text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    if "s" not in code and not seconds:
        return text
    text += ":" + f"{seconds:06.3f}".removesuffix(".000")
    return text if "h" in code else Stored(text)


def _number(value: float, number_format: str) -> str:
    if number_format in ("", "General"):
        return f"{value:.15g}"
    code, before, after = _parts(number_format)
    if "%" in code:
        return f"{100 * value:.15g}%"
    if "?/" in code and 0 < abs(value) < 1:
        return f"{'-' * (value < 0)}1/{1 / abs(value):.12g}"
    if plus := re.search(r"\+(0+)", code):
        large, small = divmod(round(abs(value), 6), 10 ** len(plus[1]))
        digits = f"{small:0{len(plus[1]) + 7}.6f}".rstrip("0").rstrip(".")
        return f"{'-' * (value < 0)}{large:.0f}+{digits}"
    if code in ("0000", "000000", "00:00", "00:00:00") and value >= 0 and value == int(value):
        return f"{value:0{code.count('0')}.0f}"  # as 0805
    if before and as_unit(before) == ONE_IN:
        return f"1 in {value:.15g}"
    return f"{value:.15g} {after}" if after and as_unit(after) else f"{value:.15g}"


@lru_cache
def _parts(number_format: str) -> tuple[str, str, str]:
    """What lays the digits out, and the words before and after them."""
    first = number_format.split(";")[0]
    masked = _LITERAL.sub(lambda found: "\0" * len(found[0]), first)
    if not (digits := re.search(r"[0#?].*[0#?]|[0#?]|General", masked)):
        return "", "", ""
    before, code, after = (
        _LITERAL.sub(lambda found: found[1] or found[2] or "", part)
        for part in (
            first[: digits.start()],
            first[digits.start() : digits.end()],
            first[digits.end() :],
        )
    )
    return code + "%" * ("%" in masked), before.strip(), after.strip()
