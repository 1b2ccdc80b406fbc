"""Reads NMEA 0183: from a file, or sentence by sentence as a receiver sends it."""

import math
import re
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple

import numpy as np

from advisor.errors import InputError, require_extra
from advisor.formats.clock import DAY
from advisor.formats.logs.samples import Fixes
from advisor.formats.notes import note

KNOT = 1852 / 3600  # m/s
LASTS = 1.5  # seconds for which a height, a speed or an accuracy counts for later fixes
_WITH_POSITION = ("RMC", "GGA", "GLL")  # best first: only RMC has the date and the speed
# A logger may put a stamp of its own before a sentence or after it.
SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](RMC|GGA|GLL|VTG|ZDA|GST),([^$*\r\n]{0,200})(\*\w\w)?")
_NO_FIX = ("V", "N", "E", 0, 6)  # as a status, a mode or a quality; E and 6 are dead reckoning


class Fix(NamedTuple):
    """With no coordinates, the receiver says that it has no fix."""

    time: float
    """Unix time, or seconds from a midnight until the receiver has given a date."""
    latitude: float | None
    longitude: float | None
    speed: float | None
    height: float | None
    accuracy: float | None


class Sentences:
    """Gives one fix for each of a receiver's rounds, at the best kind of sentence that it sends."""

    def __init__(self, leading: str | None = None) -> None:
        require_extra("gnss", "Reading NMEA", "pynmeagps")
        self.sound = self.damaged = 0
        """How many sentences could be read, and how many could not."""
        self.is_dated = self._has_checksums = False
        self._leading = leading
        self._seen: set[str] = set()
        self._midnight = self._clock = 0.0
        self._latest: dict[str, tuple[float, float]] = {}

    def feed(self, line: str) -> Fix | None:
        found = SENTENCE.search(line)
        if not found or (message := self._parse(found)) is None:
            return None
        kind, has_time = found[1], self._set_clock(message)
        self._remember(kind, message)
        if kind not in _WITH_POSITION or not self._leads(kind) or not has_time:
            return None
        flags = (getattr(message, name, None) for name in ("status", "posMode", "quality"))
        place = _number(message, "lat"), _number(message, "lon")
        if None in place or any(flag in _NO_FIX for flag in flags):
            place = None, None
        known = (self._recent(name) for name in ("speed", "height", "accuracy"))
        return Fix(self._midnight + self._clock, *place, *known)

    def _parse(self, found: re.Match[str]) -> Any:
        from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

        if self._has_checksums and not found[3]:  # so this one was cut short
            self.damaged += 1
            return None
        sentence = f"{found[0]}{'' if found[3] else '*00'}\r\n".encode()
        try:
            message = NMEAReader.parse(sentence, validate=int(bool(found[3])))
        except (NMEAMessageError, NMEAParseError, NMEATypeError, ValueError):
            self.damaged += 1
            return None
        self.sound += 1
        self._has_checksums = bool(found[3])
        return message

    def _leads(self, kind: str) -> bool:
        """Once a kind comes round again, every kind that the receiver sends has been seen."""
        if kind == "RMC" or (self._leading is None and kind in self._seen):
            self._leading = next(k for k in _WITH_POSITION if k == kind or k in self._seen)
        self._seen.add(kind)
        return kind == self._leading

    def _set_clock(self, message: Any) -> bool:
        face = getattr(message, "time", None)
        if not isinstance(face, time):
            return False
        clock = 3600 * face.hour + 60 * face.minute + face.second + face.microsecond / 1e6
        if day := _date_of(message):
            self._midnight, self.is_dated = datetime.combine(day, time(), UTC).timestamp(), True
        elif clock < self._clock - DAY / 2:
            self._midnight += DAY
        self._clock = clock
        return True

    def _remember(self, kind: str, message: Any) -> None:
        knots = _number(message, "spd" if kind == "RMC" else "sogn")
        north, east = _number(message, "stdLat"), _number(message, "stdLong")
        given = {
            "speed": None if knots is None else knots * KNOT,
            "height": _number(message, "alt"),
            "accuracy": None if north is None or east is None else math.hypot(north, east),
        }
        self._latest |= {k: (self._clock, v) for k, v in given.items() if v is not None}

    def _recent(self, name: str) -> float | None:
        clock, value = self._latest.get(name, (math.inf, None))
        return value if abs(self._clock - clock) <= LASTS else None


def parse_nmea(text: str, file: object) -> Fixes:
    kinds = set(re.findall(rf"\$[A-OQ-Z][A-Z]({'|'.join(_WITH_POSITION)}),", text))
    if not kinds:
        raise InputError("no NMEA sentence gives a position: record RMC, GGA or GLL", file)
    sentences = Sentences(min(kinds, key=_WITH_POSITION.index))
    rows, undated = [], 0
    for found in SENTENCE.finditer(text):
        if fix := sentences.feed(found[0]):
            rows.append(fix)
            undated += not sentences.is_dated
    if sentences.damaged > sentences.sound:
        count = f"{sentences.damaged:,} of {sentences.damaged + sentences.sound:,}"
        raise InputError(f"{count} NMEA sentences are damaged or fail their checksum", file)
    if sentences.damaged:
        note(
            f"left out {sentences.damaged:,} damaged sentence{'s' * (sentences.damaged > 1)}", file
        )
    fixes = Fixes.of_rows(rows)
    if 0 < undated < len(rows):  # a receiver learns the time before the date
        fixes.time[:undated] += DAY * np.round(
            (fixes.time[undated] - fixes.time[undated - 1]) / DAY
        )
    return fixes


def _number(message: Any, name: str) -> float | None:
    value = getattr(message, name, None)
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _date_of(message: Any) -> date | None:
    if isinstance(day := getattr(message, "date", None), date):
        return day
    try:
        return date(message.year, message.month, message.day)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return None
