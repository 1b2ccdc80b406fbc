"""Which trackside the bridge speaks to, and for which run of which train."""

import datetime
import re
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import Field, ValidationError, field_validator

from advisor.errors import InputError
from advisor.model.base import Model
from advisor.service.settings import BrokerSettings, parse_url
from advisor.service.topics import check_level

WEBSOCKET_PORT = 443

Company = Annotated[str, Field(pattern="^[0-9A-Z]{4}$")]
_RUN = re.compile(r"([A-Za-z0-9-]{1,8})_(\d{4}-\d\d-\d\d)(?:_([A-Za-z0-9-]{1,20}))?")


class TrainRun(NamedTuple):
    number: str
    date: str
    additional: str | None


class Trackside(Model):
    """Each field is named as its flag."""

    run: str
    trackside: str
    company: Company
    manager: Company
    sfera_version: Literal[2, 3, 4] = 4
    token_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    topic_prefix: str = ""
    choose: str = ""
    read_only: bool = False
    timeout_s: float = Field(15.0, ge=0.05, le=600)

    @field_validator("run")
    @classmethod
    def _is_run(cls, run: str) -> str:
        with suppress(ValueError):
            if found := _RUN.fullmatch(run):
                datetime.date.fromisoformat(found[2])
                return run
        raise ValueError("expected a train number and a date, such as 4711_2026-03-02")

    @field_validator("trackside")
    @classmethod
    def _is_private(cls, url: str) -> str:
        if not url.startswith(("mqtts://", "wss://", "mqtt://")):
            raise ValueError("expected mqtts://HOST:PORT, or wss://HOST:PORT/PATH")
        host, _, tls = parse_url(_as_mqtt(url))
        if not (tls or _is_loopback(host)):
            raise ValueError("SFERA runs over TLS: use mqtts:// or wss://, except on this machine")
        return url

    @field_validator("topic_prefix")
    @classmethod
    def _is_plain(cls, prefix: str) -> str:
        return prefix and "".join(f"{check_level(each)}/" for each in prefix.strip("/").split("/"))

    @property
    def train(self) -> TrainRun:
        found = _RUN.fullmatch(self.run)
        assert found is not None
        return TrainRun(*found.groups())

    @property
    def broker(self) -> BrokerSettings:
        files = {"ca_file": self.ca_file, "cert_file": self.cert_file, "key_file": self.key_file}
        return BrokerSettings.model_validate({"url": _as_mqtt(self.trackside), **files})

    @property
    def websocket_path(self) -> str | None:
        return (urlsplit(self.trackside).path or "/") if self.trackside.startswith("wss") else None

    def topic(self, way: Literal["B2G", "G2B", "event"], device: str | None = None) -> str:
        topic = f"{self.topic_prefix}90940/{self.sfera_version}/{way}/{self.company}/{self.run}"
        return f"{topic}/{device}" if device else topic


def trackside_from(**flags: Any) -> Trackside:
    """A flag that is None was not given."""
    try:
        return Trackside(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
    name, cause = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
    if name in ("company", "manager"):
        cause = "expected a company code of four characters, such as 0084"
    place = "RUN" if name == "run" else "--" + name.replace("_", "-")
    raise InputError(cause.removeprefix("Input "), place=place)


def _as_mqtt(url: str) -> str:
    if not url.startswith("wss://"):
        return url
    address = url.removeprefix("wss://").partition("/")[0]
    has_port = re.search(r":\d+$", address)
    return f"mqtts://{address}" + ("" if has_port else f":{WEBSOCKET_PORT}")


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
