"""What a whole journey asks: stops, windows, restrictions, margins and either direction."""

import numpy as np
import pytest
from pytest import approx

from advisor import Call, Mode, Planner, PlannerSettings, SpeedRestriction, State, Status
from tests.support.judge import judge
from tests.support.scenarios import scenario

LEAVE = {"at": "A", "depart": 0}
HILLS = [[0, 5], [700, -12], [1900, 18], [2600, 0]]


def planned(*calls, settings=None, **parts):
    case = scenario([LEAVE, *calls], **parts)
    plan = Planner(case, settings).plan()
    verdict = judge(case, plan)
    assert (verdict.faults, verdict.overspeed_kmh < 0.05) == ([], True)
    assert plan.energy_kwh == approx(verdict.energy_kwh, abs=1e-3 * verdict.traction_kwh)
    return plan


def test_legs_that_share_slack_end_with_one_price_and_beat_any_other_split():
    last = {"at": "D", "arrive": 600}
    shared = planned({"at": "B", "min_dwell_s": 30}, last)
    first, second = shared.legs
    assert first.price_kwh_per_s == approx(second.price_kwh_per_s, rel=1e-3)
    assert first.departure_s - first.arrival_s == approx(30, abs=0.02)
    assert first.energy_kwh + second.energy_kwh == approx(shared.energy_kwh)
    for shift in (-8, 8):
        fixed = planned({"at": "B", "min_dwell_s": 30, "arrive": first.arrival_s + shift}, last)
        assert fixed.energy_kwh > shared.energy_kwh + 0.01


def test_an_earliest_departure_hands_its_slack_to_the_leg_before():
    plan = planned({"at": "B", "depart": 300, "min_dwell_s": 20}, {"at": "C", "arrive": 490})
    assert (plan.legs[0].arrival_s, plan.legs[0].departure_s) == approx((280, 300), abs=0.05)
    assert plan.legs[0].price_kwh_per_s < plan.legs[1].price_kwh_per_s


@pytest.mark.parametrize(("window", "passes"), [([None, 90], 90), ([140, None], 140)])
def test_a_passing_window_that_binds_is_met_at_its_edge(window, passes):
    arrival = {"at": "B", "arrive": 240}
    plan = planned({"position_m": 1500, "pass": window}, arrival)
    assert (plan.time_at(1500), plan.arrival_s) == approx((passes, 240), abs=0.05)
    assert plan.energy_kwh > planned(arrival).energy_kwh


def test_a_window_that_does_not_bind_changes_nothing():
    arrival = {"at": "B", "arrive": 240}
    plan = planned({"position_m": 1500, "pass": [60, 200]}, arrival)
    assert plan.energy_kwh == approx(planned(arrival).energy_kwh, rel=5e-4)


def test_the_train_waits_at_the_platform_rather_than_crawl_to_a_signal():
    plan = planned({"position_m": 500, "pass": [400, None]}, {"at": "B", "arrive": 600})
    assert plan.phases[0].mode is Mode.WAIT
    assert (plan.status, plan.time_at(500) > 399.95) == (Status.ON_TIME, True)


@pytest.mark.parametrize(("bound", "kmh"), [("max_speed_kmh", 30), ("min_speed_kmh", 70)])
def test_a_speed_bound_at_a_passing_point_holds(bound, kmh):
    plan = planned(
        {"position_m": 1500, "pass": [None, None], bound: kmh}, {"at": "B", "arrive": 240}
    )
    assert plan.speed_at(1500) * 3.6 == approx(kmh, abs=0.05)


@pytest.mark.parametrize(("until_tail_clears", "ends"), [(True, 1650), (False, 1500)])
def test_a_restriction_holds_until_the_tail_clears_unless_it_says_not(until_tail_clears, ends):
    slow = SpeedRestriction(
        from_m=1500, to_m=1200, speed_kmh=36, until_tail_clears=until_tail_clears
    )
    planner = Planner(scenario(train={"length_m": 150})).revised(speed_restrictions=[slow])
    plan = planner.plan(fastest=True)
    assert [plan.speed_at(post) for post in (1200, ends)] == approx([10, 10])
    assert min(plan.speed_at(1190), plan.speed_at(ends + 10)) > 10.5


def test_a_limit_still_under_the_train_binds_a_plan_that_starts_beyond_it():
    line = {"speed_limits": [[0, 36], [1000, 80]]}
    plan = Planner(scenario(None, {"length_m": 200}, line)).plan(State(0, 1050, 10), fastest=True)
    assert (plan.speed_at(1200), plan.speed_at(1220) > 11) == (approx(10), True)


def test_lifting_a_restriction_gives_the_first_plan_back():
    free = Planner(scenario())
    slowed = free.revised(
        speed_restrictions=[SpeedRestriction(from_m=900, to_m=1300, speed_kmh=30)]
    )
    assert slowed.plan().energy_kwh > 1.1 * free.plan().energy_kwh
    assert slowed.revised(speed_restrictions=[]).plan().energy_kwh == free.plan().energy_kwh


def test_margins_keep_speed_and_braking_in_reserve():
    settings = PlannerSettings(braking_margin=0.25, speed_margin_kmh=5)
    profile = planned({"at": "B", "arrive": 100}, settings=settings).profile
    assert profile.speed_mps.max() * 3.6 == approx(75)
    assert profile.force_n.min() == approx(-0.75 * 200_000, rel=0.01)


def test_a_line_and_its_mirror_give_the_same_run():
    def run(line, start, end):
        calls = [{"position_m": start, "depart": 0}, {"position_m": end, "arrive": 230}]
        return Planner(scenario(calls, {"length_m": 120}, line)).plan()

    up = run({"gradients": HILLS, "speed_limits": [[0, 80], [1000, 50], [1400, 80]]}, 0, 3000)
    mirror = {
        "gradients": [[0, 0], [400, -18], [1100, 12], [2300, -5]],
        "speed_limits": [[0, 80], [1600, 50], [2000, 80]],
    }
    down = run(mirror, 3000, 0)
    assert down.energy_kwh == approx(up.energy_kwh, rel=1e-6)
    assert np.allclose(3000 - down.profile.position_m, up.profile.position_m)


def test_unix_times_and_far_posts_give_the_same_run():
    now, post = 1_800_000_000, 2_500_000
    calls = [
        {"position_m": post, "depart": now},
        {"position_m": post + 3000},
        {"position_m": post + 6000, "arrive": now + 420},
    ]
    plan, near = Planner(scenario(calls)).plan(), planned({"at": "B"}, {"at": "C", "arrive": 420})
    assert (plan.method, plan.energy_kwh) == ("optimal", approx(near.energy_kwh, rel=1e-5))


def test_an_unsound_timetable_is_refused_and_the_planner_is_unchanged():
    planner = Planner(scenario())
    with pytest.raises(ValueError, match="no station 'Z'"):
        planner.revised(timetable=[Call(at="A", depart=0), Call(at="Z", arrive=100)])
    assert planner.plan().arrival_s == approx(220, abs=0.02)


@pytest.mark.parametrize("regeneration", [None, 0.02, 0.8])
@pytest.mark.parametrize("onward", [[], [{"at": "C", "arrive": 500}]], ids=["alone", "first leg"])
@pytest.mark.parametrize("arrive", [170, 260])
def test_with_time_to_spare_it_brakes_decisively_and_then_coasts(regeneration, onward, arrive):
    electric = regeneration and {"max_force_kn": 200, "efficiency": regeneration}
    train = {"electric_brake": electric, "friction_brake": {"max_force_kn": 200}}
    case = scenario([LEAVE, {"at": "B", "arrive": arrive}, *onward], train)
    phases = [each for each in Planner(case).plan(State(50, 1200, 22)).phases if each.to_m <= 3000]
    assert [phase.mode for phase in phases] == [Mode.BRAKE, Mode.COAST, Mode.BRAKE]
    assert phases[0].end_s - phases[0].start_s < 20
