"""Dates as people write them: 2025-06-02, 2.6.2025, 2 Jun 25, and 02/06/2025 in either order."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from functools import lru_cache

from advisor.formats.notes import quote

_MONTHS = "jan|feb|mar mär mrz|apr|may mai|jun|jul|aug|sep|oct okt|nov|dec dez"
_MONTH = {name: n for n, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_WORD = r"[a-zä]{3,9}\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_DATE = (
    rf"(?:19|20)\d{{6}}|\d{{1,4}}[-/.年] ?\d\d?[-/.月] ?\d{{1,4}}日?"
    rf"|\d\d?\.?[- ]?{_WORD}[- ]?\d\d(?:\d\d)?|{_WORD} \d\d?,? \d{{4}}"
)
_STAMP = re.compile(rf"(?:{_WEEKDAY})?({_DATE})(?:(?:,? +|[T_]|(?<=日))(.+))?", re.I)


def split_stamp(text: str) -> tuple[str, str] | None:
    """The date that a text begins with, and what follows it."""
    text = text.strip()
    if re.fullmatch(r"(19|20)\d{10}(\d\d)?", text):
        return text[:8], text[8:]
    found = _STAMP.fullmatch(text[:100])
    return (found[1], found[2] or "") if found else None


@lru_cache(maxsize=1024)
def readings(text: str) -> dict[str, date]:
    """What a date may mean, by the order of its parts: `ymd`, `dmy` or `mdy`."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdecimal() else re.findall(r"\d+", text)
    if name := re.search("[a-zä]{3}", text.casefold()):
        parts.insert(1, str(_MONTH.get(name[0], 0)))
    if len(parts) != 3:
        return {}
    if len(parts[0]) == 4 or "年" in text:
        orders = ["ymd"]
    elif name or "." in text:  # nobody who puts the month first writes it with points
        orders = ["dmy"]
    else:
        orders = ["dmy", "mdy", "ymd"]
    found = {}
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            if len(year) in (2, 4) and len(day) <= 2:
                found[order] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    return found


def read_date(text: str) -> date:
    """A date that can be read only one way. Raises ValueError."""
    if not readings(text):
        raise ValueError(f"{quote(text)} is not a date such as 2025-03-01")
    return read_dates([text])[text]


def read_dates(
    texts: Collection[str], stated: str | None = None, near: date | None = None
) -> dict[str, date]:
    """Dates that are all written one way. Any that is no date is left out. Raises ValueError.

    Where their numbers leave the order open, it is the one that is `stated`, else the one that
    makes them successive days, else the one that brings them within a day of `near`.
    """
    texts = [text for text in texts if readings(text)]
    if not texts:
        return {}
    orders = set.intersection(*(set(readings(text)) for text in texts))
    if stated:
        orders &= {stated}
    if not orders:
        how = "as the header says" if stated else "in one order"
        raise ValueError(f"the dates, such as {quote(texts[0])}, are not all written {how}")
    ways = sorted({tuple(readings(text)[order] for text in texts) for order in orders})
    ways = [days for days in ways if (max(days) - min(days)).days < len(days)] or ways
    ways = [days for days in ways if near and any(abs(d - near).days <= 1 for d in days)] or ways
    if len(ways) > 1:
        either = " or ".join(f"{days[0].day} {days[0]:%B %Y}" for days in ways)
        raise ValueError(f"{quote(texts[0])} could be {either}: write it with the year first")
    return dict(zip(texts, ways[0], strict=True))
