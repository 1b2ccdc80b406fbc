from datetime import datetime, time

import pytest

from advisor.formats.scenarios.load import load_scenario
from advisor.formats.scenarios.native import Calendar
from advisor.formats.scenarios.source import open_source
from advisor.formats.timetables.table import read_all_trains
from tests.support.files import VALLEY, refusal, workbook, write

HEAD = "station,arrival,departure\n"


def calls(path, scenario=None):
    parts = {"train": VALLEY / "train.yaml", "line": VALLEY / "line.csv"}
    timetable = load_scenario(scenario, **parts, timetable=path).timetable
    return [(call.at, call.arrive or call.passes, call.depart) for call in timetable]


def test_clock_times_with_no_date_count_from_midnight_and_run_past_it(tmp_path, caplog):
    text = HEAD + "RIVERSIDE,23:55,23:56\n mill lane ,23:59:45,00:00:15\nUpton,0:06,0:10"
    assert calls(write(tmp_path / "t.csv", text)) == [
        ("Riverside", None, 86_160),
        ("Mill Lane", (86_385, 86_385), 86_415),
        ("Upton", (86_760, 86_760), None),
    ]
    assert caplog.text.count("count from midnight") == 1


def test_clock_times_take_the_date_and_zone_of_the_scenario(tmp_path):
    rows = [
        ["车站", "到达时间", "发车时间"],
        ["Upton", "--", time(8)],
        ["Riverside", time(8, 9), None],
    ]
    scenario = write(tmp_path / "s.yaml", "date: 2025-07-01\ntime_zone: Asia/Shanghai")
    start = datetime.fromisoformat("2025-07-01T00:00Z").timestamp()
    assert calls(workbook(tmp_path / "t.xlsx", T=rows), scenario) == [
        ("Upton", None, start),
        ("Riverside", (start + 540, start + 540), None),
    ]


def test_seconds_minutes_dwells_and_passing_points(tmp_path):
    text = "station,arrival (min),departure (s),dwell (s)\nRiverside,,0\nMill Lane,{}\nUpton,9.5"
    parts = {"train": VALLEY / "train.yaml", "line": VALLEY / "line.csv"}
    passing = load_scenario(**parts, timetable=write(tmp_path / "t", text.format("pass,200")))
    assert passing.timetable[1].passes == (200, 200)
    assert passing.timetable[2].arrive == (570, 570)
    stopping = load_scenario(**parts, timetable=write(tmp_path / "t", text.format(",,45")))
    assert (stopping.timetable[1].arrive, stopping.timetable[1].min_dwell_s) == (None, 45)


def test_minutes_and_seconds_are_read_as_such_where_the_header_says_so(tmp_path, caplog):
    rows = "Riverside,--:--,0:00\nMill Lane,3:40,4:10.5\nUpton,69:20,"
    head = "station,scheduled arrival (mm:ss),scheduled departure (mm:ss)\n"
    assert calls(write(tmp_path / "t.csv", head + rows))[1:] == [
        ("Mill Lane", (220, 220), 250.5),
        ("Upton", (4160, 4160), None),
    ]
    assert not caplog.text
    calls(write(tmp_path / "t.csv", HEAD + "Riverside,,0:00\nUpton,9:20,"))
    assert "9.3 hours for 9400 m: 3:40 is hours and minutes" in caplog.text


def test_a_row_with_no_station_is_placed_by_its_position(tmp_path):
    text = "km," + HEAD + "0,Riverside,,0\n2,,pass,130\n9.4,Upton,540,"
    scenario = load_scenario(VALLEY / "scenario.yaml", timetable=write(tmp_path / "t.csv", text))
    assert (scenario.timetable[1].position_m, scenario.timetable[1].passes) == (2000, (130, 130))


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("station,arr. (public) time of day,departure", "did you mean 'arrival'?"),
        ("station,arrival (UTC),departure (UTC)", "`time_zone` is 'Europe/London'"),
    ],
)
def test_a_header_that_would_change_the_times_is_not_passed_over(tmp_path, head, message):
    path = write(tmp_path / "t.csv", head + "\nRiverside,,8:00\nUpton,8:09,")
    assert message in refusal(calls, path, VALLEY / "scenario.yaml")


def test_every_train_of_a_table_is_read_at_once(tmp_path):
    def read(text):
        return read_all_trains(open_source(write(tmp_path / "t.csv", text)), None, Calendar())

    trains = read("train," + HEAD + "1A,A,,23:50\n2B,B,,6:00\n,A,6:09,\n1A,B,0:05,")
    assert [(name, calls[-1].latest) for name, (calls, *_) in trains.items()] == [
        ("1A", 86_700),
        ("2B", 22_140),
    ]
    assert "no train column" in refusal(read, HEAD + "A,,0\nB,500,")
    assert "row 2, column 'train'" in refusal(read, "train," + HEAD + ",A,,0\n1A,B,500,")


def test_one_of_several_trains_is_chosen_by_name(tmp_path):
    text = "train," + HEAD + "1A,Riverside,,0\n,Upton,500,\n2B,Upton,,600\n,Riverside,1100,"
    path = write(tmp_path / "t.csv", text)
    assert "choose one by adding #NAME to the file's name: '1A', '2B'" in refusal(calls, path)
    assert calls(f"{path}#2B") == [("Upton", None, 600), ("Riverside", (1100, 1100), None)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "Riverside,,8:00\nUptown,8:09,",
            "row 3, column 'station': the line has no station 'Uptown'",
        ),
        ("Riverside,,8:00\nUpton,8:69,", "row 3, column 'arrival': '8:69' is not a time"),
        ("Riverside,,8:00\nUpton,540,", "'540' is not a clock time, as the others are"),
        ("Riverside,,0\nUpton,0809,", "'0809' could be a clock time"),
        ("Riverside,,18.30\nUpton,18.39,", "'18.30' could be a clock time"),
        ("Riverside,,183000\nUpton,183900,", "'183000' could be a clock time"),
        ("Riverside,,45719.7708\nUpton,45719.7771,", "could be a clock time"),
        ("Riverside,,0\nMill Lane,250,220\nUpton,540,", "row 3: the departure is before"),
        ("Riverside,,0\nUpton,soon,", "'soon' is not a time"),
        ("Riverside,,\nUpton,590,", "row 2: the first call needs a departure time"),
        ("Riverside,,0", "from 2 to 5,000 calls, not 1"),
    ],
)
def test_mistakes_are_named(tmp_path, rows, message):
    assert message in refusal(calls, write(tmp_path / "t.csv", HEAD + rows))


@pytest.mark.parametrize(("leaves", "is_doubted"), [(330, True), (500, False)])
def test_turning_back_with_no_time_to_change_ends_is_noted(tmp_path, caplog, leaves, is_doubted):
    calls(write(tmp_path / "t.csv", HEAD + f"Riverside,,0\nUpton,300,{leaves}\nMill Lane,800,"))
    assert ("turns back at Upton with under a minute" in caplog.text) == is_doubted
