"""Warm starts and the rolling horizon must not change the answer."""

import numpy as np
import pytest
from pytest import approx

from advisor import Call, Planner, SpeedRestriction, State
from tests.support.judge import judge
from tests.support.scenarios import scenario


def long_journey(stops, metres=5000, speed=17.0):
    rng = np.random.default_rng(3)
    length = stops * metres
    calls = [{"position_m": metres * i, "min_dwell_s": 30} for i in range(1, stops)]
    last = {"position_m": length, "arrive": length / speed + 30 * (stops - 1)}
    hills = [[post, float(rng.uniform(-12, 12))] for post in range(0, length, 900)]
    return scenario([{"position_m": 0, "depart": 0}, *calls, last], line={"gradients": hills})


def astray(plan, post, late_s=0.0):
    return State(plan.time_at(post) + late_s, post, 0.97 * plan.speed_at(post))


@pytest.mark.parametrize("arrive", [185, 220, 280, 500])
def test_a_replan_finds_what_a_plan_from_cold_finds(arrive):
    planner = Planner(scenario(line={"gradients": [[0, 8], [1600, -8]]}))
    before = planner.plan()
    planner = planner.revised(timetable=[Call(at="A", depart=0), Call(at="B", arrive=arrive)])
    state = astray(before, 800)
    warm, cold = planner.replan(before, state), planner.plan(state)
    assert (warm.method, warm.arrival_s) == (cold.method, approx(cold.arrival_s, abs=0.03))
    assert warm.energy_kwh == approx(cold.energy_kwh, abs=0.005)


@pytest.mark.parametrize("late_s", [0, 60, -120, 900])
def test_the_horizon_leaves_the_near_part_as_the_whole_plan_has_it(late_s):
    planner = Planner(case := long_journey(30))
    whole = planner.plan()
    state = astray(whole, 2000, late_s)
    near, cold = planner.replan(whole, state), planner.plan(state)
    assert judge(case, near).faults == []
    assert len(near.legs) == len(cold.legs) == 30
    assert near.legs[0].arrival_s == approx(cold.legs[0].arrival_s, abs=1)
    assert near.arrival_s == approx(cold.arrival_s, abs=0.1)
    assert near.energy_kwh == approx(cold.energy_kwh, rel=0.01)


def test_a_replan_is_the_same_size_however_long_the_journey():
    sizes = []
    for stops in (6, 60):
        planner = Planner(long_journey(stops))
        whole = planner.plan()
        sizes.append(planner.replan(whole, astray(whole, 2000)).cells)
    assert sizes[1] < 1.2 * sizes[0]


@pytest.mark.parametrize(("stops", "metres"), [(20, 5000), (1, 150_000)])
def test_rolling_to_the_end_costs_no_more_than_the_whole_plan(stops, metres):
    planner = Planner(long_journey(stops, metres))
    whole = plan = planner.plan()
    post, used_j, horizons = 700.0, 0.0, 0
    while post is not None:
        used_j += np.interp(post, plan.profile.position_m, plan.profile.energy_j)
        plan = planner.replan(plan, State(plan.time_at(post), post, plan.speed_at(post)))
        post, horizons = plan.replan_by_m, horizons + 1
    assert horizons > 4
    assert plan.arrival_s == approx(whole.arrival_s, abs=0.05)
    assert used_j / 3.6e6 + plan.energy_kwh == approx(whole.energy_kwh, rel=0.001)


@pytest.mark.parametrize("change", ["restriction", "time", "stop"])
def test_a_change_beyond_the_horizon_is_felt_at_once(change):
    planner = Planner(case := long_journey(20))
    whole = planner.plan()
    near = planner.replan(whole, astray(whole, 1000))
    calls = list(case.timetable)
    if change == "restriction":
        slow = SpeedRestriction(from_m=81_000, to_m=83_000, speed_kmh=20)
        planner = planner.revised(speed_restrictions=[slow])
    elif change == "time":
        calls[10] = Call(position_m=50_000, arrive=whole.time_at(50_000) - 150, min_dwell_s=30)
    else:
        calls.insert(11, Call(position_m=52_000, min_dwell_s=240))
    planner, state = planner.revised(timetable=calls), astray(near, 1200)
    first_arrival = planner.replan(near, state).legs[0].arrival_s
    assert first_arrival < near.legs[0].arrival_s - 4
    assert first_arrival == approx(planner.plan(state).legs[0].arrival_s, abs=1.5)
