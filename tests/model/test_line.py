import pytest
from pydantic import ValidationError

from advisor.model.line import Line, SpeedRestriction
from advisor.model.timetable import Call, revise_timetable

STATIONS = [{"name": "Upton", "position_m": 0}, {"name": "Riverside", "position_m": 900}]
LINE = {"stations": STATIONS, "speed_limits": [[0, 80]]}


def test_an_unknown_station_gets_a_suggestion():
    assert Line(**LINE).post_of("Riverside") == 900
    with pytest.raises(ValueError, match="did you mean 'Upton'"):
        Line(**LINE).post_of("uptown")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed_limits": []}, "at least 1"),
        ({"curves": [[5, 0], [5, 300]]}, "posts must rise"),
        ({"stations": STATIONS * 2}, "2 stations are called 'Upton'"),
        ({"ends_m": [900, 0]}, "lowest post and then the highest"),
        ({"ends_m": [0, 800]}, "'Riverside' at 900 m is off the line"),
    ],
)
def test_an_unsound_line_is_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        Line(**LINE | change)


def test_a_schedule_change_cannot_add_a_call_beyond_the_ends():
    timetable, beyond = (Call(at="Upton", depart=0), Call(at="Riverside")), [Call(position_m=2000)]
    assert len(revise_timetable(timetable, beyond, Line(**LINE))) == 3
    with pytest.raises(ValueError, match="off the line"):
        revise_timetable(timetable, beyond, Line(**LINE, ends_m=(0, 1000)))


def test_a_restriction_has_a_length():
    with pytest.raises(ValidationError, match="the same place"):
        SpeedRestriction(from_m=5, to_m=5, speed_kmh=40)


def test_looking_a_station_up_leaves_no_trace_in_comparisons_or_copies():
    stations = [{"name": name, "position_m": post} for name, post in (("A", 0), ("B", 900))]
    line, twin = (Line(stations=stations, speed_limits=[(0, 80)]) for _ in range(2))
    assert line.post_of("B") == 900
    assert (line, hash(line), line.model_dump()) == (twin, hash(twin), twin.model_dump())
    assert line.model_copy(update={"stations": line.stations[::-1]}).post_of("B") == 900
