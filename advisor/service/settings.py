"""Every setting, from a YAML file, then the environment, then flags."""

import os
from collections.abc import Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
)

from advisor.errors import InputError
from advisor.formats.files.validation import validate
from advisor.formats.files.yamlfile import load_yaml
from advisor.formats.notes import nearest, note, quote
from advisor.guidance.settings import GuidanceSettings
from advisor.model.base import Model, Name, Number
from advisor.service.topics import Topics, check_level

PORTS = {"mqtt": 1883, "mqtts": 8883}
PREFIX = "ADVISOR_"
NOT_SETTINGS = {"CACHE_DIR"}  # read by the planner, before there are any settings
FLAGS = {
    "broker": "broker.url",
    "train_id": "train_id",
    "deadline_ms": "deadline_ms",
    "metrics_port": "metrics.port",
    "state_dir": "state_dir",
    "journal": "journal.file",
}

Whole = Annotated[int, Field(strict=True)]
UserPath = Annotated[Path, AfterValidator(lambda path: Path(os.path.expanduser(path)))]  # noqa: PTH111


class Address(NamedTuple):
    host: str
    port: int
    tls: bool


def parse_url(url: str) -> Address:
    """Raises a ValueError that never repeats the URL, which might hold a password."""
    if "@" in url:
        raise ValueError("keep credentials out of the URL: set username and password_file")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError("the host or port is not valid: expected mqtt://HOST:PORT") from None
    surplus = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in PORTS or not host or port == 0 or surplus:
        raise ValueError("expected mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")
    return Address(host, port or PORTS[parts.scheme], parts.scheme == "mqtts")


class BrokerSettings(Model):
    url: str = "mqtt://127.0.0.1:1883"
    protocol: Annotated[Literal["3.1.1", "5"], BeforeValidator(str)] = "3.1.1"
    topic_prefix: Name = "trains"
    keepalive_s: Whole = Field(2, ge=1, le=600)
    username: Name | None = None
    password: SecretStr | None = Field(None, exclude=True)
    password_file: UserPath | None = None
    ca_file: UserPath | None = None
    cert_file: UserPath | None = None
    key_file: UserPath | None = None

    @field_validator("url")
    @classmethod
    def _is_address(cls, url: str) -> str:
        parse_url(url)
        return url

    @field_validator("topic_prefix")
    @classmethod
    def _is_plain(cls, prefix: str) -> str:
        return "/".join(check_level(level) for level in prefix.removesuffix("/").split("/"))

    @property
    def address(self) -> Address:
        return parse_url(self.url)


class Limits(Model):
    silence_s: Number = Field(5.0, ge=0.1, le=600)
    backlog_ms: Number = Field(200.0, ge=1, le=60_000)
    message_bytes: Whole = Field(262_144, ge=256, le=4_194_304)


class MetricsSettings(Model):
    host: Name = "127.0.0.1"
    port: Annotated[Whole, Field(ge=0, le=65_535)] | None = None


class JournalSettings(Model):
    file: UserPath | None = None
    max_mb: Number = Field(64.0, ge=0.01, le=100_000)
    keep: Whole = Field(4, ge=1, le=1000)


class LogSettings(Model):
    level: Literal["debug", "info", "warning", "error"] = "info"
    style: Literal["auto", "json", "text"] = "auto"


class Settings(Model):
    """config/settings.yaml says what each one means."""

    format: Literal[1] = 1
    train_id: Annotated[str, Field(max_length=64), AfterValidator(check_level)] | None = None
    deadline_ms: Number = Field(50.0, gt=0, le=1000)
    state_dir: UserPath | None = None
    broker: BrokerSettings = Field(default_factory=BrokerSettings)
    limits: Limits = Field(default_factory=Limits)
    metrics: MetricsSettings = Field(default_factory=MetricsSettings)
    journal: JournalSettings = Field(default_factory=JournalSettings)
    log: LogSettings = Field(default_factory=LogSettings)
    guidance: GuidanceSettings = Field(default_factory=GuidanceSettings)

    @property
    def topics(self) -> Topics:
        if self.train_id is None:
            raise InputError("name the train with --train-id, or train_id in the settings")
        return Topics(self.broker.topic_prefix, self.train_id)


def load_settings(path: Path | str | None = None, **flags: object) -> Settings:
    """`flags` are named in FLAGS; one that is None was not given."""
    layers = [_from_file(Path(path)) if path else {}]
    layers += _from_environment(os.environ)
    for flag, value in flags.items():
        if value is not None:
            layers.append(_from_text(FLAGS[flag], str(value), "--" + flag.replace("_", "-")))
    return validate(Settings, reduce(_merge, layers), path)


def setting_names(model: type[Model] = Settings) -> Iterator[str]:
    """Such as `broker.url`."""
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Model):
            yield from (f"{name}.{inner}" for inner in setting_names(field.annotation))
        else:
            yield name


def _from_file(path: Path) -> dict[str, Any]:
    # A heading with everything under it commented out is as good as absent.
    data = {
        key: value
        for key, value in load_yaml(path).items()
        if value is not None or key not in Settings.model_fields
    }
    if isinstance(version := data.get("format"), int) and version > 1:
        cause = f"this version of advisor reads format 1, not {version}: upgrade it"
        raise InputError(cause, path, "format")
    if isinstance(data.get("broker"), dict) and "password" in data["broker"]:
        cause = "keep it out of this file: set password_file or ADVISOR_BROKER_PASSWORD"
        raise InputError(cause, path, "broker.password")
    return _given(validate(Settings, data, path), path.parent)


def _from_environment(environment: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    names = {name.replace(".", "_").upper(): name for name in setting_names()}
    for variable, text in sorted(environment.items()):
        key = variable.removeprefix(PREFIX)
        if key == variable or key in NOT_SETTINGS:
            continue
        if key not in names:
            _refuse_if_misspelt(key, [*names, *NOT_SETTINGS])
        elif text:
            yield _from_text(names[key], text, variable)


def _refuse_if_misspelt(key: str, known: list[str]) -> None:
    """Others use the prefix too: Kubernetes sets ADVISOR_PORT beside a service of that name."""
    if any(name.partition("_")[0] == key.partition("_")[0] for name in known):
        close = nearest(key, known, likeness=0)
    else:
        close = nearest(key, known, likeness=0.8)
    if close:
        cause = f"there is no such setting; did you mean {PREFIX}{close}?"
        raise InputError(cause, place=PREFIX + key)
    note(f"{quote(PREFIX + key)} is not a setting, and is ignored")


def _from_text(name: str, text: str, source: str) -> dict[str, Any]:
    nested: Any = text
    for key in reversed(name.split(".")):
        nested = {key: nested}
    try:
        return _given(Settings.model_validate_strings(nested), Path())
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise InputError(cause, place=source) from None


def _given(model: Model, folder: Path) -> dict[str, Any]:
    """The values that were set, with paths taken from `folder`."""
    given = {name: getattr(model, name) for name in model.model_fields_set}
    for name, value in given.items():
        if isinstance(value, Model):
            given[name] = _given(value, folder)
        elif isinstance(value, Path):
            given[name] = folder / value
    return given


def _merge(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    sections = {k: _merge(under.get(k, {}), v) for k, v in over.items() if isinstance(v, dict)}
    return under | over | sections
