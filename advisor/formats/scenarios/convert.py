"""Writes what was read, from whatever formats, as a native scenario."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

import yaml

from advisor.formats.clock import find_zone
from advisor.formats.files.output import check_outputs
from advisor.formats.files.yamlfile import TIME_KEYS
from advisor.formats.notes import gathered_notes, note
from advisor.formats.scenarios.draft import Draft, Reference, read_draft
from advisor.formats.scenarios.load import complete
from advisor.formats.scenarios.native import FORMAT
from advisor.model.base import Model
from advisor.model.messages import Amendment
from advisor.model.posts import LetteredPost
from advisor.model.scenario import Scenario

_UNIX_TIMES = 1e8  # a smaller time counts from an origin of the scenario's own
_WARNING = """\
# Made from a recorded ride. THE SPEED LIMITS ARE GUESSES: check them against the railway's own
# before any use on a train. Once a table is checked, take it out of `guessed`, below the geometry.
"""
_GUESSES = {
    "stations": "from where the ride stood, which may have been at a signal.",
    "speed_limits": "from the speeds seen, rounded up. The true limits may be LOWER.",
    "gradients": "from smoothed heights.",
    "curves": "from the fixes.",
}


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


def convert(
    path: Reference,
    given: Mapping[str, Reference],
    output: Path | None = None,
    rides: Sequence[Path] = (),
) -> str:
    """With no train or no line, the result holds the parts that there are."""
    with gathered_notes():
        draft = read_draft(path, given, rides)
        check_outputs([output], draft.files)
        if draft.train and draft.line:
            if draft.timetable is None:
                note("with no timetable given, the train runs from end to end as fast as it can")
            data = _scenario(complete(draft, fastest=True))
        else:
            data = _parts(draft)
    return _marked(to_yaml(data), draft.line.guessed if draft.line else ())


def _marked(text: str, guessed: Sequence[str]) -> str:
    """With a comment over each of the line's tables that is a guess."""
    for key in guessed:
        text = re.sub(rf"(?m)^(?=  {key}:)", f"  # GUESSED {_GUESSES[key]}\n", text, count=1)
    return _WARNING * ("speed_limits" in guessed) + text


def to_yaml(data: dict[str, Any]) -> str:
    """A native file, from scenario keys whose values may be models, such as {"line": line}."""
    zone = find_zone(data["time_zone"]) if data.get("time_zone") else None
    text: str = yaml.dump(
        {"format": FORMAT} | _plain(data, zone),
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )
    return text


def _scenario(scenario: Scenario) -> dict[str, Any]:
    data = _fields(scenario)
    if scenario.line.tunnel_cross_sections and scenario.train.tunnel_resistance:
        # They are worked out on each reading, so that they follow a change of train.
        data["line"] = scenario.line.model_copy(update={"tunnels": ()})
    return data


def _parts(draft: Draft) -> dict[str, Any]:
    data: dict[str, Any] = {"train": draft.train, "line": draft.line}
    if part := draft.timetable:
        data |= part.calendar._asdict()
        data |= {"timetable": part.timetable, "start": part.start}
        restrictions = part.speed_restrictions or None
        data |= {"speed_restrictions": restrictions, "adhesion": part.adhesion}
    if draft.root and draft.root.content.keys() - data.keys() - {"date", "time_zone"}:
        note("with no train or no line, only the parts are written", draft.root.file)
    return data


def _fields(model: Model) -> dict[str, Any]:
    """A default is left out, but for an efficiency, which a reader of the file wants to see."""
    return {
        field.alias or name: getattr(model, name)
        for name, field in type(model).model_fields.items()
        if getattr(model, name) != field.default
        or (name == "efficiency" and not getattr(model, "losses_kw", None))
    }


def _plain(value: Any, zone: tzinfo | None, key: str = "") -> Any:
    if isinstance(value, Amendment):  # its `null` clears a key
        return {k: _plain(v, zone, k) for k, v in value.model_dump().items()}
    if isinstance(value, Model):
        value = _fields(value)
    if isinstance(value, dict):
        return {k: _plain(v, zone, k) for k, v in value.items() if v is not None}
    if isinstance(value, tuple):
        if key in TIME_KEYS and value[0] == value[1] is not None:
            return _plain(value[0], zone, key)
        return [_plain(item, zone, key) for item in value]
    if isinstance(value, LetteredPost):
        return repr(value)
    if not isinstance(value, float):
        return str(value) if isinstance(value, str) else value
    if key in TIME_KEYS and zone and value > _UNIX_TIMES:
        return datetime.fromtimestamp(value, zone).isoformat()
    return int(value) if value.is_integer() else value
