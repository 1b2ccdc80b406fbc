import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

CONFIG = Path(__file__).resolve().parents[2] / "config"
CHANGPING = CONFIG / "changping.yaml"


@pytest.fixture
def changed(tmp_path):
    """Writes an example scenario with some of its parts replaced."""

    def write(name="changping", **parts):
        scenario = yaml.safe_load((CONFIG / f"{name}.yaml").read_text(encoding="utf-8")) | parts
        (tmp_path / "changed.yaml").write_text(yaml.safe_dump(scenario))
        return tmp_path / "changed.yaml"

    return write


def due(arrive, depart=0):
    return [{"at": "XEQ", "depart": depart}, {"at": "SMKXY", "arrive": arrive}]


def read_rows(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        key: np.array([row[key] for row in rows], str if key == "mode" else float)
        for key in rows[0]
    }


@pytest.mark.parametrize("origin", [0, 1_800_000_000.25])
def test_the_csv_agrees_with_itself_and_with_the_json(cli, changed, tmp_path, origin):
    scenario = changed(timetable=due(origin + 320, origin), events=[])
    summary = cli("plan", scenario, "--csv", tmp_path / "plan.csv", "--json").json
    rows = read_rows(tmp_path / "plan.csv")
    assert list(rows) == ["time_s", "position_m", "speed_kmh", "force_kn", "energy_kwh", "mode"]
    mean_speed = (rows["speed_kmh"][1:] + rows["speed_kmh"][:-1]) / 7.2
    by_distance = np.cumsum(np.diff(rows["position_m"]) / mean_speed)
    assert rows["time_s"][1:] - origin == pytest.approx(by_distance, abs=1e-3)
    assert rows["energy_kwh"][-1] == pytest.approx(summary["energy_kwh"], abs=1e-5)
    assert summary["arrival_s"] - origin == pytest.approx(320, abs=0.05)
    assert (rows["mode"][0], summary["status"]) == ("accelerate", "on_time")


def test_legs_add_up_and_legs_that_share_slack_have_one_price(cli):
    summary = cli("plan", CONFIG / "yizhuang.yaml", "--json").json
    legs, phases = summary["legs"], summary["phases"]
    assert sum(leg["energy_kwh"] for leg in legs) == pytest.approx(summary["energy_kwh"])
    assert sum(leg["time_s"] for leg in legs) == pytest.approx(2086 - 12 * 30, abs=0.1)
    assert [leg["price_kwh_per_s"] for leg in legs] == pytest.approx(
        [legs[0]["price_kwh_per_s"]] * 13, rel=0.01
    )
    assert sum(phase["end_s"] - phase["start_s"] for phase in phases) == pytest.approx(
        2086, abs=0.1
    )


def test_a_timetable_that_cannot_be_met_is_a_result_that_says_so(cli, changed, tmp_path):
    scenario = changed(timetable=due(100))
    late = cli("plan", scenario, "--json", "--plot", tmp_path / "late.svg")
    assert (late.status, late.json["status"]) == (0, "late")
    assert late.json["arrival_s"] == pytest.approx(209.6, abs=0.3)
    assert "s late at SMKXY" in cli("plan", scenario).out


def test_the_fastest_run_has_no_price_of_a_second(cli):
    fastest = cli("plan", CHANGPING, "--fastest", "--json").json
    assert fastest["arrival_s"] == pytest.approx(209.6, abs=0.3)
    assert fastest["legs"][0]["price_kwh_per_s"] is None


def test_a_train_already_at_its_last_stop_still_gets_every_output(cli, changed, tmp_path):
    scenario = changed(start={"time": 320, "position_m": 5144.7}, events=[])
    done = cli("plan", scenario, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")
    assert (done.status, "at stop" in done.out) == (0, True)
    assert len(read_rows(tmp_path / "a.csv")["mode"]) == 1


def test_margins_come_from_the_settings_file(cli, tmp_path):
    settings = tmp_path / "settings.yaml"
    settings.write_text("guidance: {planner: {speed_margin_kmh: 10}}")
    cli("plan", CHANGPING, "--fastest", "--config", settings, "--csv", tmp_path / "plan.csv")
    assert read_rows(tmp_path / "plan.csv")["speed_kmh"].max() == pytest.approx(90, abs=0.05)


@pytest.mark.parametrize("scenario", ["level.yaml", "valley/scenario.yaml"])
def test_each_second_of_slack_saves_less_than_the_one_before(cli, tmp_path, scenario):
    plot = tmp_path / "slack.svg"
    runs = cli("plan", CONFIG / scenario, "--slack", "50,0,10,150", "--plot", plot, "--json")
    times, energies = np.array([(r["arrival_s"], r["energy_kwh"]) for r in runs.json["slack"]]).T
    assert times - times[0] == pytest.approx([0, 10, 50, 150], abs=0.05)
    savings = -np.diff(energies) / np.diff(times)
    assert savings[0] > savings[1] > savings[2] > 0
    assert "+150 s" in plot.read_text(encoding="utf-8")


def test_a_replan_starts_where_the_first_plan_had_got_to(cli, tmp_path):
    cli("plan", CHANGPING, "--csv", tmp_path / "old.csv")
    outputs = ("--csv", tmp_path / "new.csv", "--plot", tmp_path / "both.svg")
    summary = cli("plan", CHANGPING, "--replan", "--json", *outputs).json
    old, new = read_rows(tmp_path / "old.csv"), read_rows(tmp_path / "new.csv")
    at_2000 = {key: np.interp(2000, old["position_m"], old[key]) for key in list(old)[:5]}
    for key in ("time_s", "position_m", "speed_kmh"):
        assert new[key][0] == pytest.approx(at_2000[key], abs=0.1)
    arrivals = [summary["replaced"][0]["arrival_s"], summary["arrival_s"]]
    assert arrivals == pytest.approx([320, 380], abs=0.05)
    whole = at_2000["energy_kwh"] + summary["energy_kwh"]
    assert summary["journey_energy_kwh"] == pytest.approx(whole, abs=1e-4)
    assert "replaced plan" in (tmp_path / "both.svg").read_text(encoding="utf-8")


def test_a_change_that_comes_during_a_dwell_does_not_cut_it_short(cli, changed):
    scenario = changed(
        "yizhuang", events=[{"at": "A3", "timetable": [{"at": "A14", "arrive": 2000}]}]
    )
    first = cli("plan", scenario, "--json").json["legs"][1]
    wait = cli("plan", scenario, "--replan", "--json").json["phases"][0]
    assert (wait["mode"], wait["end_s"]) == ("wait", pytest.approx(first["arrival_s"] + 30))


def test_one_scenario_can_be_shown_as_a_replan_of_another(cli, changed):
    later = changed(timetable=due(380), start={"time": 126, "position_m": 2000, "speed_kmh": 54})
    assert "Re-planned at 2000 m" in cli("plan", later, "--over", CHANGPING).out
    assert "does not pass" in cli("plan", later, "--over", CONFIG / "yizhuang.yaml").err


def test_names_reach_the_terminal_and_the_plot_as_text(cli, changed, tmp_path):
    names = ["西二旗", "[red]$x^$ <b>"]
    stations = [{"name": name, "position_m": 900 * i} for i, name in enumerate(names)]
    scenario = changed(
        line={"name": "$\\a$", "stations": stations, "speed_limits": [[0, 60]]},
        timetable=[{"at": names[0], "depart": 0}, {"at": names[1], "arrive": 90}],
        events=[],
    )
    assert names[1] in cli("plan", scenario, "--plot", tmp_path / "a.svg").out
    assert "[red]$x^$ &lt;b&gt;" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--slack", "ten"], "--slack: expected seconds"),
        (["--slack", "0,nan"], "--slack: expected seconds"),
        (["--slack", "-5"], "--slack: expected seconds"),
        (["--fastest", "--replan"], "do not go together"),
        (["--replan"], "none changes the schedule"),
        (["--plot", "plan.txt"], "must end in"),
        (["--csv", "level.yaml"], "also an input"),
    ],
)
def test_bad_flags_get_one_message(cli, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CONFIG / "level.yaml", tmp_path)
    refused = cli("plan", "level.yaml", *flags)
    assert (refused.status, refused.out) == (2, "")
    assert cause in refused.err


@pytest.mark.parametrize("compiled", [False, True])
def test_it_says_when_it_is_compiling(cli, monkeypatch, compiled):
    monkeypatch.setattr("advisor.planner.warmup.is_compiled", lambda: compiled)
    done = cli("plan", CHANGPING, "--json")
    assert ("Compiling" in done.err, done.json["status"]) == (not compiled, "on_time")


@pytest.mark.parametrize("case", ["changping-replan", "stgallen-windows", "yizhuang-line"])
def test_the_referee_finds_the_same_energy_in_the_csv(cli, shared, tmp_path, case):
    scenario, rows = shared(f"cases/{case}.yaml"), tmp_path / "plan.csv"
    energy = cli("plan", scenario, "--csv", rows, "--json").json["energy_kwh"]
    referee = [sys.executable, shared("tools/referee.py"), scenario, rows]
    verdict = json.loads(subprocess.run(referee, capture_output=True, check=False).stdout)
    assert (verdict["faults"], verdict["energy_kwh"]) == ([], pytest.approx(energy, rel=0.002))
