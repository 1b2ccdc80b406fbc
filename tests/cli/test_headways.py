import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from advisor.formats.scenarios.convert import to_yaml
from advisor.formats.scenarios.load import load_scenario
from advisor.model.line import Station
from advisor.model.timetable import Call
from tests.support.traffic import recount_kwh, short_line

ROOT = Path(__file__).resolve().parents[2]
YIZHUANG, PUBLISHED = ROOT / "config/yizhuang.yaml", ROOT / "config/network/published-headways.csv"
CASE_A = ("--trains", 100, "--span-s", 63_900, "--min-s", 120, "--max-s", 660)
FEW = ("--trains", 4, "--span-s", 300, "--effort", 0.01)


def written(folder, scenario):
    path = folder / "line.yaml"
    path.write_text(
        to_yaml({key: getattr(scenario, key) for key in ("train", "line", "timetable")})
    )
    return path


@pytest.fixture
def line(tmp_path):
    return written(tmp_path, short_line())


def test_a_day_on_the_real_line_reuses_half_as_much_again_as_the_published_one(
    cli, shared, tmp_path
):
    case = shared("cases/yizhuang-line.yaml")
    found = cli("headways", case, *CASE_A, "--regen-efficiency", 0.95, "--json").json
    published = cli("headways", case, "--evaluate", shared("data/published-headways.csv"), "--json")
    headways = found["headways_s"]
    assert (len(headways), sum(headways)) == (99, 63_900)
    assert min(headways) >= 120 and max(headways) <= 660
    assert published.json["reused_kwh"] == pytest.approx(990, rel=0.02)
    assert found["reused_kwh"] > 1.6 * published.json["reused_kwh"]
    cli("plan", case, "--csv", tmp_path / "plan.csv")
    time, kmh, kn = np.loadtxt(
        tmp_path / "plan.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3)
    ).T
    recount = recount_kwh(time, kmh / 3.6, kn * 1e3, np.cumsum([0, *headways]), 0.95)
    assert found["reused_kwh"] == pytest.approx(recount, rel=0.01)


def test_peaks_get_their_own_bounds_and_a_chosen_number_of_trains(cli):
    flags = ("--trains", 30, "--span-s", 7500, "--min-s", 300, "--period", "1800-3600:120-150")
    found = cli("headways", YIZHUANG, *flags, "--effort", 0.03, "--json").json
    leaves = np.cumsum([0, *found["headways_s"]])
    for time, headway in zip(leaves, found["headways_s"], strict=False):
        assert 120 <= headway <= 150 if 1800 <= time < 3600 else headway >= 300
    assert [period["trains"] for period in found["periods"]] == np.histogram(
        leaves[:-1], [0, 1800, 3600, 7500]
    )[0].tolist()
    assert found["reused_kwh"] > 1.05 * found["even"]["reused_kwh"]


def test_the_files_written_load_again_and_give_the_same_runs(cli, line, tmp_path):
    day, headways, plot = (tmp_path / name for name in ("day.csv", "headways.csv", "day.svg"))
    outputs = ("-o", day, "--csv", headways, "--plot", plot)
    flags = ("--section-at", "C", "--section-at", 3000, "--json")
    found = cli("headways", line, *FEW, *outputs, *flags, "--dwell-s", "15-30").json
    assert (
        cli("headways", line, "--evaluate", headways, *flags).json["reused_kwh"]
        == found["reused_kwh"]
    )
    assert sum(found["reused_kwh_by_section"]) == pytest.approx(found["reused_kwh"], abs=0.01)
    plan = cli("plan", line, "--timetable", f"{day}#T4", "--json").json
    assert (plan["status"], plan["start_s"]) == ("on_time", 300)
    dwells = [leg["departure_s"] - leg["arrival_s"] for leg in plan["legs"][:-1]]
    assert dwells == pytest.approx(found["varied_dwells"]["dwells_s"][3], abs=0.1)
    assert all(word in plot.read_text() for word in ("drawn", "offered", "reused", "braking"))


def test_a_name_like_a_formula_and_a_passing_point_survive_the_timetable(cli, tmp_path):
    base = short_line()
    stations = (*base.line.stations[:-1], Station(name="=1+1", position_m=4000))
    first, *middle, last = base.timetable
    calls = (
        first,
        Call(position_m=400, passes=(None, 45)),
        *middle,
        last.model_copy(update={"at": "=1+1"}),
    )
    line = written(
        tmp_path,
        base.model_copy(
            update={"line": base.line.model_copy(update={"stations": stations}), "timetable": calls}
        ),
    )
    assert cli("headways", line, *FEW, "-o", tmp_path / "day.csv").status == 0
    with (tmp_path / "day.csv").open() as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    loaded = load_scenario(line, timetable=f"{tmp_path / 'day.csv'}#T1")
    assert [call.post(loaded.line) for call in loaded.timetable] == [0, 400, 900, 2000, 2800, 4000]
    assert not loaded.timetable[1].is_stop


def test_given_headways_that_break_a_rule_are_scored_with_a_note(cli, caplog):
    done = cli("headways", YIZHUANG, "--evaluate", PUBLISHED, "--max-s", 650)
    assert (done.status, "Given" in done.out) == (0, True)
    assert "headway 1 is 656 s, outside 0 to 650 s" in caplog.text


def test_the_first_use_does_not_wait_for_the_compiler(line, tmp_path, cli):
    command = [sys.executable, "-m", "advisor", "headways", line, *map(str, FEW), "--json"]
    cold = os.environ | {"ADVISOR_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(command, cwd=ROOT, env=cold, capture_output=True, text=True, check=True)
    assert (done.stderr, list(tmp_path.rglob("*.kernel"))) == ("", [])
    warm = cli("headways", line, *FEW, "--json").json
    assert json.loads(done.stdout)["reused_kwh"] == pytest.approx(warm["reused_kwh"], rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "give --trains and --span-s"),
        ((*FEW, "--period", "100-50:10-20"), "--period: expected"),
        ((*FEW, "--period", "0-200:50-99", "--period", "100-300:50-99"), "overlap"),
        ((*FEW, "--period", "0-400:50-99"), "ends after the span"),
        ((*FEW, "--dwell-s", "30-20"), "--dwell-s: expected"),
        ((*FEW, "--dwell-s", "25-40"), "dwell at B is 20.0 s, outside"),
        ((*FEW, "--section-at", "Z"), "no station 'Z'"),
        ((*FEW, "--section-at", "9000"), "not within the trip"),
        ((*FEW, "--regen-efficiency", "nan"), "--regen-efficiency"),
        ((*FEW, "--max-s", 60), "too few"),
    ],
)
def test_bad_flags_are_named(cli, line, flags, cause):
    done = cli("headways", line, *flags)
    assert (done.status, cause in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("headway_s\n100\nsoon\n", "row 3, column 'headway_s': 'soon' is not a number"),
        ("headway_s\n100\n-5\n", "row 3"),
        ("headway_s\n100\n10\n", "headway 2 is 10 s, but trains need"),
        ("headway_s\n", "expected 1 to"),
        ("headway_s\n1e9\n", "add up to more than"),
    ],
)
def test_bad_headways_are_named(cli, line, tmp_path, text, cause):
    (tmp_path / "headways.csv").write_text(text)
    done = cli("headways", line, "--evaluate", tmp_path / "headways.csv")
    assert (done.status, cause in done.err) == (2, True), done.err


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?", "####"])
def test_a_spreadsheets_error_among_the_headways_is_not_taken_for_a_comment(cli, tmp_path, error):
    (tmp_path / "given.csv").write_text(f"# Mondays\nheadway_s\n300\n{error}\n320\n")
    finished = cli("headways", YIZHUANG, "--evaluate", tmp_path / "given.csv")
    assert finished.status == 2
    assert "row 4" in finished.err


def test_reuse_is_reported_for_the_usual_scatters_and_the_one_chosen_for(cli, line):
    found = cli("headways", line, *FEW, "--scatter-s", 7, "--json").json
    chosen, even = (
        {each["scatter_s"]: each["reused_kwh"] for each in day["scattered"]}
        for day in (found, found["even"])
    )
    assert list(chosen) == [5, 7, 10]
    assert chosen[7] > even[7]
