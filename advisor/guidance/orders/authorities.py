"""Which authority is in force: the newest by its own time, until the train has passed its end."""

import math

from advisor.guidance.memory import Granted, Memory
from advisor.guidance.orders.calls import span_of
from advisor.guidance.response import Refusal, Refused
from advisor.model.messages import Authority

STALE = 3600.0  # seconds before both the journey and the train's clock: it was for an earlier trip
CLOCK_ERROR = 60.0  # seconds ahead of the train; a time beyond that blocks no later authority


def with_authority(memory: Memory, message: Authority, now: float | None) -> Memory:
    """Raises `Refused`."""
    last, digest = memory.authority, message.digest()
    if last is not None and digest == last.digest:
        raise Refused(Refusal.DUPLICATE, "this authority has been taken already")
    horizon = math.inf if now is None else now + CLOCK_ERROR
    if last is not None and message.time < last.time <= horizon:
        raise Refused(Refusal.OUT_OF_ORDER, f"the authority in force is of {last.time:.3f}")
    granted = Granted(digest=digest, **dict(message))
    return memory.model_copy(update={"authority": granted})


def is_stale(memory: Memory, granted: Granted, now: float) -> bool:
    start = span_of(memory.timetable[:1])[0]
    return math.isfinite(start) and granted.time < min(start, now) - STALE


def without_end(memory: Memory) -> Memory:
    """Its time stays, so that no older authority is taken up again."""
    if (granted := memory.authority) is None or granted.end_m is None:
        return memory
    spent = Granted(time=granted.time, digest=granted.digest)
    return memory.model_copy(update={"authority": spent})


def off_the_line(memory: Memory) -> Memory:
    """For a journey on another line. Only what came at the platform can be in its posts."""
    granted, arrived = memory.authority, memory.arrived
    is_for_it = granted is not None and arrived is not None and granted.time > arrived
    return memory if is_for_it else without_end(memory)
