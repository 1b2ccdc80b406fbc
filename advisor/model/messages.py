"""The messages that the core takes and gives, as they travel over MQTT."""

import hashlib
import json
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    ConfigDict,
    Discriminator,
    Field,
    JsonValue,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
    model_validator,
)

from advisor.model.base import Model, Name, Number, Post, SpeedLimit
from advisor.model.earth import check_degrees
from advisor.model.line import Line, SpeedRestriction
from advisor.model.modes import Mode
from advisor.model.posts import LinePost, as_written
from advisor.model.times import Time, Window
from advisor.model.timetable import Call
from advisor.model.train import Adhesion

MeasuredSpeed = Annotated[Number, Field(ge=-5, le=650)]  # a sensor at rest reads either side of 0
_FIX = frozenset(("latitude", "longitude", "accuracy_m"))


def _form(value: Any) -> str:
    return "name" if isinstance(value, str) else "keys"


def _finite(keys: dict[str, JsonValue]) -> dict[str, JsonValue]:
    """NaN would be stored as `null`, which clears a key."""
    try:
        json.dumps(keys, allow_nan=False)
    except ValueError:
        raise ValueError("every number should be finite") from None
    return keys


_Keys = Annotated[dict[str, JsonValue], AfterValidator(_finite), Tag("keys")]
_ByName = Annotated[Name, Tag("name")]
LineOrName = Annotated[Annotated[Line, Tag("keys")] | _ByName, Discriminator(_form)]
# Only with the train that they change can the keys be checked.
TrainChange = Annotated[_Keys | _ByName, Discriminator(_form)]


class Message(Model):
    model_config = ConfigDict(extra="ignore")


class Position(Message):
    """Where the head of the train is: a post, or else a satellite fix."""

    time: Time
    position_m: Post | None = None
    speed_kmh: MeasuredSpeed | None = None
    doors_open: Annotated[bool, Field(strict=True)] | None = None
    """While true, the advice is `wait`."""
    latitude: Number | None = None
    longitude: Number | None = None
    """Degrees of WGS84, in place of `position_m`. Both are `null` while there is no fix."""
    accuracy_m: Annotated[Number, Field(ge=0)] | None = None
    """The receiver's own estimate of how far out the fix may be."""

    @model_validator(mode="before")
    @classmethod
    def _post_comes_first(cls, keys: Any) -> Any:
        """Beside a post the fields of a fix are unknown ones, whatever they hold."""
        if (
            isinstance(keys, dict)
            and not _FIX.isdisjoint(keys)
            and keys.get("position_m") is not None
        ):
            return {key: value for key, value in keys.items() if key not in _FIX}
        return keys

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.position_m is None:
            if not self.model_fields_set >= {"latitude", "longitude"}:
                raise ValueError("give `position_m`, or `latitude` and `longitude`")
            if degrees := self.coordinates:
                check_degrees(*degrees)
        return self

    @model_serializer(mode="wrap")
    def _keeping_null(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Null coordinates must be stored, and beside a post they must stay out."""
        keys: dict[str, Any] = dump(self)
        if self.position_m is None:
            return keys | {"latitude": self.latitude, "longitude": self.longitude}
        return {key: value for key, value in keys.items() if key not in _FIX}

    @property
    def coordinates(self) -> tuple[float, float] | None:
        if self.latitude is None or self.longitude is None:
            return None
        return self.latitude, self.longitude


class Speed(Message):
    """For trains that report speed apart from position."""

    time: Time
    speed_kmh: MeasuredSpeed


class Amendment(Model):
    """A call of which only the given keys change. `null` clears one."""

    model_config = ConfigDict(populate_by_name=True)

    at: Name | None = None
    position_m: LinePost | None = None
    arrive: Window | None = None
    depart: Time | None = None
    min_dwell_s: Annotated[Number, Field(ge=0, le=86_400)] | None = None
    passes: Window | None = Field(None, alias="pass")
    min_speed_kmh: Annotated[Number, Field(ge=0, le=650)] | None = None
    max_speed_kmh: SpeedLimit | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.at is None) == (self.position_m is None):
            raise ValueError("give either `at` a station or a `position_m`")
        return self

    @model_serializer
    def _given(self) -> dict[str, Any]:
        """A `null` must be stored, and a key left out must stay out, however the rest is dumped."""
        fields = type(self).model_fields
        given = {fields[key].alias or key: v for key, v in self if key in self.model_fields_set}
        return given | {key: as_written(v) for key, v in given.items() if key == "position_m"}

    @property
    def name(self) -> str:
        return self.at or f"{self.position_m:.10g} m"

    @property
    def concerns_departure(self) -> bool:
        return not self.model_fields_set.isdisjoint(("depart", "min_dwell_s"))

    def post(self, line: Line) -> float:
        return line.post_of(self.name) if self.position_m is None else self.position_m

    def applied_to(self, call: Call) -> Call:
        changed = self.model_fields_set - {"at", "position_m"}
        keys = dict(call) | {key: getattr(self, key) for key in changed}
        return Call.model_validate({key: v for key, v in keys.items() if v is not None})


class Order(Message):
    """What control tells the train."""

    def digest(self) -> str:
        """The same for the same message sent again."""
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:16]


class Schedule(Order):
    """A change to the journey under way, or to the next. It applies whole or not at all."""

    time: Time
    revision: int = Field(strict=True, ge=0, lt=2**53)
    journey: Name | None = None
    """The journey that this is meant for. Left out, it is the one under way."""
    timetable: tuple[Call, ...] = Field((), max_length=1000)
    """Calls that replace those at the same place, or are added."""
    amend: tuple[Amendment, ...] = Field((), max_length=1000)
    """Calls of which only the given keys change."""
    cancel: tuple[Name, ...] = Field((), max_length=1000)
    """Stations whose calls are dropped."""
    speed_restrictions: tuple[SpeedRestriction, ...] | None = Field(None, max_length=1000)
    """The whole set in force; left out, the set stays as it is."""
    line: LineOrName | None = None
    """A diversion: a whole line, or one of the scenario's. The two agree where the train is."""
    train: TrainChange | None = None
    """The keys of the train that change, or the name of one of the scenario's trains."""
    adhesion: Adhesion | None = None
    """The most force as a share of axle weight. `null` lifts it; left out, it stays."""

    @model_serializer(mode="wrap")
    def _keeping_null(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A `null` adhesion must be stored, and one left out must stay out."""
        keys = {key: value for key, value in dump(self).items() if key != "adhesion"}
        return keys | ({"adhesion": self.adhesion} if self.gives_adhesion else {})

    @property
    def gives_adhesion(self) -> bool:
        return "adhesion" in self.model_fields_set

    @property
    def changes_calls(self) -> bool:
        return bool(self.timetable or self.amend or self.cancel)

    @property
    def only_restricts(self) -> bool:
        others = self.changes_calls or self.line or self.train or self.gives_adhesion
        return self.speed_restrictions is not None and not others


class Journey(Order):
    """The next trip. If it starts where the running one ends, it waits for its turn."""

    id: Name
    timetable: tuple[Call, ...] = Field(min_length=2, max_length=1000)
    line: LineOrName | None = None
    """A whole line, or the name of one of the scenario's, in place of the present one."""
    train: TrainChange | None = None
    """The keys of the train that change, or the name of one of the scenario's trains."""


class Authority(Order):
    """How far the train may go, until a newer one says otherwise or the train has passed it."""

    time: Time
    end_m: Post | None
    """The train may not pass this post. `null` lifts it."""
    clears_at: Time | None = None
    """A forecast of when the end will move on."""

    @model_serializer(mode="wrap")
    def _keeping_null(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {**dump(self), "end_m": self.end_m}


class Silence(Message):
    """No telemetry has come for too long. Said by the core's driver, which owns the clock."""


Input = Position | Speed | Schedule | Journey | Authority | Silence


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
    neutral_section_in_m: float | None = None
    """To the next neutral section, once it is near; 0 within one."""
    authority_end_m: float | None = None
    """The post that the train may not pass."""
    authority_in_m: float | None = None
    authority_clears_in_s: float | None = None
    """Until that end is forecast to move on. It is no permission to pass it."""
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
    distance_m: list[float] | None = None
    """From the first row. Left out where the posts only rise or only fall, metre for metre."""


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
