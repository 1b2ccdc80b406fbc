"""Runs whose answers can be worked out on paper."""

import math

import pytest
from pytest import approx

from advisor import Mode, Planner
from tests.support.scenarios import scenario

INERTIA = 210_000
SIMPLE = {
    "resistance": {"a_kn": 0, "b_kn_per_mps": 0, "c_kn_per_mps2": 0},
    "traction": {"max_force_kn": 210, "efficiency": 0.9},  # 1 m/s²
    "electric_brake": {"max_force_kn": 105, "efficiency": 0},  # 0.5 m/s²
}


def due(arrive, metres=3000):
    return [{"position_m": 0, "depart": 0}, {"position_m": metres, "arrive": arrive}]


def test_the_fastest_run_at_constant_forces_is_a_trapezium():
    plan = Planner(scenario(train=SIMPLE)).plan(fastest=True)
    top = 80 / 3.6
    assert plan.arrival_s == approx(3000 / top + top / 2 + top / 1, abs=1e-3)
    assert [phase.mode for phase in plan.phases] == [Mode.ACCELERATE, Mode.CRUISE, Mode.BRAKE]
    assert plan.phases[0].to_m == approx(top**2 / 2, abs=0.1)


def test_the_fastest_run_at_constant_power_follows_the_cube_law():
    train = SIMPLE | {"traction": {"max_force_kn": 210, "max_power_kw": 1050}}
    plan = Planner(scenario(train=train)).plan(fastest=True)
    # 5 m/s after 5 s and 12.5 m; from there v² grows with time and v³ with distance.
    speed = (5**3 + 3 * 5 * (400 - 12.5)) ** (1 / 3)
    assert plan.speed_at(400) == approx(speed, rel=2e-4)
    assert plan.time_at(400) == approx(5 + (speed**2 - 5**2) / (2 * 5), abs=0.01)


@pytest.mark.parametrize("seconds", [175, 200, 300, 700])
def test_without_resistance_the_best_run_buys_the_least_speed_that_is_on_time(seconds):
    plan = Planner(scenario(due(seconds), SIMPLE)).plan()
    speed = (seconds - math.sqrt(seconds**2 - 4 * 1.5 * 3000)) / (2 * 1.5)  # T = L/v + 1.5 v
    assert plan.energy_kwh == approx(INERTIA * speed**2 / 2 / 0.9 / 3.6e6, rel=1e-3)
    assert plan.arrival_s == approx(seconds, abs=0.02)


def test_a_long_level_run_obeys_pontryagins_conditions():
    """Hold V, coast, and brake from U = V - φ(V)/φ'(V), where φ(v) = v·R(v) (Howlett, 2000)."""
    train = {"electric_brake": {"max_force_kn": 200, "efficiency": 0}}
    plan = Planner(scenario(due(1600, 30_000), train)).plan()
    modes = [Mode.ACCELERATE, Mode.CRUISE, Mode.COAST, Mode.BRAKE]
    assert [phase.mode for phase in plan.phases] == modes
    v = plan.speed_at(10_000)
    resistance, slope = 3000 + 50 * v + 8 * v**2, 50 + 16 * v
    braking_from = v - v * resistance / (resistance + v * slope)
    assert plan.phases[-1].start_mps == approx(braking_from, rel=0.02)
    assert plan.legs[0].price_kwh_per_s == approx(v**2 * slope / 0.9 / 3.6e6, rel=0.005)


def test_the_price_of_a_second_is_what_one_more_saves():
    sooner, plan, later = (Planner(scenario(due(seconds))).plan() for seconds in (197, 200, 203))
    saved = (sooner.energy_kwh - later.energy_kwh) / 6
    assert plan.legs[0].price_kwh_per_s == approx(saved, rel=0.02)


def test_with_auxiliaries_the_train_arrives_when_a_second_saves_what_it_costs():
    plan = Planner(scenario(due([None, 900]), {"auxiliary_kw": 150})).plan()
    assert 200 < plan.arrival_s < 400
    assert plan.legs[0].price_kwh_per_s == approx(150 / 3600, rel=0.01)
