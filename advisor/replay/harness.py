"""Drives the core from a journal, as the service did from its broker."""

import gc
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.journals.journal import Entry, Header
from advisor.guidance.advisor import Advisor
from advisor.guidance.memory import Memory
from advisor.guidance.orders import is_same_journey
from advisor.guidance.response import Response
from advisor.guidance.settings import GuidanceSettings


class Start(NamedTuple):
    """A new core takes over."""

    header: Header
    memory: Memory
    settings: GuidanceSettings
    as_recorded: bool
    """Whether these are the header's own settings."""


class Step(NamedTuple):
    entry: Entry
    response: Response
    seconds: tuple[float, ...]
    """The processor time of each re-plan, here and now."""
    memory: Memory
    exact: bool
    """Whether the recorded core had these settings, and knew nothing that this one does not."""
    begins_journey: bool
    """A journey that has waited for its turn begins on a position."""


def rerun(
    records: Iterable[Header | Entry], settings: GuidanceSettings | None = None
) -> Iterator[Start | Step]:
    """Under the journal's own settings, unless others are given."""
    budget = _Budget()
    core: Advisor | None = None
    start: Start | None = None
    due, in_step = 0, False
    for record in records:
        if isinstance(record, Header):
            if start is None or not _carries_on(record, start.header, due):
                chosen = settings or record.settings
                core = _new_core(record, chosen, budget)
                start = Start(record, core.memory, chosen, chosen == record.settings)
                due, in_step = record.first, record.first == 0
                yield start
        elif core and start:
            due = record.n + 1
            if (message := record.message) is not None:
                budget.expect(record if start.as_recorded else None)
                before, response = core.memory, core.handle(message)
                begins = not is_same_journey(before, core.memory)
                exact = in_step and start.as_recorded
                step = Step(record, response, tuple(budget.seconds), core.memory, exact, begins)
                in_step |= begins  # with which the core forgets all but its memory
                yield step


def _carries_on(header: Header, before: Header, due: int) -> bool:
    return header.started == before.started and 0 < header.first == due


def _new_core(header: Header, settings: GuidanceSettings, budget: "_Budget") -> Advisor:
    try:
        return Advisor(header.scenario, settings, budget=budget, memory=header.memory)
    except ValueError as error:
        raise InputError(str(error), place="the header's memory") from None


class _Budget:
    """Cuts each re-plan short just where the deadline did, whatever this machine's speed."""

    def __init__(self) -> None:
        self.expect(None)

    def expect(self, entry: Entry | None) -> None:
        self._cuts = (replan.cut_after for replan in (entry and entry.replans) or ())
        self.seconds: list[float] = []

    @contextmanager
    def __call__(self, cause: str) -> Iterator[Callable[[], bool]]:
        cut, asked = next(self._cuts, None), 0

        def in_time() -> bool:
            nonlocal asked
            asked += 1
            return cut is None or asked <= cut

        # Processor time with no collection in it, so that a busy CI machine misses no deadline.
        collecting = gc.isenabled()
        gc.disable()
        began = time.thread_time()
        try:
            yield in_time
        finally:
            self.seconds.append(time.thread_time() - began)
            if collecting:
                gc.enable()
