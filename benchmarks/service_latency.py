"""From a schedule change to its advice, through a real mosquitto, as the train sees it.

python -m benchmarks.service_latency

At 2000 m on the Changping line, control moves the arrival between 320 s and 380 s, again and again.
Each change is saved, re-planned and answered. The peer is a process that only echoes the message.
"""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np

from advisor.model.messages import Position, Schedule
from advisor.planner.warmup import warm_up
from advisor.service.connection import Connection
from advisor.service.demo.train import RemoteService
from advisor.service.settings import BrokerSettings, Settings
from tests.support.broker import Mosquitto
from tests.support.service import Served, steady

CHANGES = 2000
PAUSE_S = 0.005  # so that every process has gone to sleep, as between real messages


def echo(url: str) -> None:
    with Connection(BrokerSettings(url=url), {"ping": 1}) as link:
        while True:
            for delivery in link.poll(1.0):
                link.publish("pong", delivery.payload)


def ping(link: Connection, payload: str, timeout_s: float = 10.0) -> float | None:
    began = time.perf_counter()
    link.publish("ping", payload, qos=1)
    return time.perf_counter() - began if link.poll(timeout_s) else None


def measure(service: RemoteService, link: Connection) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {"schedule to advice": [], "position to advice": [], "echo": []}
    for number in range(1, CHANGES + 1):
        now, due = 126 + number / 1000, 380 if number % 2 else 320
        change = Schedule(time=now, revision=number, timetable=[{"at": "SMKXY", "arrive": due}])
        time.sleep(PAUSE_S)
        found["position to advice"].append(service.ask(Position(**steady(now))).round_trip_s)
        time.sleep(PAUSE_S)
        exchange = service.ask(change)
        assert abs(exchange.advice.arrival_time - due) < 2, exchange.advice
        found["schedule to advice"].append(exchange.round_trip_s)
        time.sleep(PAUSE_S)
        found["echo"].append(ping(link, change.model_dump_json(exclude_none=True)))
    return found


def main(folder: Path) -> None:
    warm_up()
    with Mosquitto(folder) as broker, Served(folder, broker.url, fresh=True) as served:
        peer = multiprocessing.Process(target=echo, args=(broker.url,), daemon=True)
        peer.start()
        patient = BrokerSettings(url=broker.url, keepalive_s=60)
        service = RemoteService(Settings(train_id=served.train_id, broker=patient))
        with service.connection, Connection(patient, {"pong": 0}) as link:
            service.wait_until_running()
            link.connect()
            while not ping(link, "are you there", 1.0):
                pass
            found = measure(service, link)
        peer.kill()
        replan_s = served.metric("advisor_replan_seconds_sum")
        replan_s /= served.metric("advisor_replan_seconds_count")
    print(f"{CHANGES} of each, in ms    median     p99     max   median / echo's")
    for name, seconds in found.items():
        median, p99, most = 1e3 * np.percentile(seconds, [50, 99, 100])
        ratio = np.median(seconds) / np.median(found["echo"])
        print(f"{name:22}{median:7.2f}{p99:8.2f}{most:8.2f}{ratio:8.1f}")
    print(f"of which the re-plan, mean: {1e3 * replan_s:.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
