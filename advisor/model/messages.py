"""The messages that the core takes and gives, as they travel over MQTT."""

from typing import Annotated

from pydantic import ConfigDict, Field

from advisor.model.base import Model, Name, Number, Post
from advisor.model.line import SpeedRestriction
from advisor.model.modes import Mode
from advisor.model.times import Time
from advisor.model.timetable import Call

MeasuredSpeed = Annotated[Number, Field(ge=-5, le=650)]  # a sensor at rest reads either side of 0


class Message(Model):
    model_config = ConfigDict(extra="ignore")


class Position(Message):
    """Where the head of the train is."""

    time: Time
    position_m: Post
    speed_kmh: MeasuredSpeed | None = None
    doors_open: Annotated[bool, Field(strict=True)] | None = None
    """While true, the advice is `wait`."""


class Speed(Message):
    """For trains that report speed apart from position."""

    time: Time
    speed_kmh: MeasuredSpeed


class Schedule(Message):
    """A change to the journey under way. It applies whole or not at all."""

    time: Time
    revision: int = Field(strict=True, ge=0, lt=2**53)
    journey: Name | None = None
    """The journey that this is meant for; any other ignores it."""
    timetable: tuple[Call, ...] = Field((), max_length=1000)
    """Calls that replace those at the same place, or are added."""
    speed_restrictions: tuple[SpeedRestriction, ...] | None = Field(None, max_length=1000)
    """The whole set in force; left out, the set stays as it is."""


class Journey(Message):
    """The next trip."""

    id: Name
    timetable: tuple[Call, ...] = Field(min_length=2, max_length=1000)


class Silence(Message):
    """No telemetry has come for too long. Said by the core's driver, which owns the clock."""


Input = Position | Speed | Schedule | Journey | Silence


class Advice(Message):
    """What to do now, and what comes next."""

    time: float
    """The time of the input that this answers."""
    mode: Mode
    target_speed_kmh: float | None = None
    until_position_m: float | None = None
    effort_pct: float | None = None
    """The share of the traction or of the brake that the phase needs."""
    position_m: float | None = None
    """Where the advisor takes the train to be."""
    next_mode: Mode | None = None
    next_in_m: float | None = None
    next_in_s: float | None = None
    speed_limit_kmh: float | None = None
    next_stop: str | None = None
    arrival_time: float | None = None
    delay_s: float | None = None
    """Positive is late."""
    schedule_revision: int
    valid_until: float
    """When to stop showing this, on the clock of `time`."""
    reason: str


class PlanPhase(Message):
    mode: Mode
    from_m: float
    to_m: float
    start_time: float
    end_time: float
    target_speed_kmh: float


class PlanProfile(Message):
    """Columns of equal length. A limit holds from its row to the next."""

    position_m: list[float]
    time_s: list[float]
    speed_kmh: list[float]
    speed_limit_kmh: list[float]


class PlanUpdate(Message):
    """The remaining run, as far as it is planned in detail."""

    time: float
    journey: str | None = None
    schedule_revision: int
    status: str
    energy_kwh: float
    arrival_time: float
    """At the end of the journey."""
    phases: list[PlanPhase]
    profile: PlanProfile


class Rejection(Message):
    """Why an input was not applied."""

    topic: str
    reason: str
    """One of a fixed set of words."""
    detail: str
    revision: int | None = None
