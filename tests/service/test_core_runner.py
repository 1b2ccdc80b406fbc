from contextlib import closing

import pytest

from advisor.formats.scenarios.load import load_scenario
from advisor.model.messages import Journey, Position, Schedule
from advisor.planner.warmup import warm_up
from advisor.service.core_runner import CoreRunner
from advisor.service.deadline import Deadline
from advisor.service.settings import Settings
from advisor.service.state import StateStore
from tests.support.ride import railway
from tests.support.service import CHANGPING, steady
from tests.support.sky import degrees, geometry, straight

SLOW = [{"from_m": 3000, "to_m": 3100, "speed_kmh": 70}]
LATER = Schedule(
    time=126, revision=1, timetable=[{"at": "SMKXY", "arrive": 380}], speed_restrictions=SLOW
)
AT_THE_START = Position(time=0, position_m=0, speed_kmh=0)


@pytest.fixture
def start(tmp_path):
    warm_up()
    scenario = load_scenario(CHANGPING)
    store = StateStore(tmp_path, scenario, on_error=lambda: None)
    yield lambda: CoreRunner(scenario, Settings(), store)
    store.close()


@pytest.fixture
def resumed(start):
    runner = start()
    runner.handle(Position(**steady(126)))
    runner.handle(LATER)
    return start()


@pytest.mark.parametrize(
    ("time", "post", "rerun"),
    [(130, 0, False), (110, 0, False), (0, 0, True), (0, 2000, False), (-1e9, 0, False)],
)
def test_only_the_scenarios_own_start_is_a_rerun(resumed, time, post, rerun):
    resumed.choose_run(Position(time=time, position_m=post))
    assert resumed.memory.revision == (0 if rerun else 1)
    assert resumed.memory.speed_restrictions == LATER.speed_restrictions


@pytest.mark.parametrize(("post", "rerun"), [(20, True), (2000, False), (None, False)])
def test_a_satellite_fix_shows_a_rerun_too(tmp_path, post, rerun):
    scenario = railway(geometry=geometry(straight, 13_000))
    with closing(StateStore(tmp_path, scenario, on_error=lambda: None)) as store:
        runner = CoreRunner(scenario, Settings(), store)
        runner.handle(Position(**steady(126)))
        runner.save()
        north, east = (None, None) if post is None else degrees(post, 0)
        fix = Position(time=0, latitude=north, longitude=east)
        assert (CoreRunner(scenario, Settings(), store).choose_run(fix) is not None) == rerun


def test_once_the_run_has_gone_on_an_early_time_is_just_a_bad_report(resumed):
    resumed.handle(Position(**steady(130)))
    assert resumed.choose_run(AT_THE_START) is None


def test_a_wild_time_before_the_restart_does_not_make_the_true_one_a_rerun(start):
    runner = start()
    runner.handle(Position(time=4e9, position_m=2000, speed_kmh=60))
    runner.handle(LATER)
    assert start().choose_run(AT_THE_START) is None


def test_a_rerun_hears_again_what_was_taken_for_a_duplicate(resumed):
    assert resumed.handle(LATER).response.rejection.reason == "duplicate"
    [again] = resumed.choose_run(AT_THE_START)
    assert resumed.handle(again).response.advice.schedule_revision == 1


def test_a_report_that_only_looked_like_a_rerun_erases_nothing(resumed, start):
    resumed.choose_run(AT_THE_START)
    resumed.handle(AT_THE_START)
    runner = start()
    assert runner.memory.revision == 0
    assert runner.choose_run(Position(**steady(140))) == []
    assert (runner.memory.revision, runner.memory.timetable[-1].latest) == (1, 380)


def test_a_true_rerun_passes_the_saved_time_undisturbed(resumed):
    for time in range(140):
        run = 16 * time - 256 if time > 32 else time**2 / 4
        position = Position(time=time, position_m=run, speed_kmh=3.6 * min(time / 2, 16))
        resumed.choose_run(position)
        resumed.handle(position)
    assert resumed.memory.revision == 0


def test_a_journey_is_resumed_and_the_next_takes_nothing_from_its_schedule(start):
    def journey(name, depart):
        calls = [{"at": "XEQ", "depart": depart}, {"at": "SMKXY", "arrive": depart + 330}]
        return Journey(id=name, timetable=calls)

    runner = start()
    runner.handle(journey("first", 0))
    runner.handle(LATER)
    runner = start()
    assert (runner.memory.journey, runner.memory.revision) == ("first", 1)
    runner.handle(journey("second", 900))
    memory = start().memory
    assert (memory.journey, memory.revision, memory.timetable[-1].latest) == ("second", 0, 1230)


def test_the_deadline_counts_its_answers_for_the_journal():
    deadline = Deadline(0.05, iter([0, 0.01, 0.04, 0.06, 0.07, 0.08, 1, 1.25]).__next__)
    with deadline("start") as in_time:
        assert [in_time() for _ in range(4)] == [True, True, False, False]
    with deadline("stop"):
        pass
    assert deadline.collect() == [(2, True, 0.08), (0, False, 0.25)]
    assert deadline.collect() == []
