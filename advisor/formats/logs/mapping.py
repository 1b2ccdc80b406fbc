"""Which column of a recorder's export is which: by its name, or as the user says."""

from collections.abc import Iterable
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.notes import listing, quote
from advisor.formats.tables.headers import (
    KM_PER_HOUR,
    METRES,
    SECONDS,
    Vocabulary,
    parse_header,
    unit_key,
)


def _names(text: str) -> list[str]:
    return text.split(", ")


VOCABULARY = {
    "time": _names(
        "time, timestamp, date time, time utc, utc time, utc, timestamp utc, gps time, unix time, "
        "epoch time, epoch, clock time, clock, local time, time of day, iso time, log time, "
        "elapsed time, elapsed, run time, t, ts, 时刻, 时间, 时间戳, 日期时间, 记录时间, 采样时间, "
        "运行时间, 時刻, 時間"
    ),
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
    ),
}
UNITS = {"time": SECONDS, "position": METRES, "distance": METRES, "speed": KM_PER_HOUR}


class Choice(NamedTuple):
    """The user's word on one field."""

    field: str
    header: str
    unit: str | None


def parse_choices(texts: Iterable[str]) -> tuple[Choice, ...]:
    """Each is FIELD=HEADER or FIELD=HEADER:UNIT."""
    choices = tuple(map(_parse_choice, texts))
    fields = [choice.field.replace("distance", "position") for choice in choices]
    if len(set(fields)) < len(fields):
        raise InputError("give one column each for time, place and speed", place="--column")
    return choices


def vocabulary_with(choices: Iterable[Choice]) -> Vocabulary:
    words = dict(VOCABULARY)
    for choice in choices:
        name = parse_header(choice.header, 0).name
        if choice.field in ("position", "distance"):
            words = {field: words[field] for field in ("time", "speed")}
        words = {
            field: [each for each in names if parse_header(each, 0).name != name]
            for field, names in words.items()
        }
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
