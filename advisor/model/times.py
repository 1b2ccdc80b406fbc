"""Times: seconds on the messages' clock, or an ISO 8601 time with a zone."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from advisor.model.base import Number

LATEST_TIME = 1e11  # the year 5138; anything later is milliseconds by mistake


def _seconds(value: Any) -> Any:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError(
                f"{value[:40]!r} is not a time: give seconds, or ISO 8601 with a zone"
            ) from None
    if isinstance(value, datetime):
        if value.tzinfo is None:
            raise ValueError(f"{value.isoformat()} names no time zone: add Z or an offset")
        return value.timestamp()
    return value


def _window(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


_TIME: dict[str, Any] = {"type": ["number", "string"]}
_EDGE = {"type": ["number", "string", "null"]}
_PAIR = {"type": "array", "items": _EDGE, "minItems": 2, "maxItems": 2}

Time = Annotated[
    Number,
    Field(gt=-LATEST_TIME, lt=LATEST_TIME),
    BeforeValidator(_seconds),
    WithJsonSchema(_TIME, mode="validation"),
]

# One time stands for a window that opens and closes at once.
Window = Annotated[
    tuple[Time | None, Time | None],
    BeforeValidator(_window),
    WithJsonSchema({"anyOf": [_TIME, _PAIR]}, mode="validation"),
]
