"""The line, its trains and their delays, read without the help of `advisor`."""

import json
import math
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np
import yaml

KMH = 1 / 3.6
CORRIDOR = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
LINE = CORRIDOR["line"]
STATIONS = {each["name"]: float(each["position_m"]) for each in LINE["stations"]}
START, END = min(STATIONS.values()) - 500, max(STATIONS.values()) + 500
STABLED_AFTER = 30.0  # seconds at the last platform, after which a train is off the line
PLATFORM = 100.0  # metres either side of a mark


def _signals(beyond_mark_m: float, longest_block_m: float) -> list[float]:
    posts = []
    for here, there in pairwise(STATIONS.values()):
        blocks = math.ceil((there - here) / longest_block_m)
        posts += np.linspace(here, there, blocks, endpoint=False).round().tolist()
    return [post + beyond_mark_m for post in posts]


SIGNALS = _signals(**CORRIDOR["signals"])


def in_force(table: str, post: float) -> float:
    """The value of the line's `speed_limits` or `gradients` at a post."""
    rows = LINE[table]
    return next((value for start, value in reversed(rows) if start <= post), rows[0][1])


class Stop(NamedTuple):
    name: str
    post: float
    arrive: float
    depart: float
    least_dwell: float


class Trip(NamedTuple):
    """One train's run, as the timetable has it."""

    id: str
    service: str
    offset: float

    @property
    def train(self) -> dict[str, Any]:
        return CORRIDOR["services"][self.service]["train"]

    @property
    def timetable(self) -> list[dict[str, Any]]:
        return [
            call | {key: call[key] + self.offset for key in ("arrive", "depart") if key in call}
            for call in CORRIDOR["services"][self.service]["timetable"]
        ]

    @property
    def stops(self) -> list[Stop]:
        return [
            Stop(
                call["at"],
                STATIONS[call["at"]],
                call.get("arrive", -math.inf),
                call.get("depart", math.inf),
                call.get("min_dwell_s", 0.0),
            )
            for call in self.timetable
        ]

    def scenario_in(self, folder: Path) -> Path:
        path = folder / f"{self.id}.json"
        scenario = {"format": 1, "train": self.train, "line": LINE, "timetable": self.timetable}
        path.write_text(json.dumps(scenario), encoding="utf-8")
        return path


def trips() -> list[Trip]:
    """In running order."""
    every = (
        Trip(f"{name}-{number}", name, float(time))
        for name, service in CORRIDOR["services"].items()
        for number, time in enumerate(service["departures_s"], 1)
    )
    return sorted(every, key=lambda trip: trip.offset)


class Delay(NamedTuple):
    """What befalls a train at one stop, in seconds. Nobody knows of it beforehand."""

    boarding: float = 0.0
    held: float = 0.0


def delays(trip: Trip, seed: int | None) -> list[Delay]:
    """One for each stop, the same however the train is driven. With no seed there are none."""
    if seed is None:
        return [Delay()] * len(trip.stops)
    random = Random(f"{seed} {trip.id}")

    def drawn(kind: str) -> float:
        odds = CORRIDOR["delays"][kind]
        return (random.random() < odds["chance"]) * random.expovariate(1 / odds["mean_s"])

    origin = Delay(held=drawn("origin"))
    return [origin, *(Delay(drawn("boarding"), drawn("incident")) for _ in trip.stops[1:])]
