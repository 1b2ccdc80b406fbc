"""A little of the fuzzer each time, and whatever longer runs of it have found."""

import pytest

from advisor.model.messages import Silence
from advisor.planner.warmup import warm_up
from advisor.service.topics import Topic
from tests.support.fuzz import SCENARIOS, Path, fuzz


@pytest.fixture(autouse=True)
def _compiled():
    warm_up()


@pytest.mark.parametrize("first", [0, 10])
def test_mangled_messages_raise_nothing_and_poison_nothing(first):
    for seed in range(first, first + 10):
        fuzz(seed)


def test_a_stop_added_too_near_to_make_just_beyond_a_passing_point():
    """This handed a kernel an array in another layout than it was compiled for."""
    path = Path(SCENARIOS[0])
    calls = [{"position_m": 1001, "pass": 101}, {"position_m": 1010}, {"position_m": 3000}]
    path.send(Topic.POSITION, {"time": 100, "position_m": 1000, "speed_kmh": 36})
    advice = path.send(Topic.SCHEDULE, {"time": 100, "revision": 1, "timetable": calls})
    assert (advice.schedule_revision, advice.mode) == (1, "brake")


def run_on(path, since, seconds, post, kmh):
    """The advice to each of the sound reports of a train that holds its speed."""
    reports = (
        {"time": since + n, "position_m": post + n * kmh / 3.6, "speed_kmh": abs(kmh)}
        for n in range(seconds)
    )
    return [path.send(Topic.POSITION, report) for report in reports]


@pytest.mark.parametrize(("end", "clears_at"), [(1200, 500), (2500, 900)])
def test_a_train_that_is_to_wait_and_then_take_a_run_up_to_a_signal(end, clears_at):
    path = Path(SCENARIOS[0])
    calls = [{"position_m": 5544.7, "depart": 368}, {"at": "SMKXY", "depart": 3372}]
    run_on(path, 20, 11, 200, 36)
    path.send(Topic.SCHEDULE, {"time": 30, "revision": 1, "timetable": calls})
    advice = path.send(Topic.AUTHORITY, {"time": 30, "end_m": end, "clears_at": clears_at})
    assert advice.authority_end_m == end
    assert advice.mode != "none"


@pytest.mark.parametrize("time", [180, 4e9])
def test_a_doubt_does_not_last_until_the_time_of_a_wild_report(time):
    path = Path(SCENARIOS[0])
    path.send(Topic.POSITION, {"time": time, "position_m": -1e6, "speed_kmh": 25})
    assert run_on(path, 20, 12, 200, 36)[-1].mode == "accelerate"


@pytest.mark.parametrize("since", [20, 90])
def test_a_sensor_that_wakes_with_noughts_does_not_end_the_journey(since):
    """Post 0 is this journey's last stop."""
    path = Path(SCENARIOS[1])
    path.send(Topic.POSITION, {"time": 0, "position_m": 0, "speed_kmh": 0})
    advice = run_on(path, since, 3, 22_500, -36)[-1]
    assert (advice.next_stop, advice.mode) == ("A2", "accelerate")


@pytest.mark.parametrize("then", ["nothing", "silence", "restart", "nonsense"])
@pytest.mark.parametrize(("noughts", "since"), [(1, 20), (1, 90), (30, 90)])
def test_noughts_do_not_end_the_journey_whatever_comes_after_them(noughts, since, then):
    path = Path(SCENARIOS[1])
    for time in range(noughts):
        path.send(Topic.POSITION, {"time": time, "position_m": 0, "speed_kmh": 0})
    if then == "silence":
        path.runner.handle(Silence())
    elif then == "restart":
        path.restart()
    elif then == "nonsense":
        for n in range(-6, 0):
            run_on(path, since + n, 1, -900 * n, 20)
    advice = run_on(path, since, 18, 22_500, -36)[-1]
    assert (advice.next_stop, advice.mode) == ("A2", "accelerate")


@pytest.mark.parametrize("seed", [103, 1323, 2637])
def test_a_spell_of_wild_speeds_does_not_hold_the_advice_back(seed):
    fuzz(seed)
