import json

import pytest
from jsonschema import Draft202012Validator

from advisor.formats.files.yamlfile import load_yaml
from tests.support.files import CONFIG
from tests.support.schemas import FOLDER, SCHEMAS

EXAMPLES = [
    path
    for path in sorted(CONFIG.rglob("*.yaml"))
    if path.name == "settings.yaml" or "timetable" in load_yaml(path)
]


def published(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def faults(name, document):
    return [fault.message for fault in Draft202012Validator(published(name)).iter_errors(document)]


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_published_schema_is_current(name):
    Draft202012Validator.check_schema(published(name))
    assert published(name) == SCHEMAS[name](), "run: python -m tests.support.schemas"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_fit_their_schema(path):
    name = "settings.json" if path.name == "settings.yaml" else "scenario.json"
    assert faults(name, load_yaml(path)) == []


def test_clock_times_windows_paths_and_numeric_names_fit():
    calls = [{"at": 123, "depart": "23:58"}, {"position_m": 9, "pass": [None, "24:01:30"]}]
    assert faults("scenario.json", {"line": "paths.yaml#north", "timetable": calls}) == []


@pytest.mark.parametrize(
    ("name", "document"),
    [
        ("scenario.json", {"timetabel": []}),
        ("scenario.json", {"timetable": [{"at": "A", "arival": 5}]}),
        ("scenario.json", {"line": {"speed_limits": [[0, 900]]}}),
        ("settings.json", {"deadline_ms": -1}),
        ("settings.json", {"broker": {"password": "secret"}}),
    ],
)
def test_a_slip_does_not_fit(name, document):
    assert faults(name, document)
