import zipfile
from datetime import datetime

import pytest

from advisor.formats.gtfs import feed
from advisor.formats.scenarios.load import load_scenario
from advisor.formats.scenarios.source import open_source
from tests.support.files import VALLEY, refusal, write

FEED = {
    "agency.txt": "\ufeffagency_name,agency_timezone\nValley,Europe/Zurich\n",
    "stops.txt": "stop_id,stop_name,parent_station\nR,Riverside,\nM,MILL LANE,\n"
    "U,Upton,\nU1,Track 1,U\n",
    "trips.txt": "route_id,service_id,trip_id\nv,week,night\nv,week,night2\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nweek,1,1,1,1,1,0,0,20250301,20251231\n",
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20250303,2\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,"
    "drop_off_type\nnight,24:06:00,24:06:00,U1,10\nnight,23:56:00,23:56:00,R,1\n"
    "night,23:59:50,24:00:20,M,2\nnight2,0:30:00,0:30:00,U,1\nnight2,0:35:00,0:35:00,M,2,1,1\n"
    "night2,0:39:00,0:39:00,R,3\n",
}


def unix(text):
    return datetime.fromisoformat(text).timestamp()


def load(reference, scenario=None):
    parts = {"train": VALLEY / "train.yaml", "line": VALLEY / "line.csv"}
    return load_scenario(scenario, **parts, timetable=reference)


def zipped(tmp_path, changes=None):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (FEED | (changes or {})).items():
            if text is not None:
                archive.writestr(f"export/{name}", text)
    return tmp_path / "feed.zip"


def test_a_trip_runs_past_midnight_in_the_zone_of_the_feed(tmp_path):
    scenario = load(f"{zipped(tmp_path)}#night@2025-07-01")
    first, middle, last = scenario.timetable
    assert (first.at, first.depart) == ("Riverside", unix("2025-07-01T21:56Z"))
    assert (middle.at, middle.latest, middle.depart) == (
        "Mill Lane",
        first.depart + 230,
        first.depart + 260,
    )
    assert (last.at, last.latest) == ("Upton", unix("2025-07-01T22:06Z"))
    assert scenario.time_zone == "Europe/Zurich"


def test_a_folder_and_a_streamed_archive_read_as_the_archive_does(tmp_path, monkeypatch):
    for name, text in FEED.items():
        write(tmp_path / name, text.replace("\n", "\r\n"))
    expected = load(f"{zipped(tmp_path)}#night")
    assert load(f"{tmp_path}#night") == load(f"{tmp_path}/stop_times.txt#night") == expected
    monkeypatch.setattr(feed, "MAX_WHOLE", 10)
    assert load(f"{zipped(tmp_path)}#night") == expected


def test_times_count_from_noon_less_twelve_hours_when_the_clocks_change(tmp_path, caplog):
    scenario = write(tmp_path / "s.yaml", "date: 2025-03-30")
    first, middle, _ = load(f"{zipped(tmp_path)}#night2", scenario).timetable
    assert first.depart == unix("2025-03-29T22:30Z")
    assert not middle.is_stop
    assert "does not run this trip on 2025-03-30" in caplog.text


def test_with_no_date_the_trip_is_taken_on_its_first_day(tmp_path, caplog):
    assert load(f"{zipped(tmp_path)}#night").timetable[0].depart == unix("2025-03-04T22:56Z")
    assert "its first day, 2025-03-04" in caplog.text


def changed(name, old, new):
    return {name: FEED[name].replace(old, new)}


def test_a_trip_may_be_chosen_by_its_train_number(tmp_path):
    trips = {"trips.txt": "service_id,trip_id,trip_short_name\nweek,night,701\nweek,night2,702"}
    assert load(f"{zipped(tmp_path, trips)}#702") == load(f"{zipped(tmp_path)}#night2")


def test_an_empty_first_line_and_approximate_times(tmp_path, caplog):
    expected = load(f"{zipped(tmp_path)}#night")
    times = FEED["stop_times.txt"].replace("_off_type", "_off_type,timepoint")
    changes = {"stop_times.txt": "\n" + times.replace("M,2\n", "M,2,,,0\n")}
    assert load(f"{zipped(tmp_path, changes)}#night") == expected
    assert "marks as approximate" in caplog.text


@pytest.mark.parametrize(
    ("choice", "changes", "message"),
    [
        ("", {}, "holds 2 trips; choose one by adding #NAME to the file's name: 'night', 'night2'"),
        ("#day", {}, "has no trip 'day'; it has 'night', 'night2'"),
        ("#night@2025-02-30", {}, "no such date"),
        ("#night", {"old/trips.txt": ""}, "holds more than one feed"),
        ("#night", changed("stop_times.txt", "night,24", "NIGHT,24"), "did you mean 'night'?"),
        ("#night", {"stops.txt": None}, "the feed has no stops.txt"),
        (
            "#night",
            changed("stops.txt", "Riverside", "Riverbank"),
            "row 3: stop 'R': the line has no",
        ),
        ("#night", changed("agency.txt", "Zurich", "Zurik"), "did you mean 'Europe/Zurich'"),
        ("#night", changed("stop_times.txt", "24:06:00", "late"), "row 2, column 'arrival_time'"),
        ("#night", changed("stop_times.txt", "U1,10", "U1,2"), "a number of its own"),
    ],
)
def test_a_faulty_feed_is_refused_with_its_cause(tmp_path, choice, changes, message):
    assert message in refusal(load, f"{zipped(tmp_path, changes)}{choice}")


def test_only_the_rows_of_the_trip_are_held_however_short_its_id(tmp_path):
    rows = [f'"x, {i}",{i},8:0{n}:00,8:0{n}:00,R,{n}' for i in range(1, 99) for n in (1, 8)]
    times = "stop_headsign,trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    source = open_source(zipped(tmp_path, {"stop_times.txt": times + "\n".join(rows)}))
    with feed.open_feed(source) as opened:
        assert list(opened.table("stop_times.txt", "trip_id", "8".__eq__).row_numbers) == [16, 17]


REPEATS = {
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs,exact_times\n"
    "night2,09:00:00,20:00:00,900,0\nnight2,06:00:00,09:00:00,600,1\n"
}


@pytest.mark.parametrize(
    ("choice", "leaves"), [("", "06:00"), ("T06:20", "06:20"), (" 12:07:30", "12:07:30")]
)
def test_a_repeated_trip_leaves_when_frequencies_txt_says(tmp_path, caplog, choice, leaves):
    first, _, last = load(f"{zipped(tmp_path, REPEATS)}#night2@2025-07-01{choice}").timetable
    assert (first.depart, last.latest - first.depart) == (unix(f"2025-07-01T{leaves}+02:00"), 540)
    assert ("every 600 s from 06:00 until 09:00" in caplog.text) == (not choice)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("night2@6:25", "does not leave at 06:25: it runs every 600 s"),
        ("night2@20:00", "does not leave at 20:00"),
        ("night@23:56", "runs once a day"),
    ],
)
def test_a_run_that_the_feed_does_not_have_is_refused(tmp_path, choice, message):
    assert message in refusal(load, f"{zipped(tmp_path, REPEATS)}#{choice}")


@pytest.mark.parametrize("time", ["0:30", "0:35", "0:39"])
@pytest.mark.parametrize("typed", ["nigth2", ""])
def test_a_mistyped_id_does_not_cost_a_call_unseen(tmp_path, caplog, time, typed):
    path = zipped(tmp_path, changed("stop_times.txt", f"night2,{time}", f"{typed},{time}"))
    assert f"no trip '{typed}'; did you mean 'night2'?" in refusal(load, f"{path}#night2")
    assert len(load(f"{path}#night").timetable) == 3
    assert f"trips.txt has no trip '{typed}', so its rows" in caplog.text
