"""What Prometheus is told. Every series carries the train's id, and exists from the start."""

import platform
from collections.abc import Iterable, Sequence
from enum import StrEnum
from itertools import product

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)

from advisor import __version__
from advisor.formats.journals.journal import Timing
from advisor.guidance.response import Cause, Refusal, Replan
from advisor.service.parsing import INPUTS, Unusable
from advisor.service.status import State

# From 10 µs to 7 s, six to a decade.
BUCKETS_S = [float(f"{n}e{power}") for power in range(-5, 1) for n in (1, 1.5, 2, 3, 5, 7)]


class Part(StrEnum):
    """What can fail without stopping the service."""

    CORE = "core"
    STATE = "state"
    JOURNAL = "journal"


class Metrics:
    def __init__(self, train_id: str, deadline_s: float) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self._train_id, self._deadline_s = train_id, deadline_s
        self._buckets = sorted({*BUCKETS_S, deadline_s})
        ProcessCollector(registry=self.registry)

        self._replan_time = self._histogram("replan_seconds", "Time taken by a re-plan.")
        self.answer_time = self._histogram(
            "message_to_advice_seconds", "Time from reading a message to sending its advice."
        )
        self._replans = self._counters("replans", "Re-plans.", "cause", Cause)
        self._misses = self._counter("deadline_misses", "Re-plans that ran past the deadline.")
        self._fallbacks = self._counter("fallbacks", "Re-plans that gave a fallback plan.")
        self.messages = self._counters("messages", "Messages received.", "topic", INPUTS)
        labels = ["train", "topic", "reason"]
        rejected = Counter(
            "rejected_messages", "Messages not applied.", labels, "advisor", registry=self.registry
        )
        self.rejected: dict[tuple[str, str], Counter] = {
            kind: rejected.labels(train_id, *kind)
            for kind in product(INPUTS, [*Unusable, *Refusal])
        }
        self.superseded = self._counter(
            "superseded_messages", "Telemetry passed over for newer, in a backlog."
        )
        self.errors = self._counters("errors", "Failures that the service outlived.", "part", Part)

        self.connected = self._gauge("broker_connected", "1 while connected and subscribed.")
        self.telemetry_age = self._gauge(
            "telemetry_age_seconds", "Time since the last accepted position, or since the start."
        )
        self.revision = self._gauge("schedule_revision", "The schedule revision in force.")
        self._gauge("deadline_seconds", "The deadline of a re-plan.").set(deadline_s)
        self._delay = self._family("delay_seconds", "Forecast delay; absent with no forecast.")
        self._state = self._family("status", "1 for the state that the service is in.", "state")
        build = self._family("build_info", "What is running.", "version", "python")
        build.labels(train_id, __version__, platform.python_version()).set(1)
        self.show_state(State.OFFLINE)

    def count_replans(self, replans: Sequence[Replan], timings: Sequence[Timing]) -> None:
        for replan in replans:
            self._replans[replan.cause].inc()
            self._fallbacks.inc(replan.fallback)
        for timing in timings:
            self._replan_time.observe(timing.seconds)
            self._misses.inc(timing.seconds >= self._deadline_s)

    def show_state(self, state: State) -> None:
        for each in State:
            self._state.labels(self._train_id, each).set(each is state)

    def show_delay(self, delay_s: float | None) -> None:
        if delay_s is None:
            self._delay.clear()  # a zero would read as "on time"
        else:
            self._delay.labels(self._train_id).set(delay_s)

    def _histogram(self, name: str, text: str) -> Histogram:
        family = Histogram(
            name, text, ["train"], "advisor", registry=self.registry, buckets=self._buckets
        )
        return family.labels(self._train_id)

    def _counter(self, name: str, text: str) -> Counter:
        family = Counter(name, text, ["train"], "advisor", registry=self.registry)
        return family.labels(self._train_id)

    def _counters(
        self, name: str, text: str, label: str, values: Iterable[str]
    ) -> dict[str, Counter]:
        family = Counter(name, text, ["train", label], "advisor", registry=self.registry)
        return {value: family.labels(self._train_id, value) for value in values}

    def _gauge(self, name: str, text: str) -> Gauge:
        return self._family(name, text).labels(self._train_id)

    def _family(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(name, text, ["train", *labels], "advisor", registry=self.registry)
