"""A simulated train on the far side of a broker.

It moves in lock step: each message waits for its advice, so a slow machine changes how long the
run takes to watch and nothing else.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from advisor.errors import InputError
from advisor.model.events import Signal
from advisor.model.messages import Advice, Authority, Journey, PlanUpdate, Position, Schedule, Speed
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call
from advisor.service.connection import Connection
from advisor.service.parsing import TOPIC_OF, Received
from advisor.service.settings import Settings
from advisor.service.status import State, Status
from advisor.service.topics import TELEMETRY, Topic
from advisor.simulation.run import Run

PATIENCE_S = 60.0
TURNAROUND_S = 60.0


class Exchange(NamedTuple):
    sent: Position | Schedule | Authority
    advice: Advice
    round_trip_s: float


class RemoteService:
    """The service as a train sees it."""

    def __init__(self, settings: Settings) -> None:
        self._topics, self._url = settings.topics, settings.broker.url
        # The plan comes first, so a retained one is known by the time that the status is.
        heard = (Topic.PLAN, Topic.STATUS, Topic.ADVICE)
        self.connection = Connection(settings.broker, {self._topics[t]: 0 for t in heard})
        self.plan: PlanUpdate | None = None
        self._state = State.OFFLINE
        self._advice: Advice | None = None

    def wait_until_running(self) -> None:
        self.connection.connect()
        self._wait(lambda: self._state is not State.OFFLINE, "no service is running")

    def tell(self, message: Received) -> None:
        topic = TOPIC_OF[type(message)]
        payload = message.model_dump_json(exclude_none=True)
        self.connection.publish(self._topics[topic], payload, int(topic not in TELEMETRY))

    def ask(self, message: Position | Schedule | Authority) -> Exchange:
        def answered() -> bool:
            revision = message.revision if isinstance(message, Schedule) else 0
            advice = self._advice
            return bool(
                advice and advice.time == message.time and advice.schedule_revision >= revision
            )

        self._advice, began = None, time.perf_counter()
        self.tell(message)
        self._wait(answered, "the service gave no advice")
        assert self._advice
        return Exchange(message, self._advice, time.perf_counter() - began)

    def idle(self, until: float) -> None:
        while (left := until - time.monotonic()) > 0:
            self._listen(left)

    def _wait(self, done: Callable[[], bool], complaint: str) -> None:
        give_up = time.monotonic() + PATIENCE_S
        while not done():
            if time.monotonic() > give_up:
                raise InputError(f"{complaint} for train {self._topics.train_id}", self._url)
            self._listen(1.0)

    def _listen(self, timeout_s: float) -> None:
        for topic, payload, _, _ in self.connection.poll(timeout_s):
            try:
                if topic == self._topics[Topic.ADVICE]:
                    self._advice = Advice.model_validate_json(payload)
                elif topic == self._topics[Topic.PLAN]:
                    self.plan = PlanUpdate.model_validate_json(payload)
                elif topic == self._topics[Topic.STATUS]:
                    self._state = Status.model_validate_json(payload).state
            except ValueError:
                continue  # not the service's, or a retained message being cleared


def drive(run: Run, service: RemoteService, pace: float) -> Iterator[Exchange]:
    """`pace` is how many times faster than real time; at 0 nothing is waited for but advice."""
    began, departure = time.monotonic(), run.train.time
    for messages in run:
        service.idle(until=began + (run.train.time - departure) / (pace or math.inf))
        for message in messages:
            if isinstance(message, Speed | Journey):
                service.tell(message)
            else:
                exchange = service.ask(message)
                run.receive(exchange.advice)
                yield exchange


def next_journey(scenario: Scenario, service: RemoteService) -> Scenario:
    """Announce the trip afresh, to a service that may have seen it before: now, or after that."""
    free_at = service.plan.arrival_time + TURNAROUND_S if service.plan else 0.0
    departure = math.ceil(max(time.time(), free_at))
    shift = departure - scenario.origin.time

    def later(calls: tuple[Call, ...]) -> tuple[Call, ...]:
        return tuple(_shifted(call, shift) for call in calls)

    events = tuple(
        each.model_copy(
            update={"timetable": later(each.timetable), "signal": _later(each.signal, shift)}
        )
        for each in scenario.events
    )
    scenario = scenario.model_copy(
        update={"timetable": later(scenario.timetable), "events": events}
    )
    service.tell(Journey(id=f"demo-{departure}", timetable=scenario.timetable))
    service.connection.flush()
    return scenario


def _later(signal: Signal | None, seconds: float) -> Signal | None:
    if signal is None:
        return None
    forecast = None if signal.forecast is None else signal.forecast + seconds
    return signal.model_copy(update={"clears_at": signal.clears_at + seconds, "forecast": forecast})


def _shifted(call: Call, seconds: float) -> Call:
    def later(when: float | None) -> float | None:
        return None if when is None else when + seconds

    windows = {"arrive": call.arrive, "passes": call.passes}
    moved = {name: tuple(map(later, window)) for name, window in windows.items() if window}
    return call.model_copy(update={**moved, "depart": later(call.depart)})
