"""How soon the service is back after each outage, and how it bears a flood, at default settings.

python -m benchmarks.service_faults
"""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from advisor.planner.warmup import warm_up
from advisor.service.settings import Settings
from tests.support.broker import Mosquitto, wait_until
from tests.support.service import Cab, Served, steady

OUTAGES_S = (0.3, 1.1, 2.7, 4.9, 6.2, 9.4)  # to meet every phase of dialling and of keep-alive
FLOOD_S, FLOOD_RATE = 20, 5000
BEGAN = time.monotonic()


def start(folder: Path, broker: Mosquitto) -> Served:
    usual = Settings()
    keepalive = {"keepalive_s": usual.broker.keepalive_s}
    return Served(
        folder, broker.url, fresh=True, broker=keepalive, limits=usual.limits.model_dump()
    )


def seconds_to_advice(broker: Mosquitto) -> float:
    """From now until a train that reports every 20 ms is answered."""
    began, cab = time.monotonic(), Cab(broker)

    def answered() -> bool:
        cab.send("position", steady(100 + (time.monotonic() - BEGAN) / 10), qos=0)
        time.sleep(0.015)
        return any(advice["mode"] != "none" for advice in cab.on("advice"))

    wait_until(answered, "advice")
    took = time.monotonic() - began
    broker.clients.pop().close()
    return took


def outages(
    broker: Mosquitto, name: str, fail: Callable[[], None], mend: Callable[[], None]
) -> None:
    took = []
    for outage_s in OUTAGES_S:
        fail()
        time.sleep(outage_s)
        mend()
        took.append(seconds_to_advice(broker))
    print(f"{name}: advice again within {max(took):.2f} s (the worst of {len(took)})")


def flood(served: Served, broker: Mosquitto) -> None:
    cab, count, began = Cab(broker), FLOOD_S * FLOOD_RATE, time.monotonic()
    for number in range(1, count + 1):
        now = 100 + number / FLOOD_RATE
        cab.send("position", steady(now), qos=0)
        if number % 1000 == 500:
            calls = [{"at": "SMKXY", "arrive": 360 + number // 1000 % 20}]
            change = {"time": now, "revision": number, "timetable": calls}
            cab.probe.paho.publish(cab.prefix + "schedule", json.dumps(change), 1)
        if number % 50 == 0:
            time.sleep(max(began + number / FLOOD_RATE - time.monotonic(), 0))
    ended = time.monotonic()
    wait_until(lambda: any(b'"time":%r,' % now in m.payload for m in cab.probe.heard[-20:]))
    lag_s = time.monotonic() - ended
    applied = len({advice["schedule_revision"] for advice in cab.on("advice")} - {0})
    print(
        f"flood of {count / (ended - began):,.0f} positions a second for {FLOOD_S} s: "
        f"{served.metric('advisor_superseded_messages_total') / count:.0%} passed over, "
        f"the last answered {lag_s:.2f} s late, {applied} of {count // 1000} changes applied, "
        f"{served.metric('process_resident_memory_bytes') / 1e6:.0f} MB"
    )


def main(folder: Path) -> None:
    warm_up()
    with Mosquitto(folder) as broker:
        with start(folder, broker):
            print(f"start, from a warm cache: advice after {seconds_to_advice(broker):.2f} s")
            outages(broker, "broker killed and started", broker.stop, broker.start)
            outages(broker, "broker frozen and thawed", broker.freeze, broker.thaw)
        (folder / "flood").mkdir()
        with start(folder / "flood", broker) as served:
            flood(served.wait_until_ready(), broker)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
