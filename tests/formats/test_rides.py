"""Lines guessed from simulated rides, held against the line that was ridden."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from advisor.formats.rides.line import read_rides
from advisor.formats.scenarios.load import load_scenario
from tests.formats.logs.test_matching import drifting_back, frozen, scattered
from tests.support import rides
from tests.support.rides import EPOCH, EXAMPLE, TRAIN, along

POSTS = np.arange(0, 8400, 10.0)


def line_of(*recorded):
    return read_rides({Path(f"{n}.gpx"): rides.gpx(x).encode() for n, x in enumerate(recorded)}, 75)


def backwards(ride):
    return ride.only(slice(None, None, -1))._replace(time=ride.time)


def one_after_another(*parts):
    whole = rides.Ride(*np.hstack(parts))
    return whole._replace(time=EPOCH + np.arange(len(whole.time)))


def offsets(line):
    true = rides.scenario().line.shape
    return [true.near(north, east, 200)[0].offset for _, north, east in line.geometry]


def test_two_commands_make_a_report_of_the_example_ride(cli, tmp_path, caplog):
    path, page = tmp_path / "ride.yaml", tmp_path / "ride.html"
    assert cli("convert", "--line", EXAMPLE, "--train", TRAIN, "-o", path).status == 0
    assert path.read_text().count("# GUESSED") == 4 and "LIMITS ARE GUESSES" in path.read_text()
    scenario = load_scenario(path)
    line = scenario.line
    assert "not fit for use on a train: speed limits" in caplog.text
    assert [s.position_m for s in line.stations] == pytest.approx([0, 3600, 8400], abs=10)
    assert [call.latest - EPOCH for call in scenario.timetable[1:]] == pytest.approx(
        [170, 445], abs=2
    )
    assert along(line.speed_limits, np.array([2000, 5800, 7000])).tolist() == [90, 60, 90]
    radii = along(line.curves, np.array([500, 1600, 3000, 4500, 5800]))
    assert radii == pytest.approx([0, 900, 1200, 0, 400], rel=0.1)
    assert max(offsets(line)) < 8

    done = cli("replay", EXAMPLE, "--scenario", path, "--report", page, "--json")
    [journey] = done.json["logs"][0]["journeys"]
    assert journey["energy_kwh"] == pytest.approx(rides.run().energy_kwh, rel=0.1)
    assert journey["overspeed_s"] == 0 and abs(journey["delay_s"]) < 2
    assert 0.7 < sum(loss["lost_kwh"] for loss in journey["losses"]) / journey["saving_kwh"] <= 1
    assert any(x["driving"] == "braking" and 3200 < x["from_m"] < 3600 for x in journey["losses"])
    assert "The route, and the places" in page.read_text() and "Guessed from" in page.read_text()


def test_more_rides_in_either_direction_make_a_truer_line():
    one, *more = rides.recorded(1), backwards(rides.recorded(2)), rides.recorded(3)
    alone, together = line_of(one), line_of(one, *more)

    def error(line):
        return np.std(along(line.gradients, POSTS) - along(rides.GRADIENTS, POSTS))

    assert error(together) < min(error(alone), 4)
    assert np.mean(offsets(together)) < np.mean(offsets(alone))
    assert [s.position_m for s in together.stations] == pytest.approx([0, 3600, 8400], abs=10)


@pytest.mark.parametrize("fault", [frozen, drifting_back, scattered])
def test_a_tunnel_on_a_curve_keeps_the_line_s_length(fault, caplog):
    """A straight line through this one would be 75 m short."""
    ride = rides.recorded().only(slice(200))
    fault(ride, slice(70, 120))
    assert [s.position_m for s in line_of(ride).stations] == pytest.approx([0, 3600], abs=40)
    assert "have no fixes" in caplog.text


def test_the_walk_to_the_train_and_the_ride_home_are_no_part_of_the_line():
    ride = rides.recorded().only(slice(200))
    walk = ride.only(np.zeros(100, int))
    walk = walk._replace(east=walk.east - 1.4 * np.arange(100, 0, -1))
    line = line_of(one_after_another(walk, ride, backwards(ride.only(slice(90, None)))))
    assert line.ends_m == pytest.approx((0, 3600), abs=15)


def test_a_recording_may_begin_and_end_under_way(cli, tmp_path):
    ride = rides.recorded().only(slice(100, 300))
    rows = "".join("{},{},{}\n".format(*row) for row in ride.rows())
    (log := tmp_path / "ride.csv").write_text("time,lat,lon\n" + rows)
    done = cli("convert", "--line", log, "--train", TRAIN, "-o", path := tmp_path / "ride.yaml")
    scenario = load_scenario(path)
    assert done.status == 0 and scenario.start.speed_kmh == pytest.approx(88, abs=3)
    assert [call.is_stop for call in scenario.timetable[1:]] == [True, False]
    [journey] = cli("replay", log, "--scenario", path, "--json").json["logs"][0]["journeys"]
    assert abs(journey["calls"][0]["delay_s"]) < 2


def test_a_ride_gives_the_times_on_a_line_that_is_known(cli, tmp_path):
    (line := tmp_path / "line.yaml").write_text(rides.scenario().line.model_dump_json())
    calls = yaml.safe_load(cli("convert", "--line", line, "--timetable", EXAMPLE).out)["timetable"]
    assert [call["at"] for call in calls] == list(rides.STATIONS)


def test_what_cannot_be_a_line_is_refused(cli, tmp_path):
    (still := tmp_path / "still.gpx").write_text(rides.gpx(rides.recorded().only(slice(14))))
    assert "a train's pace" in cli("convert", "--line", still).err
    assert "only recorded rides" in cli("convert", "--line", still, "--line", TRAIN).err
    assert "no `geometry`" in cli("replay", still, "--scenario", "config/level.yaml").err
