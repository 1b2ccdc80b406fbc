"""How every method is timed."""

import time
from collections.abc import Callable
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
