"""Ways to lose a 40 km/h restriction, on a real mosquitto. The trip back must keep to it."""

import json

import pytest

from advisor.model.scenario import Scenario
from advisor.service.demo.train import RemoteService, drive
from advisor.service.settings import load_settings
from advisor.service.status import READY_ELSEWHERE
from advisor.simulation.run import Run
from tests.support.broker import wait_until
from tests.support.loops import with_events
from tests.support.scenarios import scenario

TRAIN = scenario().train.model_dump(mode="json", exclude_defaults=True)
LINE = {
    "stations": [{"name": "A", "position_m": 0}, {"name": "B", "position_m": 3000}],
    "speed_limits": [[0, 100]],
}
OUT = [{"at": "A", "depart": 0}, {"at": "B", "arrive": 200}]
BACK = [{"at": "B", "depart": 600}, {"at": "A", "arrive": 830}]
SLOW = [{"from_m": 1500, "to_m": 1700, "speed_kmh": 40}]


@pytest.fixture
def power_on(serve, tmp_path):
    def start(timetable=OUT, **train):
        path = tmp_path / "scenario.json"
        path.write_text(json.dumps({"train": TRAIN | train, "line": LINE, "timetable": timetable}))
        return serve(scenario=path)

    return start


@pytest.fixture
def keeps_to_it(broker):
    def check(timetable=BACK):
        truth = Scenario(train=TRAIN, line=LINE, timetable=timetable, speed_restrictions=SLOW)
        run = Run(with_events(truth, {"sensor": {"period_s": 1}}))
        remote = RemoteService(load_settings(broker=broker.url, train_id="T1"))
        with remote.connection:
            remote.wait_until_running()
            list(drive(run, remote, pace=0))
        result = run.result()
        assert result.completed
        assert result.overspeed_kmh <= 0.2
        assert result.arrival_s == pytest.approx(timetable[-1]["arrive"], abs=5)

    return check


def stand_at_b(cab, first, last):
    for time in range(first, last + 1):
        cab.send("position", {"time": time, "position_m": 3000, "speed_kmh": 0})
    cab.wait_for("advice", time=last)


def restrict(cab, time, restrictions=SLOW, revision=1, retain=False, **more):
    change = {"time": time, "revision": revision, "speed_restrictions": restrictions, **more}
    cab.send("schedule", change, retain=retain)
    cab.wait_for("advice", time=time)


@pytest.mark.parametrize(("time", "post"), [(285, 3000), (0, 0)])
def test_one_early_report_after_a_restart(power_on, cab, keeps_to_it, time, post):
    service = power_on()
    stand_at_b(cab, 290, 300)
    cab.send("journey", {"id": "back", "timetable": BACK})
    restrict(cab, 301, journey="back")
    service.kill()
    power_on()
    cab.send("position", {"time": time, "position_m": post, "speed_kmh": 0})
    stand_at_b(cab, 580, 599)
    keeps_to_it()


def test_the_scenario_is_touched_up_between_starts(power_on, cab, keeps_to_it):
    service = power_on(BACK)
    restrict(cab, 500)
    service.kill()
    power_on(BACK, name="Unit 7")
    keeps_to_it()


def test_a_schedule_overtakes_its_journey(power_on, cab, keeps_to_it):
    power_on()
    stand_at_b(cab, 290, 300)
    restrict(cab, 301, journey="back")
    cab.send("journey", {"id": "back", "timetable": BACK})
    stand_at_b(cab, 580, 599)
    keeps_to_it()
    assert cab.on("rejection") == []


def test_the_last_trip_left_a_retained_schedule(power_on, cab, keeps_to_it):
    service = power_on()
    restrict(cab, 1, [], revision=5, retain=True)
    stand_at_b(cab, 290, 300)
    service.kill()
    cab.send("journey", {"id": "back", "timetable": BACK}, retain=True)
    power_on()
    restrict(cab, 580, journey="back")
    keeps_to_it()


def test_a_scenario_run_again_keeps_the_restriction(power_on, cab, keeps_to_it):
    timetable = [OUT[0], {"at": "B", "arrive": 230}]
    service = power_on(timetable)
    restrict(cab, -10)
    keeps_to_it(timetable)
    service.kill()
    power_on(timetable)
    keeps_to_it(timetable)


def test_a_line_and_a_train_from_messages_outlast_a_kill_and_replay_exactly(
    serve, cab, cli, tmp_path
):
    def limit_at(time, post):
        cab.send("position", {"time": time, "position_m": post, "speed_kmh": 36})
        return cab.wait_for("advice", time=time)["speed_limit_kmh"]

    journal = tmp_path / "run.jsonl"
    service = serve("--journal", journal)
    stations = [{"name": "Yard", "position_m": 0}, {"name": "Quarry", "position_m": 3000}]
    branch = {"stations": stations, "speed_limits": [[0, 45], [500, 70]]}
    calls = [{"at": "Yard", "depart": 0}, {"at": "Quarry", "arrive": 300}]
    restrict(cab, -5)
    cab.send("journey", {"id": "branch", "timetable": calls, "line": branch})
    assert "another line" in cab.wait_for("status", reason=READY_ELSEWHERE.reason)["reason"]
    service.wait_for_event("speed restrictions are kept for another line")
    assert [limit_at(time, 10 * time) for time in (60, 61)] == [70, 70]
    change = {"time": 61.5, "revision": 1, "train": {"length_m": 300}, "adhesion": None}
    cab.send("schedule", change)
    assert limit_at(62, 620) == 45
    wait_until(lambda: journal.exists() and '"time":62.0' in journal.read_text())
    service.kill()

    service = serve("--journal", journal)
    assert [limit_at(time, 10 * time) for time in (70, 160)] == [45, 70]
    service.stop()
    [log] = cli("replay", journal, "--json").json["logs"]
    assert log["advice"]["identical"] == log["advice"]["inputs"] > 7


def test_an_authority_outlasts_a_flood_and_a_restart(power_on, cab):
    service = power_on()
    cab.send("position", {"time": 100, "position_m": 1000, "speed_kmh": 0})
    for time in range(200):  # a flood, with one that was overtaken at its end
        cab.send("authority", {"time": time / 2, "end_m": 2900 - 9 * time, "clears_at": 400})
    cab.send("authority", {"time": 3, "end_m": None})
    cab.wait_for("advice", time=99.5)
    cab.send("position", {"time": 101, "position_m": 1000, "speed_kmh": 0})
    assert cab.wait_for("advice", time=101)["authority_end_m"] == 1109
    assert cab.on("rejection") == []
    service.stop()
    power_on()
    cab.send("position", {"time": 110, "position_m": 1000, "speed_kmh": 0})
    assert cab.wait_for("advice", time=110)["mode"] == "wait"
    cab.send("authority", {"time": 110.5, "end_m": None})
    assert cab.wait_for("advice", time=110.5)["mode"] == "accelerate"
