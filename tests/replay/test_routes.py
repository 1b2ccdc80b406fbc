"""Recorded runs that stop off the mark, or whose posts jump, go round or turn back."""

import numpy as np
import pytest

from advisor.formats.scenarios.convert import to_yaml
from advisor.model.events import Sensor
from advisor.model.line import Line
from advisor.simulation.run import Run
from tests.support.files import CONFIG
from tests.support.logs import rows_of, write_export
from tests.support.scenarios import scenario
from tests.support.sweeps import sweep
from tests.support.twins import TWINS

HILLS = {"gradients": [[0, 4], [800, -12], [2100, 9], [4000, -3]]}
TO_C = [
    {"at": "A", "depart": 0},
    {"at": "B", "arrive": 200, "depart": 260},
    {"at": "C", "arrive": 460},
]
AND_BACK = [*TO_C[:2], {"at": "A", "arrive": 460}]


def driven(given):
    run = Run(given, "steady")
    run.sensors.change(Sensor(period_s=1))
    for _ in run:
        pass
    return run.result()


@pytest.fixture
def scored(tmp_path, replay):
    def score(given, rows, **form):
        (tmp_path / "s.yaml").write_text(to_yaml(dict(given)))
        log = write_export(tmp_path / "log.csv", rows, **form)
        [journey] = replay(log, scenario=tmp_path / "s.yaml")["journeys"]
        return journey

    return score


def stopping_at(*posts):
    """A log of a train that rests at each of these posts."""
    stops = [{"position_m": post, "min_dwell_s": 15} for post in posts[1:-1]]
    calls = [
        {"position_m": posts[0], "depart": 0},
        *stops,
        {"position_m": posts[-1], "arrive": 460},
    ]
    result = driven(scenario(calls))
    return rows_of(result), [call.time_s for call in result.calls]


@pytest.mark.parametrize("off", [-90, -60, 70])
def test_a_rest_anywhere_along_the_platform_is_the_call(scored, off):
    rows, times = stopping_at(0, 3000 + off, 6000 + off)
    calls = scored(scenario(TO_C), rows)["calls"]
    assert [call["arrival_s"] for call in calls] == pytest.approx(times, abs=0.5)
    assert [call["stop_error_m"] for call in calls] == pytest.approx([off, off], abs=0.5)


def test_the_first_rest_is_the_arrival_and_drawing_forward_is_not(scored):
    rows, times = stopping_at(0, 2930, 3000, 6000)
    assert scored(scenario(TO_C), rows)["calls"][0]["arrival_s"] == pytest.approx(times[0], abs=0.5)


def test_a_rest_short_of_the_stations_own_platform_is_no_call(scored):
    rows, times = stopping_at(0, 2930, 3000, 6000)
    stations = [{"name": n, "position_m": 3000 * i} for i, n in enumerate("ABC")]
    stations[1]["platform_m"] = [2960, 3020]
    call = scored(scenario(TO_C, line={"stations": stations}), rows)["calls"][0]
    assert call["arrival_s"] == pytest.approx(times[1], abs=0.5)


def test_standing_off_the_origins_mark_is_still_the_origin(scored):
    rows, _ = stopping_at(190, 3000, 6000)
    journey = scored(scenario(TO_C, {"length_m": 150}), rows + np.array([5000, 0, 0]))
    assert journey["departure_s"] == pytest.approx(0, abs=0.5)
    assert [call["name"] for call in journey["calls"]] == ["B", "C"]


@pytest.mark.parametrize("twin", TWINS)
@pytest.mark.parametrize("seed", sweep(range(2), 2))
def test_other_posts_on_the_same_track_give_the_same_run_and_scores(scored, twin, seed):
    slow = [{"from_m": 1000, "to_m": 1300, "speed_kmh": 50}]
    plain = scenario(TO_C, {"length_m": 100}, HILLS, speed_restrictions=slow)
    other, post = twin(plain, seed)
    result, expected = driven(other), driven(plain)
    assert result.energy_kwh == pytest.approx(expected.energy_kwh, rel=1e-4)
    assert result.samples[150].position_m == pytest.approx(post(expected.samples[150].position_m))
    journey, plain_journey = scored(other, rows_of(result)), scored(plain, rows_of(expected))
    for key in ("energy_kwh", "optimum_kwh", "arrival_s", "overspeed_kmh"):
        assert journey[key] == pytest.approx(plain_journey[key], rel=2e-3, abs=0.01)
    assert journey["runs"][0]["to_m"] == pytest.approx(post(3000), abs=0.5)


@pytest.mark.parametrize("length", [0, 150])
@pytest.mark.parametrize("columns", ["posts", "posts alone", "odometer"])
def test_a_run_that_turns_back_is_scored_as_one_journey(scored, length, columns):
    given = scenario(AND_BACK, {"length_m": length, "auxiliary_kw": 50}, HILLS)
    result = driven(given)
    rows, form = rows_of(result), {}
    assert rows[rows[:, 0].searchsorted(255), 1] == pytest.approx(3000 - length, abs=0.5)
    if columns == "posts alone":
        rows, form = rows[:, :2], {"headings": "time_s,position_m"}
    elif columns == "odometer":
        moved = np.abs(np.diff(rows[:, 1])) * (rows[1:, 2] + rows[:-1, 2] > 0)
        rows[:, 1], form = np.append(0, moved.cumsum()), {"headings": "time_s,odometer_m,speed_kmh"}
    journey = scored(given, rows, **form)
    assert journey["energy_kwh"] == pytest.approx(result.energy_kwh, rel=0.02)
    arrivals = [call["arrival_s"] for call in journey["calls"]]
    assert arrivals == pytest.approx([call.time_s for call in result.calls], abs=1)
    ends = [run[end] for run in journey["runs"] for end in ("from_m", "to_m")]
    assert ends == pytest.approx([0, 3000, 3000 - length, 0], abs=1)


def test_a_log_of_the_way_back_alone_is_placed_on_it(scored):
    given = scenario(AND_BACK, line=HILLS)
    rows = rows_of(driven(given))
    journey = scored(given, rows[rows[:, 0] > 240])
    assert [(call["name"], round(call["delay_s"])) for call in journey["calls"]] == [("A", 0)]


def test_a_timed_restriction_counts_only_while_it_held(scored):
    rows, slow = rows_of(driven(scenario(TO_C))), {"from_m": 1500, "to_m": 1700, "speed_kmh": 30}
    over = [
        scored(scenario(TO_C, speed_restrictions=[slow | {key: 60}]), rows)["overspeed_kmh"]
        for key in ("until_time", "from_time")
    ]
    assert over[0] == 0 < 20 < over[1]


def test_straightening_knows_every_part_of_a_line():
    carried = {"name", "speed_limits", "gradients", "curves", "tunnels", "neutral_sections"}
    needless = {"post_jumps", "ring_m", "ends_m", "stations", "tunnel_cross_sections"}
    needless |= {"geometry", "no_advice", "guessed"}
    assert set(Line.model_fields) == carried | needless, "see advisor/model/straight.py"


def test_a_recorded_log_that_stops_short_makes_every_call(replay, shared):
    folder = shared("files/log-stops-short")
    [journey] = replay(folder / "input.csv", scenario=folder / "scenario.yaml")["journeys"]
    assert [call["arrival_s"] is not None for call in journey["calls"]] == [True, True]


@pytest.mark.parametrize("driver", sweep(["lifelike", "ato"], 2))
def test_a_units_whole_day_is_simulated_and_replayed(cli, tmp_path, driver):
    journal, report = tmp_path / "day.jsonl", tmp_path / "day.html"
    day = cli(
        "simulate", CONFIG / "day.yaml", "--driver", driver, "--record", journal, "--json"
    ).json
    assert day["completed"] and day["overspeed_kmh"] < 1 and abs(day["worst_delay_s"]) < 15
    assert day["unadvised"]["flat-out"]["saving_percent"] > 25
    [log] = cli("replay", journal, "--json", "--report", report).json["logs"]
    assert not any("not scored" in note for note in log["notes"]), log["notes"]
    assert log["passed"] and log["advice"]["identical"] == log["advice"]["inputs"]
    assert [journey["journey"] for journey in log["journeys"]] == [None, "branch", "home"]
    calls = [call for journey in log["journeys"] for call in journey["calls"]]
    assert [call["name"] for call in calls] == [call["name"] for call in day["calls"]]
    arrivals = [call["time_s"] for call in day["calls"]]
    assert [call["arrival_s"] for call in calls] == pytest.approx(arrivals, abs=1.5)
    between_journeys = (160 * 20 + 65 * 40) / 3600  # the auxiliaries, which are no journey's
    energy = sum(journey["energy_kwh"] for journey in log["journeys"])
    assert energy + between_journeys == pytest.approx(day["energy_kwh"], rel=0.04)
    assert "Distance run (m)" in report.read_text()
