"""Schedules that overtake their journey, as MQTT keeps order only within one topic."""

import math
from contextlib import suppress

from advisor.guidance.memory import Early, Memory
from advisor.guidance.orders.calls import span_of
from advisor.guidance.orders.receipts import with_receipt
from advisor.guidance.orders.schedules import with_schedule
from advisor.guidance.response import Refusal, Refused
from advisor.model.messages import Schedule
from advisor.model.scenario import Scenario

KEPT_FOR = 60.0  # seconds
MOST_KEPT = 16


def is_early(memory: Memory, change: Schedule) -> bool:
    """Whether it names a journey that may be still to come."""
    if change.journey in (None, memory.journey, memory.waiting and memory.waiting.journey):
        return False
    # An id may come round again, as a train number does each day.
    is_later = change.time > span_of(memory.timetable)[1] > -math.inf
    return is_later or change.journey not in memory.earlier_journeys


def keep(memory: Memory, change: Schedule, now: float | None) -> Memory:
    with_receipt(memory, change)  # only to refuse a duplicate: it is not applied yet
    if any(each.schedule.digest() == change.digest() for each in memory.early):
        raise Refused(Refusal.DUPLICATE, f"it is kept already for journey {change.journey!r}")
    early = (*memory.early, _dated(Early(schedule=change), now))
    return memory.model_copy(update={"early": early[-MOST_KEPT:]})


def lapse(memory: Memory, now: float | None) -> Memory:
    """Without the schedules whose journey has not followed. The same object if there are none."""
    if now is None or not memory.early:
        return memory
    dated = (_dated(each, now) for each in memory.early)
    early = tuple(each for each in dated if each.since is None or now <= each.since + KEPT_FOR)
    return memory if early == memory.early else memory.model_copy(update={"early": early})


def release(memory: Memory, journey: str, scenario: Scenario, now: float | None) -> Memory:
    """Apply what was kept for a journey that has now come. A bad one does not undo the journey."""
    kept = memory.early
    others = tuple(each for each in kept if each.schedule.journey != journey)
    memory = memory.model_copy(update={"early": others})
    for each in kept:
        if each.schedule.journey == journey:
            with suppress(Refused):
                noted = with_receipt(memory, each.schedule)
                memory = with_schedule(noted, each.schedule, scenario, now, was_kept=True)
    return memory


def _dated(early: Early, now: float | None) -> Early:
    if now is None or early.since is not None:
        return early
    # `now` is old if positions have stopped, and the schedule's own time if it was retained.
    return early.model_copy(update={"since": max(now, early.schedule.time)})
