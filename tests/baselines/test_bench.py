import shutil
from statistics import geometric_mean

import pytest

from advisor import Planner
from advisor.baselines.bench import growth, peers, race
from advisor.baselines.bench.problems import PROBLEMS
from advisor.baselines.comparison import OURS, try_method
from advisor.baselines.driving import Driver
from advisor.baselines.journey import Journey
from advisor.baselines.methods.fatrop import Stages
from advisor.baselines.methods.ipopt import Transcription
from advisor.baselines.methods.ours import run_of
from advisor.baselines.scoring import score
from advisor.baselines.timing import by_turns_ms
from advisor.formats.scenarios.load import load_scenario
from advisor.model.scenario import Scenario
from advisor.planner.route_planner import RoutePlanner
from advisor.planner.settings import PlannerSettings
from tests.support.files import CONFIG
from tests.support.judge import judge


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    monkeypatch.setattr(race, "TURNS", 1)
    monkeypatch.setattr(peers, "TUNINGS", peers.TUNINGS[:2])


def test_bench_shows_progress_and_gives_the_geometric_mean_at_equal_accuracy(cli):
    finished = cli("bench", "--only", "LE", "--json")
    report = finished.json
    assert finished.status == 0
    assert "[1/4] metro leg" in finished.err
    assert [each["problem"] for each in report["problems"]] == ["metro leg", "level"]
    ratios = {"ipopt": [], "fatrop": []}
    for each in report["problems"]:
        ours, equal, tolerable = each["advisor"], each["ipopt"], each["ipopt_at_tolerance"]
        assert tolerable["gap_percent"] <= max(0.2, equal["gap_percent"])
        assert tolerable["cells"] <= equal["cells"]
        for peer, found in ratios.items():
            assert each[peer]["gap_percent"] <= ours["gap_percent"] + 0.02
            found.append(each[peer]["solve_ms"] / each[peer]["our_ms"])
    for peer, found in ratios.items():
        assert report[f"speedup_vs_{peer}"] == pytest.approx(geometric_mean(found))
    assert report["fatrop_compiled"] == bool(shutil.which("cc"))
    assert report["replans"][0]["problem"].startswith("Changping")

    usual, tenfold = report["sizes"]
    growth = tenfold["cells"] / usual["cells"]
    assert 7 < growth < 14
    assert tenfold["peak_memory_kb"] / usual["peak_memory_kb"] == pytest.approx(growth, rel=0.4)


def test_a_wasteful_plan_fails_the_benchmark_and_earns_ipopt_a_coarser_grid(cli, monkeypatch):
    timid = PlannerSettings(braking_margin=0.8)
    monkeypatch.setattr(race, "RoutePlanner", lambda scenario: RoutePlanner(scenario, timid))
    monkeypatch.setattr(growth, "SIZES", [(30, 3)] * 2)
    monkeypatch.setenv("PATH", "")
    finished = cli("bench", "--only", "level")
    assert finished.status == 1
    assert "FAILED: our plan for level" in finished.out
    rows = [line.split() for line in finished.out.splitlines() if line.startswith("level")]
    assert rows[1][1] == rows[2][1] == "10"
    assert "not compiled to C" in finished.out


def test_by_turns_no_side_is_called_twice_running():
    calls = []
    assert len(by_turns_ms([lambda: calls.append("a"), lambda: calls.append("b")], 3)) == 2
    assert "".join(calls) == "abababab"


@pytest.mark.parametrize(("name", "cells"), [("regional, windows", 150), ("full physics", 70)])
def test_fatrop_and_ipopt_find_the_same_run_on_the_same_grid(name, cells):
    driver = Driver(Journey.of(PROBLEMS[name]()))
    programs = [kind(driver, cells) for kind in (Transcription, Stages)]
    ipopt, fatrop = (each.run(each.solve()) for each in programs)
    assert fatrop.speed == pytest.approx(ipopt.speed, abs=0.05)
    assert fatrop.wait == pytest.approx(ipopt.wait, abs=0.05)


def test_the_scorer_knows_the_full_physics():
    full = PROBLEMS["full physics"]()
    plan = RoutePlanner(full).plan()
    scored = score(Journey.of(full), run_of(plan))
    assert scored.energy_kwh == pytest.approx(judge(full, Planner(full).plan()).energy_kwh, 1e-3)

    def faults(part, key, value):
        data = full.model_dump()
        (data[part] if part else data)[key] = value
        return " ".join(score(Journey.of(Scenario(**data)), run_of(plan)).broken_limits)

    assert scored.keeps_rules
    assert "traction" in faults("line", "neutral_sections", [(100, 200)])
    assert "traction" in faults(None, "adhesion", 0.04)
    assert "protection" in faults("train", "protection", {"deceleration_mps2": 0.05, "lead_s": 60})


def test_an_unknown_problem_is_refused_with_the_known_ones(cli):
    finished = cli("bench", "--only", "tram")
    assert finished.status == 2
    assert "freight" in finished.err


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_problem_is_the_same_each_time_and_can_be_met(name):
    assert PROBLEMS[name]() == PROBLEMS[name]()
    assert try_method(OURS, Journey.of(PROBLEMS[name]()), 0, False).score.keeps_rules


@pytest.mark.parametrize("name", ["level", "Changping"])
def test_the_published_problems_are_those_of_the_examples(name):
    packaged, example = PROBLEMS[name](), load_scenario(CONFIG / f"{name.lower()}.yaml")
    assert RoutePlanner(packaged).plan().energy_kwh == pytest.approx(
        RoutePlanner(example).plan().energy_kwh
    )


def test_both_windows_of_the_regional_problem_bind():
    legs = RoutePlanner(scenario := PROBLEMS["regional, windows"]()).plan().legs
    slot, signal = (leg for leg in legs if not leg.is_stop)
    assert slot.arrival_s == pytest.approx(scenario.timetable[slot.call].latest, abs=0.1)
    assert signal.arrival_s == pytest.approx(scenario.timetable[signal.call].earliest, abs=0.1)
