"""Orders, duplicates, reordering, leftovers, kills, clock steps and failed saves, in any order.

    python -m tests.service.test_orders_in_force FIRST_SEED LAST_SEED

A shuttle works between A and B. The model is told what each message was meant for, and knows
nothing of times, revisions or digests.
"""

import sys
from collections import deque
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import pytest

from advisor.model.messages import Journey, Position, Schedule
from advisor.planner.warmup import warm_up
from advisor.service import state
from advisor.service.core_runner import CoreRunner
from advisor.service.settings import Settings
from tests.support.scenarios import scenario

SCENARIO, POSTS, TRIP_S = scenario(), {"A": 0, "B": 3000}, 3000


class Order(NamedTuple):
    message: Journey | Schedule
    trip: int
    serial: int
    limits: frozenset | None = None
    arrive: float | None = None


class Model:
    """What must be in force."""

    def __init__(self):
        self.running = self.known = 0
        self.seen, self.held, self.latest, self.arrive = set(), [], {}, {}
        self.limits, self.limits_serial, self.next_limits = frozenset(), -1, None

    def hear(self, order):
        if order.serial in self.seen:
            return
        if isinstance(order.message, Journey):
            self.seen.add(order.serial)
            self.known = order.trip
            held, self.held = self.held, []
            for each in held:
                self.hear(each)
        elif order.trip > self.known:
            self.held += [order] * (order not in self.held)
        elif order.trip >= self.running and order.serial > self.latest.get(order.trip, (-1,))[0]:
            self._apply(order)

    def _apply(self, order):
        self.seen.add(order.serial)
        self.latest[order.trip] = (order.serial, order.message.revision)
        if order.arrive:
            self.arrive[order.trip] = order.arrive
        if order.limits is not None and order.trip == self.running:
            self.limits, self.limits_serial = order.limits, order.serial
        elif order.limits is not None:
            self.limits, self.next_limits = self.limits | order.limits, order

    def turn(self):
        self.running += 1
        if order := self.next_limits:
            is_latest = order.serial > self.limits_serial
            self.limits = order.limits | (frozenset() if is_latest else self.limits)
            self.limits_serial, self.next_limits = max(order.serial, self.limits_serial), None


class Day:
    def __init__(self, seed, folder):
        self.random, self.folder, self.model = Random(seed), folder, Model()
        self.now, self.serial, self.issued, self.revisions = 100.0, 0, 0, {}
        self.queues, self.retained, self.owed = {Journey: deque(), Schedule: deque()}, {}, []
        self.disk_works, self.store = True, None
        self.restart()

    def play(self, steps):
        moves = [self.issue_journey, self.turn, self.report, self.step_clock, self.toggle_disk]
        moves += [self.restart, self.reconnect, *[self.issue_schedule, self.deliver] * 3]
        for _ in range(steps):
            self.now += 0.25
            self.random.choice(moves)()
            self.check()
        self.store.close()

    def check(self):
        model, memory = self.model, self.runner.memory
        assert {each.speed_kmh for each in memory.speed_restrictions} == model.limits
        assert (memory.waiting is None) == (model.known == model.running)
        for trip, working in enumerate(filter(None, (memory, memory.waiting)), model.running):
            assert working.journey == (f"trip {trip}" if trip else None)
            assert working.revision == model.latest.get(trip, (0, 0))[1]
            if trip in model.arrive:
                assert working.timetable[-1].latest == model.arrive[trip]

    def issue_journey(self):
        if self.issued == self.model.running:
            trip = self.issued = self.issued + 1
            start, end = self.ends(trip)
            calls = [{"at": start, "depart": trip * TRIP_S}, {"at": end}]
            self.publish(Journey(id=f"trip {trip}", timetable=calls), trip)

    def issue_schedule(self):
        random, trip = self.random, self.random.randint(self.model.running, self.issued)
        revision = self.revisions[trip] = self.revisions.get(trip, 0) + random.randint(1, 3)
        body, limits, arrive = {"time": self.now, "revision": revision}, None, None
        if trip and (trip > self.model.running or random.random() < 0.5):
            body["journey"] = f"trip {trip}"
        if random.random() < 0.7:
            limits = frozenset(random.sample([30, 40, 50, 60], random.randint(0, 2)))
            body["speed_restrictions"] = [
                {"from_m": 20 * kmh, "to_m": 20 * kmh + 100, "speed_kmh": kmh} for kmh in limits
            ]
        if random.random() < 0.5:
            arrive = trip * TRIP_S + random.randint(300, 400)
            body["amend"] = [{"at": self.ends(trip)[1], "arrive": arrive}]
        self.publish(Schedule(**body), trip, limits, arrive)

    def publish(self, message, trip, *meaning):
        self.serial += 1
        order = Order(message, trip, self.serial, *meaning)
        self.queues[type(message)].append(order)
        if self.random.random() < 0.6:
            self.retained[type(message)] = order

    def deliver(self):
        if queue := self.queues[self.random.choice([Journey, Schedule, Schedule])]:
            self.receive(queue.popleft())

    def receive(self, order):
        self.owed.append(order)
        self.model.hear(order)
        self.hand_over(order.message)

    def hand_over(self, message):
        if isinstance(message, Position):
            for earlier in self.runner.choose_run(message) or ():
                self.runner.handle(earlier)
        for rejection in self.runner.handle(message).unheeded:  # only what is announced may go
            lapsed = [
                each for each in self.model.held if each.message.revision == rejection.revision
            ]
            assert lapsed and message.time > lapsed[0].message.time + 60
            self.model.held.remove(lapsed[0])
        self.store.wait()
        if self.store.is_on_disk:
            self.owed = []

    def reconnect(self):
        """The broker sends what was not acknowledged, what it has queued, and what is retained."""
        owed, self.owed = self.owed, []
        for order in owed:
            self.receive(order)
        while any(self.queues.values()):
            self.deliver()
        for order in self.random.sample(list(self.retained.values()), len(self.retained)):
            self.receive(order)

    def restart(self):
        if self.store:
            self.store.close()
        self.store = state.StateStore(self.folder, SCENARIO, on_error=lambda: None)
        write = self.store._append
        self.store._append = lambda line: write(line) if self.disk_works else open("")  # noqa: PTH123, SIM115
        self.runner = CoreRunner(SCENARIO, Settings(), self.store)
        self.reconnect()

    def toggle_disk(self):
        self.disk_works = not self.disk_works
        self.store.retry()

    def report(self, time=None, end=0):
        self.now += 1
        post = POSTS[self.ends(self.model.running)[end]]
        self.hand_over(
            Position(time=self.now if time is None else time, position_m=post, speed_kmh=0)
        )

    def step_clock(self):
        wrong = self.random.choice([self.now - 15, self.now + 3600, 0, -1e9, 4e9])
        if self.disk_works or not self.model.held:  # or what lapsed would be sent again
            for second in range(self.random.choice([1, 1, 8])):
                self.report(wrong + second)
            for _ in range(8):
                self.report()

    def turn(self):
        if self.disk_works and self.model.known > self.model.running:
            unnamed = any(each.message.journey is None for each in self.queues[Schedule])
            while unnamed and self.queues[Schedule]:
                self.deliver()
            self.now = max(self.now, (self.model.running + 1) * TRIP_S - 200)
            for _ in range(60):
                if self.runner.memory.waiting:
                    self.report(end=1)
            self.model.turn()

    @staticmethod
    def ends(trip):
        return "BA" if trip % 2 else "AB"


def play(seed, folder):
    with patch.object(state, "_fsync", lambda *_: None), patch.object(state, "RETRY_S", 0):
        Day(seed, folder).play(120)


@pytest.mark.parametrize("seed", range(12))
def test_what_was_accepted_stays_in_force_until_it_is_withdrawn(seed, tmp_path):
    warm_up()
    play(seed, tmp_path)


if __name__ == "__main__":
    warm_up()
    state.log.disabled = True
    for number in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        with TemporaryDirectory() as scratch:
            print(f"seed {number}", end="\r")
            play(number, Path(scratch))
