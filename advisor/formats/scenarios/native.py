"""The project's own format: its keys, its clock times, and the paths by which it names files."""

import datetime
import math
import re
from itertools import islice
from typing import Any, NamedTuple

from pydantic import Field

from advisor.errors import UnknownFormatError
from advisor.formats.clock import Clock, clock_seconds, find_zone
from advisor.formats.dates import read_date
from advisor.formats.files.validation import unknown_key, validate
from advisor.formats.files.yamlfile import PADDED_TIME, TIME_KEYS
from advisor.formats.notes import listing, nearest, note, quote
from advisor.formats.scenarios.source import Format, Source
from advisor.model.base import Model
from advisor.model.events import Event
from advisor.model.line import MAX_STATIONS, Line, SpeedRestriction
from advisor.model.scenario import Scenario, Start
from advisor.model.timetable import Call, Timetable
from advisor.model.train import Adhesion, Train

FORMAT = 1
MAX_EVENTS = 1000
PARTS = ("train", "line", "timetable")
_MAY_BE_CLOCK = re.compile(r"[12]?\d(([0-5]\d){1,2}|\.[0-5]\d?)|[4-9]|[12]\d")


class Calendar(NamedTuple):
    """What places clock times."""

    date: datetime.date | None = None
    time_zone: str | None = None

    def clock(self) -> Clock:
        return Clock(self.date, find_zone(self.time_zone) if self.time_zone else None)


class TimetablePart(NamedTuple):
    """A timetable, and what its file says besides."""

    timetable: Timetable
    calendar: Calendar = Calendar()
    start: Start | None = None
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    adhesion: float | None = None


class Rest(Model):
    """What a scenario holds besides its parts and its calendar."""

    speed_restrictions: tuple[SpeedRestriction, ...] = Field((), max_length=MAX_STATIONS)
    adhesion: Adhesion | None = None
    start: Start | None = None
    events: tuple[Event, ...] = Field((), max_length=MAX_EVENTS)


class _Calls(Model):
    timetable: Timetable = Field(max_length=MAX_STATIONS)


def as_scenario(source: Source) -> Source:
    """Checks the top of a native file. A bare train, line or list of calls is put under its key."""
    content = source.content
    _check_is_native(source)
    if isinstance(content, list):
        return source._replace(content={"timetable": content}, within=("timetable",))
    content = {key: value for key, value in content.items() if key != "$schema"}
    version = content.pop("format", FORMAT)
    if str(version) not in (str(FORMAT), f"{FORMAT}.0"):
        cause = f"this version of advisor reads format {FORMAT}, not {quote(version)}"
        raise source.error(cause, "format")
    if not content.keys() & PARTS:
        for part, model in (("train", Train), ("line", Line)):
            if content.keys() & (model.model_fields.keys() - {"name"}):
                return source._replace(content={part: content}, within=(part,))
    for key in content:
        if key not in Scenario.model_fields:
            raise source.error(unknown_key(key, list(Scenario.model_fields)), key)
    return source._replace(content=content)


def _check_is_native(source: Source) -> None:
    """Another program's file may share a key or two with ours, but not most of them."""
    content = source.content
    models: tuple[type[Model], ...] = (Scenario, Train, Line)
    if isinstance(content, list):
        content, models = (content[0] if content else {}), (Call,)
    if not isinstance(content, dict):
        raise UnknownFormatError("expected lines of `key: value`", source.file)
    known = [f.alias or name for model in models for name, f in model.model_fields.items()]
    keys = [key for key in islice(content, 100) if key not in ("name", "format", "$schema")]
    foreign = [key for key in keys if not nearest(key, known, 0.8)]
    if 2 * len(foreign) > len(keys):
        cause = f"not a known format: its keys include {listing(foreign, 4)}"
        raise UnknownFormatError(cause, source.file)


def part_of(scenario: Source, part: str) -> Source:
    """The part as a source of its own. A bare part, whose key the file lacks, is placed without."""
    within = () if scenario.within else (part,)
    return Source(scenario.file, None, Format.NATIVE, scenario.content[part], within)


def read_calendar(source: Source, otherwise: Calendar) -> Calendar:
    day, zone = source.content.get("date"), source.content.get("time_zone")
    try:
        day = otherwise.date if day is None else read_date(str(day)[:100])
    except ValueError as error:
        raise source.error(str(error), "date") from None
    calendar = Calendar(day, otherwise.time_zone if zone is None else str(zone))
    try:
        calendar.clock()
    except ValueError as error:
        raise source.error(str(error), "time_zone") from None
    return calendar


def read_timetable(source: Source, calendar: Calendar) -> TimetablePart:
    calls = _with_seconds(source.content, calendar.clock(), source)
    timetable = validate(_Calls, {"timetable": calls}, source.file).timetable
    if calendar.date:
        _check_not_clock_times(timetable, source)
    return TimetablePart(timetable, calendar)


def _check_not_clock_times(timetable: Timetable, source: Source) -> None:
    """Beside a date, 1805 and 1811 are more likely to be clock times than seconds."""
    given = (time for c in timetable for time in (c.earliest, c.latest, c.depart))
    texts = [f"{time:.15g}" for time in given if time is not None and math.isfinite(time)]
    if len(set(texts)) < 2 or not all(map(_MAY_BE_CLOCK.fullmatch, texts)):
        return
    if all(len(text) in (3, 5) and text.isdecimal() for text in texts):
        doubt = f"{texts[0]} is taken as seconds; if it is a clock time, write it as 8:05"
        note(doubt, source.file)
    else:
        cause = f"beside a `date`, {texts[0]} could be a clock time"
        raise source.error(f"{cause}: write it as 18:05, or for seconds remove the `date`")


def gives_journeys(source: Source) -> bool:
    events = source.content.get("events")
    return isinstance(events, list) and any(isinstance(e, dict) and "journey" in e for e in events)


def read_rest(source: Source, clock: Clock) -> Rest:
    given = {
        key: value for key in Rest.model_fields if (value := source.content.get(key)) is not None
    }
    return validate(Rest, _with_seconds(given, clock, source), source.file)


def _with_seconds(value: Any, clock: Clock, source: Source, *location: str | int) -> Any:
    """A copy in which every time that was written as text is in seconds."""
    if len(location) > 8:  # no time lies so deep
        return value
    if isinstance(value, list):
        return [_with_seconds(item, clock, source, *location, i) for i, item in enumerate(value)]
    if isinstance(value, dict):
        keys = [key for key in TIME_KEYS if key in value]
        keys += [key for key in value if key not in TIME_KEYS]
        return {key: _with_seconds(value[key], clock, source, *location, key) for key in keys}
    if not isinstance(value, str) or not any(step in TIME_KEYS for step in location[-2:]):
        return value
    if padded := PADDED_TIME.fullmatch(value):
        if clock.day is None:
            if float(value):
                doubt = "for a clock time, give a `date` and a `time_zone`"
                note(f"{quote(value)} is taken as seconds; {doubt}", source.file)
            return float(value)
        value = ":".join(filter(None, padded.groups()))
        note("a time such as 0805 is taken as the clock time 08:05", source.file)
    try:
        if clock.day is None and clock_seconds(value) is not None:
            raise ValueError(
                f"{quote(value)} is a clock time, so the scenario must name its date and time "
                "zone, as in `date: 2025-03-01` and `time_zone: Asia/Shanghai`"
            )
        return clock.read(value)
    except ValueError as error:
        raise source.error(str(error), *location) from None
