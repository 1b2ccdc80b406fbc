"""Scores of simulated runs with real recorders' faults, against the simulator's own energy."""

import numpy as np
import pytest

from advisor.formats.logs.recorder import read_recording
from advisor.formats.logs.samples import integral
from advisor.formats.logs.stamps import Calendar
from advisor.formats.logs.straightening import Noise, _System
from advisor.formats.scenarios.load import load_scenario
from advisor.planner.planner import Planner
from tests.support import noisy, rides
from tests.support.noisy import Error, Faults

SMOOTH = Error(1.5, 1, True)


@pytest.fixture(scope="module")
def run():
    return rides.run()


def assert_true_to(run, score, rel=0.03):
    assert score.energy_kwh == pytest.approx(run.energy_kwh, rel=rel)
    assert (
        abs(score.saving_kwh - run.saving_kwh)
        <= score.saving_uncertainty_kwh
        < 0.1 * run.energy_kwh
    )


@pytest.mark.parametrize(
    "faults",
    [Faults(SMOOTH), Faults(Error(3, 30)), Faults(Error(3, 30), Error(1, 2, True))],
    ids=["smooth positions", "wandering positions", "smooth speeds"],
)
def test_the_score_is_true_at_any_rate(run, faults):
    spreads = []
    for seed in range(3):
        scores = [run.score(run.recorded(faults, rate, seed)) for rate in (10, 2.5, 0.5)]
        for score in scores:
            assert_true_to(run, score, rel=0.05)
        spreads.append(np.ptp([score.energy_kwh for score in scores]) / run.energy_kwh)
    # Noise can tip a slight change of force in or out; benchmarks/noisy_logs.py has how often.
    assert np.median(spreads) < 0.03 and max(spreads) < 0.05


def test_speeds_that_sway_are_shown_up_by_the_positions(run):
    samples = run.recorded(Faults(speed=Error()), 1)
    swaying = samples.speed * (1 + 0.02 * np.sin(samples.time / 3))
    assert_true_to(run, run.score(samples._replace(speed=swaying)), rel=0.015)


def test_a_driver_who_really_sways_is_charged_for_it(run):
    time, post, speed = run.recorded(Faults(speed=Error()), 1)
    sway = 0.02 * np.sin(time / 3) * speed
    post = post + np.append(0, np.cumsum(sway[1:] + sway[:-1]) / 2)
    assert run.score(noisy.Samples(time, post, speed + sway)).energy_kwh > 1.07 * run.energy_kwh


@pytest.mark.parametrize("below_kmh", [6, 26, 60])
@pytest.mark.parametrize("position", [Error(), SMOOTH], ids=["exact", "noisy"])
def test_a_speed_that_freezes_while_the_train_stands_is_not_believed(run, below_kmh, position):
    samples = run.recorded(Faults(position, Error()), 1)
    middle = np.abs(samples.position - 3600) < 400
    samples.speed[middle] = samples.speed[middle].clip(below_kmh / 3.6)
    score = run.score(samples)
    assert_true_to(run, score)
    assert len(score.runs) == 2 and "froze" in run.notes


def test_positions_that_are_refreshed_once_a_second_score_as_well(run):
    samples = run.recorded(Faults(SMOOTH), 5)
    held = samples.position[np.arange(len(samples.time)) // 5 * 5]
    assert_true_to(run, run.score(samples._replace(position=held)))


def test_a_phone_that_records_nothing_at_a_stop_still_shows_it(run):
    samples = run.recorded(Faults(SMOOTH), 1)
    moving = run.recorded(Faults(speed=Error()), 1).speed > 1
    score = run.score(samples.only(moving | (np.abs(samples.position - 3600) > 100)))
    assert_true_to(run, score)
    assert score.calls[0].delay_s == pytest.approx(0, abs=3)


def test_the_uncertainty_grows_as_the_log_gets_worse_until_no_saving_is_given(run):
    logged = [
        (Faults(), 1),
        (Faults(Error(5, 10)), 1),
        (Faults(), 1 / 40),
        (Faults(Error(30, 10)), 1),
    ]
    clean, rough, *bad = (run.score(run.recorded(*each)) for each in logged)
    assert 1.5 * clean.saving_uncertainty_kwh < rough.saving_uncertainty_kwh
    assert [(x.saving_kwh, x.optimum_kwh, x.saving_pct) for x in bad] == [(None,) * 3] * 2
    assert "none is given" in run.notes


def test_a_run_that_is_mostly_tunnel_is_left_out_of_the_saving(run):
    samples = run.recorded(Faults(), 1)
    score = run.score(samples.only(np.abs(samples.position - 6000) > 2000))
    assert [each.optimum_kwh is None for each in score.runs] == [False, True]
    assert "leaves out the run to 8,400 m" in run.notes


def test_a_train_that_could_not_have_made_the_run_gives_no_saving(run):
    slow = run.scenario.train.model_copy(update={"max_speed_kmh": 60})
    score = noisy.score(run.scenario.model_copy(update={"train": slow}), run.recorded(Faults(), 1))
    assert score.saving_kwh is None


def test_a_log_that_ends_under_way_is_held_against_a_run_that_ends_as_fast(run):
    best = Planner(run.scenario).plan().profile
    time = np.arange(best.time_s[0], best.time_s[0] + 100)
    speed = np.interp(time, best.time_s, best.speed_mps)
    score = run.score(noisy.Samples(time, integral(time, speed), speed))
    assert score.arrival_s is None and abs(score.saving_pct) < 1


def test_the_banded_solver_agrees_with_a_dense_one():
    random = np.random.default_rng(0)
    for count in (3, 4, 9, 40):
        time, variance = np.cumsum(random.uniform(0.5, 2, count)), random.uniform(0, 1, count - 2)
        own, shared, weight = noise = Noise(*(random.uniform(0.1, 1, count + n) for n in (0, 1, 0)))
        mixing = weight[:, None] * np.diff(np.diag(shared), axis=0)
        bends = np.diff(np.diff(np.eye(count), axis=0) / np.diff(time)[:, None], axis=0)
        dense = bends @ (np.diag(own**2) + mixing @ mixing.T) @ bends.T + np.diag(variance)
        sides = random.normal(size=(2, count - 2))
        assert _System(time, noise).solve(variance, sides) @ dense == pytest.approx(sides)


@pytest.mark.parametrize("name", ["positions-only", "speed-frozen"])
def test_the_reference_logs_score_as_their_clean_twins(shared, name):
    folder = shared(f"files/log-{name}")
    case = load_scenario(folder / "scenario.yaml")
    ours, clean = (
        noisy.score(case, read_recording(folder / file, case.line, (), Calendar()).samples)
        for file in ("input.csv", "twin.csv")
    )
    assert ours.energy_kwh == pytest.approx(clean.energy_kwh, rel=0.02)
    assert ours.saving_pct == pytest.approx(clean.saving_pct, abs=2)
    arrivals = [[call.arrival_s for call in each.calls] for each in (ours, clean)]
    assert arrivals[0] == pytest.approx(arrivals[1], abs=2)
