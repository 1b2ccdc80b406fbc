"""A scenario: one train on one line, to one timetable."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import Literal, Self, TypeVar

from pydantic import Field, ValidationInfo, field_validator, model_validator

from advisor.model.base import Model, Name, Number
from advisor.model.events import Event, check_events
from advisor.model.line import Line, SpeedRestriction, check_restrictions
from advisor.model.posts import LinePost
from advisor.model.route import Route
from advisor.model.times import Time
from advisor.model.timetable import Timetable, check_timetable
from advisor.model.train import Adhesion, Train

MAX_NAMED = 100

Named = TypeVar("Named", Line, Train)


class Start(Model):
    """Where to plan from, when not from the first call."""

    time: Time
    position_m: LinePost
    speed_kmh: Number = Field(0.0, ge=0, le=650)


class Scenario(Model):
    format: Literal[1] = 1
    date: datetime.date | None = None
    """The day of the first call, for clock times."""
    time_zone: Name | None = None
    """For clock times: a name such as Asia/Shanghai, or an offset such as +08:00."""
    train: Train
    line: Line
    trains: tuple[Train, ...] = Field((), max_length=MAX_NAMED)
    """Others that a message may ask for by their `name`."""
    lines: tuple[Line, ...] = Field((), max_length=MAX_NAMED)
    """Others that a message may ask for by their `name`."""
    timetable: Timetable
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    adhesion: Adhesion | None = None
    """No force exceeds this share of the weight on the axles that make it."""
    start: Start | None = None
    events: tuple[Event, ...] = ()

    @field_validator("trains", "lines")
    @classmethod
    def _names_differ(cls, others: tuple[Named, ...], info: ValidationInfo) -> tuple[Named, ...]:
        own = info.data.get(str(info.field_name).removesuffix("s"))
        for name, count in Counter(each.name for each in filter(None, (own, *others))).items():
            if count > 1:
                raise ValueError(f"{count} are called {name!r}: give each a `name` of its own")
        return others

    @field_validator("timetable")
    @classmethod
    def _fits_line(cls, timetable: Timetable, info: ValidationInfo) -> Timetable:
        if "line" in info.data:
            check_timetable(timetable, info.data["line"])
        return timetable

    @field_validator("speed_restrictions")
    @classmethod
    def _name_one_place(
        cls, restrictions: tuple[SpeedRestriction, ...], info: ValidationInfo
    ) -> tuple[SpeedRestriction, ...]:
        if "line" in info.data:
            check_restrictions(restrictions, info.data["line"])
        return restrictions

    @field_validator("start")
    @classmethod
    def _starts_on_line(cls, start: Start | None, info: ValidationInfo) -> Start | None:
        if start and "line" in info.data:
            info.data["line"].check_post(start.position_m, "the start")
        return start

    @field_validator("events")
    @classmethod
    def _fit_journey(cls, events: tuple[Event, ...], info: ValidationInfo) -> tuple[Event, ...]:
        if "line" in info.data and "timetable" in info.data:
            check_events(events, info.data["timetable"], info.data["line"])
        return events

    @model_validator(mode="after")
    def _has_beginning(self) -> Self:
        first = self.timetable[0]
        if self.start is None and not first.is_stop:
            raise ValueError("the first call is a passing point, so the scenario needs a `start`")
        if self.start is None and first.depart is None:
            raise ValueError(f"the first call, {first.name}, needs a `depart` time")
        return self

    @property
    def direction(self) -> int:
        """In which the journey begins."""
        return Route(self.line, self.timetable[:2]).ways[0].direction

    @property
    def route(self) -> Route:
        return Route(self.line, self.timetable)

    @property
    def origin(self) -> Start:
        """`start` if given, or else at rest at the first call when it is due to leave."""
        first = self.timetable[0]
        passes = next((time for time in reversed(first.passes or ()) if time is not None), None)
        time = first.depart or passes or 0.0
        return self.start or Start(time=time, position_m=first.post(self.line))

    def line_named(self, name: str) -> Line:
        return _named(name, (self.line, *self.lines), "line")

    def train_named(self, name: str) -> Train:
        return _named(name, (self.train, *self.trains), "train")

    def origin_on(self, route: Route) -> float:
        """The distance of the origin. Where the route passes it twice, the time tells which."""
        if self.start is None:
            return route.calls[0]
        return route.passing_at(self.start.position_m, self.start.time)


def _named(name: str, known: Sequence[Named], kind: str) -> Named:
    for each in known:
        if each.name == name:
            return each
    names = ", ".join(repr(each.name) for each in known[:10])
    raise ValueError(f"the scenario has no {kind} {name!r}, only {names}")
