"""Which column of a recorder's export is which: by its name, or as the user says."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.formats.logs.ordering import MOST_SPOILT
from advisor.formats.logs.samples import Floats
from advisor.formats.notes import listing, quote
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import (
    KM_PER_HOUR,
    METRES,
    SECONDS,
    Column,
    Units,
    Vocabulary,
    name_key,
    parse_header,
    unit_key,
)
from advisor.formats.tables.table import parse_table


def _names(text: str) -> list[str]:
    return text.split(", ")


def _of_receiver(names: str, endings: str = "") -> list[str]:
    """A recorder may put its source before a name, and its unit after."""
    sources = _names(", gps, gnss, location, position, pos, fix, nav, geo, utc, wgs84")
    spellings = product(sources, _names(names), ["", *endings.split()])
    return [" ".join(words).strip() for words in spellings]


_ANGLES = "deg degrees dd e7 e6 wgs84 n e"  # the last two are what is left of N/S and E/W
VOCABULARY = {
    "time": _names(
        "time, timestamp, date time, time utc, utc time, utc, timestamp utc, gps time, unix time, "
        "epoch time, epoch, clock time, clock, local time, time of day, iso time, log time, "
        "elapsed time, elapsed, run time, t, ts, 时刻, 时间, 时间戳, 日期时间, 记录时间, 采样时间, "
        "运行时间, 時刻, 時間"
    )
    + _of_receiver("time, timestamp, date time", "utc since1970 unix epoch iso millis ms ns")
    + _names("logging time, local date time, seconds elapsed, recorded at, itow, zeit, uhrzeit"),
    "position": _names(
        "position, kilometre post, kilometer post, km post, post, chainage, kilometrage, milepost, "
        "train position, track position, location, mileage, pos, kp, km, 公里标, 计算公里标, "
        "里程标, 位置, 列车位置, 里程, 桩号, 公里標"
    ),
    "distance": _names(
        "distance, distance run, distance travelled, distance traveled, odometer, dist, 距离, "
        "计算距离, 运行距离, 走行距离, 行驶距离, 累计距离, 位移, 距離"
    ),
    "speed": _names(
        "speed, actual speed, train speed, measured speed, velocity, vehicle speed, wheel speed, "
        "gps speed, spd, vel, v, 速度, 实际速度, 列车速度, 运行速度, 当前速度, 车速, 實際速度"
    )
    + _of_receiver("speed, ground speed, gspeed, sog, speed over ground", "knots kn kt kts"),
    "latitude": _of_receiver("latitude, lat", _ANGLES) + _names("纬度, 緯度, northing, y"),
    "longitude": _of_receiver("longitude, lon, long, lng", _ANGLES)
    + _names("经度, 経度, easting, x"),
    "height": _of_receiver("altitude, elevation, height, alt, ele, hmsl", "msl")
    + _names("海拔, 高程"),
    "accuracy": _of_receiver("accuracy, horizontal accuracy"),
    "date": _of_receiver("date", "utc") + _names("local date, datum, 日期, 日付"),
}
FRACTIONS = {"centisecond": 1e-2, "millisecond": 1e-3, "nanosecond": 1e-9}
_PARTS = {
    "year": _of_receiver("year, yyyy"),
    "month": _of_receiver("month"),
    "day": _of_receiver("day, dd"),
    "hour": _of_receiver("hour, hours, hh"),
    "minute": _of_receiver("minute, minutes, min"),
    "second": _of_receiver("second, seconds, sec, ss"),
    "centisecond": _of_receiver("centisecond, centiseconds"),
    "millisecond": _of_receiver("millisecond, milliseconds, msec, ms"),
    "nanosecond": _of_receiver("nanosecond, nanoseconds, nano"),
    "north": ["n", "ns"],
    "east": ["e", "ew"],
}
SPEEDS = {**KM_PER_HOUR, "knots": 1.852, "kn": 1.852, "kt": 1.852, "kts": 1.852, "mm/s": 0.0036}
DEGREES = {"deg": 1.0, "e7": 1e-7, "e6": 1e-6, "rad": 180 / math.pi, "semicircles": 180 / 2**31}
UNITS: dict[str, Units] = {"time": SECONDS, "speed": SPEEDS, "date": {}}
UNITS |= dict.fromkeys(("position", "distance", "height", "accuracy"), METRES)
UNITS |= dict.fromkeys(("latitude", "longitude"), DEGREES)
_PROJECTED = re.compile(r"(?i)east|north|utm|lambert|rechtswert|hochwert|[\W_][xy]$|^[xy][\W_]")


class Choice(NamedTuple):
    """The user's word on one field."""

    field: str
    header: str
    unit: str | None


class Field(NamedTuple):
    name: str
    column: Column
    values: Floats
    stated: bool
    """False if nothing gives the unit, and the values are as they were written."""


class Export(NamedTuple):
    """A recorder's table, with the user's word on its columns."""

    table: Table
    chosen: dict[str, Choice]

    def has(self, *fields: str) -> bool:
        return all(field in self.table or field in self.chosen for field in fields)

    def column(self, field: str) -> Column:
        table = self.table
        if field not in table:
            raise self._lacks(field)
        columns = table.columns[field]
        rivals = [column for column in columns if column.name == columns[0].name]
        if choice := self.chosen.get(field):
            rivals = [c for c in rivals if name_key(c.header) == name_key(choice.header)] or rivals
        if len({column.unit for column in rivals}) < len(rivals):
            raise table.error(f"two columns are headed {quote(rivals[0].header)}: rename one")
        if choice and choice.unit:
            return rivals[0]._replace(unit=choice.unit)
        return next((c for c in rivals if c.unit in UNITS.get(field, ())), rivals[0])

    def numbers(self, field: str, column: Column | None = None) -> Field:
        """A cell that is no number is NaN, unless there are too many of them."""
        table, column = self.table, column or self.column(field)
        values = table.numbers(column, UNITS[field], lenient=True)
        if np.isnan(values).sum() > MOST_SPOILT * len(values):
            table.numbers(column, UNITS[field])  # raises, naming the first cell that is no number
        cells = [cell for cell in table.cells[column.place][:50] if re.search(r"\d", cell)]
        are_posts = sum(bool(re.search(r"\d\s*[+＋]", cell)) for cell in cells) > 0.9 * len(cells)
        stated = are_posts or table.unit_of(column, UNITS[field]) is not None
        return Field(field, column, values, stated)

    def _lacks(self, field: str) -> InputError:
        known = (column for columns in self.table.columns.values() for column in columns)
        headers = [c.header for c in sorted([*known, *self.table.unknown], key=lambda c: c.place)]
        projected = list(filter(_PROJECTED.search, headers))
        if field in ("position", "latitude") and field not in self.chosen and len(projected) > 1:
            cause = f"{listing(projected)} look like projected coordinates"
            return self.table.error(f"{cause}: convert them to WGS84 latitude and longitude")
        what = quote(self.chosen[field].header) if field in self.chosen else field
        return self.table.error(
            f"no {what} column among {listing(headers)}: name it with --column {field}=HEADER:UNIT"
        )


def open_export(data: bytes, file: object, choices: Sequence[Choice]) -> Export:
    try:
        table = parse_table(data, file, _vocabulary_with(choices))
    except InputError as error:
        hint = "; name them with --column FIELD=HEADER:UNIT" * error.cause.startswith("no header")
        raise InputError(error.cause + hint, error.file, error.place) from None
    # A table takes `min` and `sec` for two halves of one quantity; here each is a field.
    columns = [
        own
        if table.lexicon.field_of(own := parse_header(each.header, each.place)) in _PARTS
        else each
        for found in table.columns.values()
        for each in found
    ]
    return Export(
        replace(table, columns=table.lexicon.match(columns)),
        {choice.field: choice for choice in choices},
    )


def parse_choices(texts: Iterable[str]) -> tuple[Choice, ...]:
    """Each is FIELD=HEADER or FIELD=HEADER:UNIT."""
    choices = tuple(map(_parse_choice, texts))
    fields = [choice.field.replace("distance", "position") for choice in choices]
    if len(set(fields)) < len(fields):
        raise InputError("give one column each for time, place and speed", place="--column")
    return choices


def _vocabulary_with(choices: Iterable[Choice]) -> Vocabulary:
    words = VOCABULARY | _PARTS
    for choice in choices:
        name = parse_header(choice.header, 0).name
        if choice.field in ("position", "distance"):
            words = {k: v for k, v in words.items() if k not in ("position", "distance")}
        words = {k: [each for each in v if name_key(each) != name] for k, v in words.items()}
        words[choice.field] = [name]
    return words


def _parse_choice(text: str) -> Choice:
    field, _, rest = (part.strip() for part in text.partition("="))
    field = field.casefold()
    if field not in VOCABULARY or not rest:
        cause = f"{quote(text)} is not FIELD=HEADER[:UNIT], with a field from {listing(VOCABULARY)}"
        raise InputError(cause, place="--column")
    header, colon, unit = rest.rpartition(":")
    if not colon or unit.endswith((")", "]", "）")):  # the colon is the header's, as in (hh:mm:ss)
        return Choice(field, rest, None)
    if unit_key(unit) not in UNITS[field]:
        known = listing(unit_names(field).values())
        raise InputError(f"{quote(unit)} is not one of the units {known}", place="--column")
    return Choice(field, header, unit_key(unit))


def unit_names(field: str) -> dict[float, str]:
    """The usual spelling of each of a field's units, by its factor."""
    names: dict[float, str] = {}
    for unit, factor in UNITS[field].items():
        names.setdefault(factor, unit)
    return names
