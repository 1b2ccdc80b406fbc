"""A million messages through a real mosquitto and one `advisor serve`, watching its memory.

python -m benchmarks.service_soak [MESSAGES]

The service starts with an empty compile cache, and keeps a journal. A simulated train shuttles
along the Changping line: each trip is a new journey with a schedule change, and one message in
fifty is junk. The sender waits for advice as it goes, so that nothing is shed unread.
Exits 1 if memory grows or passes 250 MB, or if anything compiles or fails after `ready`.
"""

import itertools
import json
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from advisor.formats.scenarios.load import load_scenario
from advisor.model.messages import Position
from advisor.model.scenario import Scenario
from advisor.planner.warmup import warm_up
from advisor.service.connection import Connection
from advisor.service.settings import BrokerSettings
from advisor.simulation.loop import simulate
from tests.support.broker import Mosquitto
from tests.support.service import CHANGPING, Served

TRIP_S = 450
WINDOW = 50  # messages between waits for advice
JUNK = [b"{", b'{"time": 1, "position_m": NaN}', b"[" * 5000, b'{"time": 9e10, "position_m": 0}']
MOST_MB, MOST_GROWTH_MB = 250, 5


def recorded(origin: str, destination: str) -> list[Position]:
    line = load_scenario(CHANGPING)
    calls = [{"at": origin, "depart": 0}, {"at": destination, "arrive": 320}]
    events = [{"time": 126, "timetable": [{"at": destination, "arrive": 380}]}]
    scenario = Scenario(train=line.train, line=line.line, timetable=calls, events=events)
    return [sent for sent, _ in simulate(scenario, "literal")[1] if isinstance(sent, Position)]


def traffic() -> Iterator[tuple[str, Any]]:
    ways = [(*ends, recorded(*ends)) for ends in itertools.permutations(["XEQ", "SMKXY"])]
    for trip, (origin, destination, reports) in enumerate(itertools.cycle(ways)):
        start = trip * TRIP_S
        calls = [{"at": origin, "depart": start}, {"at": destination, "arrive": start + 320}]
        yield "journey", {"id": f"trip {trip}", "timetable": calls}
        for count, report in enumerate(reports, 1):
            yield "position", report.model_dump() | {"time": start + report.time}
            if report.time == 126:
                calls = [{"at": destination, "arrive": start + 380}]
                yield "schedule", {"time": start + 126, "revision": 1, "timetable": calls}
            if count % 50 == 0:
                yield "position", JUNK[count // 50 % len(JUNK)]


def memory_mb(served: Served, field: str) -> float:
    status = Path(f"/proc/{served.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+) kB", status)[1]) * 1024 / 1e6


def await_advice(link: Connection, when: float) -> None:
    give_up = time.monotonic() + 60
    while not any(json.loads(each.payload)["time"] == when for each in link.poll(1.0)):
        assert time.monotonic() < give_up, f"no advice for the position at {when} s"


def soak(served: Served, url: str, total: int) -> list[float]:
    """Resident memory after each tenth."""
    memory, unanswered = [], 0
    with Connection(BrokerSettings(url=url, keepalive_s=60), {served.topic("advice"): 0}) as link:
        link.connect()
        for count, (topic, body) in enumerate(itertools.islice(traffic(), total), 1):
            sound = isinstance(body, dict)
            link.publish(served.topic(topic), json.dumps(body) if sound else body)
            unanswered += 1
            if unanswered >= WINDOW and sound and topic == "position":
                await_advice(link, body["time"])
                unanswered = 0
            if count % (total // 10) == 0:
                memory.append(memory_mb(served, "VmRSS"))
                print(f"{count:9,} messages  {memory[-1]:6.1f} MB", flush=True)
    return memory


def main(folder: Path, total: int) -> bool:
    warm_up()
    cache = folder / "cache"
    options = {"env": {"ADVISOR_CACHE_DIR": str(cache)}, "limits": {"backlog_ms": 60_000}}
    with (
        Mosquitto(folder) as broker,
        Served(folder, broker.url, "--journal", folder / "run.jsonl", fresh=True, **options) as it,
    ):
        it.wait_until_ready(timeout_s=900)
        memory = soak(it, broker.url, total)
        peak = memory_mb(it, "VmHWM")
        names = ("messages", "replans", "rejected_messages", "superseded_messages", "fallbacks")
        for name in (*names, "deadline_misses"):
            print(f"{name:20}{it.metric(f'advisor_{name}_total'):10,.0f}")
        # The compiler is switched off at `ready`, so a call that needed it would fail the core.
        failures = it.metric("advisor_errors_total")
    growth = memory[-1] - memory[0]
    print(f"peak {peak:.1f} MB, growth after the first tenth {growth:+.1f} MB")
    print(f"{failures:.0f} failures or attempts to compile")
    return peak < MOST_MB and growth < MOST_GROWTH_MB and not failures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        passed = main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
    sys.exit(not passed)
