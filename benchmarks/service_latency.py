"""From a message to its advice, through a real mosquitto, as the train sees it.

python -m benchmarks.service_latency [TURNS]

At 2000 m on the Changping line, control moves the arrival between 320 s and 380 s, again and again.
Each change is saved, re-planned and answered. The peer is a process that only echoes: it gets the
same message at the same QoS, by turns. Messages are 20 ms apart, so that all have gone to sleep.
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

from advisor.planner.warmup import warm_up
from advisor.service.connection import Connection
from advisor.service.settings import BrokerSettings
from tests.support.broker import Mosquitto
from tests.support.service import Served, steady

PAUSE_S = 0.02
QOS = {"position": 0, "schedule": 1}


def echo(url: str) -> None:
    with Connection(BrokerSettings(url=url), {"echo/in": 1}) as link:
        while True:
            for delivery in link.poll(1.0):
                link.publish("echo/out", delivery.payload)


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
            for side, topic in (("echo", "echo/in"), ("service", prefix + kind)):
                seconds, answer = round_trip(link, topic, json.dumps(message), QOS[kind])
                assert answer["time"] == now, answer
                found[kind, side].append(seconds)
        assert abs(answer["arrival_time"] - due) < 2, answer
    return found


def main(folder: Path, turns: int) -> None:
    warm_up()
    with Mosquitto(folder) as broker, Served(folder, broker.url, fresh=True) as served:
        peer = multiprocessing.Process(target=echo, args=(broker.url,), daemon=True)
        peer.start()
        served.wait_until_ready()
        prefix = f"trains/{served.train_id}/"
        patient = BrokerSettings(url=broker.url, keepalive_s=60)
        with Connection(patient, {prefix + "advice": 0, "echo/out": 0}) as link:
            link.connect()
            while round_trip(link, "echo/in", "{}", 0)[1] is None:
                pass
            found = measure(link, prefix, turns)
        peer.kill()
        replan_s = served.metric("advisor_replan_seconds_sum")
        replan_s /= served.metric("advisor_replan_seconds_count")
    print(f"{turns} of each, in ms     median     p99  echo's median     p99   times")
    for kind in QOS:
        ours, echoed = (1e3 * np.percentile(found[kind, x], [50, 99]) for x in ("service", "echo"))
        times = f"{ours[0]:9.2f}{ours[1]:8.2f}{echoed[0]:15.2f}{echoed[1]:8.2f}"
        print(f"{kind + ' to advice':21}{times}{ours[0] / echoed[0]:8.1f}")
    print(f"of which the re-plan, mean: {1e3 * replan_s:.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 400)
