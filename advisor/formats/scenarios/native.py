"""The project's own format: its keys, its clock times, and the paths by which it names files."""

import datetime
from typing import Any, NamedTuple

from pydantic import Field

from advisor.formats.clock import Clock, clock_seconds, find_zone
from advisor.formats.files.validation import unknown_key, validate
from advisor.formats.notes import quote
from advisor.formats.scenarios.source import Format, Source
from advisor.model.base import Model
from advisor.model.events import Event
from advisor.model.line import MAX_STATIONS, Line, SpeedRestriction
from advisor.model.scenario import Scenario, Start
from advisor.model.timetable import Timetable
from advisor.model.train import Adhesion, Train

FORMAT = 1
MAX_EVENTS = 1000
PARTS = ("train", "line", "timetable")
# In the order in which they happen.
TIME_KEYS = ("time", "arrive", "pass", "depart", "from_time", "until_time")


class Calendar(NamedTuple):
    """What places clock times."""

    date: datetime.date | None = None
    time_zone: str | None = None

    def clock(self) -> Clock:
        return Clock(self.date, find_zone(self.time_zone) if self.time_zone else None)


class Service(NamedTuple):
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
    if isinstance(content, list):
        return source._replace(content={"timetable": content}, within=("timetable",))
    if not isinstance(content, dict):
        raise source.error("expected lines of `key: value`")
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


def part_of(scenario: Source, part: str) -> Source:
    """The part as a source of its own. A bare part, whose key the file lacks, is placed without."""
    within = () if scenario.within else (part,)
    return Source(scenario.file, None, Format.NATIVE, scenario.content[part], within)


def read_calendar(source: Source, otherwise: Calendar) -> Calendar:
    day, zone = source.content.get("date"), source.content.get("time_zone")
    try:
        day = otherwise.date if day is None else datetime.date.fromisoformat(str(day))
    except ValueError:
        raise source.error(f"{quote(day)} is not a date such as 2025-03-01", "date") from None
    calendar = Calendar(day, otherwise.time_zone if zone is None else str(zone))
    try:
        calendar.clock()
    except ValueError as error:
        raise source.error(str(error), "time_zone") from None
    return calendar


def read_timetable(source: Source, calendar: Calendar) -> Service:
    calls = _with_seconds(source.content, calendar.clock(), source)
    return Service(validate(_Calls, {"timetable": calls}, source.file).timetable, calendar)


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
    try:
        if clock.day is None and clock_seconds(value) is not None:
            raise ValueError(
                f"{quote(value)} is a clock time, so the scenario must name its date and time "
                "zone, as in `date: 2025-03-01` and `time_zone: Asia/Shanghai`"
            )
        return clock.read(value)
    except ValueError as error:
        raise source.error(str(error), *location) from None
