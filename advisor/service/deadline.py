"""The clock that the core lacks: it times each re-plan and says when time is up."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from advisor.formats.journals.journal import Timing


class Deadline:
    """A `Budget` for the core."""

    def __init__(self, seconds: float, clock: Callable[[], float] = time.perf_counter) -> None:
        self._seconds, self._clock = seconds, clock
        self._timings: list[Timing] = []

    @contextmanager
    def __call__(self, cause: str) -> Iterator[Callable[[], bool]]:
        began, checks, missed = self._clock(), 0, False

        def in_time() -> bool:
            nonlocal checks, missed
            missed = self._clock() - began >= self._seconds
            checks += not missed
            return not missed

        try:
            yield in_time
        finally:
            self._timings.append(Timing(checks, missed, self._clock() - began))

    def collect(self) -> list[Timing]:
        """The re-plans since this was last called."""
        timings, self._timings = self._timings, []
        return timings
