"""A little of the fuzzer each time, and whatever longer runs of it have found."""

import pytest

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
