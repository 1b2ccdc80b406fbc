from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from tests.support import logs
from tests.support.sweeps import sweep

EPOCH = 1_750_000_000
BEIJING = timezone(timedelta(hours=8))


def clock(seconds):
    seconds = round(seconds) % 86_400
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def iso(seconds, zone=BEIJING):
    return datetime.fromtimestamp(EPOCH + seconds, zone).isoformat()


@pytest.fixture
def rows():
    return logs.rows_of(logs.unadvised())


@pytest.fixture
def as_clean(replay, export):
    """Asserts that a log scores as the clean one does, and gives its notes."""
    clean = replay(export)["journeys"][0]

    def check(path, *flags, rel=1e-3):
        result = replay(path, *flags)
        journey = result["journeys"][0]
        assert journey["energy_kwh"] == pytest.approx(clean["energy_kwh"], rel=rel)
        assert journey["arrival_s"] == pytest.approx(clean["arrival_s"], abs=max(100 * rel, 0.1))
        assert all(call["arrival_s"] for call in journey["calls"])
        return "\n".join(result["notes"])

    return check


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("Time,Position (km),Speed [m/s]", lambda t, x, v: (clock(t + 86_300), x / 1e3, v / 3.6)),
        ("Timestamp,Chainage (m),Speed (mph)", lambda t, x, v: (iso(t), x, v / 1.609344)),
        ("date time,post_m,speed_kmh", lambda t, x, v: (iso(t, UTC)[:19], x, v)),
        ("timestamp,position_m,speed_cm_s", lambda t, x, v: (EPOCH + t, x, v / 0.036)),
        ("timestamp,position,speed (km/h)", lambda t, x, v: (int(1e3 * (EPOCH + t)), x, v)),
        (
            "Time,position_m,speed_kmh",
            lambda t, x, v: (f"0{clock(t + 29_100)}".replace(":", ""), x, v),
        ),
        ("Time,position_m,speed_kmh", lambda t, x, v: (f"23/06/2025 {clock(t + 29_100)}", x, v)),
        ("Date,Time,position_m,speed_kmh", lambda t, x, v: ("2.6.2025", clock(t), x, v)),
        ("t (ms),distance (m),v (km/h)", lambda t, x, v: (1e3 * t, 12000 - x, v)),
        ("time,odometer (km),speed (km/h)", lambda t, x, v: (t, 98765 - x / 1e3, v)),
        (
            "时间,公里标,速度（km/h）",
            lambda t, x, v: (clock(t), f"K{x // 1e3:.0f}+{x % 1e3:07.3f}", v),
        ),
    ],
)
def test_each_way_of_writing_times_places_and_speeds_is_read(
    as_clean, rows, tmp_path, headings, form
):
    as_clean(logs.write_export(tmp_path / "other.csv", rows, headings, form))


def test_a_spreadsheet_export_with_a_title_and_decimal_commas_is_read(as_clean, export, tmp_path):
    text = "Recorder 7\n\n" + export.read_text().upper().replace(",", " ; ").replace(".", ",")
    (path := tmp_path / "saved.csv").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    as_clean(path)


def test_columns_can_be_named_by_flags(cli, as_clean, rows, tmp_path):
    path = logs.write_export(
        tmp_path / "odd.csv", rows, "Wann,Ort,Ist,speed", lambda t, x, v: (t, x / 1e3, v, 0)
    )
    assert "--column time=" in cli("replay", path, "--scenario", logs.BRANCH).err
    as_clean(path, "--column=time=Wann:s", "--column=position=ort:km", "--column=speed=Ist:km/h")


@pytest.mark.parametrize(
    ("headings", "form", "message"),
    [
        ("time_s,position_m,speed", lambda t, x, v: (t, x, v / 3.6), "--column speed=speed:m/s"),
        ("time_s,position,speed_kmh", lambda t, x, v: (t, x / 1e3, v), "would fit km"),
        ("time,position_m,speed_kmh", lambda t, x, v: (1e3 * t, x, v), "would fit ms"),
        ("time_s,position_m,speed_kmh", lambda t, x, v: (t, x, v / 3.6), "3.6 times as fast"),
        ("time_s,position_m,speed (mach)", lambda *row: row, "'mach' is not one of"),
        ("time_s,position_m,speeed_kmh", lambda *row: row, "did you mean 'speed'"),
        ("time_s,speed_kmh", lambda t, x, v: (t, v), "no position column"),
        ("time_s,position_m,speed_kmh", lambda t, x, v: (t, x + 5e4, v), "is this its scenario"),
        ("time_s,position_m,speed_kmh", lambda t, x, v: (t, x, "fast"), "row 2, column"),
        (
            "time,position_m,speed_kmh",
            lambda t, x, v: ("01/02/2025 " + clock(t), x, v),
            "2 January",
        ),
        ("time_s,position_m,speed_kmh", lambda t, x, v: (t, 12000, 0), "never moves"),
        ("time_s,position_m,speed_kmh", lambda t, x, v: (0, x, v), "fewer than three"),
        (logs.HEADINGS, lambda t, x, v: (t // 60 * 60, x, v), "were the seconds lost"),
        (logs.HEADINGS, lambda t, x, v: (t if t < 60 else "", x, v), "have no usable time"),
        (logs.HEADINGS, lambda t, x, v: (t, x if t < 60 else "", v), "no readable position"),
        ("time_s,position,speed_kmh", lambda t, x, v: (t, x / 0.9144, v), "would fit yd"),
        (logs.HEADINGS, lambda t, x, v: (t, 10900 + abs(x - 10900), v), "goes back by 900 m"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_asked_about(cli, rows, tmp_path, headings, form, message):
    path = logs.write_export(tmp_path / "log.csv", rows, headings, form)
    done = cli("replay", path, "--scenario", logs.BRANCH)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert str(path) in done.err and message in done.err


def test_the_faults_of_real_logs_are_mended_and_told(as_clean, rows, tmp_path):
    rows[30, 2] = 250
    rows[45, 2] += 4
    rows[50:54, 2] = 0
    rows[60, 1] += 5000
    rows[100, 1] += 0.8
    rows[140, 2] = np.nan
    rows[145, 0] = 9e8
    rows = rows[np.r_[0:20, 19, 19, 21, 20, 22:150, 160 : len(rows)]]
    notes = as_clean(logs.write_export(tmp_path / "rough.csv", rows), rel=0.01)
    for told in (
        "6 speed spikes",
        "1 position spike",
        "1 backward step",
        "1 missing speed",
        "1 row with a time far from",
        "2 rows with a repeated time",
        "1 row back in order",
        "1 gap in time (the longest is 11 s)",
    ):
        assert told in notes


def test_a_clean_log_needs_no_mending(replay, export):
    assert replay(export)["notes"] == []


@pytest.mark.parametrize("seed", sweep(range(12), 3))
def test_spikes_anywhere_leave_the_score_as_it_was(as_clean, rows, tmp_path, seed):
    random = np.random.default_rng(seed)
    for column, sizes in ((1, (-3000, 400, 1e6)), (2, (-40, 30, 900))):
        spoilt = random.choice(len(rows), 4, replace=False)
        rows[spoilt, column] += random.choice(sizes, 4)
    as_clean(logs.write_export(tmp_path / "spiky.csv", rows), rel=0.02)


def test_speeds_are_worked_out_where_there_are_none(as_clean, rows, tmp_path):
    path = logs.write_export(tmp_path / "bare.csv", rows[:, :2], "time_s,position_m")
    assert "from the positions" in as_clean(path, rel=0.03)


def test_a_log_on_the_timetable_s_clock_keeps_its_lateness(replay, rows, tmp_path):
    rows[:, 0] += 120
    result = replay(logs.write_export(tmp_path / "late.csv", rows))
    assert result["journeys"][0]["delay_s"] == pytest.approx(120, abs=2)
    assert "starts 120 s late" in result["notes"][0]


def test_a_log_on_another_clock_leaves_on_time_unless_the_user_says(replay, rows, tmp_path):
    rows[:, 0] += EPOCH
    path = logs.write_export(tmp_path / "epoch.csv", rows)
    assumed, told = replay(path), replay(path, "--log-start", "0:00:45")
    assert "taken to have left on time" in assumed["notes"][0] and not told["notes"]
    assert assumed["journeys"][0]["delay_s"] == pytest.approx(0, abs=2)
    assert told["journeys"][0]["delay_s"] == pytest.approx(45, abs=2)


def test_a_log_of_the_second_run_alone_is_lined_up_with_that_run(replay, rows, tmp_path):
    rows[:, 0] += EPOCH
    (call,) = replay(logs.write_export(tmp_path / "half.csv", rows[105:]))["journeys"][0]["calls"]
    assert (call["name"], call["delay_s"]) == ("Wharf", pytest.approx(0, abs=2))


@pytest.mark.parametrize("stamp", [lambda t: clock(t + 83_200), lambda t: iso(t + 3 * 86_400)])
def test_a_dated_timetable_meets_clock_times_and_other_days(replay, rows, tmp_path, stamp):
    text = logs.BRANCH.read_text().partition("timetable:")[0]
    (scenario := tmp_path / "dated.yaml").write_text(
        f"{text}date: 2025-06-15\ntime_zone: Asia/Shanghai\ntimetable:\n"
        "- {at: Quarry, depart: 23:06:20}\n- {at: Wharf, arrive: 23:09:40}\n"
    )
    path = logs.write_export(
        tmp_path / "log.csv", rows, "time,position_m,speed_kmh", lambda t, x, v: (stamp(t), x, v)
    )
    journey = replay(path, scenario=scenario)["journeys"][0]
    assert journey["arrival_s"] == pytest.approx(EPOCH + 200, abs=2)
    assert journey["delay_s"] == pytest.approx(20, abs=2)
