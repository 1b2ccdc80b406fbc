"""`advisor serve` in ordinary running, against a real mosquitto."""

import json
import socket
from pathlib import Path

import jsonschema
import pytest
import yaml

from advisor.formats.scenarios.load import load_scenario
from advisor.service.demo.train import RemoteService, drive
from advisor.service.settings import load_settings
from advisor.simulation.run import Run
from tests.support.service import CHANGPING, ROOT, Cab, steady


def drive_through(broker, scenario):
    remote, run = RemoteService(load_settings(broker=broker.url, train_id="T1")), Run(scenario)
    with remote.connection:
        remote.wait_until_running()
        exchanges = list(drive(run, remote, pace=0))
    return run.result(), exchanges


def replans_in(service):
    """Of a whole journey with one stop, where the last plan is made."""
    service.wait_for_metric("advisor_replans_total", 1, cause="stop")
    return service.metric("advisor_replans_total")


def test_the_train_is_told_of_the_change_and_stops_on_time(serve, broker, tmp_path):
    everything = broker.client("trains/T1/#")
    service = serve("--journal", tmp_path / "run.jsonl")
    result, exchanges = drive_through(broker, load_scenario(CHANGPING))

    assert result.arrival_s == pytest.approx(380, abs=2)
    assert abs(result.stop_error_m) < 2
    service.wait_for_metric("advisor_replan_seconds_count", replans_in(service))
    assert service.metric("advisor_replans_total", cause="schedule") == 1
    assert service.metric("advisor_superseded_messages_total") == 0
    assert service.metric("advisor_message_to_advice_seconds_count") == len(exchanges)
    assert service.metric("advisor_schedule_revision") == 1
    assert abs(service.metric("advisor_delay_seconds")) < 2

    everything.send("trains/T1/schedule", "junk", qos=1)
    everything.wait_for("trains/T1/rejection")
    assert service.stop() == 0
    everything.wait_for("trains/T1/status", state="offline")
    assert_keeps_the_contract(m for m in everything.heard if m.payload != b"junk")

    entries = [json.loads(line) for line in (tmp_path / "run.jsonl").read_text().splitlines()]
    journalled = [entry["advice"]["time"] for entry in entries if "advice" in entry]
    assert journalled == [advice["time"] for advice in everything.on("trains/T1/advice")]


def assert_keeps_the_contract(messages):
    contract = yaml.safe_load(Path(ROOT, "docs", "asyncapi.yaml").read_text())
    seen = set()
    for message in messages:
        name = message.topic.rpartition("/")[2]
        schema = contract["channels"][name]["messages"][name]["payload"]
        validator = jsonschema.Draft7Validator({**schema, "components": contract["components"]})
        validator.validate(json.loads(message.payload))
        assert message.qos == contract["operations"][name]["bindings"]["mqtt"]["qos"]
        seen.add(name)
    assert seen == {"position", "schedule", "advice", "plan", "status", "rejection"}


def test_a_burst_gets_one_advice_for_each_message_in_order(serve, broker, cab):
    serve(limits={"backlog_ms": 60_000})
    for time in range(100, 126):
        cab.send("position", steady(time), qos=0)
    cab.reschedule(125.5, revision=1, arrive=380, novelty=True)
    cab.send("speed", {"time": 126, "speed_kmh": 60}, qos=0)
    cab.send("position", {"time": 126, "position_m": 2000, "novelty": [1]}, qos=0)
    assert cab.wait_for("advice", time=126)["arrival_time"] == pytest.approx(380, abs=2)
    answers = [(advice["time"], advice["schedule_revision"]) for advice in cab.on("advice")]
    assert answers == [*((time, 0) for time in range(100, 126)), (125.5, 1), (126, 1)]

    cab.wait_for("plan", schedule_revision=1)
    latecomer = Cab(broker)
    latecomer.wait_for("status", state="ready")
    latecomer.wait_for("plan", schedule_revision=1)
    assert latecomer.on("advice") == []


def test_a_deadline_too_short_to_meet_is_counted_and_the_advice_is_still_safe(serve, broker):
    service = serve("--deadline-ms", "0.001")
    result, _ = drive_through(broker, load_scenario(CHANGPING))
    assert result.completed
    assert abs(result.stop_error_m) < 2
    assert result.overspeed_kmh < 0.5
    service.wait_for_metric("advisor_deadline_misses_total", replans_in(service))
    assert service.metric("advisor_replan_seconds_bucket", le="1e-06") == 0


def test_a_journey_starts_the_next_trip_the_other_way(serve, broker, cab):
    serve()
    outward = load_scenario(CHANGPING)
    drive_through(broker, outward)
    calls = [{"at": "SMKXY", "depart": 440}, {"at": "XEQ", "arrive": 770}]
    cab.send("journey", {"id": "back", "timetable": calls}, retain=True)
    cab.wait_for("plan", journey="back")

    back = outward.model_validate(
        {"train": outward.train, "line": outward.line, "timetable": calls}
    )
    result, exchanges = drive_through(broker, back)
    assert result.arrival_s == pytest.approx(770, abs=2)
    assert abs(result.stop_error_m) < 2
    assert {(e.advice.next_stop, e.advice.schedule_revision) for e in exchanges} == {("XEQ", 0)}


def test_sigterm_withdraws_the_advice_says_offline_and_exits_cleanly(serve, broker, cab):
    service = serve(broker={"protocol": "5"})
    assert cab.report(126)["mode"] != "none"
    assert service.stop() == 0
    cab.wait_for("status", state="offline")
    assert cab.on("advice")[-1]["mode"] == "none"
    assert Cab(broker).wait_for("status") == {"state": "offline", "reason": "shut down"}


def test_systemd_hears_ready_the_watchdog_and_stopping(serve, cab, tmp_path):
    name = f"advisor-test-{tmp_path.stat().st_ino}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(60)
        told = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "300000"}
        service = serve(wait=False, env=told, fresh=True)

        def until(line):
            return list(iter(lambda: systemd.recv(4096).decode(), line))

        assert "STATUS=ready: compiled and subscribed" in until("READY=1")
        assert cab.report(126)["mode"] != "none"
        for _ in range(3):
            until("WATCHDOG=1")
        service.process.terminate()
        assert "READY=1" not in until("STOPPING=1")
    assert service.process.wait(60) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.yaml", "--train-id", "T1"], "missing.yaml"),
        ([CHANGPING], "--train-id"),
        ([CHANGPING, "--train-id", "+"], "--train-id: '+' is not allowed"),
        ([CHANGPING, "--train-id", "T1", "--broker", "localhost"], "mqtt://HOST:PORT"),
        ([CHANGPING, "--train-id", "T1", "--deadline-ms", "nan"], "--deadline-ms"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, words):
    finished = cli("serve", *arguments)
    assert (finished.status, finished.err.count("\n")) == (2, 1)
    assert words in finished.err


def test_a_metrics_port_in_use_exits_2(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        service = serve("--metrics-port", str(taken.getsockname()[1]), wait=False)
        assert service.process.wait(60) == 2
    assert service.log_file.read_text().startswith("advisor: cannot serve metrics on 127.0.0.1")
