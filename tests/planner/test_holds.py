"""A "not before" time is kept, by stopping short of the point and waiting if need be."""

import numpy as np
import pytest
from pytest import approx

from advisor import Mode, Planner, State, Status
from tests.support.judge import judge
from tests.support.scenarios import scenario

LEAVE = {"at": "A", "depart": 0}
RUNNING = State(20, 200, 18)


def hold(post, until):
    return {"position_m": post, "pass": [until, None]}


def held(*calls, state=RUNNING, **options):
    case = scenario([LEAVE, *calls])
    plan = Planner(case).plan(state, **options)
    assert judge(case, plan).faults == []
    return plan


def waits(plan):
    return [phase for phase in plan.phases if phase.mode is Mode.WAIT]


@pytest.mark.parametrize("way", [1, -1])
def test_it_runs_normally_stops_short_of_the_point_and_waits(way):
    calls = [{"position_m": 0, "depart": 0}, hold(way * 1200, 700)]
    case = scenario([*calls, {"position_m": way * 3000, "arrive": 860}])
    plan = Planner(case).plan(State(20, way * 200, 18))
    [wait] = waits(plan)
    assert (plan.status, judge(case, plan).faults) == (Status.ON_TIME, [])
    assert (wait.from_m, plan.time_at(way * 1200)) == approx((way * 1190, 700), abs=0.05)
    assert wait.start_s < 20 + 1.3 * 1000 / 18 + 10
    assert [(leg.name, leg.start_s) for leg in plan.legs] == [
        (f"{way * 1200} m", 20),
        (f"{way * 3000} m", approx(700, abs=0.05)),
    ]
    assert plan.legs[0].departure_s == plan.legs[0].arrival_s


def test_it_does_not_stop_where_running_slowly_will_do():
    plan = held(hold(1200, 140), {"at": "B", "arrive": 300})
    assert (waits(plan), plan.time_at(1200)) == ([], approx(140, abs=0.05))


def test_it_stands_further_back_when_the_next_time_needs_a_run_up():
    plan = held(hold(1200, 700), {"at": "B", "arrive": 795})
    from_rest = Planner(scenario()).plan(State(0, 1190, 0), fastest=True)
    assert from_rest.arrival_s - from_rest.time_at(1200) > 95
    assert (plan.status, plan.speed_at(1200) > 15) == (Status.ON_TIME, True)


def test_it_stands_further_back_for_a_least_speed_at_the_point():
    plan = held(hold(1200, 700) | {"min_speed_kmh": 50}, {"at": "B", "arrive": 900})
    assert (plan.status, plan.speed_at(1200) * 3.6 > 49.9) == (Status.ON_TIME, True)


def test_it_does_not_stand_on_a_hill_that_it_could_not_start_on():
    line = {"gradients": [[0, 0], [1100, 130], [1250, 0]]}
    case = scenario([LEAVE, hold(1200, 700), {"at": "B", "arrive": 900}], line=line)
    plan = Planner(case).plan(RUNNING)
    assert (plan.status, waits(plan)[0].from_m < 1100) == (Status.ON_TIME, True)


@pytest.mark.parametrize("arrive", [795, 900])
def test_the_halt_stays_put_on_the_way_there(arrive):
    planner = Planner(scenario([LEAVE, hold(1200, 700), {"at": "B", "arrive": arrive}]))
    plan = first = planner.plan(RUNNING)
    halt, rng = waits(first)[0].from_m, np.random.default_rng(0)
    for post in np.linspace(250, halt - 3, 30):
        speed = first.speed_at(post) * rng.uniform(0.97, 1)
        plan = planner.replan(plan, State(first.time_at(post), post, speed))
        assert [wait.from_m for wait in waits(plan)] == [approx(halt, abs=1)]


@pytest.mark.parametrize("post", [1120, 1183, 1190, 1196, 1199.8])
def test_a_train_that_stands_near_the_halt_waits_where_it_is(post):
    planner = Planner(scenario([LEAVE, hold(1200, 700), {"at": "B", "arrive": 860}]))
    plan, leaves = planner.plan(RUNNING), []
    for now in (100, 400, 650, 680):
        plan = planner.replan(plan, State(now, post, 0))
        assert [wait.from_m for wait in waits(plan)] == [post]
        assert plan.time_at(1200) > 699.95
        leaves.append(plan.phases[0].end_s)
    assert np.ptp(leaves) < 0.5


def test_a_train_that_is_coming_to_rest_a_little_short_is_not_drawn_forward():
    plan = held(hold(1200, 700), {"at": "B", "arrive": 860}, state=State(90, 1150, 1))
    assert [phase.mode for phase in plan.phases[:2]] == [Mode.BRAKE, Mode.WAIT]


def test_a_train_that_has_left_its_halt_a_moment_early_runs_on():
    plan = held(hold(1200, 700), {"at": "B", "arrive": 860}, state=State(698.6, 1197, 3.9))
    assert waits(plan) == []


def test_from_a_platform_it_waits_there_and_then_does_not_crawl():
    plan = held(hold(1200, 700), {"at": "B", "arrive": 860}, state=None)
    assert [wait.from_m for wait in waits(plan)] == [0]
    assert min(plan.speed_at(post) for post in range(100, 1200, 100)) * 3.6 > 20


@pytest.mark.parametrize("options", [{}, {"in_time": lambda: False}], ids=["optimal", "fallback"])
def test_several_holds_on_several_legs_are_all_kept(options):
    calls = [
        {"position_m": 1200, "pass": 700},
        hold(2000, 1500),
        {"at": "B", "arrive": 1600, "depart": 1630},
        {"position_m": 4000, "pass": [None, 1720]},
        hold(4600, 3000),
        {"at": "C", "arrive": 3130},
    ]
    plan = held(*calls, **options)
    assert [wait.from_m for wait in waits(plan)] == approx([1190, 1990, 3000, 4590], abs=40)
    assert [leg.delay_s for leg in plan.legs] == approx([0] * 6, abs=0.5)


def test_a_hold_beyond_the_horizon_is_kept_when_the_train_gets_there():
    stops = [{"position_m": 1000 * k, "arrive": 100 * k} for k in range(1, 6)]
    far = [{"position_m": 5500, "pass": [None, 560]}, hold(6000, 2000)]
    planner = Planner(scenario([LEAVE, *stops, *far, {"position_m": 7000, "arrive": 2100}]))
    whole = planner.plan()
    near = planner.replan(whole, State(whole.time_at(500), 500, whole.speed_at(500)))
    assert (near.replan_by_m is not None, near.status) == (True, Status.ON_TIME)
    there = planner.replan(near, State(500, 5000, 0))
    assert (there.status, waits(there)[-1].from_m) == (Status.ON_TIME, approx(5990))


def test_a_hold_too_near_to_stop_for_is_named():
    plan = held(hold(1200, 700), {"at": "B", "arrive": 860}, state=State(70, 1100, 18))
    assert (plan.status, waits(plan)) == (Status.EARLY, [])
    assert plan.findings[0].text.endswith("early at 1200 m, which is too near to stop for")
