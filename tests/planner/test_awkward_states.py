"""Each awkward state has a name, and a usable plan where there is one."""

import math

import numpy as np
import pytest
from pytest import approx

from advisor import Mode, Planner, PlannerSettings, State, Status
from advisor.planner import solver
from tests.support.judge import judge
from tests.support.scenarios import scenario

LEAVE = {"at": "A", "depart": 0}


def planned(case, state=None, **options):
    plan = Planner(case).plan(state, **options)
    assert judge(case, plan).faults == []
    return plan


def test_too_late_it_recovers_as_soon_as_it_can_and_then_saves_energy():
    case = scenario([LEAVE, {"at": "B", "arrive": 120}, {"at": "C", "arrive": 400}])
    plan, fastest = planned(case), planned(case, fastest=True)
    assert plan.status is Status.LATE
    assert plan.legs[0].arrival_s == approx(fastest.legs[0].arrival_s, abs=0.05)
    assert plan.legs[0].delay_s == approx(plan.legs[0].arrival_s - 120)
    assert plan.arrival_s == approx(400, abs=0.02)
    assert plan.legs[1].energy_kwh < 0.6 * plan.legs[0].energy_kwh


def test_far_too_early_it_keeps_the_lowest_speed_and_waits_at_the_platform():
    case = scenario(
        [LEAVE, {"at": "B", "arrive": 3000, "depart": 3030}, {"at": "C", "arrive": 3250}]
    )
    plan = Planner(case, PlannerSettings(lowest_speed_kmh=20)).plan(State(0, 100, 10))
    assert plan.status is Status.EARLY
    assert min(plan.speed_at(post) for post in range(200, 2900, 100)) * 3.6 == approx(20, abs=0.1)
    assert plan.legs[0].delay_s < -2000
    assert plan.legs[0].departure_s == approx(3030, abs=0.02)


def test_above_the_limit_it_brakes_fully_from_the_true_speed():
    plan = planned(scenario(), State(60, 500, 27))
    assert (plan.status, plan.method) == (Status.ABOVE_LIMIT, "optimal")
    assert (plan.profile.speed_mps[0], plan.phases[0].mode) == (27, Mode.BRAKE)
    assert plan.profile.force_n[0] == approx(-200_000, rel=0.01)
    assert plan.speed_at(630) * 3.6 <= 80.01


def test_too_fast_to_stop_it_says_where_it_will_come_to_rest():
    plan = planned(scenario(), State(200, 2900, 20))
    assert plan.status is Status.TOO_FAST_TO_STOP
    slowing = (200 + 3 + 0.05 * 13 + 0.008 * 200) / 210
    assert plan.findings[0].position_m == approx(2900 + 20**2 / 2 / slowing, abs=1)
    assert plan.profile.speed_mps[-1] == 0


def test_stopped_between_stations_it_starts_again():
    plan = planned(scenario(), State(80, 1400, 0))
    assert plan.status is Status.STOPPED_BETWEEN_STATIONS
    assert (plan.phases[0].mode, plan.arrival_s) == (Mode.ACCELERATE, approx(220, abs=0.02))


@pytest.mark.parametrize(("post", "status"), [(2999.8, Status.AT_STOP), (3010, Status.PAST_STOP)])
def test_at_or_past_the_last_stop_there_is_nothing_left_to_do(post, status):
    plan = planned(scenario(), State(219, post, 0))
    assert (plan.status, plan.phases, plan.energy_kwh, plan.arrival_s) == (status, (), 0, 219)


def test_still_moving_past_the_last_stop_it_brakes():
    plan = planned(scenario(), State(219, 3010, 5))
    assert (plan.status, [phase.mode for phase in plan.phases]) == (Status.PAST_STOP, [Mode.BRAKE])


def test_before_a_hill_that_it_cannot_climb_it_stays_at_the_last_platform():
    line = {"gradients": [[0, 0], [3500, 150]]}
    plan = planned(scenario([LEAVE, {"at": "B", "arrive": 220}, {"at": "C"}], line=line))
    assert plan.status is Status.CANNOT_CLIMB
    assert 3500 < plan.findings[0].position_m < 4300
    assert plan.profile.position_m[-1] == 3000


def test_a_train_that_cannot_start_says_so():
    plan = planned(scenario(line={"gradients": [[0, 150]]}))
    assert (plan.status, plan.findings[0].position_m, plan.phases) == (Status.CANNOT_CLIMB, 0, ())


def test_it_takes_a_run_at_a_hill_too_steep_to_hold_speed_on():
    line = {"gradients": [[0, 0], [1400, 140], [1700, 0]]}
    plan = planned(scenario([LEAVE, {"at": "B", "arrive": 400}], line=line))
    assert (plan.status, plan.method) == (Status.ON_TIME, "optimal")
    assert plan.speed_at(1400) > plan.speed_at(1700) + 5


def test_it_slows_before_a_fall_that_its_brakes_cannot_hold():
    case = scenario(line={"gradients": [[0, 0], [1200, -130], [1700, 0]]})
    plan = planned(case, fastest=True)
    assert judge(case, plan).overspeed_kmh < 0.05
    assert plan.speed_at(1200) < 0.8 * plan.speed_at(1700)


def test_a_fall_too_long_for_that_is_named():
    plan = planned(scenario(line={"gradients": [[0, 0], [200, -160], [1500, 0]]}))
    assert plan.status is Status.CANNOT_HOLD


def test_windows_that_contradict_each_other_are_named_with_the_shortfall():
    calls = [{"position_m": 1000, "pass": [150, None]}, {"position_m": 2000, "pass": [None, 160]}]
    plan = planned(scenario([LEAVE, *calls, {"at": "B", "arrive": 300}]))
    assert plan.status is Status.WINDOWS_CONFLICT
    assert plan.findings[0].text == "the times at 1000 m and 2000 m are 35.0 s too close"
    assert plan.time_at(1000) > 149.95  # a signal is never passed early to save lateness


def test_a_state_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="finite"):
        Planner(scenario()).plan(State(0, math.nan, 3))


def test_with_no_time_to_optimise_it_cruises_safely_and_on_time():
    case = scenario(
        line={"gradients": [[0, 20], [1500, -20]], "speed_limits": [[0, 80], [2000, 40]]}
    )
    plan = planned(case, in_time=lambda: False)
    assert (plan.method, plan.timed_out) == ("fallback", True)
    assert judge(case, plan).overspeed_kmh < 0.05
    assert plan.arrival_s == approx(220, abs=0.5)
    assert plan.energy_kwh > planned(case).energy_kwh


def test_the_deadline_is_looked_at_between_bounded_pieces_of_work(monkeypatch):
    whole = Planner(scenario()).plan()
    monkeypatch.setattr(solver, "PIECE", 1)
    looks = []
    in_pieces = Planner(scenario()).plan(in_time=lambda: not looks.append(1))
    assert len(looks) > 4
    assert np.allclose(in_pieces.profile.speed_mps, whole.profile.speed_mps)


def speeding(trace, times):
    """Makes the first few profiles a fifth too fast, as a faulty optimiser might."""
    faults = iter(range(times))

    def faulty(*arguments):
        rows = trace(*arguments)
        if next(faults, None) is not None:
            rows[0] /= 1.2
            rows[2] *= 1.2
        return rows

    return faulty


def test_a_plan_that_fails_the_audit_gives_way_to_the_fallback(monkeypatch):
    monkeypatch.setattr(solver, "trace", speeding(solver.trace, 1))
    assert planned(scenario()).method == "fallback"


def test_if_nothing_passes_the_audit_there_is_no_plan(monkeypatch):
    monkeypatch.setattr(solver, "trace", speeding(solver.trace, 99))
    plan = planned(scenario())
    assert (plan.status, plan.phases) == (Status.NO_SAFE_PLAN, ())


def test_a_slow_roll_up_to_the_stop_survives_being_planned_again():
    uphill = scenario(
        [{"at": "A", "depart": 0}, {"at": "B", "arrive": 1000}], line={"gradients": [[0, 1]]}
    )
    planner = Planner(uphill)
    plan = planner.plan()
    again = planner.replan(plan, State(plan.time_at(2850), 2850, plan.speed_at(2850)))
    assert 3.6 * 150 / (1000 - plan.time_at(2850)) < 10  # slower than the lowest advised speed
    assert (plan.status, again.status) == (Status.ON_TIME, Status.ON_TIME)


@pytest.mark.parametrize("kmh", [1, 1.5, 2, 5])
def test_far_above_a_walking_pace_limit_there_is_still_a_plan(kmh):
    case = scenario(line={"speed_limits": [[0, kmh]], "gradients": [[0, 2]]})
    planner = Planner(case, PlannerSettings(speed_margin_kmh=0.3))
    for speed in np.linspace(2, 20, 40):
        assert planner.plan(State(0, 2500, speed)).status is Status.ABOVE_LIMIT, speed
