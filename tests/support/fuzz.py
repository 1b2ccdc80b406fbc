"""Fuzzes the path from a payload to what is published and saved.

    python -m tests.support.fuzz FIRST_SEED LAST_SEED

A seed is one run: a train reports as it should, while mangled messages arrive in between.
"""

import json
import math
import sys
import time
from random import Random

from advisor.formats.journals.journal import make_entry
from advisor.formats.scenarios.load import load_scenario
from advisor.model.messages import Rejection
from advisor.planner.warmup import warm_up
from advisor.service.core_runner import CoreRunner
from advisor.service.parsing import parse
from advisor.service.saved import Basis, Saved
from advisor.service.settings import Settings
from advisor.service.topics import TELEMETRY, Topic
from tests.support.service import ROOT

SCENARIOS = [load_scenario(ROOT / "config" / f"{name}.yaml") for name in ("changping", "yizhuang")]
NUMBERS = [0, -0.0, 1, -1, 0.5, 5e-324, 1e-9, 649.9, 86_400, 2e7, -2e7, 4e9, 9.9e10, -9.9e10]
ORDERS = [*[Topic.SCHEDULE] * 3, *[Topic.AUTHORITY] * 2, Topic.JOURNEY]
ODDITIES = [
    *(None, True, "", "a" * 200, "\ud800", "\0", "../#", [], {}, [[]], [None, None]),
    *(math.nan, math.inf, 2**53 - 1, 10**400, 1e308),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "1970-01-01T00:03:00Z", "18:30"),
]


class _Shelf:
    """A state store without a disk."""

    text, was_damaged = None, False

    def __init__(self, scenario):
        self.basis = Basis.of(scenario)

    def load(self):
        return self.text and Saved.model_validate_json(self.text)

    def save(self, saved):
        saved = saved.model_copy(update={"basis": self.basis})
        self.text = json.dumps(saved.model_dump(mode="json", exclude_defaults=True))


class Path:
    """Asserts what must hold of the answer to any payload at all."""

    def __init__(self, scenario):
        self.scenario, self.shelf, self.slowest_s = scenario, _Shelf(scenario), 0.0
        self.restart()

    def restart(self):
        self.runner = CoreRunner(self.scenario, Settings(), self.shelf)

    def send(self, topic, payload):
        """The advice, if there is any."""
        payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        began, before = time.process_time(), self.runner.memory
        try:
            message = parse(topic, payload)
            if isinstance(message, Rejection):
                json.loads(message.model_dump_json())
                return None
            response, timings, _ = self.runner.handle(message)
            make_entry(0, message, response, tuple(timings)).encode()
            if topic not in TELEMETRY and response.rejection:
                assert self.runner.memory == before
            if self.runner.memory is not before:
                assert self.shelf.load().memory == self.runner.memory
            advice = response.advice
            if advice and advice.mode in ("accelerate", "cruise"):
                assert advice.target_speed_kmh <= advice.speed_limit_kmh + 0.01
            return advice
        except Exception as error:
            error.add_note(f"{topic}: {payload[:2000]!r}")
            raise
        finally:
            self.slowest_s = max(self.slowest_s, time.process_time() - began)


class _Mangler:
    def __init__(self, random, scenario):
        self.random, self.stations, self.revision = random, scenario.line.stations, 0
        self.posts = [station.position_m for station in self.stations]

    def payload(self, topic, now, post):
        body = self._sound(topic, now, post)
        for _ in range(self.random.choice([0, 0, 1, 1, 2, 4])):
            body = self._mangle(body)
        data = bytearray(json.dumps(body).encode())
        while self.random.random() < 0.1:
            at = self.random.randrange(len(data) + 1)
            data[at : at + self.random.randrange(3)] = self.random.randbytes(1)
        return bytes(data)

    def _sound(self, topic, now, post):
        random = self.random
        self.revision += 1
        if topic in TELEMETRY:
            return {"time": now + 0.5, "position_m": post + 5, "speed_kmh": random.uniform(0, 120)}
        if topic is Topic.AUTHORITY:
            end = random.choice([None, self._place(post), post + random.uniform(-2000, 2000)])
            forecast = random.choice([None, now + random.uniform(-20, 400)])
            return {"time": now, "end_m": end, "clears_at": forecast}
        if topic is Topic.JOURNEY:
            places = {self._place(post) for _ in range(random.randint(1, 5))}
            ends = sorted({*places, self.posts[-1]}, reverse=random.random() < 0.3)
            calls = [self._call(place, now + 150 * n) for n, place in enumerate(ends)]
            return {"id": f"trip {self.revision}", "timetable": calls, **self._line_and_train()}
        places = [self._place(post) for _ in range(random.randint(0, 3))]
        calls = [self._call(place, now + abs(place - post) / 15) for place in places]
        body = {"time": now, "revision": self.revision, "timetable": calls}
        if random.random() < 0.4:
            spans = [sorted((self._place(post), self._place(post))) for _ in range(3)]
            speeds = [1, 5, 40, 80, 650]
            body["speed_restrictions"] = [
                {"from_m": a, "to_m": b, "speed_kmh": random.choice(speeds)} for a, b in spans
            ][: random.randint(0, 3)]
        names = [station.name for station in self.stations[:3]]
        extras = {
            "journey": f"trip {self.revision + random.randint(-3, 3)}",
            "amend": [{"at": random.choice(names), "arrive": now + 200, "depart": None}],
            "cancel": random.sample(names, random.randint(1, 2)),
            "adhesion": random.choice([None, 0.01, 0.1]),
        }
        chosen = {key: value for key, value in extras.items() if random.random() < 0.15}
        return body | chosen | self._line_and_train()

    def _line_and_train(self):
        random, found = self.random, {}
        if random.random() < 0.15:
            found["train"] = {"length_m": random.choice([0, 300]), "traction": {"efficiency": 0.8}}
        if random.random() < 0.2:
            stations = [
                {"name": each.name, "position_m": each.position_m + random.choice([0, 0, 0, 700])}
                for each in self.stations
                if random.random() < 0.9
            ]
            jump = self.posts[0] + random.choice([-450, 450])
            shapes = [
                {},
                {"ring_m": 30_000},
                {"post_jumps": [[jump, jump + random.choice([-90, 90])]]},
            ]
            found["line"] = {
                "stations": stations,
                "speed_limits": [[0, 80]],
                **random.choice(shapes),
            }
        return found

    def _place(self, post):
        near = self.random.choice([post, *self.posts[:3]])
        return near + self.random.choice([0, 0, 0, 1e-9, 0.51, -0.51, 3, 400, -400])

    def _call(self, place, due):
        random, names = self.random, {s.position_m: s.name for s in self.stations}
        call = {"at": names[place]} if place in names else {"position_m": place}
        due += random.choice([0, 0, 30, -30, 3000])
        window = random.choice([due, due, [due, None], [None, due], [due, due + 20]])
        if random.random() < 0.25:
            bounds = {"min_speed_kmh": random.uniform(0, 60), "max_speed_kmh": 60}
            return call | {"pass": window} | (bounds if random.random() < 0.4 else {})
        stop = {"arrive": window, "depart": due + 20, "min_dwell_s": 30}
        return call | {key: value for key, value in stop.items() if random.random() < 0.6}

    def _mangle(self, value):
        random = self.random
        if isinstance(value, dict | list) and value and random.random() < 0.93:
            key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
            value = value.copy()
            if random.random() < 0.1:
                del value[key]
            else:
                value[key] = self._mangle(value[key])
            return value
        if type(value) in (int, float) and abs(value) < 1e12 and random.random() < 0.8:
            nudge = random.choice([-1, 1]) * 10 ** random.uniform(-9, 7)
            return random.choice([value + nudge, value + nudge, *random.sample(NUMBERS, 1)])
        return random.choice(ODDITIES)


def fuzz(seed):
    """Gives the CPU time of the slowest message. Odd seeds mangle telemetry alone."""
    random = Random(seed)
    scenario = random.choice(SCENARIOS)
    path, mangler = Path(scenario), _Mangler(random, scenario)
    first, second = (call.post(scenario.line) for call in scenario.timetable[:2])
    ahead = math.copysign(10, second - first)

    def report(now, since):
        place = first + ahead * (now - since)
        return path.send(Topic.POSITION, {"time": now, "position_m": place, "speed_kmh": 36})

    began = scenario.origin.time
    for now in (began + second for second in range(20, 60)):
        report(now, began)
        for _ in range(random.randrange(3)):
            topic = random.choice(TELEMETRY if seed % 2 else [*TELEMETRY, *ORDERS])
            path.send(topic, mangler.payload(topic, now, first + ahead * (now - began)))
        if random.random() < 0.02:
            path.restart()
    if seed % 2 == 0:  # a timetable may be sound and yet silly, and a journey is the cure
        # Twice, as the first would wait if the silly one happened to end where it starts.
        for name, start in (("sound", first + ahead), ("sound too", first)):
            calls = [{"position_m": start, "depart": began}, {"position_m": second}]
            own = {"line": scenario.line.name, "train": scenario.train.name}
            path.send(Topic.JOURNEY, {"id": name, "timetable": calls, **own})
        lifted = {"adhesion": None, "speed_restrictions": []}  # these rightly outlast a journey
        path.send(Topic.SCHEDULE, {"time": began + 59, "revision": 1, "journey": name, **lifted})
        path.send(Topic.AUTHORITY, {"time": began + 125, "end_m": None})
    advice = [report(began + second, began) for second in range(60, 95)][-1]
    assert advice and advice.mode not in ("none", "wait"), f"poisoned: {advice!r}"
    return path.slowest_s


if __name__ == "__main__":
    warm_up()
    failures = 0
    for number in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        try:
            if (slowest_s := fuzz(number)) > 0.25:
                print(f"seed {number}: one message took {slowest_s:.2f} s")
        except Exception as failure:
            failures += 1
            print(f"seed {number}: {failure!r:.300}", *getattr(failure, "__notes__", ()))
    sys.exit(f"{failures} seeds failed" if failures else 0)
