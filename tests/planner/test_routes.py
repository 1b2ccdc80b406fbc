"""A route with jumps, a mirror, a ring or a reversal is planned as its plain twin is."""

import numpy as np
import pytest

from advisor import Planner, State, Status
from advisor.model.units import KMH
from tests.support.scenarios import random_scenario, scenario
from tests.support.twins import TWINS

HILLS = {
    "speed_limits": [[0, 80], [1200, 50], [1500, 80], [2930, 40], [2980, 70]],
    "gradients": [[0, 4], [800, -12], [2100, 9]],
}


@pytest.mark.parametrize("twin", TWINS)
@pytest.mark.parametrize("seed", range(16))
def test_other_posts_on_the_same_track_give_the_same_plan(twin, seed):
    plain = random_scenario(seed)
    other, post = twin(plain, seed)
    expected, plan = Planner(plain).plan(), Planner(other).plan()
    assert plan.status is expected.status
    assert plan.energy_kwh == pytest.approx(expected.energy_kwh, rel=1e-3, abs=0.01)
    for leg, plain_leg in zip(plan.legs, expected.legs, strict=True):
        assert leg.position_m == pytest.approx(post(plain_leg.position_m), abs=0.01)
        assert leg.arrival_s == pytest.approx(plain_leg.arrival_s, abs=0.5)


@pytest.mark.parametrize(("direction", "sign"), [("rising", 1), ("falling", -1)])
def test_two_laps_of_a_ring_are_planned_as_the_ring_unrolled(direction, sign):
    def calls(*places):
        first = {"position_m": places[0], "depart": 0, "direction": direction}
        middle = [{"position_m": x, "min_dwell_s": 20} for x in places[1:-1]]
        return [first, *middle, {"position_m": places[-1], "arrive": 720}]

    laps = {k: [[x + 4000 * n, v] for n in range(-3, 3) for x, v in HILLS[k]] for k in HILLS}
    slow = [{"from_m": 3900 + 4000 * n, "to_m": 4100 + 4000 * n} for n in range(-3, 3)]
    train, ring = {"length_m": 120}, HILLS | {"ring_m": 4000, "stations": []}
    unrolled = scenario(
        calls(500, 500 + sign * 4000, 500 + sign * 8000),
        train,
        laps,
        speed_restrictions=[each | {"speed_kmh": 30} for each in slow],
    )
    over_zero = [{"from_m": 3900, "to_m": 100, "speed_kmh": 30}]
    plan = Planner(scenario(calls(500, 500, 500), train, ring, speed_restrictions=over_zero)).plan()
    assert plan.energy_kwh == pytest.approx(Planner(unrolled).plan().energy_kwh, rel=1e-4)
    assert plan.direction == sign
    assert 0 <= plan.profile.position_m.min() < plan.profile.position_m.max() <= 4000


def there_and_back(**more):
    calls = [
        {"at": "A", "depart": 0},
        {"at": "B", "arrive": 230, "depart": 400},
        {"at": "A", "arrive": 640},
    ]
    halves = (calls[:2], [{"at": "B", "depart": 400}, calls[2]])
    return [Planner(scenario(each, {"length_m": 150}, HILLS, **more)) for each in (calls, *halves)]


def test_a_reversal_is_planned_as_its_two_halves():
    slow = {"from_m": 2000, "to_m": 2950, "speed_kmh": 45, "direction": "falling"}
    whole, out, back = (each.plan() for each in there_and_back(speed_restrictions=[slow]))
    energies = [leg.energy_kwh for leg in whole.legs]
    assert energies == pytest.approx([out.energy_kwh, back.energy_kwh], rel=2e-3)
    assert [leg.position_m for leg in whole.legs] == [3000, 0]
    assert out.speed_at(2100) > 50 * KMH > 45.1 * KMH > back.speed_at(2100)


@pytest.mark.parametrize("next_call", [None, 2])
def test_a_post_that_is_passed_twice_is_placed_by_the_next_call_or_the_time(next_call):
    whole, _, back = there_and_back()
    plan = whole.plan(State(500, 1900, 15, next_call))
    assert plan.direction == -1
    assert plan.energy_kwh == pytest.approx(back.plan(State(500, 1900, 15)).energy_kwh, rel=1e-3)
    assert plan.time_at(1000) > 500


def test_a_train_beyond_the_mark_where_it_turns_back_sets_off_from_there():
    plan = there_and_back()[0].plan(State(400, 3040, 0, next_call=2))
    assert plan.profile.position_m[0] == 3040
    assert (np.diff(plan.profile.position_m) <= 0).all()
    assert plan.status is not Status.LATE


def restricted(**times):
    slow = {"from_m": 1500, "to_m": 1700, "speed_kmh": 30, **times}
    return Planner(scenario(speed_restrictions=[slow]))


@pytest.mark.parametrize(
    ("times", "binds"),
    [
        ({"until_time": 60}, False),
        ({"until_time": 95}, True),  # it lapses only just before the train comes
        ({"from_time": 50, "until_time": 900}, True),
        ({"from_time": 120}, True),  # it begins only just after the train has gone
        ({"from_time": 160}, False),
        ({"direction": "falling"}, False),
        ({"direction": "rising"}, True),
    ],
)
def test_a_restriction_binds_if_it_holds_when_the_train_is_there(times, binds):
    free = Planner(scenario()).plan()
    assert 95 < free.time_at(1500) < free.time_at(1700) < 120
    assert (restricted(**times).plan().speed_at(1600) < 30.1 * KMH) == binds


def test_a_delayed_train_meets_a_restriction_that_it_would_have_missed():
    planner = restricted(from_time=160)
    assert planner.replan(planner.plan(), State(120, 500, 15)).speed_at(1600) < 30.1 * KMH


def test_a_delayed_train_misses_a_restriction_that_it_would_have_met():
    planner = restricted(until_time=130)
    assert planner.replan(planner.plan(), State(120, 500, 15)).speed_at(1600) > 50 * KMH


@pytest.mark.parametrize("seed", range(20))
def test_no_plan_is_too_fast_in_a_restriction_while_it_holds(seed):
    rng = np.random.default_rng(seed)
    draws = rng.uniform([300, 0, 10], [8500, 600, 200], (5, 3)).tolist()
    slow = [
        {"from_m": x, "to_m": x + 300, "speed_kmh": 25, "from_time": t, "until_time": t + lasts}
        for x, t, lasts in draws
    ]
    calls = [{"at": "A", "depart": 0}, {"at": "B", "min_dwell_s": 30}, {"at": "D", "arrive": 700}]
    rows = Planner(scenario(calls, speed_restrictions=slow)).plan().profile
    for x, t, lasts in draws:
        inside = (abs(rows.position_m - x - 150) <= 150) & (rows.time_s >= t)
        assert (rows.speed_mps[inside & (rows.time_s <= t + lasts)] < 25.1 * KMH).all()
