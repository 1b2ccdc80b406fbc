"""How every method is timed."""

import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """The result, and milliseconds of this thread's processor time.

    On a busy machine, the wall clock would charge a long solve for the other programs' turns and
    let a short one slip between them.
    """
    began = time.thread_time()
    result = work()
    return result, 1000 * (time.thread_time() - began)


def median_ms(work: Callable[[], object], repeats: int) -> float:
    return median(timed(work)[1] for _ in range(repeats))


def by_turns_ms(works: Sequence[Callable[[], object]], turns: int) -> list[float]:
    """The median time of each, from one call a turn.

    So each finds the processor's caches as the others left them, as a service does that sleeps
    between messages, and a slow spell of the machine falls on all.
    """
    rounds = [[timed(work)[1] for work in works] for _ in range(turns + 1)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]
