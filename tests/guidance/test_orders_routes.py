"""Orders that bring another line or train."""

import pytest

from advisor import load_scenario
from advisor.errors import InputError
from advisor.formats.journals.journal import Entry
from advisor.formats.scenarios.convert import convert, to_yaml
from advisor.guidance import orders
from advisor.guidance.memory import Memory, Performance
from advisor.guidance.response import Refused
from advisor.model.messages import Journey, Schedule
from advisor.model.scenario import Scenario
from advisor.service.parsing import parse
from advisor.service.topics import Topic
from tests.support.scenarios import scenario

TRAIN = scenario().train.model_dump(exclude_defaults=True)
OUT = [{"at": "A", "depart": 0}, {"at": "B", "arrive": 290}, {"at": "C", "arrive": 710}]


class Unit:
    """It has left A for B. Every post is multiplied by `way`."""

    def __init__(self, way):
        self.way, self.post, self.revision = way, 1200, 0
        self.branch = self.line({"C": 0, "Quarry": 4000}) | {"name": "Branch"}
        self.scenario = Scenario.model_validate(
            {
                "train": TRAIN,
                "trains": [TRAIN | {"name": "Pair", "length_m": 400}],
                "line": self.line({"A": 0, "B": 6000, "C": 13000}) | {"name": "Main"},
                "lines": [self.branch],
                "timetable": OUT,
                "speed_restrictions": [self.slow(40)],
            }
        )
        learned = {"calls_made": 1, "performance": Performance(traction=0.9)}
        self.memory = orders.first_memory(self.scenario).model_copy(update=learned)

    def line(self, posts, **more):
        stations = [{"name": name, "position_m": self.way * x} for name, x in posts.items()]
        first = min(each["position_m"] for each in stations)
        return {"stations": stations, "speed_limits": [[first, 120]], **more}

    def slow(self, kmh):
        return {"from_m": self.way * 3000, "to_m": self.way * 3300, "speed_kmh": kmh}

    def send(self, **given):
        """By way of the journal and the saved state, which must change nothing."""
        message = Entry.model_validate_json(Entry(n=0, **given).encode()).message
        memory = orders.accept(self.memory, message, self.scenario, 100, self.way * self.post)
        assert Memory.model_validate_json(memory.model_dump_json(exclude_defaults=True)) == memory
        self.memory = memory

    def schedule(self, **keys):
        self.revision += 1
        self.send(schedule=Schedule(time=100 + self.revision, revision=self.revision, **keys))

    def journey(self, start, end, **keys):
        calls = [{"at": start, "depart": 900}, {"at": end}]
        self.send(journey=Journey(id=start + end, timetable=calls, **keys))

    def arrive(self):
        self.memory = orders.take_next(self.memory, 100, self.scenario)

    @property
    def now(self):
        return orders.in_force(self.scenario, self.memory)

    @property
    def limits(self):
        return sorted(each.speed_kmh for each in self.now.speed_restrictions)

    @property
    def posts(self):
        return [self.way * call.post(self.now.line) for call in self.now.timetable]


@pytest.fixture(params=[1, -1], ids=["rising", "falling"])
def unit(request):
    return Unit(request.param)


def test_a_diversion_moves_the_calls_ahead_and_keeps_the_restrictions(unit):
    loop = unit.line({"A": 0, "B": 6700, "C": 13700})
    unit.schedule(line=loop, amend=[{"at": "B", "arrive": 360}])
    assert (unit.posts, unit.limits, unit.memory.calls_made) == ([0, 6700, 13700], [40], 1)
    line = unit.now.line
    unit.schedule(line=loop)
    assert unit.now.line is line


@pytest.mark.parametrize("ends", [None, (1000, 9000)])
def test_a_diversion_may_begin_on_the_way_and_end_elsewhere(unit, ends):
    loop = unit.line({"Junction": 1000, "Yard": 9000})
    if ends:
        loop["ends_m"] = sorted(unit.way * end for end in ends)
    for _ in range(2):  # a revision may repeat every change so far
        unit.schedule(line=loop, cancel=["B", "C"], timetable=[{"at": "Yard", "arrive": 500}])
        assert (unit.posts, unit.memory.calls_made) == ([1200 if ends else 0, 9000], 1)


@pytest.mark.parametrize(
    ("posts", "reason", "words"),
    [
        ({"A": 500, "B": 6000, "C": 13000}, "bad_line", "it has A at"),
        ({"A": 0, "B": 900, "C": 13000}, "bad_line", "B, is behind the train"),
        ({"A": 0, "B": -6000, "C": -13000}, "bad_line", "B, is behind the train"),
        ({"B": 56000, "C": 63000}, "bad_line", "does not reach"),
        ({"A": 0, "C": 13000}, "unknown_station", "cancel the call"),
    ],
)
def test_a_diversion_that_does_not_fit_is_refused(unit, posts, reason, words):
    ends = sorted(unit.way * x for x in posts.values())
    with pytest.raises(Refused, match=words) as refusal:
        unit.schedule(line=unit.line(posts, ends_m=[min(ends) - 1500, max(ends) + 1500]))
    assert refusal.value.reason == reason


def test_restrictions_wait_on_their_own_line_for_the_trains_return(unit):
    unit.journey("C", "Quarry", line="Branch")
    unit.schedule(journey="CQuarry", speed_restrictions=[unit.slow(20)])
    assert (unit.now.line, unit.limits) == (unit.scenario.line, [40])
    unit.arrive()
    assert (unit.posts, unit.limits) == ([0, 4000], [20])
    unit.journey("Quarry", "C")
    unit.arrive()
    unit.schedule(journey="QuarryC", speed_restrictions=[])
    unit.journey("C", "A", line="Main")
    unit.arrive()
    assert (unit.posts, unit.limits, unit.memory.elsewhere) == ([13000, 0], [40], ())


def test_on_a_line_that_may_share_track_they_stay_in_force(unit):
    unit.journey("A", "Docks", line=unit.line({"A": 0, "Docks": 5000}, name="Docks line"))
    assert (unit.posts, unit.limits) == ([0, 5000], [40])


def test_restrictions_that_can_be_kept_no_longer_are_named(unit):
    said = []
    for number in range(17):
        before, ends = unit.memory, (f"From {number}", f"To {number}")
        unit.journey(*ends, line=unit.line(dict(zip(ends, (0, 5000), strict=True))))
        unit.schedule(journey="".join(ends), speed_restrictions=[unit.slow(60 + number)])
        said += orders.unheeded(before, unit.memory)
    [rejection] = said
    assert "'Main' are forgotten: 40 km/h" in rejection.detail


def test_the_waiting_journey_keeps_its_line_if_a_diversion_leaves_out_its_calls(unit):
    unit.journey("C", "B")
    unit.schedule(line=unit.line({"A": 0, "C": 14000}), cancel=["B"])
    unit.arrive()
    assert unit.posts == [13000, 6000]


def test_only_the_given_keys_of_the_train_change_and_they_last(unit):
    old = unit.scenario.train
    unit.schedule(train={"name": "Unit 7", "livery": "red"})
    assert unit.memory.performance.traction == 0.9
    unit.schedule(train={"length_m": 300, "traction": {"curve_kmh_kn": [[0, 200], [100, 50]]}})
    unit.journey("B", "A")
    train = unit.now.train
    assert (train.length_m, train.mass_t, train.traction.max_force_kn) == (300, old.mass_t, None)
    assert train.traction.efficiency == old.traction.efficiency
    assert unit.memory.performance == Performance()


def test_the_waiting_journeys_train_is_made_of_the_one_that_arrives(unit):
    unit.journey("C", "A", train={"max_speed_kmh": 70})
    unit.schedule(train="Pair")
    assert unit.now.train == unit.scenario.trains[0]
    unit.arrive()
    assert (unit.now.train.length_m, unit.now.train.max_speed_kmh) == (400, 70)


def test_tunnel_drag_follows_the_train(unit):
    bores = [[-20000, 0], [100, 50], [900, 0]]
    unit.journey("A", "B", line=unit.line({"A": 0, "B": 6000}, tunnel_cross_sections=bores))
    unit.schedule(journey="AB", train={"tunnel_resistance": [[40, 0.02], [60, 0.01]]})
    assert unit.now.line.tunnels[1] == (100, pytest.approx(0.015))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"train": {"mass_t": -1}}, "train.mass_t"),
        ({"train": {"mass_t": None}}, "train.mass_t"),
        ({"train": {"length_m": "300"}}, "train.length_m"),
        ({"train": {"traction": {"max_force_kn": 220_000}}}, "is it in newtons"),
        ({"train": {"electric_brake": None, "friction_brake": None}}, "needs an electric_brake"),
        ({"train": "Triple"}, "only 'Train', 'Pair'"),
        ({"line": "Loop"}, "only 'Main', 'Branch'"),
        ({"line": {"speed_limits": [[0, 80]], "curves": [[0, 0.4]]}}, "in kilometres"),
    ],
)
def test_a_bad_train_or_line_is_refused_in_either_message(unit, keys, words):
    with pytest.raises(Refused, match=words):
        unit.schedule(**keys)
    with pytest.raises(Refused, match=words):
        unit.journey("C", "A", **keys)


def test_a_number_that_the_journal_could_not_hold_is_no_part_of_a_train():
    rejection = parse(Topic.SCHEDULE, b'{"time": 0, "revision": 1, "train": {"length_m": 1e999}}')
    assert (rejection.reason, rejection.detail) == (
        "invalid",
        "train: every number should be finite",
    )


def test_named_lines_and_trains_are_read_from_files_and_written_back(tmp_path):
    wanted, path = Unit(1).scenario, tmp_path / "day.yaml"
    (tmp_path / "branch.yaml").write_text(to_yaml({"line": wanted.lines[0]}))
    path.write_text(to_yaml(dict(wanted) | {"lines": ["branch.yaml"]}))
    assert load_scenario(path) == wanted
    path.write_text(convert(path, {}))
    assert load_scenario(path) == wanted
    path.write_text(to_yaml(dict(wanted) | {"trains": (wanted.train,)}))
    with pytest.raises(InputError, match="trains: 2 are called 'Train'"):
        load_scenario(path)
    path.write_text(to_yaml(dict(wanted) | {"lines": [{"speed_limits": [[0, -1]]}]}))
    with pytest.raises(InputError, match=r"lines\[0\]"):
        load_scenario(path)
