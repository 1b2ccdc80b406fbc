from datetime import date, datetime

import pytest

from advisor.formats.clock import Clock, clock_seconds, find_zone

ZURICH = find_zone("Europe/Zurich")


def unix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("18:30", 66_600),
        ("8:30:05,5", 30_605.5),
        ("25:10:00", 90_600),
        ("6:30 PM", 66_600),
        ("12:05 am", 300),
        ("１８：３０", 66_600),
        ("18:61", None),
        ("13:00 pm", None),
    ],
)
def test_clock_faces(text, seconds):
    assert clock_seconds(text) == seconds


@pytest.mark.parametrize("after", ["00:03", "24:03"])
def test_a_timetable_runs_past_midnight(after):
    clock = Clock(date(2025, 12, 31), find_zone("+08:00"))
    assert clock.read("23:58") == unix("2025-12-31T15:58Z")
    assert clock.read(after) == unix("2025-12-31T16:03Z")


def test_a_window_may_open_before_the_midnight_just_passed():
    clock = Clock()
    assert [clock.read(t) for t in ("23:50", "00:02", "23:59")] == [85_800, 86_520, 86_340]


def test_a_time_long_before_the_last_is_refused():
    clock = Clock()
    clock.read("20:00")
    with pytest.raises(ValueError, match="add 24"):
        clock.read("09:00")


def test_an_hour_is_lost_in_spring():
    clock = Clock(date(2025, 3, 30), ZURICH)
    before = clock.read("01:55")
    assert clock.read("03:05") - before == 600
    with pytest.raises(ValueError, match="does not exist"):
        clock.read("02:30")


def test_the_repeated_hour_in_autumn_is_read_in_order():
    clock = Clock(date(2025, 10, 26), ZURICH)
    times = [clock.read(t) for t in ("01:50", "02:50", "02:10", "03:00")]
    assert [t - times[0] for t in times] == [0, 3600, 4800, 7800]


def test_a_journey_cannot_begin_in_the_repeated_hour_without_an_offset():
    with pytest.raises(ValueError, match="comes twice"):
        Clock(date(2025, 10, 26), ZURICH).read("02:30")


def test_a_dated_time_needs_a_zone_from_somewhere():
    assert Clock(zone=ZURICH).read("2025/7/1 8:00:00") == unix("2025-07-01T06:00Z")
    with pytest.raises(ValueError, match="names no time zone"):
        Clock().read("2025-07-01T08:00:00")


@pytest.mark.parametrize("name", ["Zurich", "Europe/Zuerich"])
def test_a_misspelt_zone_gets_a_suggestion(name):
    with pytest.raises(ValueError, match="did you mean 'Europe/Zurich'"):
        find_zone(name)
