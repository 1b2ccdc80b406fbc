"""gpsd's protocol: a request to watch, and then a JSON object a line."""

import json
from contextlib import suppress

from pydantic import Field, ValidationError

from advisor.formats.logs.nmea import Fix
from advisor.model.base import Number
from advisor.model.messages import Message
from advisor.model.times import Time

PORT = 2947
_OF_SATELLITES = 2  # the least `mode` with a fix
_RECKONED = 5  # the `status` of a receiver's own dead reckoning


class _Report(Message):
    """A TPV object: time, position and velocity, in SI."""

    kind: str = Field(alias="class")
    time: Time
    mode: int = 0
    status: int = 0
    lat: Number | None = None
    lon: Number | None = None
    speed: Number | None = None
    eph: Number | None = None


def request(device: str) -> bytes:
    """With no device, for every receiver that it has."""
    watch = {"enable": True, "json": True} | ({"device": device} if device else {})
    return f"?WATCH={json.dumps(watch, separators=(',', ':'))};\n".encode()


def fix_in(line: str) -> Fix | None:
    with suppress(ValidationError):
        report = _Report.model_validate_json(line)
        if report.kind != "TPV":
            return None
        if report.mode < _OF_SATELLITES or report.status == _RECKONED:
            return Fix(report.time, None, None, None, None, None)
        if report.lat is not None and report.lon is not None:
            return Fix(report.time, report.lat, report.lon, report.speed, None, report.eph)
    return None
