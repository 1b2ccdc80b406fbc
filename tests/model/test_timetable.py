import pytest

from advisor.model.line import Line
from advisor.model.timetable import Call, revise_timetable

LINE = Line(
    stations=[{"name": name, "position_m": 1000 * i} for i, name in enumerate("ABC")],
    speed_limits=[[0, 80]],
)
DOWN = (Call(at="C", depart=0), Call(at="A", arrive=200))


def test_a_change_replaces_the_call_at_the_same_place():
    revised = revise_timetable(DOWN, [Call(position_m=0.2, arrive=260)], LINE)
    assert [call.latest for call in revised[1:]] == [260]


def test_a_new_call_takes_its_place_in_running_order():
    revised = revise_timetable(DOWN, [Call(at="B")], LINE)
    assert [call.name for call in revised] == ["C", "B", "A"]


def test_an_unknown_station_is_refused_with_a_suggestion():
    with pytest.raises(ValueError, match="no station 'b'; did you mean 'B'"):
        revise_timetable(DOWN, [Call(at="b")], LINE)
