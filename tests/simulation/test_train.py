"""The simulated train against closed forms, and its unadvised drivers against the planner."""

import math
from itertools import pairwise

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


def rolling(kmh, train=None, line=None, **rest):
    free = {"resistance": {"a_kn": 0, "b_kn_per_mps": 0, "c_kn_per_mps2": 0}}
    start = {"time": 0, "position_m": 0, "speed_kmh": kmh}
    return SimulatedTrain(scenario(train=free | (train or {}), line=line, start=start, **rest))


def test_a_long_train_trades_speed_for_the_height_of_its_middle():
    train = rolling(
        72, {"length_m": 600, "distributed_mass": True}, {"gradients": [[0, 0], [100, 20]]}
    )
    while train.distance < 400:
        train.move(0.0, STEP)
    height = 0.02 * (train.distance - 100) ** 2 / 2 / 600
    assert 1.05 * (20**2 - train.speed**2) / 2 == pytest.approx(9.81 * height, rel=1e-3)


def test_a_brake_that_builds_up_stops_the_train_as_the_closed_form_says():
    train, rate = rolling(72, {"brake_build_up_s": 6}), 200 / 210
    while train.speed > 0:
        train.move(-math.inf, STEP)
    assert train.distance == pytest.approx(20**2 / (2 * rate) + 20 * 3 - rate * 36 / 24, abs=1.1)


def test_without_supply_or_grip_the_motors_give_less():
    gap = {"neutral_sections": [[5, 500]]}
    dead = rolling(36, {"friction_brake": {"max_force_kn": 90}}, gap)
    dead.move_head(10)
    assert (dead.within_reach(math.inf), dead.within_reach(-math.inf)) == (0, -90_000)
    dead.move(-50_000, STEP)
    assert dead.energy == 0
    slipping = rolling(36, {"adhesive_mass_t": 50}, adhesion=0.1)
    assert slipping.within_reach(math.inf) == -slipping.within_reach(-math.inf) == 4905 * 10


@pytest.mark.parametrize(("kn", "kw"), [(50, 500 + 60), (-50, -500 + 60), (-1, 0), (0, 0)])
def test_a_map_of_losses_adds_to_what_is_drawn_and_takes_from_what_comes_back(kn, kw):
    table = {"speeds_kmh": [0, 72], "forces_kn": [0, 100], "rows": [[10, 30], [80, 120]]}
    drive = {"max_force_kn": 200, "losses_kw": table}
    train = rolling(36, {"traction": drive, "electric_brake": drive})
    train.move(1000.0 * kn, 0.001)
    assert train.energy == pytest.approx(kw, abs=0.1)


def test_an_event_makes_the_rails_slippery_for_the_train_and_the_advisor_alike():
    calls = [{"at": "A", "depart": 0}, {"at": "B", "arrive": 200}]
    run, _ = simulate(scenario(calls, events=[{"position_m": 600, "adhesion": 0.03}]))
    slowing = [(a.speed_kmh - b.speed_kmh) / 3.6 / 0.5 for a, b in pairwise(run.samples)]
    assert (max(slowing) < 0.33, abs(run.stop_error_m) < 1) == (True, True)
