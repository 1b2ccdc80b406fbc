"""The simulated train against closed forms, and its unadvised drivers against the planner."""

import math

import pytest

from advisor import Planner
from advisor.simulation.loop import compare_unadvised, simulate
from advisor.simulation.train import STEP, SimulatedTrain
from tests.support.loops import with_events
from tests.support.scenarios import scenario

HILLY = {"gradients": [[0, 10], [1000, -15]], "speed_limits": [[0, 80], [1500, 50], [1800, 80]]}


def test_under_air_drag_alone_speed_falls_as_the_closed_form_says():
    drag = {"resistance": {"a_kn": 0, "b_kn_per_mps": 0, "c_kn_per_mps2": 0.05}}
    train = SimulatedTrain(
        scenario(train=drag, start={"time": 0, "position_m": 0, "speed_kmh": 72})
    )
    for _ in range(1000):
        train.move(0.0, STEP)
    k = 50 / 210_000
    assert train.speed == pytest.approx(20 / (1 + 20 * k * 100), rel=1e-5)
    assert train.distance == pytest.approx(math.log(1 + 20 * k * 100) / k, rel=1e-5)


def test_with_no_resistance_traction_energy_is_what_the_train_has_gained():
    free = {"resistance": {"a_kn": 0, "b_kn_per_mps": 0, "c_kn_per_mps2": 0}}
    train = SimulatedTrain(scenario(train=free, line={"gradients": [[0, 20]]}))
    for _ in range(200):
        train.move(math.inf, STEP)
    gained = 210_000 * train.speed**2 / 2 + 200_000 * 9.81 * 0.02 * train.distance
    assert 0.9 * train.energy == pytest.approx(gained, rel=1e-6)


def test_flat_out_is_the_shortest_run_and_steady_is_on_time_and_both_cost_more():
    journey = scenario(train={"length_m": 100}, line=HILLY)
    advised, _ = simulate(journey)
    flat_out, steady = compare_unadvised(journey, advised)
    assert flat_out.arrival_s == pytest.approx(
        Planner(journey).plan(fastest=True).arrival_s, abs=0.5
    )
    assert abs(steady.delay_s) < 1
    assert max(flat_out.overspeed_kmh, steady.overspeed_kmh) < 1e-6
    assert advised.energy_kwh < steady.energy_kwh < flat_out.energy_kwh


def test_a_seed_fixes_the_human_and_the_sensors():
    noisy = with_events(scenario(), {"sensor": {"speed_noise_kmh": 0.3}})
    first, again, other = (simulate(noisy, "human", seed)[0] for seed in (1, 1, 2))
    assert first == again != other


def test_a_train_that_cannot_go_on_is_given_up():
    run, _ = simulate(scenario(line={"gradients": [[0, 0], [500, 140]]}), "literal")
    assert (run.completed, run.delay_s) == (False, None)
