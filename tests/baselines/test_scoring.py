import importlib.util
import subprocess
import sys

import numpy as np
import pytest

from advisor.baselines.comparison import try_method
from advisor.baselines.journey import Journey, Run
from advisor.baselines.scoring import score
from advisor.formats.scenarios.load import load_scenario

KINETIC_KWH = 0.5 * 100e3 * 20**2 / 3.6e6


def run(*points, waits=()):
    distance, speed = np.array(points, float).T
    return Run(distance, speed, np.array([dict(waits).get(at, 0.0) for at in distance]))


TRAPEZIUM = run((0, 0), (200, 20), (800, 20), (1000, 0))


def test_a_run_worked_out_by_hand_gets_its_time_and_energy(ideal):
    result = score(ideal(), TRAPEZIUM)
    assert result.keeps_rules
    assert result.arrival_s == pytest.approx(70)
    assert result.energy_kwh == pytest.approx(KINETIC_KWH)


def test_only_the_electric_share_of_braking_comes_back(ideal):
    train = {
        "traction": {"max_force_kn": 100, "efficiency": 0.8},
        "electric_brake": {"max_force_kn": 40, "efficiency": 0.5},
        "friction_brake": {"max_force_kn": 60},
        "auxiliary_kw": 36,
    }
    result = score(ideal(train=train), TRAPEZIUM)
    assert result.energy_kwh == pytest.approx(KINETIC_KWH * (1 / 0.8 - 0.4 * 0.5) + 0.7)


@pytest.mark.parametrize(("way", "gradient_counts"), [(1, 1), (-1, -1)])
def test_gradients_change_sign_with_direction_but_curves_and_tunnels_do_not(
    ideal, way, gradient_counts
):
    first, last = sorted((300 * way, 700 * way))
    line = {
        name: [[-2000, 0], [first, value], [last, 0]]
        for name, value in (("gradients", 1), ("curves", 300), ("tunnels", 0.01))
    }
    result = score(ideal({"position_m": 1000 * way, "arrive": 70}, line=line), TRAPEZIUM)
    newtons = 100e3 * 9.81 * (gradient_counts * 0.001 + 0.6 / 300) + 10 * 20**2
    assert result.energy_kwh == pytest.approx(KINETIC_KWH + newtons * 400 / 3.6e6)


@pytest.mark.parametrize(
    ("parts", "fault"),
    [
        ({"train": {"traction": {"max_force_kn": 99}}}, "too much traction"),
        ({"train": {"traction": {"max_force_kn": 100, "max_power_kw": 1850}}}, "too much traction"),
        ({"train": {"electric_brake": {"max_force_kn": 99}}}, "too much braking"),
        ({"train": {"max_acceleration_mps2": 0.99}}, "too much acceleration"),
        ({"train": {"max_deceleration_mps2": 0.99}}, "too much deceleration"),
        ({"line": {"speed_limits": [[0, 144], [500, 71], [501, 144]]}}, "1.0 km/h over"),
        ({"train": {"length_m": 150}, "line": {"speed_limits": [[0, 54], [100, 144]]}}, "18.0 km"),
        ({"speed_restrictions": [{"from_m": 400, "to_m": 450, "speed_kmh": 60}]}, "12.0 km/h"),
        ({"start": {"time": 0, "position_m": 0, "speed_kmh": 5}}, "wrong place or speed"),
    ],
)
def test_each_broken_limit_is_named(ideal, parts, fault):
    (found,) = score(ideal(**parts), TRAPEZIUM).broken_limits
    assert fault in found


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        ({"position_m": 500, "pass": [None, 34]}, "1.0 s late at 500 m"),
        ({"position_m": 50, "pass": [12, None]}, "2.0 s early at 50 m"),
        ({"position_m": 500, "pass": [0, 99], "max_speed_kmh": 70}, "the wrong speed at 500 m"),
        ({"position_m": 500}, "does not stop at 500 m"),
    ],
)
def test_each_call_on_the_way_is_checked(ideal, call, fault):
    result = score(ideal(call, {"position_m": 1000, "arrive": 70}), TRAPEZIUM)
    assert result.broken_limits + result.missed_times == (fault,)


def test_a_stop_lasts_for_its_dwell_and_until_its_departure(ideal):
    def missed(wait, **stop):
        twice = run((0, 0), (200, 20), (400, 0), (600, 20), (800, 0), waits={400: wait})
        return score(ideal({"position_m": 400, **stop}, {"position_m": 800}), twice).missed_times

    assert missed(20, min_dwell_s=20, depart=60) == ()
    assert missed(20, min_dwell_s=25) == ("leaves 400 m 5.0 s too soon",)
    assert missed(20, depart=63) == ("leaves 400 m 3.0 s too soon",)


def test_a_run_cannot_cheat_by_ending_short_or_waiting_at_speed(ideal):
    short = run((0, 0), (200, 20), (700, 20), (900, 0))
    assert "does not stop at 1000 m" in score(ideal(), short).broken_limits
    frozen = TRAPEZIUM._replace(wait=np.array([0, 5.0, 0, 0]))
    assert "waits while moving" in score(ideal(), frozen).broken_limits


def test_the_scorer_loads_nothing_of_the_planner():
    code = "import sys, advisor.baselines.scoring; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "advisor.baselines.scoring" in loaded
    assert "advisor.planner" not in loaded


@pytest.mark.parametrize("case", ["changping-replan", "yizhuang-a6-a8", "zurich-s-bahn"])
def test_the_scorer_agrees_with_the_reference_referee(shared, case):
    spec = importlib.util.spec_from_file_location("referee", shared("tools/referee.py"))
    referee = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(referee)
    file = shared(f"cases/{case}.yaml")
    journey = Journey.of(load_scenario(file))
    _, _, driven, ours, _ = try_method("four-phases", journey, 0, False)
    rows = np.repeat(np.arange(len(driven.wait)), 1 + (driven.wait > 0))
    clock = driven.arrivals(journey.time)[rows]
    clock[1:] += np.where(np.diff(rows) == 0, driven.wait[rows[1:]], 0)
    posts = journey.track.way.post(driven.distance[rows])
    theirs = referee.judge(referee.Scenario(file), clock, posts, 3.6 * driven.speed[rows])
    assert theirs["faults"] == []
    assert ours.keeps_rules
    assert ours.energy_kwh == pytest.approx(theirs["energy_kwh"], rel=5e-4)
    assert ours.arrival_s == pytest.approx(theirs["arrival_s"], abs=0.01)
