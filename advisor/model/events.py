"""Disturbances that a simulated run meets."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from advisor.errors import InputError
from advisor.model.base import Model, Name, Number
from advisor.model.line import Line, SpeedRestriction, check_restrictions
from advisor.model.messages import Amendment, LineOrName, TrainChange
from advisor.model.posts import LinePost
from advisor.model.times import Time
from advisor.model.timetable import Call, Timetable, revise_timetable
from advisor.model.train import Adhesion

Duration = Annotated[Number, Field(ge=0, le=7200)]
Share = Annotated[Number, Field(ge=0, le=1)]
Factor = Annotated[Number, Field(ge=0.1, le=5)]
Offset = Annotated[Number, Field(ge=-1e6, le=1e6)]


class Sensor(Model):
    """How the train reports. What is given lasts until a later event gives it again."""

    period_s: Number = Field(0.5, ge=0.05, le=60)
    speed: Literal["together", "apart", "absent"] = "together"
    """In the position message, in one of its own, or not at all."""
    place: Literal["post", "fix", "absent"] = "post"
    """As a post, as a satellite fix on the line's `geometry`, or as a report of no fix."""
    position_noise_m: Number = Field(0.0, ge=0, le=100)
    speed_noise_kmh: Number = Field(0.0, ge=0, le=20)
    """Both are standard deviations."""
    offset_m: Offset = 0.0
    """What the odometer adds to the post. Changing it makes a lasting jump."""
    duplicated: Share = 0.0
    reordered: Share = 0.0
    """The share of reports that are overtaken by the next."""
    gap_s: Duration = 0.0
    """Once: nothing is sent for this long."""
    wild_m: Offset = 0.0
    """Once: the next report is out by this much."""


class TrainFactors(Model):
    """The real train over its model."""

    mass_factor: Factor = 1.0
    resistance_factor: Factor = 1.0
    traction_factor: Factor = 1.0


class NextJourney(Model):
    """The keys of a `journey` message."""

    id: Name
    timetable: tuple[Call, ...] = Field(min_length=2, max_length=1000)
    line: LineOrName | None = None
    train: TrainChange | None = None


class Signal(Model):
    """A signal that turns red. Control gives the train its authority up to the first such one."""

    position_m: LinePost
    clears_at: Time
    forecast: Time | None = None
    """When control says that it will clear."""


class Event(Model):
    """Happens at a time, at a post, on reaching a station, or with none of these at the start."""

    time: Time | None = None
    position_m: LinePost | None = None
    at: Name | None = None
    during: Name | None = None
    """The id of the journey to wait for. Without it, a place is one of the scenario's own."""

    timetable: tuple[Call, ...] = Field((), max_length=1000)
    amend: tuple[Amendment, ...] = Field((), max_length=1000)
    cancel: tuple[Name, ...] = Field((), max_length=1000)
    speed_restrictions: tuple[SpeedRestriction, ...] | None = Field(None, max_length=1000)
    line: LineOrName | None = None
    formation: TrainChange | None = None
    """These six are sent as a schedule change, the last as its `train`."""
    adhesion: Adhesion | None = None
    """The rails change, and a schedule change says so. 1 lifts the limit."""
    journey: NextJourney | None = None
    signal: Signal | None = None
    """A later event at the same place takes the place of an earlier one."""
    dwell_s: Duration | None = None
    """The present stop, or else the next, lasts at least this long."""
    halt_s: Duration | None = None
    """The train brakes to a stand, for a cause that is not told, and stays this long."""
    sensor: Sensor | None = None
    train: TrainFactors | None = None

    @model_validator(mode="after")
    def _one_trigger_and_an_effect(self) -> Self:
        if sum(when is not None for when in (self.time, self.position_m, self.at)) > 1:
            raise ValueError("give only one of `time`, `position_m` and `at`")
        effects = (self.journey, self.signal, self.dwell_s, self.halt_s, self.sensor, self.train)
        if not self.changes_schedule and all(effect is None for effect in effects):
            raise ValueError(
                "the event does nothing: give timetable, amend, cancel, speed_restrictions, line, "
                "formation, adhesion, journey, signal, dwell_s, halt_s, sensor or train"
            )
        return self

    @property
    def changes_schedule(self) -> bool:
        changes = (self.timetable, self.amend, self.cancel, self.line, self.formation)
        return any(changes) or self.speed_restrictions is not None or bool(self.adhesion)

    @property
    def changes_route(self) -> bool:
        return bool(self.line or self.journey)

    def post(self, line: Line) -> float | None:
        return self.position_m if self.at is None else line.post_of(self.at)


def check_events(events: Sequence[Event], timetable: Timetable, line: Line) -> None:
    """Raise a ValueError if an event names an unknown station or would break the timetable.

    Only a simulation can tell so much of those on later journeys and other lines.
    """
    journeys = {event.journey.id for event in events if event.journey}
    is_diverted = any(event.line and not event.during for event in events)
    for number, event in enumerate(events, 1):
        try:
            if event.during and event.during not in journeys:
                raise ValueError(f"no event gives a journey {event.during!r}")
            if event.during or is_diverted:
                continue
            if (post := event.post(line)) is not None:
                line.chainage.of(post)
            if event.signal is not None:
                line.chainage.of(event.signal.position_m)
            check_restrictions(event.speed_restrictions or (), line)
            revise_timetable(timetable, event.timetable, line)
        except ValueError as error:
            raise ValueError(f"event {number}: {error}") from None


def plain_changes(events: Sequence[Event]) -> list[Event]:
    """Those that change the first journey's schedule, for a study that drives no train."""
    changes = [event for event in events if event.changes_schedule and not event.during]
    for event in changes:
        if event.amend or event.cancel or event.line or event.formation or event.adhesion:
            cause = "only `advisor simulate` follows amend, cancel, line, formation and adhesion"
            raise InputError(f"event {events.index(event) + 1}: {cause}", place="events")
    return changes
