from itertools import pairwise, product

import numpy as np
import pytest

from advisor.errors import InputError
from advisor.network.dwells import vary_dwells
from advisor.network.headways import best_departures, choose_headways, day_of, repeated
from advisor.network.movement import Movement
from advisor.network.periods import Period, fill_span
from advisor.network.power import Supply, balance_of, net_power
from advisor.network.scatter import mean_reuse_kwh
from advisor.network.separation import Separation
from advisor.network.trips import LegPlanner
from advisor.planner.planner import Planner
from tests.support.traffic import recount_kwh, short_trip, spare_metres

SUPPLY, APART = Supply(0.95), Separation(100)


@pytest.fixture(scope="module")
def trip():
    return short_trip()


def plain_reuse(power, departures):
    drawn, offered = np.zeros((2, len(power), departures[-1] + power.shape[1]))
    for start in departures:
        drawn[:, start : start + power.shape[1]] += power.clip(0)
        offered[:, start : start + power.shape[1]] -= power.clip(None, 0)
    return np.minimum(drawn, offered).sum()


def brute_force(power, periods, trains):
    least, most = min(p.min_s for p in periods), max(p.max_s for p in periods)
    best = -1.0
    for headways in product(range(least, most + 1), repeat=trains - 2):
        departures = [0, *np.cumsum(headways).tolist(), periods[-1].to_s]
        if obeys(departures, periods):
            best = max(best, plain_reuse(power, departures))
    return best


def obeys(departures, periods):
    return departures[-1] == periods[-1].to_s and all(
        any(p.from_s <= a and b <= p.to_s and p.min_s <= b - a <= p.max_s for p in periods)
        for a, b in pairwise(departures)
    )


def test_reuse_and_overlap_match_a_sum_worked_by_hand():
    # 1 m/s² up to 10 m/s and down again, with 100 kN each way. Ten seconds apart, one train offers
    # (10 - t) · 100 kW while the other draws t · 100 kW, and the lesser is a triangle of 2.5 MJ.
    rows = ([0, 10, 20], [0, 50, 100], [0, 10, 0], [0, 5e6, 5e6], [0, 0, 5e6])
    train = Movement(*np.array(rows, float))
    balance = balance_of([train, train.shifted(10)], Supply(1.0))
    assert balance.reused_kwh == pytest.approx(2.5 / 3.6)
    assert balance.overlap_kwh == pytest.approx(5 / 3.6)
    assert balance.supplied_kwh == pytest.approx(7.5 / 3.6)
    apart = balance_of([train, train.shifted(10)], Supply(1.0, breaks_m=(50.0,)))
    assert (apart.reused_kwh, apart.overlap_kwh) == (0, 0)


@pytest.mark.parametrize("falling", [False, True])
def test_reuse_matches_a_recount_from_the_plans_force_and_speed(falling):
    trip, departures = short_trip(falling=falling), np.array([0, 70, 163, 240, 355])
    rows = Planner(trip.scenario).plan().profile
    expected = recount_kwh(rows.time_s, rows.speed_mps, rows.force_n, departures, 0.95, 0.9)
    reused = day_of(repeated(trip, departures), SUPPLY).balance.reused_kwh
    assert expected > 5
    assert reused == pytest.approx(expected, rel=0.01)


def test_a_train_feeds_its_own_auxiliaries_before_it_offers_anything(trip):
    alone, loaded = (balance_of([trip.movement], Supply(0.95, watts)) for watts in (0, 2e5))
    assert loaded.reused_kwh == 0
    assert loaded.offered_kwh < 0.9 * alone.offered_kwh


def test_the_search_equals_brute_force_on_a_real_trip(trip):
    power, periods = net_power(trip.movement, SUPPLY), [Period(0, 330, 75, 92)]
    found = best_departures(power, periods, 5)
    assert plain_reuse(power, found) == pytest.approx(brute_force(power, periods, 5), rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_equals_brute_force_with_periods_sections_and_random_loads(seed):
    rng = np.random.default_rng(seed)
    power = rng.normal(0, 1e6, 25) * (rng.integers(0, 2, 25) == np.arange(2)[:, None])
    periods = fill_span(36, 5, 9, [Period(14, 24, 3, 5)])
    found = best_departures(power, periods, 7)
    assert obeys(found.tolist(), periods)
    assert plain_reuse(power, found) == pytest.approx(brute_force(power, periods, 7), rel=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_even_the_narrowest_search_obeys_any_rules_that_can_be_met(seed):
    rng = np.random.default_rng(seed)
    periods, trains = [], 1
    for _ in range(rng.integers(1, 4)):
        least = int(rng.integers(5, 40))
        most, begin = least + int(rng.choice([0, 3, 60])), periods[-1].to_s if periods else 0
        headways = rng.integers(least, most + 1, rng.integers(1, 6))
        periods.append(Period(begin, begin + int(headways.sum()), least, most))
        trains += len(headways)
    found = best_departures(rng.normal(0, 1e6, (1, 60)), periods, trains, effort=1e-4)
    assert len(found) == trains
    assert obeys(found.tolist(), periods)


def test_the_closest_headway_is_what_separation_needs_and_no_more(trip):
    closest = APART.wait_behind(trip.movement, trip.movement)
    assert spare_metres(trip.movement, trip.movement.shifted(closest), 100) >= 0
    assert spare_metres(trip.movement, trip.movement.shifted(closest - 0.5), 100) < 0
    study = choose_headways(trip, SUPPLY, APART, [Period(0, 300, 1, 200)], 6, effort=0.01)
    assert min(study.day.headways_s) >= closest


@pytest.mark.parametrize(
    ("periods", "trains", "clash"),
    [
        ([Period(0, 1000, 100, 200)], 5, "5 trains are too few .* at most 200 s need 6"),
        ([Period(0, 1000, 100, 200)], 12, "12 trains are too many .* at least 100 s allow 11"),
        ([Period(0, 1000, 10, 200)], 90, r"too many .*trains need \d+ s to keep apart"),
        ([Period(0, 1000, 10, 20)], 60, r"20 s at most, but trains need \d+ s to keep apart"),
        ([Period(0, 1000, 200, 100)], 8, "least headway, 200 s, is above the greatest, 100 s"),
        ([Period(0, 250, 100, 120)], 3, "no whole number of headways of 100 to 120 s"),
    ],
)
def test_rules_that_clash_are_named(trip, periods, trains, clash):
    with pytest.raises(InputError, match=clash):
        choose_headways(trip, SUPPLY, APART, periods, trains)


@pytest.mark.parametrize(("bounds", "headway"), [((15, 30), 100), ((20, 30), 100), ((10, 40), 50)])
def test_varied_dwells_save_energy_within_bounds_end_times_and_separation(trip, bounds, headway):
    trips = repeated(trip, headway * np.arange(6))
    varied = vary_dwells(trips, LegPlanner(trip.scenario), SUPPLY, APART, bounds)
    assert day_of(varied, SUPPLY).balance.supplied_kwh < day_of(trips, SUPPLY).balance.supplied_kwh
    for old, new in zip(trips, varied, strict=True):
        assert all(bounds[0] - 0.06 <= dwell <= bounds[1] + 0.06 for dwell in new.dwells_s)
        assert new.movement.start_s == old.movement.start_s
        assert new.movement.end_s == pytest.approx(old.movement.end_s, abs=0.06)
    assert all(spare_metres(a.movement, b.movement, 100) >= 0 for a, b in pairwise(varied))


def test_reuse_under_scatter_is_the_mean_over_the_errors_of_a_headway(trip):
    power, errors = net_power(trip.movement, SUPPLY), np.arange(-30, 31)
    headway = max(range(40, 150), key=lambda each: plain_reuse(power, [0, each]))
    weights = np.exp(-(errors**2) / (4 * 5**2))
    reuses = [plain_reuse(power, [0, headway + error]) / 3.6e6 for error in errors]
    pair = [trip.movement, trip.movement.shifted(headway)]
    assert mean_reuse_kwh(pair, SUPPLY, 0) == pytest.approx(reuses[30])
    assert mean_reuse_kwh(pair, SUPPLY, 5) == pytest.approx(np.average(reuses, 0, weights), 0.04)
    assert mean_reuse_kwh(pair, SUPPLY, 5) < 0.9 * reuses[30]


def test_with_scatter_a_broad_match_is_chosen_over_a_sharp_one():
    # A second of hard braking at 60 s, and gentle braking from 100 s to 130 s.
    power = np.zeros((1, 140))
    power[0, 0], power[0, 60], power[0, 100:130] = 10e6, -10e6, -2e6
    periods = [Period(0, 460, 30, 430)]
    assert 60 in np.diff(best_departures(power, periods, 3, 0.01))
    assert np.diff(best_departures(power, periods, 3, 0.01, scatter_s=5)).min() in (114, 115)
