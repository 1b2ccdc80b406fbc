"""Clock times such as 18:30:05, turned into seconds across midnight and daylight saving."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from advisor.formats.dates import read_date, readings, split_stamp
from advisor.formats.notes import nearest, note, quote
from advisor.model.times import LATEST_TIME

HOUR = 3600
DAY = 24 * HOUR
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?", re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_ZONED = re.compile(r"(.*?) ?(?:(Z|UTC|GMT)|(?:UTC|GMT)?([-+]\d\d?):?(\d\d)?)?")


def find_zone(name: str) -> tzinfo:
    """A zone by its IANA name, or a fixed offset such as +08:00. Raises ValueError."""
    if offset := re.fullmatch(r"(?:UTC)?([-+])(0?\d|1[0-4])(?::([0-5]\d))?", name):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
        cities = [zone for zone in known if zone.casefold().endswith(f"/{name.casefold()}")]
        close = cities[0] if cities else nearest(name, known, 0.8)
        hint = f"did you mean {close!r}?" if close else "give one such as Asia/Shanghai"
        raise ValueError(f"{quote(name)} is not a time zone; {hint}") from None


def clock_seconds(text: str) -> float | None:
    """Seconds on the clock's face, whose hours may pass 24. None if the text is no clock time."""
    found = _CLOCK.fullmatch(text) or _CLOCK.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not found:
        return None
    hours = int(found[1])
    if found[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if found[4] in "pP" else 0)
    return hours * HOUR + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))


def _moment(text: str) -> datetime:
    """A date with a time, and perhaps an offset from UTC."""
    if _ISO.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    day, rest = split_stamp(text) or ("", "")
    found = _ZONED.fullmatch(rest)
    face = clock_seconds(found[1]) if found else None
    if not found or face is None or face > DAY or not readings(day):
        raise ValueError(
            f"{quote(text)} is not a time: give seconds, 18:30:05 or 2025-03-01T18:30:05+08:00"
        )
    zone = UTC if found[2] else find_zone(f"{found[3]}:{found[4] or '00'}") if found[3] else None
    try:
        return datetime.combine(read_date(day), time(), zone) + timedelta(seconds=face)
    except OverflowError:
        raise ValueError(f"{quote(text)} is out of range") from None


class Clock:
    """Reads times in running order, so that 00:03 after 23:58 falls on the next day.

    With a date and a zone the result is Unix time; with neither, seconds from the first midnight.
    """

    def __init__(self, day: date | None = None, zone: tzinfo | None = None) -> None:
        self.day, self.zone = day, zone
        self._face: float | None = None  # the last time on the clock's face, from the first day
        self._last: float | None = None
        self._in_order = True

    def read(self, text: str) -> float:
        """A clock time, or a date with a time. Raises ValueError."""
        face = clock_seconds(text)
        seconds = self._dated(text) if face is None else self._undated(face, text)
        if self._in_order:
            self._last = seconds
        return seconds

    def during(self, first: float, last: float) -> "Clock":
        """A clock for times in any order, each on the day that brings it nearest this span."""
        clock = Clock(self.day, self.zone)
        clock._face, clock._last = self._face_at((first + last) / 2), first
        clock._in_order = False
        return clock

    def _face_at(self, seconds: float) -> float | None:
        if self.day is None or self.zone is None or not 0 < seconds < LATEST_TIME:
            return None
        wall = datetime.fromtimestamp(seconds, self.zone).replace(tzinfo=None)
        return (wall - datetime.combine(self.day, time())).total_seconds()

    def _undated(self, face: float, text: str) -> float:
        if self._face is not None:
            face += DAY * max(0, round((self._face - face) / DAY))
            if self._in_order and face < self._face - 3 * HOUR:
                raise ValueError(
                    f"{quote(text)} is hours before the time above it; "
                    "for the next day, add 24 to the hour"
                )
        if self._in_order:
            self._face = face
        if self.day is None and self.zone is None:
            return face
        if self.day is None or self.zone is None:
            raise ValueError(f"the clock time {quote(text)} needs both `date` and `time_zone`")
        try:
            return self._local(datetime.combine(self.day, time()) + timedelta(seconds=face))
        except OverflowError:
            raise ValueError(f"{quote(text)} on {self.day} is out of range") from None

    def _dated(self, text: str) -> float:
        moment = _moment(text)
        seconds = moment.timestamp() if moment.tzinfo else self._local(moment)
        if self._in_order:
            self._face = self._face_at(seconds)
        return seconds

    def _local(self, wall: datetime) -> float:
        if self.zone is None:
            raise ValueError(f"{wall} names no time zone: add an offset, or give `time_zone`")
        first = wall.replace(tzinfo=self.zone).timestamp()
        second = wall.replace(tzinfo=self.zone, fold=1).timestamp()
        if first == second:
            return first
        if first > second:
            raise ValueError(f"{wall} does not exist in {self.zone}: the clocks go forward")
        if self._last is None:
            raise ValueError(f"{wall} comes twice in {self.zone}: give it with its UTC offset")
        note(f"the clocks go back on {wall.date()}; times in the repeated hour are read in order")
        return first if first >= self._last else second
