"""Each way of typing a timetable, with the times that it stands for."""

from datetime import date, datetime

import pytest

from advisor.formats.scenarios.native import Calendar
from advisor.formats.scenarios.source import open_source
from advisor.formats.timetables.table import read_timetable_table
from tests.support.files import refusal, write

LEAVES = datetime.fromisoformat("2025-06-02T08:05+01:00").timestamp()


@pytest.fixture
def read(tmp_path):
    def calls(text, day=date(2025, 6, 2)):
        source = open_source(write(tmp_path / "t.csv", text.replace("|", "\n")))
        return read_timetable_table(source, None, Calendar(day, "Europe/London")).timetable

    return calls


@pytest.mark.parametrize(
    "text",
    [
        "Station,Time,|,Arr,Dep|A,,08:05|B,08:11,",
        ",Time|Station,Arr,Dep|A,,08:05|B,08:11,",
        "Station,Arrival,Departure|name,time,time|A,,08:05|B,08:11,",
        "车站,到达,出发|Station,Arrival,Departure|A,,08:05|B,08:11,",
        "Station,Actual,,Planned,|,Arr,Dep,Arr,Dep|A,,08:07,,08:05|B,08:15,,08:11,",
        "Station,Arrival,,Departure,|,Booked,Actual,Booked,Actual|A,,,08:05,08:07|B,08:11,08:15,,",
        "Station,Time (hhmm),|,Arr,Dep|A,,805|B,811,",
        "Station,Arr,,Dep,|,h,min,h,min|A,,,8,5|B,8,11,,",
        "Station,Time,|,Arr,Dep|A,,08:05|Station,Time,|,Arr,Dep|B,08:11,",
        "Station,Arr,Dep|A,,0805|B,0811,|Total,0:06,",
        "Bahnhof;An;Ab|A;;02.06.2025 08:05|B;02.06.2025 08:11;",
        "Gare;Arrivée;Départ|A;;8h05|B;8h11;",
        "Station,Arr,Dep|A,,02/06/2025 8:05 AM|B,02/06/2025 8:11 AM,",
    ],
)
def test_times(read, text):
    assert [(c.at, c.depart or c.latest) for c in read(text)] == [
        ("A", LEAVES),
        ("B", LEAVES + 360),
    ]


def test_a_column_of_dates_gives_the_day(read, caplog):
    calls = read("Date,Station,Arr,Dep|2.6.2025,A,,08:05|,B,08:11,", date(2025, 1, 1))
    assert calls[0].depart == LEAVES
    assert "the table's date, 2025-06-02, is taken" in caplog.text


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Dwell (mm:ss)", "1:30"),
        ("Dwell (mm:ss)", "0:01:30"),
        ("Dwell (mm.ss)", "1.3"),
        ("Dwell (min)", "1:30"),
        ("Dwell (min)", "1.5"),
        ("Dwell (hh:mm:ss)", "0:01:30"),
        ("Dwell", "00:01:30"),
        ("Dwell", "1 min 30 s"),
        ("Dwell", "1.5 min"),
        ("Dwell (min),Dwell (s)", "1,30"),
    ],
)
def test_dwells(read, header, cell):
    assert read(f"Station,Arr,Dep,{header}|A,,8:05|B,,,{cell}|C,8:11")[1].min_dwell_s == 90


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("Station,Arr (mm:ss),Dep|A,,0:00|B,3:40,", 220),
        ("Station,Arr (min),Dep (min)|A,,0:00|B,3:40,", 220),
        ("Station,Arr,Dep|A,,1 min|B,4,", 240),
    ],
)
def test_a_unit_that_is_given_once_holds_for_every_time(read, text, time):
    assert read(text)[1].latest == time


def test_times_that_are_not_used_are_reported(read, caplog):
    read("Station,Arr,Dep,Dwell (s)|A,8:04,8:05|B,pass,8:08,30|C,8:11,8:12")
    for words in ("arrival or dwell at the first", "a passing point", "dwell at the last call"):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("Dwell", "0:30", "is '0:30' minutes and seconds, or hours and minutes?"),
        ("Dwell (mm:ss)", "0:30:00", "'0:30:00' has hours, which the header does not"),
        ("Dwell (mm:ss)", "2", "'2' is not written as mm:ss"),
        ("Dwell", "2", "seconds or minutes?"),
    ],
)
def test_a_dwell_that_could_be_read_two_ways_is_refused(read, header, cell, message):
    assert message in refusal(read, f"Station,Arr,Dep,{header}|A,,8:05|B,,,{cell}|C,8:11")
