"""Keeps a core running: resumes it after a restart, saves its memory, replaces it if it fails."""

import logging
from collections import deque
from typing import NamedTuple

from advisor.formats.journal import Timing
from advisor.guidance.core import Advisor
from advisor.guidance.memory import Memory
from advisor.guidance.response import Response
from advisor.model.messages import Input, Journey, Position, Schedule
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.service.deadline import Deadline
from advisor.service.settings import Settings
from advisor.service.state import Saved, StateStore

LATE_POSITION_S = 10.0  # how far back a position may be dated and still belong to the saved run
EARLY_START_S = 3600.0

log = logging.getLogger(__name__)


class Handled(NamedTuple):
    response: Response
    timings: list[Timing]


class Keeper:
    def __init__(self, scenario: Scenario, settings: Settings, store: StateStore) -> None:
        self._scenario, self._settings, self._store = scenario, settings.guidance, store
        self._deadline = Deadline(settings.deadline_ms / 1e3)
        self._time: float | None = None
        self._unconfirmed: deque[Schedule | Journey] | None = None
        """What has come since resuming, until a position shows that the saved run goes on."""
        self.memory: Memory
        self._begin(None)
        if saved := store.load():
            self._resume(saved)

    def handle(self, message: Input) -> Handled:
        """What it changes is on disk before this returns, and so before anyone is told of it."""
        response = self._core.handle(message)
        advised = response.advice is not None and response.advice.mode is not Mode.NONE
        if isinstance(message, Position) and advised:
            self._time, self._unconfirmed = message.time, None
        elif isinstance(message, Schedule | Journey) and self._unconfirmed is not None:
            self._unconfirmed.append(message)
        if self._core.memory is not self.memory:
            self.memory = self._core.memory
            self.save()
        return Handled(response, self._deadline.collect())

    def save(self) -> None:
        self._store.save(Saved(memory=self.memory, time=self._time))

    def recover(self) -> None:
        """After an exception, the core's memory from before it is all that can be trusted."""
        self._deadline.collect()
        self._begin(self.memory)

    def is_rerun(self, position: Position) -> bool:
        """Whether the scenario is being run again from an earlier time, as on a test bench.

        A time long before the scenario is no sign of that: a clock can wake up in 1970.
        """
        if self._unconfirmed is None or self._time is None:
            return False
        earliest = self._scenario.origin.time - EARLY_START_S
        return earliest <= position.time < self._time - LATE_POSITION_S

    def forget(self) -> list[Schedule | Journey]:
        """Start afresh. Gives the messages that were judged against the wrong run."""
        log.info("saved state is from an earlier run, so it is dropped")
        again = list(self._unconfirmed or ())
        self._time = self._unconfirmed = None
        self._begin(None)
        self.save()
        return again

    def _resume(self, saved: Saved) -> None:
        try:
            self._begin(saved.memory)
        except ValueError as error:
            log.warning("saved state does not fit the line", extra={"cause": str(error)})
        else:
            self._time, self._unconfirmed = saved.time, deque(maxlen=16)
            fields = {"journey": self.memory.journey, "revision": self.memory.revision}
            log.info("resuming the journey", extra=fields)

    def _begin(self, memory: Memory | None) -> None:
        self._core = Advisor(self._scenario, self._settings, budget=self._deadline, memory=memory)
        self.memory = self._core.memory
