"""The real train: its length, its losses, its brakes and its supply."""

import numpy as np
import pytest
from pytest import approx

from advisor import Mode, Planner, SpeedRestriction, State, Status
from advisor.planner.route_planner import RoutePlanner
from tests.support.judge import judge, protection_kmh
from tests.support.ride import UNIT
from tests.support.scenarios import FREIGHT, loss_map, scenario

LEAVE = {"at": "A", "depart": 0}
LONG = FREIGHT | {"distributed_mass": True}


def to(station, arrive):
    return [LEAVE, {"at": station, "arrive": arrive}]


def planned(case, state=None, **options):
    plan = Planner(case).plan(state, **options)
    verdict = judge(case, plan)
    assert (verdict.faults, verdict.overspeed_kmh < 0.05) == ([], True)
    assert plan.energy_kwh == approx(verdict.energy_kwh, abs=2e-3 * verdict.traction_kwh + 1e-3)
    return plan


def with_losses(**shares):
    drive = {"max_force_kn": 220, "max_power_kw": 2600, "losses_kw": loss_map(220, 160, **shares)}
    return UNIT | {"traction": drive, "electric_brake": drive}


def test_a_long_train_climbs_a_ramp_that_would_stall_a_point():
    line = {"gradients": [[0, 0], [30, 22], [230, 0]]}
    assert planned(scenario(to("B", 400), LONG, line)).status is Status.ON_TIME
    assert Planner(scenario(to("B", 400), FREIGHT, line)).plan().status is Status.CANNOT_CLIMB


def test_a_long_train_feels_no_hills_that_repeat_within_its_length():
    hills = {"gradients": [[350 * k - 1400, 12 * (-1) ** k] for k in range(16)]}
    level = planned(scenario(to("B", 320), LONG))
    assert planned(scenario(to("B", 320), LONG, hills)).energy_kwh == approx(level.energy_kwh, 1e-3)


@pytest.mark.parametrize("train", [FREIGHT, LONG], ids=["point", "long"])
@pytest.mark.parametrize("fall", [(1500, 2800), (2500, 3500)], ids=["tail on it", "head on it"])
def test_cautious_braking_suits_both_the_point_and_the_long_train(train, fall):
    line = {"gradients": [[0, 0], [fall[0], -22], [fall[1], 0]]}
    plan = RoutePlanner(scenario(None, train, line), cautious=True).plan(fastest=True)
    for truth in (FREIGHT, LONG):
        assert "too much braking" not in judge(scenario(None, truth, line), plan).faults


def test_with_losses_part_power_is_best_and_the_phase_says_how_much():
    case = scenario(to("C", 400), with_losses(copper=0.3))
    plan = planned(case)
    blind = Planner(scenario(to("C", 400), UNIT)).plan()
    assert plan.energy_kwh < 0.96 * judge(case, blind).energy_kwh
    assert (plan.phases[0].mode, blind.efforts[0]) == (Mode.ACCELERATE, 1)
    assert 0.2 < plan.efforts[0] < 0.7


@pytest.mark.parametrize(
    "shares", [{"fixed": 0.03}, {"fixed": 0.1, "copper": 0}, {"copper": -0.02}]
)
def test_a_map_that_is_not_convex_gives_a_steady_plan(shares):
    calls = [LEAVE, {"position_m": 20_000, "arrive": 1200}]
    case = scenario(calls, with_losses(**shares))
    plan = Planner(case).plan()
    assert (plan.method, judge(case, plan).faults) == ("optimal", [])
    force = plan.profile.force_n[:-1]
    assert len(plan.phases) <= 4
    assert np.count_nonzero(np.diff(force > 500)) == 1


def test_a_map_that_is_one_efficiency_gives_that_efficiencys_plan():
    table = {"speeds_kmh": [0, 180], "forces_kn": [0, 300], "rows": [[0, 0], [0, 300 * 50 / 9]]}
    mapped = {"traction": {"max_force_kn": 240, "max_power_kw": 3000, "losses_kw": table}}
    assert planned(scenario(None, mapped)).energy_kwh == approx(
        planned(scenario()).energy_kwh, 1e-3
    )


@pytest.mark.parametrize("arrive", [330, 480, 1500])
def test_it_coasts_through_a_neutral_section_with_speed_in_hand(arrive):
    line = {"gradients": [[0, 0], [2000, 25], [4000, 0]], "neutral_sections": [[3300, 2800]]}
    plan = planned(scenario(to("C", arrive), UNIT, line))
    assert {each.mode for each in plan.phases if each.to_m > 2800.1 and each.from_m < 3299.9} == {
        Mode.COAST
    }
    assert plan.speed_at(3300) ** 2 > 0.15 * plan.speed_at(2800) ** 2


def test_even_a_short_neutral_section_is_a_phase():
    plan = planned(scenario(to("C", 305), UNIT, {"neutral_sections": [[2000, 2020]]}))
    assert any(p.mode is Mode.COAST and p.from_m <= 2000 and p.to_m >= 2020 for p in plan.phases)


def test_without_supply_only_the_friction_brake_works_and_nothing_comes_back():
    line = {"neutral_sections": [[2700, 2950]]}
    plan = planned(scenario(None, UNIT | {"max_deceleration_mps2": None}, line), fastest=True)
    rows = plan.profile
    inside = (rows.position_m >= 2700) & (rows.position_m <= 2950)
    assert rows.force_n[inside][:-1].min() == approx(-200_000, rel=0.01)
    assert np.ptp(rows.energy_j[inside]) < 1000


def test_a_stop_in_a_neutral_section_is_refused():
    with pytest.raises(ValueError, match="the stop at B lies in a neutral section"):
        scenario(line={"neutral_sections": [[2950, 3050]]})


@pytest.mark.parametrize("point", [1250, 1320])
def test_a_halt_is_never_in_a_neutral_section(point):
    calls = [LEAVE, {"position_m": point, "pass": [900, None]}, {"at": "B", "arrive": 1200}]
    line = {"gradients": [[0, 10]], "neutral_sections": [[1100, 1315]]}
    plan = planned(scenario(calls, UNIT, line), State(20, 200, 18))
    [wait] = (phase for phase in plan.phases if phase.mode is Mode.WAIT)
    assert (plan.status, wait.from_m < 1090) == (Status.ON_TIME, True)


def test_it_stops_short_of_a_neutral_section_that_it_cannot_get_through():
    line = {"gradients": [[0, 0], [1000, 40]], "neutral_sections": [[1200, 2400]]}
    plan = planned(scenario(None, UNIT, line))
    assert "cannot get through the neutral section" in plan.findings[0].text
    assert (plan.profile.position_m[-1] < 1200, plan.profile.speed_mps[-1]) == (True, 0)


def test_adhesion_limits_each_force_by_the_axles_that_make_it():
    case = scenario(None, UNIT | {"adhesive_mass_t": 80})
    slippery = Planner(case).revised(adhesion=0.05)
    rows = slippery.plan(fastest=True).profile
    assert rows.force_n.max() == approx(0.05 * 9.81 * 80_000, rel=0.01)
    assert rows.force_n.min() == approx(-0.05 * 9.81 * 200_000, rel=0.01)
    assert judge(slippery.scenario, slippery.plan()).energy_kwh == approx(
        slippery.plan().energy_kwh, rel=2e-3
    )
    assert slippery.revised(train=case.train).scenario.adhesion == 0.05
    assert slippery.revised(adhesion=None).plan().energy_kwh == Planner(case).plan().energy_kwh


PROTECTED = UNIT | {"protection": {"deceleration_mps2": 0.4, "lead_s": 6}}


def test_the_fastest_run_follows_the_protection_curve_to_a_restriction():
    slow = SpeedRestriction(from_m=2000, to_m=2200, speed_kmh=36)
    plan = planned(scenario(None, PROTECTED, speed_restrictions=[slow]), fastest=True)
    for speed in (10, 14, 20):
        post = 2000 - 6 * speed - (speed**2 - 100) / 0.8
        assert speed - 0.05 < plan.speed_at(post) <= speed + 1e-6


def test_the_curve_of_a_limit_beyond_the_last_stop_counts_too():
    case = scenario(None, PROTECTED, {"speed_limits": [[0, 80], [3010, 15]]})
    rows = planned(case, fastest=True).profile
    assert protection_kmh(case, rows.position_m, rows.speed_mps) == approx(0, abs=1e-6)


def test_a_train_that_starts_beyond_the_curve_is_told_so_and_brakes():
    case = scenario(None, PROTECTED, {"speed_limits": [[0, 80], [2000, 36]]})
    plan = Planner(case).plan(State(80, 1500, 22))
    assert (plan.status, plan.phases[0].mode) == (Status.ABOVE_LIMIT, Mode.BRAKE)
    assert "above the protection's curve" in plan.findings[0].text


def test_long_electric_braking_wastes_next_to_nothing_in_the_friction_brake():
    calls = [LEAVE, {"at": "B", "pass": [200, None]}, {"at": "C", "arrive": 400}]
    case = scenario(calls, UNIT, {"speed_limits": [[0, 160]]})
    rows = planned(case, State(0, 200, 40)).profile
    run, middle = (
        np.diff(rows.position_m),
        np.sqrt((rows.speed_mps[1:] ** 2 + rows.speed_mps[:-1] ** 2) / 2),
    )
    braking = np.maximum(-rows.force_n[:-1], 0)
    friction = np.maximum(braking - case.train.electric_brake.force(middle), 0)
    assert friction @ run < 5e-4 * braking @ run
