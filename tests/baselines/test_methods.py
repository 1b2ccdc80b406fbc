from random import Random

import numpy as np
import pytest

from advisor.baselines.comparison import METHODS, OURS, Refusal, try_method
from advisor.baselines.methods import ant_colony, speed_sequence

RESISTED = {
    "resistance": {"a_kn": 2, "b_kn_per_mps": 0.05, "c_kn_per_mps2": 0.01},
    "traction": {"max_force_kn": 110, "max_power_kw": 1200, "efficiency": 0.9},
    "electric_brake": {"max_force_kn": 100, "efficiency": 0.6},
}


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(ant_colony, "ROUNDS", 0)
    monkeypatch.setattr(speed_sequence, "GENERATIONS", 0)


def scored(method, journey, replan=False):
    return try_method(method, journey, 0, replan).score


@pytest.mark.parametrize("method", METHODS)
def test_every_method_comes_near_an_optimum_known_in_closed_form(ideal, method):
    """With nothing to resist it, the train need only reach 20 m/s."""
    result = scored(method, ideal())
    least = 0.5 * 100e3 * 20**2 / 3.6e6
    assert result.keeps_rules
    assert result.arrival_s == pytest.approx(70, abs=0.1)
    assert 0.995 * least < result.energy_kwh < (1.03 if method == "ant-colony" else 1.01) * least


@pytest.mark.parametrize("seed", range(3))
def test_no_method_beats_our_planner_on_a_random_hilly_journey(ideal, seed):
    chance, way = Random(seed), (-1) ** seed
    line = {
        "gradients": [[post, chance.uniform(-15, 15)] for post in range(-3000, 3000, 450)],
        "speed_limits": [[post, chance.choice([70, 90])] for post in range(-3000, 3000, 800)],
    }
    journey = ideal(
        {"position_m": way * chance.randrange(800, 1600), "min_dwell_s": 20},
        {"position_m": way * 2400, "arrive": chance.randrange(215, 260)},
        train={**RESISTED, "length_m": 80, "auxiliary_kw": 30},
        line=line,
    )
    ours = scored(OURS, journey)
    assert ours.keeps_rules
    for method, worst in (
        ("cruise-only", 0.5),
        ("four-phases", 0.15),
        ("speed-sequence", 0.15),
        ("ant-colony", 0.15),
        ("dynamic-programming", 0.005),
        ("milp", 0.03),
        ("ipopt", 0.001),
    ):
        theirs = scored(method, journey)
        assert theirs.keeps_rules, method
        assert -0.002 < theirs.gap_to(ours) < worst, method


@pytest.mark.parametrize("method", ["speed-sequence", "ant-colony"])
def test_a_seed_gives_the_same_run_and_another_seed_another(ideal, monkeypatch, method):
    monkeypatch.setattr(ant_colony, "LEAST_ROUNDS", 3)
    monkeypatch.setattr(speed_sequence, "LEAST_GENERATIONS", 3)
    journey = ideal({"position_m": 3000, "arrive": 190}, train=RESISTED)
    first, again, other = (try_method(method, journey, seed, False).run for seed in (1, 1, 2))
    assert np.array_equal(first.speed, again.speed)
    assert not np.array_equal(first.speed, other.speed)


def test_the_programs_keep_a_passing_window_and_the_others_say_that_they_cannot(ideal):
    calls = {"position_m": 500, "pass": [55, None]}, {"position_m": 1200, "arrive": 110}
    for method in METHODS:
        outcome = try_method(method, ideal(*calls, train=RESISTED), 0, False)
        if method in (OURS, "milp", "ipopt"):
            assert outcome.score.keeps_rules
        else:
            assert "passing point" in outcome.reason


@pytest.mark.parametrize("method", ["milp", "ipopt"])
def test_the_programs_follow_a_tabulated_traction_curve(ideal, method):
    curve = {"curve_kmh_kn": [[0, 110], [30, 110], [50, 70], [100, 35]]}
    journey = ideal({"position_m": 1000, "arrive": 80}, train={**RESISTED, "traction": curve})
    result = scored(method, journey)
    assert result.keeps_rules
    assert abs(result.gap_to(scored(OURS, journey))) < (0.002 if method == "ipopt" else 0.03)


def test_with_too_little_time_a_method_is_late_or_says_that_it_has_no_run(ideal):
    journey = ideal({"position_m": 1000, "arrive": 60})
    assert scored("cruise-only", journey).missed_times == ("3.2 s late at 1000 m",)
    assert isinstance(try_method("milp", journey, 0, False), Refusal)
    assert isinstance(try_method("ipopt", journey, 0, False), Refusal)


def test_cruise_only_picks_a_new_speed_after_a_schedule_change(ideal):
    """From 400 m at 30 s and 20 m/s: 10 s to slow to 10 m/s, 400 m at that, 10 s to stop."""
    change = {"position_m": 400, "timetable": [{"position_m": 1000, "arrive": 90}]}
    result = try_method("cruise-only", ideal(events=[change]), 0, True)
    assert result.score.keeps_rules
    assert result.run.speed_at(np.array([300, 700])) == pytest.approx([20, 10], abs=0.01)


def test_a_restriction_binds_only_from_where_the_train_hears_of_it(ideal):
    zones = [{"from_m": post, "to_m": post + 50, "speed_kmh": 36} for post in (200, 700)]
    later = [{"position_m": 1000, "arrive": 85}]
    journey = ideal(events=[{"time": 30, "speed_restrictions": zones, "timetable": later}])
    result = try_method("four-phases", journey, 0, True)
    assert result.score.keeps_rules
    assert result.run.speed_at(np.array([225, 725])) == pytest.approx([20, 10], abs=0.05)


@pytest.mark.parametrize("method", [OURS, "cruise-only", "ipopt"])
def test_a_change_heard_at_a_stop_does_not_cut_the_dwell_short(ideal, method):
    calls = {"position_m": 400, "arrive": 50, "min_dwell_s": 20}, {"position_m": 800, "arrive": 130}
    change = {"time": 55, "timetable": [{"position_m": 800, "arrive": 115}]}
    result = try_method(
        method, ideal(*calls, train=RESISTED | {"mass_t": 80}, events=[change]), 0, True
    )
    assert result.score.keeps_rules
    assert result.score.arrival_s == pytest.approx(115, abs=0.1)
    assert result.run.wait.sum() == pytest.approx(20, abs=0.1)
