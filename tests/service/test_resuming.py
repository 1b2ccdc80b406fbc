"""The scenario is edited between two starts."""

from contextlib import closing

import pytest

from advisor.guidance.memory import Performance
from advisor.model.messages import Journey, Schedule
from advisor.model.scenario import Scenario
from advisor.service.core_runner import CoreRunner
from advisor.service.settings import Settings
from advisor.service.state import StateStore
from tests.support.scenarios import scenario

BASE = scenario().model_dump(exclude_defaults=True)
NEAR, FAR = ({"from_m": x, "to_m": x + 200, "speed_kmh": x / 50} for x in (1000, 2500))
BACK = Journey(id="back", timetable=[{"at": "B", "depart": 600}, {"at": "A", "arrive": 900}])
LATER = Schedule(
    time=5, revision=3, amend=[{"at": "B", "arrive": 290}], speed_restrictions=[NEAR, FAR]
)


def trip(depart, arrive, end="B"):
    return [{"at": "A", "depart": depart}, {"at": end, "arrive": arrive}]


@pytest.fixture
def start(tmp_path):
    def run(*messages, **edits):
        edited = Scenario.model_validate(BASE | edits)
        with closing(StateStore(tmp_path, edited, on_error=lambda: None)) as store:
            runner = CoreRunner(edited, Settings(), store)
            for message in messages:
                assert runner.handle(message).response.rejection is None
            memory = runner.memory
            if messages:
                runner.memory = memory.model_copy(update={"performance": Performance(traction=2)})
            runner.save()
        return memory

    return run


def limits(memory):
    return [each.speed_kmh for each in memory.speed_restrictions]


@pytest.mark.parametrize(
    ("edits", "traction"),
    [
        ({"train": BASE["train"] | {"name": "Unit 7"}}, 2),
        ({"train": BASE["train"] | {"mass_t": 150}}, 1),
        ({"line": BASE["line"] | {"speed_limits": [[0, 70]]}}, 2),
        ({"timetable": trip(10, 250)}, 2),
    ],
)
def test_orders_outlast_an_edit_and_what_was_learned_stays_with_its_train(start, edits, traction):
    start(LATER, BACK)
    memory = start(**edits)
    assert (memory.revision, memory.timetable[-1].latest, limits(memory)) == (3, 290, [20, 50])
    assert (memory.waiting.journey, memory.performance.traction) == ("back", traction)


def test_what_no_longer_fits_the_line_is_named_and_the_rest_is_kept(start, caplog):
    start(LATER, BACK)
    stations = [{"name": "A", "position_m": 0}, {"name": "Halt", "position_m": 2000}]
    line = BASE["line"] | {"stations": stations, "ends_m": [0, 2000]}
    memory = start(line=line, timetable=trip(0, 200, "Halt"))
    assert (memory.revision, memory.timetable[-1].at, memory.waiting) == (0, "Halt", None)
    assert limits(memory) == [20]
    assert [record.cause for record in caplog.records if hasattr(record, "cause")] == [
        "the scenario's journey at revision 3: the line has no station 'B'",
        "journey 'back' at revision 0: the line has no station 'B'",
        "50 km/h from 2500 to 2700 m: it is off the line",
    ]


def test_tomorrows_scenario_replaces_the_journey_and_keeps_the_restrictions(start):
    start(LATER)
    memory = start(timetable=trip(86_400, 86_700))
    assert (memory.revision, memory.timetable[-1].latest, limits(memory)) == (0, 86_700, [20, 50])


def test_an_edit_takes_effect_where_no_order_has_spoken(start):
    start(speed_restrictions=[NEAR])
    memory = start(timetable=trip(0, 333), speed_restrictions=[FAR])
    assert (memory.timetable[-1].latest, limits(memory)) == (333, [50])


def test_an_edit_never_lifts_what_a_schedule_imposed(start):
    start(LATER, speed_restrictions=[NEAR])
    assert limits(start()) == [20, 50]
