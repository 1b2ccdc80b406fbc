from itertools import pairwise

import numpy as np
import pytest

from advisor.errors import InputError
from advisor.model.timetable import Call
from advisor.network.headways import repeated
from advisor.network.recovery import Delay, Dispatcher
from advisor.network.separation import Separation
from advisor.network.trips import LegPlanner, plan_trip
from advisor.planner.planner import Planner
from tests.support.sweeps import sweep
from tests.support.traffic import short_line, short_trip, spare_metres

APART = Separation(100)


@pytest.fixture(scope="module")
def trip():
    return short_trip()


def recover(trip, stop, delay_s, headway=70, trains=6, notice_s=0.0):
    trips = repeated(trip, headway * np.arange(trains))
    delay = Delay(stop, delay_s, trip.legs[stop].start_s - notice_s)
    return Dispatcher(trips, delay, APART).recover(), trips, delay


def in_hand(trip):
    planner = LegPlanner(trip.scenario)
    return [leg.duration_s - planner.run(k, None).duration_s for k, leg in enumerate(trip.legs)]


def retimed(trip, timetable):
    return Planner(trip.scenario).revised(timetable=timetable).plan()


@pytest.mark.parametrize("legs", [1, 2, 3])
def test_a_train_is_back_on_time_at_the_first_stop_that_flat_out_running_allows(trip, legs):
    most = sum(in_hand(trip)[:legs])
    for delay_s, stop in ((most - 0.1, legs), (most + 0.2, legs + 1)):
        [change] = recover(trip, 0, delay_s, trains=1)[0].changes
        assert change.on_time_at == stop
        assert change.late_s[stop - 1][1] == pytest.approx(0, abs=0.05)


def test_the_catch_up_takes_the_energy_of_one_solve_over_all_its_legs(trip):
    delay_s = sum(in_hand(trip)[:2]) + 3.4
    recovery, *_ = recover(trip, 0, delay_s, trains=1)
    [change], calls = recovery.changes, trip.timetable()
    free = [Call(at=name, min_dwell_s=20) for name in "BC"]
    optimum = retimed(trip, [Call(at="A", depart=delay_s), *free, *calls[3:]]).energy_kwh
    assert change.new.energy_j / 3.6e6 == pytest.approx(optimum, rel=0.003)
    assert change.extra_kwh < recovery.two_legs[0].extra_kwh < recovery.flat_out[0].extra_kwh


def test_two_legs_share_a_small_delay_evenly(trip):
    recovery, *_ = recover(trip, 1, 9, trains=1)
    lateness = np.array(recovery.two_legs[0].late_s[1:3])
    assert lateness == pytest.approx(np.array([(9, 4.5), (4.5, 0)]), abs=0.05)


def test_a_train_that_cannot_catch_up_is_as_little_late_as_it_can_be(trip):
    [change] = recover(trip, 2, 100, trains=1)[0].changes
    assert change.on_time_at is None
    assert change.late_s[-1][1] == pytest.approx(100 - sum(in_hand(trip)[2:]), abs=0.1)


def test_spare_dwell_is_used_before_energy(trip):
    calls = [call.model_copy(update={"min_dwell_s": 5.0}) for call in trip.timetable()]
    roomy = plan_trip(
        trip.scenario.model_copy(update={"timetable": (*calls[:-1], trip.timetable()[-1])})
    )
    [change] = recover(roomy, 0, in_hand(trip)[0] + 5, trains=1)[0].changes
    assert (change.on_time_at, change.on_time_s) == (1, roomy.legs[1].start_s)
    assert change.late_s[0][1] == pytest.approx(15, abs=0.05)


def test_a_follower_is_touched_only_if_separation_needs_it_and_then_barely(trip):
    slack = 70 - APART.wait_behind(trip.movement, trip.movement)
    assert len(recover(trip, 1, slack - 0.5)[0].changes) == 1
    late, held = recover(trip, 1, slack + 25)[0].changes[:2]
    assert spare_metres(late.new.movement, held.usual.movement, 100) < 0
    assert spare_metres(late.new.movement, held.new.movement.shifted(-2), 100) < 0


@pytest.mark.parametrize("seed", sweep(range(10), 3))
def test_any_delay_leaves_a_timetable_that_is_safe_possible_and_changes_only_the_future(seed):
    rng = np.random.default_rng(seed)
    trip = short_trip(falling=seed % 2 == 1)
    stop, delay_s = int(rng.integers(4)), rng.choice([8, 40, 90, 200]) + rng.random()
    recovery, trips, delay = recover(
        trip, stop, delay_s, rng.uniform(55, 90), 4, rng.choice([0, 30])
    )
    for changes in (recovery.changes, recovery.flat_out, recovery.two_legs):
        day = [*(change.new for change in changes), *trips[len(changes) :]]
        assert all(spare_metres(a.movement, b.movement, 100) >= 0 for a, b in pairwise(day))
        assert changes[0].late_s[stop][0] == pytest.approx(delay_s)
    past = np.linspace(0, delay.now_s, 50)
    for change, rival in zip(recovery.changes, recovery.flat_out, strict=False):
        usual, new = change
        assert np.array(new.movement.at(past)) == pytest.approx(
            np.array(usual.movement.at(past)), abs=0.01
        )
        assert min(new.dwells_s) >= 20 - 0.05
        assert min(leaves for leaves, _ in change.late_s) >= 0
        assert (change.on_time_at or 9) <= (rival.on_time_at or 9)
        assert retimed(trip, new.timetable()).arrival_s == pytest.approx(
            new.legs[-1].end_s, abs=0.1
        )


def test_a_train_under_way_halts_short_of_a_blocked_platform_and_is_told_so(trip):
    recovery, _, delay = recover(trip, 2, 400, trains=3)
    calls = recovery.changes[1].schedule(delay.now_s, 1).timetable
    assert [call.at for call in calls] == [None, "C", "D", "E"]
    assert calls[0].position_m < 2000 - 100
    assert calls[0].depart > delay.now_s + 380


def test_a_passing_time_moves_with_its_train():
    line = short_line()
    calls = (line.timetable[0], Call(position_m=400, passes=(None, 45)), *line.timetable[1:])
    trip = plan_trip(line.model_copy(update={"timetable": calls}))
    recovery, _, delay = recover(trip, 0, 30, trains=1)
    plan = retimed(trip, recovery.changes[0].schedule(delay.now_s, 1).timetable)
    assert plan.status == "on_time"
    assert plan.legs[0].arrival_s > 50


def test_what_no_timetable_can_mend_is_refused(trip):
    with pytest.raises(InputError, match=r"even on time, T2 runs .* too close behind T1"):
        recover(trip, 1, 10, headway=25)
    with pytest.raises(InputError, match="T2 is already too close behind T1"):
        recover(trip, 1, 120, notice_s=-110)
