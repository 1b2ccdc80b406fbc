import pytest
import yaml

from advisor import errors
from tests.support.files import CONFIG

CHANGPING = CONFIG / "changping.yaml"
ENDLESS = {
    "stations": [{"name": "A", "position_m": 0}],
    "ends_m": [0, 1e6],
    "speed_limits": [[0, 100]],
}


@pytest.fixture
def level(tmp_path):
    """The level example with other calls after the first, and other parts."""

    def write(*calls, **parts):
        document = yaml.safe_load((CONFIG / "level.yaml").read_text()) | parts
        document["timetable"][1:] = calls or document["timetable"][1:]
        (file := tmp_path / "level.yaml").write_text(yaml.safe_dump(document))
        return file

    return write


def test_on_changping_every_method_is_on_time_and_none_beats_ours(cli, tmp_path):
    finished = cli("compare", CHANGPING, "--json", "--plot", tmp_path / "methods.svg")
    ours, *others = methods = finished.json["methods"]
    assert (finished.status, ours["method"], len(others)) == (0, "advisor", 7)
    drawn = (tmp_path / "methods.svg").read_text()
    for each in methods:
        assert each["arrival_s"] == pytest.approx(320, abs=1)
        assert each["broken_limits"] == []
        assert each["energy_kwh"] > 0.998 * ours["energy_kwh"]
        assert each["gap_percent"] < (25 if each["method"] == "cruise-only" else 3)
        assert f"{each['energy_kwh']:.2f} kWh" in drawn


def test_a_replan_is_scored_against_the_new_timetable(cli):
    methods = cli("compare", CHANGPING, "--replan", "--only", "milp", "--json").json["methods"]
    assert [each["method"] for each in methods] == ["advisor", "milp"]
    for each in methods:
        assert each["keeps_rules"]
        assert each["arrival_s"] == pytest.approx(380, abs=0.25)


def test_the_text_names_each_fault_and_each_method_that_cannot_cope(cli, level):
    finished = cli("compare", level({"at": "B", "arrive": 190}), "--only", "Cruise-Only, milp")
    assert finished.status == 0
    assert "cruise-only: 7.3 s late at B" in finished.out
    assert "milp cannot handle this: HiGHS finds no run" in finished.out


@pytest.mark.parametrize(
    ("calls", "parts", "flags", "cause"),
    [
        ([], {}, ["--only", "genetic"], "no method 'genetic'. There are: advisor, cruise-only"),
        ([], {}, ["--replan"], "events: none changes the schedule"),
        ([], {}, ["--plot", "methods.doc"], "must end in .png"),
        ([{"at": "B"}], {}, [], "needs a latest `arrive`"),
        ([{"position_m": 300_000, "arrive": 15_000}], {"line": ENDLESS}, [], "at most 200 km"),
        ([], {"start": {"time": 9, "position_m": 5144.7}}, [], "at or past its last stop"),
        ([], {"start": {"time": 9, "position_m": 5140, "speed_kmh": 90}}, [], "no run to compare"),
    ],
)
def test_what_cannot_be_compared_is_refused(cli, level, calls, parts, flags, cause):
    finished = cli("compare", level(*calls, **parts), *flags)
    assert (finished.status, finished.out) == (2, "")
    assert cause in finished.err


@pytest.mark.parametrize("command", [["bench"], ["compare", CHANGPING]])
def test_a_missing_extra_gives_the_command_that_installs_it(cli, monkeypatch, command):
    monkeypatch.setattr(errors, "find_spec", lambda module: None)
    finished = cli(*command)
    assert finished.status == 2
    assert 'pip install ".[peers]"' in finished.err
