"""From a message to its advice, through a real mosquitto, as the train sees it.

python -m benchmarks.service_latency [TURNS]

At 2000 m on the Changping line, control moves the arrival between 320 s and 380 s, again and again.
Each change is saved, re-planned and answered. The peer is a process that only echoes: it gets the
same message at the same QoS, by turns. Messages are 20 ms apart, so that all have gone to sleep.

A third process shows the floor. It validates the message, writes and re-plans a change, and answers
with a fixed advice: all that the service does, but for guidance and the checks of an order.
"""

import json
import multiprocessing
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from advisor import Advice, Planner, Schedule, State, load_scenario
from advisor.model.units import KMH
from advisor.planner.warmup import warm_up
from advisor.service.connection import Connection
from advisor.service.parsing import parse
from advisor.service.settings import BrokerSettings
from advisor.service.topics import Topic
from tests.support.broker import Mosquitto
from tests.support.files import CONFIG
from tests.support.service import Served, steady

PAUSE_S = 0.02
QOS = {"position": 0, "schedule": 1}


def echo(url: str) -> None:
    with Connection(BrokerSettings(url=url), {"echo/in": 1}) as link:
        while True:
            for delivery in link.poll(1.0):
                link.publish("echo/out", delivery.payload)


def bare(url: str, folder: Path) -> None:
    planner = Planner(load_scenario(CONFIG / "changping.yaml"))
    plan, state = planner.plan(), State(126, 2000, 60 * KMH)
    fixed = {"mode": "coast", "schedule_revision": 0, "valid_until": 0, "reason": ""}
    with Connection(BrokerSettings(url=url), {"bare/in/+": 1}) as link:
        while True:
            for delivery in link.poll(1.0):
                message = parse(Topic(delivery.topic.removeprefix("bare/in/")), delivery.payload)
                if isinstance(message, Schedule):
                    with (folder / "bare.jsonl").open("a") as file:
                        print(message.model_dump_json(), file=file)
                    calls = (planner.scenario.timetable[0], *message.timetable)
                    plan = planner.revised(timetable=calls).replan(plan, state)
                link.publish("bare/out", Advice(time=message.time, **fixed).model_dump_json())


def round_trip(link: Connection, topic: str, payload: str, qos: int) -> tuple[float, Any]:
    """Seconds until the answer has been read from the socket, and that answer."""
    link.poll(PAUSE_S)
    began = time.monotonic()
    link.publish(topic, payload, qos)
    answers = link.poll(5.0)
    return (answers[0].received - began, json.loads(answers[0].payload)) if answers else (0, None)


def measure(link: Connection, prefix: str, turns: int) -> dict[tuple[str, str], list[float]]:
    found = defaultdict(list)
    for number in range(1, turns + 1):
        now, due = 126 + number / 100, 380 if number % 2 else 320
        change = {"time": now, "revision": number, "timetable": [{"at": "SMKXY", "arrive": due}]}
        for kind, message in (("position", steady(now)), ("schedule", change)):
            topics = {"echo": "echo/in", "floor": f"bare/in/{kind}", "service": prefix + kind}
            for side, topic in topics.items():
                seconds, answer = round_trip(link, topic, json.dumps(message), QOS[kind])
                assert answer["time"] == now, answer
                found[kind, side].append(seconds)
        assert abs(answer["arrival_time"] - due) < 2, answer
    return found


def main(folder: Path, turns: int) -> None:
    warm_up()
    with Mosquitto(folder) as broker, Served(folder, broker.url, fresh=True) as served:
        for peer, arguments in ((echo, [broker.url]), (bare, [broker.url, folder])):
            multiprocessing.Process(target=peer, args=arguments, daemon=True).start()
        served.wait_until_ready()
        prefix = f"trains/{served.train_id}/"
        patient = BrokerSettings(url=broker.url, keepalive_s=60)
        with Connection(patient, {prefix + "advice": 0, "+/out": 0}) as link:
            link.connect()
            for topic in ("echo/in", "bare/in/position"):
                while round_trip(link, topic, json.dumps(steady(126)), 0)[1] is None:
                    pass
            found = measure(link, prefix, turns)
        for child in multiprocessing.active_children():
            child.kill()
        replan_s = served.metric("advisor_replan_seconds_sum")
        replan_s /= served.metric("advisor_replan_seconds_count")
    print(f"{turns} of each, in ms    median     p99   median / echo's")
    for (kind, side), seconds in found.items():
        median, p99 = 1e3 * np.percentile(seconds, [50, 99])
        ratio = np.median(seconds) / np.median(found[kind, "echo"])
        print(f"{kind:10}{side:10}{median:9.2f}{p99:8.2f}{ratio:8.1f}")
    print(f"the service's re-plan, mean: {1e3 * replan_s:.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 300)
