import json
import time

from advisor.model.messages import Position
from tests.support import logs
from tests.support.broker import free_port, wait_until
from tests.support.service import Cab, serve  # noqa: F401


def test_a_live_service_gives_the_recorded_advice_again(cli, broker, serve, tmp_path):  # noqa: F811
    logs.record_with_deadline(path := tmp_path / "run.jsonl", logs.inputs(), None)
    patient = {"backlog_ms": 60_000, "silence_s": 600}
    serve(scenario=logs.BRANCH, deadline_ms=1000, limits=patient)
    cab = Cab(broker)
    done = cli("replay", path, "--broker", broker.url, "--train-id", "T1", "--speed", 500, "--json")
    recorded = [json.loads(line).get("advice") for line in path.read_text().splitlines()]
    recorded = list(filter(None, recorded))
    wait_until(lambda: len(cab.on("advice")) >= len(recorded))
    heard = [{k: v for k, v in each.items() if v is not None} for each in cab.on("advice")]
    assert (done.status, done.json["sent"]) == (0, len(logs.inputs()))
    assert done.json["advice_heard"] > 0
    assert heard == recorded


def test_messages_go_no_faster_than_the_speed_asked_for(cli, broker, tmp_path):
    messages = [Position(time=t, position_m=12000, speed_kmh=0) for t in (0, 5, 10)]
    logs.record_with_deadline(path := tmp_path / "run.jsonl", messages, None)
    probe = broker.client("trains/T1/position")
    probe.send("trains/T1/status", {"state": "ready", "reason": ""}, qos=1, retain=True)
    began = time.monotonic()
    cli("replay", path, "--broker", broker.url, "--train-id", "T1", "--speed", 20)
    wait_until(lambda: len(probe.heard) == 3)
    assert probe.heard[-1].timestamp - began >= 0.5


def test_playing_needs_a_named_train_and_a_broker_that_answers(cli, tmp_path):
    logs.record_with_deadline(path := tmp_path / "run.jsonl", logs.inputs()[:5], None)
    command = ("replay", path, "--broker", f"mqtt://127.0.0.1:{free_port()}")
    assert "--train-id" in cli(*command).err
    assert "cannot connect" in cli(*command, "--train-id", "T1").err
