from itertools import pairwise

import numpy as np
import pytest

from advisor.network.disturbances import Odds, Policy, Simulator
from advisor.network.headways import repeated
from advisor.network.movement import join
from advisor.network.separation import Separation
from advisor.network.trips import LegPlanner
from tests.support.traffic import short_trip, spare_metres

TRAINS, LEGS = 4, 4


@pytest.fixture(scope="module")
def trips():
    return repeated(short_trip(), 70 * np.arange(TRAINS))


@pytest.fixture(scope="module")
def simulator(trips):
    return Simulator(trips, LegPlanner(trips[0].scenario), Separation(100), early_s=10)


def test_delays_come_with_the_stated_odds():
    delays = Odds().draw(np.random.default_rng(0), (100_000,))
    shares = [np.mean(delays == 0), np.mean((delays > 0) & (delays < 10)), np.mean(delays >= 10)]
    assert shares == pytest.approx([0.7, 0.2, 0.1], abs=0.005)
    assert delays.max() == 120


def test_with_no_delays_trains_keep_the_timetable_and_its_energy(simulator, trips):
    trial = simulator.trial(Odds(0, 0), days=30, seed=0, punctual_s=0)
    assert trial.never_early.punctual_percent == (100, 0)
    assert trial.never_early.energy_kwh.mean == pytest.approx(trips[0].energy_j / 3.6e6)


def test_a_lead_absorbs_a_short_delay_and_is_won_back_at_the_stated_rate(simulator):
    delays = np.zeros((TRAINS, LEGS, 1), np.int32)
    delays[0, 0] = 8
    days = simulator.run(Policy(lead_s=10, regain_s=3), delays)
    assert days.leaves_s[0, :, 0].tolist() == [-2, -5, -8, -10]
    assert days.arrives_s[0, :, 0].tolist() == [-5, -8, -10, 0]


@pytest.mark.parametrize("policy", [Policy(), Policy(10, 5)])
def test_simulated_days_keep_trains_apart_and_never_too_early(simulator, trips, policy):
    delays = Odds(0.3, 0.3).draw(np.random.default_rng(1), (TRAINS, LEGS, 12))
    days, planner = simulator.run(policy, delays), LegPlanner(trips[0].scenario)
    assert min(days.leaves_s.min(), days.arrives_s.min()) >= -policy.lead_s
    assert (days.leaves_s[:, 1:] - days.arrives_s[:, :-1] >= delays[:, 1:]).all()

    def driven(train, day):
        times = days.leaves_s[train, :, day].tolist(), days.arrives_s[train, :, day].tolist()
        return join(
            [
                planner.run(k, leg.duration_s + arrives - leaves).shifted(leg.start_s + leaves)
                for k, (leg, leaves, arrives) in enumerate(
                    zip(trips[train].legs, *times, strict=True)
                )
            ]
        )

    spare = [
        spare_metres(*pair, 100)
        for day in range(12)
        for pair in pairwise(driven(train, day) for train in range(TRAINS))
    ]
    assert 0 <= min(spare) < 10


def test_a_trial_repeats_with_its_seed_and_judges_its_choice_on_other_days(simulator):
    trial = simulator.trial(Odds(), days=200, seed=3, punctual_s=10)
    assert trial == simulator.trial(Odds(), days=200, seed=3, punctual_s=10)
    assert trial.outcome != trial.tried[trial.chosen]
    gain = trial.difference.punctual_percent
    assert gain.mean > gain.half_width > 0


def test_the_intervals_hold_the_true_mean_about_nineteen_times_in_twenty(simulator, monkeypatch):
    monkeypatch.setattr("advisor.network.disturbances.policies", lambda _: [Policy()])
    trials = [simulator.trial(Odds(), 60, seed, 10).outcome.energy_kwh for seed in range(100)]
    means, widths = np.array(trials).T
    assert 0.88 <= np.mean(abs(means - means.mean()) <= widths) <= 0.99
