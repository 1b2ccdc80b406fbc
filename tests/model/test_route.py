import pickle

import numpy as np
import pytest

from advisor.model.line import Line, SpeedRestriction
from advisor.model.route import Route
from advisor.model.timetable import Call, check_timetable, revise_timetable


def line(posts=(0, 6000, 9000), **more):
    stations = [{"name": name, "position_m": x} for name, x in zip("ABC", posts, strict=False)]
    return Line.model_validate({"stations": stations, "speed_limits": [[0, 80]]} | more)


def calls(names):
    return tuple(Call(at=name) for name in names)


BACK = {"post_jumps": [[3000, 2400]]}


def test_posts_that_are_left_out_are_no_track():
    route = Route(line((0, 10_500), post_jumps=[[2500, 7000]]), calls("BA"))
    assert route.calls[1] - route.calls[0] == 6000
    assert route.post(route.calls[0] + np.array([3400.0, 3600.0])).tolist() == [7100, 2400]


def test_a_post_that_comes_twice_is_placed_by_continuity():
    route, near = Route(line(**BACK), calls("AB")), 0.0
    for run in range(0, 6600, 20):
        near = route.distance(run - 600.0 * (run > 3000), near)
        assert near == run


def test_a_train_may_take_up_the_new_posts_a_little_late():
    assert Route(line(**BACK), calls("AB")).distance(3020, near=3000) == 3020


@pytest.mark.parametrize(
    ("more", "says"),
    [
        (BACK | {"gradients": [[0, 0], [2700, 5]]}, "write 2700a for the one before the jump"),
        (BACK | {"posts": (0, 2700)}, "the station 'B': the line has the post 2700 m more than"),
        (BACK | {"curves": [["2700b", 0], ["2800a", 5]]}, "2800a follows 2700b"),
        (BACK | {"posts": (0, "4000b")}, "write 4000, with no letter"),
        ({"post_jumps": [[5000, 7000]]}, "no post 6000 m: its posts jump over it"),
        ({"post_jumps": [[500, 900], [800, 950]]}, "800 follows 900"),
        ({"ring_m": 8000}, "the ring has no post 9000 m"),
    ],
)
def test_a_post_that_is_not_just_one_place_is_refused(more, says):
    with pytest.raises(ValueError, match=says):
        line(**more)


def test_a_letter_says_which_is_meant_and_survives_being_stored():
    given = line(("2700a", "2700b"), **BACK)
    for stored in (
        Line.model_validate_json(given.model_dump_json()),
        pickle.loads(pickle.dumps(given)),
    ):
        assert stored == given != line(("2700b", "2700a"), **BACK)
        assert Route(stored, calls("AB")).calls == [2700, 3300]


def test_a_restriction_that_does_not_say_which_post_it_means_covers_both():
    slow = SpeedRestriction(from_m=2500, to_m=2600, speed_kmh=30)
    assert Route(line(**BACK), calls("AB")).way(1).restricted(slow, 50) == [(2500, 3250)]


def test_distance_carries_on_where_the_train_turns_back():
    route = Route(line(), calls("ACBC"))
    assert (route.calls, route.turns) == ([0, 9000, 12_000, 15_000], [1, 2])
    assert [route.distance(7000, call=call) for call in (1, 2, 3)] == [7000, 11_000, 13_000]
    assert route.post(np.array([7000.0, 11_000.0, 13_000.0])).tolist() == [7000] * 3
    assert route.passings(9000) == [9000, 15_000]


def test_a_train_turns_back_only_at_a_stop():
    with pytest.raises(ValueError, match="turn back from B to A, which it can do only at a stop"):
        check_timetable((Call(at="A"), Call(at="B", passes=100), Call(at="A")), line())


def test_a_ring_is_run_by_rising_posts_unless_a_call_says_otherwise():
    ring = line(ring_m=13_000)
    assert Route(ring, calls("BAAC")).calls == [6000, 13_000, 26_000, 35_000]
    route = Route(ring, (Call(at="A", direction="falling"), *calls("BA")))
    assert np.diff(route.calls).tolist() == [7000, 6000]


def test_a_platform_may_lie_over_the_rings_zero():
    stations = [{"name": "A", "position_m": 0, "platform_m": [12_880, 30]}]
    route = Route(line(ring_m=13_000, stations=stations), calls("AA"))
    assert route.platform(1) == (12_880, 13_030)


@pytest.mark.parametrize(("made", "changed"), [(0, 1), (1, 1), (2, 3), (4, 3)])
def test_a_change_goes_to_the_next_call_at_its_station(made, changed):
    revised = revise_timetable(calls("ABCBA"), [Call(at="B", arrive=99)], line(), made)
    assert [i for i, call in enumerate(revised) if call.arrive] == [changed]


def test_a_new_departure_goes_to_the_call_where_the_train_stands():
    change = [Call(at="B", depart=99)]
    assert revise_timetable(calls("ABCBA"), change, line(), 2, standing=True)[1].depart == 99
    assert revise_timetable(calls("ABCBA"), change, line(), 2, standing=False)[3].depart == 99


def test_a_new_call_goes_where_the_train_next_passes():
    revised = revise_timetable(calls("ACA"), [Call(at="B")], line(), 2)
    assert "".join(call.name for call in revised) == "ACBA"


def test_a_new_departure_leaves_the_way_round_a_ring_as_it_was():
    ring, timetable = line(ring_m=13_000), (Call(at="A", direction="falling"), *calls("BA"))
    revised = revise_timetable(timetable, [Call(at="A", depart=50), Call(at="C")], ring)
    assert Route(ring, revised).calls == [0, 4000, 7000, 13_000]
    assert revised[0].depart == 50
