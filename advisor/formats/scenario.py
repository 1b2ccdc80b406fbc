"""Reads a scenario."""

from pathlib import Path

from advisor.errors import InputError
from advisor.formats.validation import validate
from advisor.formats.yamlfile import load_yaml
from advisor.model.scenario import Scenario


def load_scenario(
    path: Path | str | None = None,
    *,
    train: Path | str | None = None,
    line: Path | str | None = None,
    timetable: Path | str | None = None,
    fastest: bool = False,
) -> Scenario:
    """With `fastest`, a missing timetable becomes a run from end to end, calling everywhere."""
    data = load_yaml(path) if path else {}
    for key, file in {"train": train, "line": line, "timetable": timetable}.items():
        if file is None and path and isinstance(data.get(key), str):
            file = Path(path).parent / data[key]
        if file is not None:
            part = load_yaml(file)
            data[key] = part.get(key, part)
    if not data:
        raise InputError("give a scenario file, or --train, --line and --timetable")
    if fastest and "timetable" not in data and "line" in data:
        calls = [{"at": station["name"]} for station in data["line"].get("stations", [])]
        data["timetable"] = [{**call, "depart": 0} for call in calls[:1]] + calls[1:]
    return validate(Scenario, data, path)
