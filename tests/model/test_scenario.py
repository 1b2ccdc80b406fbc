import pytest
from pydantic import ValidationError

from advisor.formats.files.yamlfile import load_yaml
from advisor.model.scenario import Scenario, Start
from tests.support.files import CONFIG

LEVEL = load_yaml(CONFIG / "level.yaml")


def test_the_order_of_calls_sets_the_direction_and_the_origin():
    scenario = Scenario(**LEVEL | {"timetable": [{"at": "B", "depart": 7}, {"at": "A"}]})
    assert (scenario.direction, scenario.origin) == (-1, Start(time=7, position_m=5144.7))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"timetable": [{"at": "A"}, {"at": "B"}]}, "needs a `depart` time"),
        ({"timetable": [{"at": "A", "pass": 0}, {"at": "B"}]}, "needs a `start`"),
        ({"events": [{"timetable": [{"at": "C"}]}]}, "event 1: the line has no station 'C'"),
        (
            {"line": LEVEL["line"] | {"ends_m": [0, 6000]}, "start": {"time": 0, "position_m": -9}},
            "the start at -9 m is off the line",
        ),
    ],
)
def test_an_unsound_scenario_is_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        Scenario(**LEVEL | change)
