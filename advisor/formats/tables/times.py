"""Times as they are typed, judged over whole columns and rewritten as `Clock` reads them."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import islice, pairwise
from statistics import median_low

from advisor.formats.clock import clock_seconds
from advisor.formats.dates import read_dates, split_stamp
from advisor.formats.notes import note, quote

_SAMPLE = 200  # cells that show whether a long column needs rewriting
_SPOILT = 50  # one cell in so many may be no clock time, as in a recorder's log
_STANDARD = re.compile(r"(\d+:[^½]*$|\d{4}-\d\d-\d\d[T ]\d\d?:)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WITH_SECONDS = re.compile(r"([0-2]?\d)([0-5]\d)([0-5]\d(?:[.,]\d+)?)")
_WITH_MINUTES = re.compile(r"([0-2]?\d)([0-5]\d)")
_WITH_POINT = re.compile(r"([0-2]?\d)[.,]([0-5]\d?)")  # a spreadsheet shows 8.30 as 8.3
_DAY_COUNT = re.compile(r"0[.,]\d{3,}|[3-6]\d{4}[.,]\d{4,}")
_ORDERS = {"dmy": r"(dd?|tt|jj)\W?mm?\W?[yja]", "mdy": r"mm?\W?dd?\W?y", "ymd": r"y+\W?mm?\W?d"}


def standard_times(
    cells: Sequence[str], unit: str | None, day: date | None, file: object
) -> Sequence[str]:
    """Clock times with colons, and dates with the year first. Raises ValueError.

    Seconds, and cells that are no time, stay as they are. `unit` is the header's.
    """
    sample = list(islice((cell.strip() for cell in cells if re.search(r"\d", cell)), _SAMPLE))
    if all(map(_STANDARD.match, sample)):
        return cells
    if any(map(_is_stamp, sample)):
        return _with_standard_dates(cells, unit, day)
    if 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in sample) <= len(sample):
        return [_with_colons(cell) for cell in cells]
    if form := _stated_form(unit, sample):
        width = 6 if form is _WITH_SECONDS else 4 if form is _WITH_MINUTES else 0
        return [_rewritten(_padded(cell.strip(), width), form) or cell for cell in cells]
    return cells if unit else _numbers_as_clock(cells, sample, file)


def date_order(unit: str | None) -> str | None:
    """The order that a header such as `Date (dd/mm/yyyy)` states."""
    return next((order for order, form in _ORDERS.items() if re.match(form, unit or "")), None)


def _is_stamp(text: str) -> bool:
    """A date with a time. Alone, 08.05.30 is a clock time and 20250602 a number."""
    stamp = split_stamp(text)
    return bool(stamp and stamp[1])


def _with_standard_dates(cells: Sequence[str], unit: str | None, day: date | None) -> list[str]:
    stamps = [split_stamp(cell) for cell in cells]
    try:
        days = read_dates(dict.fromkeys(s[0] for s in stamps if s), date_order(unit), day)
    except ValueError as error:
        hint = ", or add (dd/mm/yyyy) or (mm/dd/yyyy) to the header" * (" could " in str(error))
        raise ValueError(f"{error}{hint}") from None
    return [
        f"{days[stamp[0]]} {_after_date(stamp[1])}".strip() if stamp and stamp[0] in days else cell
        for cell, stamp in zip(cells, stamps, strict=True)
    ]


def _after_date(text: str) -> str:
    """Beside a date, digits can only be a clock time."""
    digits, zone = text.removesuffix("Z"), "Z" * text.endswith("Z")
    forms = _WITH_MINUTES, _WITH_SECONDS, _WITH_POINT
    clock = next(filter(None, (_rewritten(digits, form) for form in forms)), None)
    return clock + zone if clock else _with_colons(text)


def _with_colons(cell: str) -> str:
    """8h05, 08.05.30, 8时05分 and 08:05½ are clock times whatever stands beside them."""
    found = re.fullmatch(
        r"(\d\d?) ?([:h. 时点時]) ?([0-5]\d)(?:(?:[.m分] ?([0-5]\d)[s秒]?)|(½)|分)?(?: ?Uhr)?",
        cell.strip(),
    )
    if not found or (found[2] == ":" and found[4]) or _NUMBER.fullmatch(found[0]):
        return cell
    return f"{found[1]}:{found[3]}:{found[4] or ('30' if found[5] else '00')}"


def _stated_form(unit: str | None, sample: list[str]) -> re.Pattern[str] | None:
    if not (found := re.fullmatch(r"hh?(\W?)mm(\W?ss\S*)?", unit or "")):
        return None
    if found[2]:
        return _WITH_SECONDS if max(map(len, sample)) > 4 or not found[1] else _WITH_MINUTES
    return (
        _WITH_POINT if found[1] == "." or any(map(_WITH_POINT.fullmatch, sample)) else _WITH_MINUTES
    )


def _padded(text: str, width: int) -> str:
    """With the zeros that a spreadsheet drops from a number."""
    if not _NUMBER.fullmatch(text):
        return text
    if not width:
        return text + ".0" * text.isdecimal()
    return "0" * (width - len(re.split("[.,]", text)[0])) + text


def _rewritten(text: str, form: re.Pattern[str]) -> str | None:
    if not (found := form.fullmatch(text)):
        return None
    hours, minutes, *seconds = found.groups()
    return ":".join([hours, minutes.ljust(2, "0"), *seconds])


def _numbers_as_clock(cells: Sequence[str], sample: list[str], file: object) -> Sequence[str]:
    """Numbers with no unit are seconds only if they cannot be clock times."""
    counts = [text for text in sample if _DAY_COUNT.fullmatch(text)]
    if len(counts) == len(sample):
        cause = f"{quote(counts[0])} could be a clock time, as a spreadsheet counts it in days"
        raise ValueError(f"{cause}: format it as 08:30:00, or add (s) to the header")
    for form, name in ((_WITH_SECONDS, "hhmmss"), (_WITH_MINUTES, "hhmm"), (_WITH_POINT, "hh.mm")):
        if not _fits(sample, form):
            continue
        numbers = [text for cell in cells if _NUMBER.fullmatch(text := cell.strip())]
        if not _fits(numbers, form):
            continue
        first = next(text for text in numbers if form.fullmatch(text))
        if not (_has_clock_zero(numbers) or (form is _WITH_SECONDS and _skips_40(numbers))):
            cause = f"{quote(first)} could be a clock time, or seconds"
            raise ValueError(f"{cause}: add ({name}) or (s) to the header")
        note(f"{quote(first)} is taken as the clock time {_rewritten(first, form)}", file)
        return [_rewritten(cell.strip(), form) or cell for cell in cells]
    return cells


def _fits(texts: list[str], form: re.Pattern[str]) -> bool:
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    return sum(not form.fullmatch(text) for text in numbers) <= len(numbers) // _SPOILT


def _has_clock_zero(numbers: list[str]) -> bool:
    """As in 0805. Seconds that are padded with zeros count from zero."""
    return any(re.match(r"0\d", text) for text in numbers) and bool(numbers[0].strip("0.,"))


def _skips_40(numbers: list[str]) -> bool:
    """Whether close samples go from 59 to 100 in one ordinary step, as no count of seconds does."""
    clocks = [clock for text in numbers if (clock := _rewritten(text, _WITH_SECONDS))]
    seconds = [clock_seconds(clock) or 0.0 for clock in clocks]
    steps = [(after - before, after // 60 - before // 60) for before, after in pairwise(seconds)]
    within = [step for step, minutes in steps if step > 0 and not minutes]
    across = [step for step, minutes in steps if minutes == 1]
    return len(within) > 2 * len(across) > 0 and median_low(across) <= 2 * median_low(within)
