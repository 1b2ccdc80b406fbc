"""From a journey that brings a 300 km line to its advice, through a real mosquitto.

python -m benchmarks.service_long_line

The line has a gradient every 50 m, a curve every 100 m, a limit every kilometre and 31 stations.
Each journey brings another, which is checked, saved, journalled and planned on.
"""

import json
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from advisor.planner.warmup import warm_up
from tests.support.broker import Mosquitto
from tests.support.service import Cab, Served

JOURNEYS = 40
ANSWERING = "advisor_message_to_advice_seconds_sum"
LENGTH_M = 300_000


def long_line(seed: int) -> dict[str, Any]:
    random = Random(str(seed))
    gradients = np.clip(np.cumsum([random.gauss(0, 1) for _ in range(LENGTH_M // 50)]) % 40, 0, 40)
    return {
        "name": "Long",
        "stations": [{"name": f"S{n}", "position_m": 10_000 * n} for n in range(31)],
        "speed_limits": [[x, random.choice([80, 100])] for x in range(0, LENGTH_M, 1000)],
        "gradients": [[50 * n, round(abs(g - 20) - 10, 1)] for n, g in enumerate(gradients)],
        "curves": [[x, random.choice([0, 600, 1500])] for x in range(0, LENGTH_M, 100)],
    }


def journey(number: int) -> dict[str, Any]:
    calls = [{"at": f"S{n}", "arrive": 600 * n - 40, "depart": 600 * n} for n in range(1, 31)]
    timetable = [{"at": "S0", "depart": 0}, *calls]
    return {"id": f"trip {number}", "line": long_line(number), "timetable": timetable}


def answered(cab: Cab, *messages: tuple[str, dict[str, Any]]) -> float:
    """Milliseconds until the last of them has its advice."""
    payloads = [(topic, json.dumps(body, separators=(",", ":"))) for topic, body in messages]
    time.sleep(0.25)  # so that the journal's turn falls anywhere
    cab.probe.forget()
    began, due = time.monotonic(), messages[-1][1]["time"]
    for topic, payload in payloads:
        cab.send(topic, payload, qos=0)
    cab.wait_for("advice", time=due)
    advice = [each for each in cab.probe.heard if each.topic.endswith("advice")]
    assert not cab.on("rejection"), cab.on("rejection")
    return 1e3 * (advice[-1].timestamp - began)


def main(folder: Path) -> None:
    warm_up()
    found: dict[str, list[float]] = defaultdict(list)
    journal = ("--journal", folder / "run.jsonl")
    with Mosquitto(folder) as broker, Served(folder, broker.url, *journal, fresh=True) as served:
        served.wait_until_ready()
        cab = Cab(broker)
        answered(cab, ("position", {"time": -100, "position_m": 0, "speed_kmh": 0}))
        for number in range(1, JOURNEYS + 1):
            before = served.metric(ANSWERING)
            cab.probe.forget()
            cab.send("journey", json.dumps(journey(number), separators=(",", ":")))
            cab.wait_for("plan", journey=f"trip {number}")
            found["journey, within the service"].append(1e3 * (served.metric(ANSWERING) - before))
            position = {"time": number - 100, "position_m": 0, "speed_kmh": 0}
            change = {"time": number - 99.5, "revision": 1, "amend": [{"at": "S1", "arrive": 570}]}
            took = answered(cab, ("journey", journey(-number)), ("position", position))
            found["journey and position, round trip"].append(took)
            found["later schedule, round trip"].append(answered(cab, ("schedule", change)))
    size = len(json.dumps(journey(0), separators=(",", ":")))
    print(f"{JOURNEYS} messages of {size / 1024:.0f} KiB, in ms     median     max")
    for name, took in found.items():
        print(f"{name:34}{np.median(took):7.1f}{max(took):8.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
