"""Schedule and journey messages apply whole or not at all."""

import pytest

from advisor import load_scenario
from advisor.guidance.advisor import Advisor
from advisor.model.messages import Journey, Position, Schedule
from advisor.simulation.loop import simulate
from tests.support.files import CONFIG
from tests.support.loops import advice_in
from tests.support.scenarios import scenario

LATER = {"at": "B", "arrive": 260}
BACK = {"id": "back", "timetable": [{"at": "B", "depart": 300}, {"at": "A", "arrive": 520}]}


@pytest.fixture
def advisor():
    advisor = Advisor(scenario())
    advisor.handle(Position(time=60, position_m=900, speed_kmh=58))
    return advisor


def change(revision=1, time=60, **fields):
    return Schedule.model_validate({"time": time, "revision": revision, **fields})


@pytest.mark.parametrize("driver", ["ato", "literal", "human"])
def test_control_moves_the_arrival_and_the_train_stops_at_the_new_time(driver):
    run, exchanges = simulate(load_scenario(CONFIG / "changping.yaml"), driver)
    answer = next(each for each in advice_in(exchanges) if each.schedule_revision == 1)
    assert answer.arrival_time == pytest.approx(380, abs=0.5)
    assert run.arrival_s == pytest.approx(380, abs=5 if driver == "human" else 2)
    assert abs(run.stop_error_m) <= 2


def test_a_change_is_answered_at_once_with_advice_and_a_plan(advisor):
    response = advisor.handle(change(timetable=[LATER]))
    advice, plan = response.advice, response.plan
    assert (advice.time, advice.schedule_revision) == (60, 1)
    assert advice.arrival_time == pytest.approx(260, abs=0.05)
    assert (plan.schedule_revision, plan.arrival_time, response.rejection) == (1, 260, None)
    assert [replan.cause for replan in response.replans] == ["schedule"]


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (change(5, timetable=[{"at": "B", "arrive": 300}]), "duplicate"),
        (change(4, timetable=[{"at": "B", "arrive": 300}]), "old_revision"),
        (change(6, timetable=[{"at": "B", "arrive": 300}, {"at": "Z"}]), "unknown_station"),
        (change(6, timetable=[{"at": "B", "pass": 300}]), "bad_timetable"),
        (change(6, amend=[{"position_m": 1000, "pass": 70}]), "bad_timetable"),
        (change(6, amend=[{"at": "B", "pass": 300}]), "bad_timetable"),
        (change(6, cancel=["Z"]), "unknown_station"),
        (change(6, cancel=["B"]), "bad_timetable"),
        (change(6, time=9e9, timetable=[{"at": "B", "arrive": 300}]), "implausible"),
    ],
)
def test_a_refused_change_leaves_everything_as_it_was(advisor, message, reason):
    advisor.handle(change(5, timetable=[LATER]))
    before, response = advisor.memory, advisor.handle(message)
    assert (response.advice, response.rejection.reason) == (None, reason)
    assert advisor.memory is before


def test_restrictions_stay_until_a_change_names_them(advisor):
    slow = [{"from_m": 0, "to_m": 2000, "speed_kmh": 60}]
    changes = change(1, speed_restrictions=slow), change(2), change(3, speed_restrictions=[])
    assert [advisor.handle(each).advice.speed_limit_kmh for each in changes] == [60, 60, 80]


def test_a_journey_starts_the_trip_back_and_the_last_ones_schedule_is_refused(advisor):
    advisor.handle(change(3, timetable=[LATER]))
    assert advisor.handle(Journey.model_validate(BACK)).advice.next_stop == "B"
    for time in range(280, 291):
        advice = advisor.handle(Position(time=time, position_m=3000, speed_kmh=0)).advice
    assert (advice.mode, advice.next_stop, advice.schedule_revision) == ("wait", "A", 0)
    assert advisor.handle(change(3, time=59, timetable=[LATER])).rejection.reason == "other_journey"
    assert advisor.handle(Journey.model_validate(BACK)).rejection.reason == "duplicate"


@pytest.mark.parametrize("is_next_waiting", [False, True])
def test_one_false_report_from_the_last_stop_after_a_restart_ends_nothing(advisor, is_next_waiting):
    if is_next_waiting:
        advisor.handle(Journey.model_validate(BACK))
    resumed = Advisor(scenario(), memory=advisor.memory)
    resumed.handle(Position(time=69, position_m=3000, speed_kmh=0))
    for second in range(5):
        report = Position(time=70 + second, position_m=1050 + 15 * second, speed_kmh=54)
        advice = resumed.handle(report).advice
    assert (advice.next_stop, resumed.memory.calls_made) == ("B", 1)
    assert advice.mode not in ("none", "wait")


def test_a_new_core_carries_on_from_the_memory(advisor):
    advisor.handle(change(timetable=[LATER]))
    resumed = Advisor(scenario(), memory=advisor.memory)
    advice = resumed.handle(Position(time=70, position_m=1050, speed_kmh=50)).advice
    assert (advice.schedule_revision, advice.arrival_time) == (1, pytest.approx(260, abs=0.5))
