"""Bytes from the broker to messages for the core, or to the reason why not."""

from codecs import BOM_UTF8
from enum import StrEnum

from pydantic import Field, ValidationError

from advisor.model.messages import (
    Authority,
    Journey,
    Message,
    Position,
    Rejection,
    Schedule,
    Speed,
)
from advisor.service.connection import Delivery
from advisor.service.topics import TELEMETRY, Topic

Received = Position | Speed | Schedule | Journey | Authority

# In the order of subscription: a retained journey must come before the schedule that revises it.
INPUTS: dict[Topic, type[Received]] = {
    Topic.JOURNEY: Journey,
    Topic.SCHEDULE: Schedule,
    Topic.AUTHORITY: Authority,
    Topic.SPEED: Speed,
    Topic.POSITION: Position,
}
TOPIC_OF = {model: topic for topic, model in INPUTS.items()}
LONGEST_DETAIL = 300


class Unusable(StrEnum):
    """Why the core gave a message no answer: the `reason` of a rejection."""

    TOO_LARGE = "too_large"
    RETAINED = "retained"
    MALFORMED = "malformed"
    INVALID = "invalid"
    INTERNAL_ERROR = "internal_error"


class _Numbered(Message):
    revision: int = Field(strict=True, ge=0, lt=2**53)


def refuse_unread(topic: Topic, delivery: Delivery, limit_bytes: int) -> Rejection | None:
    """What can be refused unread."""
    if (size := len(delivery.payload)) > limit_bytes:
        return _reject(topic, Unusable.TOO_LARGE, f"{size} bytes, and the limit is {limit_bytes}")
    if delivery.retained and topic in TELEMETRY:
        return _reject(
            topic, Unusable.RETAINED, "the broker had kept this, so it may be of any age"
        )
    return None


def parse(topic: Topic, payload: bytes) -> Received | Rejection:
    payload = payload.removeprefix(BOM_UTF8)
    try:
        return INPUTS[topic].model_validate_json(payload, extra="ignore")
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        reason = Unusable.MALFORMED if first["type"] == "json_invalid" else Unusable.INVALID
        keys = (str(key) for key in first["loc"] if key != "keys")  # that one only tags a form
        place, cause = ".".join(keys), first["msg"].removeprefix("Value error, ")
        revision = _revision_in(payload) if topic is Topic.SCHEDULE else None
        return _reject(topic, reason, f"{place}: {cause}" if place else cause, revision)


def mishandled(message: Received) -> Rejection:
    """For a message on which the core failed."""
    revision = message.revision if isinstance(message, Schedule) else None
    return _reject(
        TOPIC_OF[type(message)], Unusable.INTERNAL_ERROR, "see the service's log", revision
    )


def _revision_in(payload: bytes) -> int | None:
    """So that control can tell which of its changes was refused."""
    try:
        return _Numbered.model_validate_json(payload).revision
    except ValidationError:
        return None


def _reject(topic: Topic, reason: Unusable, detail: str, revision: int | None = None) -> Rejection:
    return Rejection(topic=topic, reason=reason, detail=detail[:LONGEST_DETAIL], revision=revision)
