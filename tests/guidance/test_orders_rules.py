"""What each order does to the memory, with no planner in the way."""

import pytest

from advisor.formats.journals.journal import Entry
from advisor.guidance import orders
from advisor.guidance.memory import Memory, Performance
from advisor.guidance.response import Refused
from advisor.model.line import Line
from advisor.model.messages import Journey, Schedule
from tests.support.scenarios import scenario

POSTS = {"A": 0, "B": 6000, "C": 13000, "D": 20000}
SLOW = {"from_m": 3000, "to_m": 3300, "speed_kmh": 40}
SLOWER = {"from_m": 8000, "to_m": 8300, "speed_kmh": 20}
OUT = [
    {"at": "A", "depart": 0},
    {"at": "B", "arrive": 290, "depart": 380, "min_dwell_s": 30},
    {"at": "C", "arrive": 710},
]


class Desk:
    """Control's end of one train's orders."""

    def __init__(self, way):
        stations = [{"name": name, "position_m": way * x} for name, x in POSTS.items()]
        line = Line.model_validate({"stations": stations, "speed_limits": [[0, 120]]})
        self.way, self.now = way, 100.0
        self.scenario = scenario().model_copy(update={"line": line})
        self.memory = Memory.model_validate({"timetable": OUT, "calls_made": 1})

    def send(self, message):
        memory = orders.accept(self.memory, message, self.scenario, self.now)
        self.memory = Memory.model_validate_json(memory.model_dump_json(exclude_defaults=True))
        assert self.memory == memory

    def schedule(self, revision=1, **keys):
        self.send(Schedule.model_validate({"time": self.now, "revision": revision, **keys}))

    def journey(self, name="back", start="C", end="A", depart=900):
        calls = [{"at": start, "depart": depart}, {"at": end, "arrive": depart + 700}]
        self.send(Journey.model_validate({"id": name, "timetable": calls}))

    def reach(self, calls_made, arrived=None):
        self.memory = self.memory.model_copy(update={"calls_made": calls_made, "arrived": arrived})

    def take_next(self):
        self.memory = orders.take_next(self.memory, self.now, self.scenario)

    @property
    def progress(self):
        names = "".join(call.at or "." for call in self.memory.timetable)
        return names, self.memory.calls_made, self.memory.arrived

    @property
    def limits(self):
        return sorted(each.speed_kmh for each in self.memory.speed_restrictions)


@pytest.fixture(params=[1, -1], ids=["rising", "falling"])
def desk(request):
    return Desk(request.param)


def test_an_amendment_changes_only_its_keys_and_null_clears_one(desk):
    desk.schedule(amend=[{"at": "B", "arrive": 275, "min_dwell_s": None}])
    call = desk.memory.timetable[1]
    assert (call.at, call.arrive, call.depart, call.min_dwell_s) == ("B", (275, 275), 380, 0)


def test_a_null_in_an_amendment_survives_the_journal():
    amend = [{"at": "B", "depart": None, "pass": [5, None]}]
    entry = Entry(n=0, schedule=Schedule(time=0, revision=1, amend=amend))
    (again,) = Entry.model_validate_json(entry.encode()).schedule.amend
    assert (again.model_fields_set, again.passes) == ({"at", "depart", "passes"}, (5, None))


@pytest.mark.parametrize(
    ("before", "cancel", "after"),
    [
        ((1, None), "C", ("AB", 1, None)),
        ((1, None), "B", ("AC", 1, None)),
        ((1, None), "AD", ("ABC", 1, None)),
        ((0, None), "A", ("BC", 0, None)),
        ((1, 0.0), "A", ("ABC", 1, 0.0)),
        ((2, 290.0), "B", ("AC", 1, None)),
        ((2, 290.0), "C", ("AB", 2, 290.0)),
        ((2, None), "B", ("ABC", 2, None)),
        ((2, None), "C", None),
        ((2, 290.0), "BC", None),
        ((1, 0.0), "BC", None),
    ],
)
def test_cancelling_keeps_count_of_the_calls_made(desk, before, cancel, after):
    desk.reach(*before)
    if after is None:
        with pytest.raises(Refused, match=r"no stop ahead|two calls"):
            desk.schedule(cancel=list(cancel))
    else:
        desk.schedule(cancel=list(cancel))
        assert desk.progress == after


def test_passing_points_go_with_the_last_stop_and_a_repeated_change_is_harmless(desk):
    desk.schedule(timetable=[{"position_m": desk.way * 9000, "pass": 500}])
    for revision in (2, 3):
        desk.schedule(revision, amend=[{"at": "C", "arrive": 720}], cancel=["C"])
        assert desk.progress == ("AB", 1, None)


def test_calls_added_behind_the_train_count_as_made_and_an_ended_journey_can_go_on(desk):
    desk.reach(3, 710.0)
    added = [{"position_m": desk.way * 100, "pass": 20}, {"at": "D", "arrive": 1100}]
    desk.schedule(timetable=added)
    assert desk.progress == ("A.BCD", 4, 710.0)


def test_a_journey_from_the_last_stop_waits_and_a_later_one_takes_its_place(desk):
    running = desk.memory = desk.memory.model_copy(update={"performance": Performance(traction=2)})
    desk.journey("first")
    desk.journey("second", end="B")
    desk.schedule(journey="second", amend=[{"at": "C", "depart": 950}])
    assert orders.is_same_journey(running, desk.memory)
    assert (desk.progress, desk.memory.revision) == (("ABC", 1, None), 0)
    for name, end in (("first", "A"), ("second", "B")):
        with pytest.raises(Refused):
            desk.journey(name, end=end)
    desk.take_next()
    assert not orders.is_same_journey(running, desk.memory)
    assert (desk.progress, desk.memory.revision) == (("CB", 0, None), 1)
    assert (desk.memory.timetable[0].depart, desk.memory.performance.traction) == (950, 2)


@pytest.mark.parametrize(("start", "calls_made"), [("B", 1), ("C", 3)])
def test_any_other_journey_takes_over_at_once_as_does_one_after_the_end(desk, start, calls_made):
    desk.reach(calls_made)
    desk.journey(start=start)
    assert (desk.memory.journey, desk.memory.waiting) == ("back", None)


def test_the_waiting_journey_restricts_at_once_and_lifts_only_in_its_turn(desk):
    desk.schedule(speed_restrictions=[SLOW])
    desk.journey()
    desk.schedule(journey="back", time=101, speed_restrictions=[SLOWER])
    assert desk.limits == [20, 40]
    desk.take_next()
    assert desk.limits == [20]


def test_the_waiting_journey_does_not_lift_what_was_imposed_since(desk):
    desk.journey()
    desk.schedule(journey="back", speed_restrictions=[SLOWER])
    desk.schedule(time=110, speed_restrictions=[SLOW])
    desk.take_next()
    assert desk.limits == [20, 40]


def adhesion(desk):
    return orders.in_force(desk.scenario.model_copy(update={"adhesion": 0.2}), desk.memory).adhesion


def test_adhesion_stays_until_a_schedule_changes_it_or_lifts_it_with_null(desk):
    found = [adhesion(desk)]
    for revision, keys in enumerate([{"adhesion": 0.05}, {}, {"adhesion": None}, {}], 1):
        entry = Entry(n=0, schedule=Schedule(time=100, revision=revision, **keys))
        desk.send(Entry.model_validate_json(entry.encode()).schedule)
        found.append(adhesion(desk))
    assert found == [0.2, 0.05, 0.05, None, None]


@pytest.mark.parametrize(("given", "at_once"), [(0.04, 0.04), (0.1, 0.06), (None, 0.06)])
def test_the_waiting_journey_lowers_adhesion_at_once_and_lifts_it_in_its_turn(desk, given, at_once):
    desk.schedule(adhesion=0.06)
    desk.schedule(journey="back", time=101, adhesion=given)
    desk.journey()
    assert adhesion(desk) == at_once
    desk.take_next()
    assert adhesion(desk) == given


@pytest.mark.parametrize(("wait", "limits"), [(0, [40]), (60, [40]), (61, [])])
def test_a_schedule_is_kept_a_minute_for_its_journey(desk, wait, limits):
    desk.schedule(journey="back", speed_restrictions=[SLOW])
    assert desk.limits == []
    desk.now += wait
    desk.journey(start="B")
    assert (desk.limits, desk.memory.early) == (limits, ())


def test_the_last_trips_schedule_is_known_again_after_a_restart(desk):
    desk.schedule(5, speed_restrictions=[])
    desk.now = None
    desk.journey(start="B")
    with pytest.raises(Refused, match="applied already"):
        desk.schedule(5, time=100, speed_restrictions=[])


@pytest.mark.parametrize("now", [None, 300])
def test_a_schedule_of_the_last_trip_that_was_never_seen_restricts_but_blocks_nothing(desk, now):
    desk.now = now
    desk.journey(start="B")
    desk.schedule(5, time=200, speed_restrictions=[SLOWER])
    assert desk.limits == [20]
    desk.schedule(1, time=580, speed_restrictions=[SLOW])
    assert (desk.limits, desk.memory.revision) == ([40], 1)
