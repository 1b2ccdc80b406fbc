from statistics import geometric_mean

import pytest

from advisor.baselines.bench import race, suite
from advisor.baselines.bench.problems import PROBLEMS
from advisor.baselines.comparison import OURS, try_method
from advisor.baselines.journey import Journey
from advisor.formats.scenarios.load import load_scenario
from advisor.planner.route_planner import RoutePlanner
from advisor.planner.settings import PlannerSettings
from tests.support.files import CONFIG


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    monkeypatch.setattr(race, "ROUNDS", 1)


def test_bench_shows_progress_and_gives_the_geometric_mean_at_equal_accuracy(cli):
    finished = cli("bench", "--only", "LE", "--json")
    report = finished.json
    assert finished.status == 0
    assert "[1/4] metro leg" in finished.err
    assert [each["problem"] for each in report["problems"]] == ["metro leg", "level"]
    ratios = []
    for each in report["problems"]:
        ours, equal, tolerable = each["advisor"], each["ipopt"], each["ipopt_at_tolerance"]
        assert equal["gap_percent"] <= ours["gap_percent"] + 0.02
        assert tolerable["gap_percent"] <= max(0.2, equal["gap_percent"])
        assert tolerable["cells"] <= equal["cells"]
        ratios.append(equal["solve_ms"] / ours["solve_ms"])
    assert report["speedup_vs_ipopt"] == pytest.approx(geometric_mean(ratios))
    assert report["replans"][0]["problem"].startswith("Changping")

    usual, tenfold = report["sizes"]
    growth = tenfold["cells"] / usual["cells"]
    assert 7 < growth < 14
    assert tenfold["peak_memory_kb"] / usual["peak_memory_kb"] == pytest.approx(growth, rel=0.4)


def test_a_wasteful_plan_fails_the_benchmark_and_earns_ipopt_a_coarser_grid(cli, monkeypatch):
    timid = PlannerSettings(braking_margin=0.8)
    monkeypatch.setattr(race, "RoutePlanner", lambda scenario: RoutePlanner(scenario, timid))
    size = suite.measure_size(50, 6)
    monkeypatch.setattr(suite, "measure_size", lambda km, stops: size)
    finished = cli("bench", "--only", "level")
    assert finished.status == 1
    assert "FAILED: our plan for level" in finished.out
    row = next(line for line in finished.out.splitlines() if line.startswith("level")).split()
    assert row[5] == "10"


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
