"""The broker and the service, on threads of this process, for the length of a demo."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import NamedTuple

from advisor.formats.journals.journal import Timing
from advisor.guidance.response import Replan
from advisor.model.scenario import Scenario
from advisor.service.core_runner import CoreRunner
from advisor.service.daemon import Service
from advisor.service.demo.broker import embedded_broker
from advisor.service.metrics import Metrics
from advisor.service.monitor import Health
from advisor.service.settings import BrokerSettings, Limits, Settings
from advisor.service.state import StateStore


class _Stopwatch(Metrics):
    """Keeps each re-plan's time, which a histogram would round."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings.topics.train_id, settings.deadline_ms / 1e3)
        self.timings: list[Timing] = []

    def count_replans(self, replans: Sequence[Replan], timings: Sequence[Timing]) -> None:
        self.timings += timings


class Parts(NamedTuple):
    settings: Settings
    timings: list[Timing]
    """Grows as the service re-plans."""


@contextmanager
def running_parts(scenario: Scenario) -> Iterator[Parts]:
    """It reads no settings and leaves no state, so it cannot disturb a real service on this box."""
    with embedded_broker() as url, TemporaryDirectory(prefix="advisor-demo-") as folder:
        # A machine that stalls must not look like a train that has gone silent.
        broker, limits = BrokerSettings(url=url, keepalive_s=600), Limits(silence_s=600)
        settings = Settings(train_id="demo", broker=broker, limits=limits)
        metrics, stopping = _Stopwatch(settings), Event()
        store = StateStore(Path(folder), scenario, on_error=lambda: None)
        service = Service(settings, CoreRunner(scenario, settings, store), metrics, Health())
        with closing(store), ThreadPoolExecutor(1, "service") as thread:
            running = thread.submit(service.run, stopping.is_set)
            try:
                yield Parts(settings, metrics.timings)
            finally:
                stopping.set()
                running.result()
