"""A journey takes over at once, or waits for the running one to end."""

import math

from advisor.guidance.memory import Memory, Waiting, Working
from advisor.guidance.orders import restrictions
from advisor.guidance.orders.calls import check_whole, span_of
from advisor.guidance.response import Refusal, Refused
from advisor.model.line import Line
from advisor.model.messages import Journey
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE

JOURNEYS_REMEMBERED = 16


def with_journey(memory: Memory, message: Journey, scenario: Scenario, now: float | None) -> Memory:
    line, queued = scenario.line, memory.waiting
    journey = Waiting(journey=message.id, timetable=message.timetable)
    _check_is_new(memory, journey)
    check_whole(journey.timetable, line)
    if _starts_at_end(journey, memory, line):
        memory = _done_with(memory, queued)
        return memory.model_copy(update={"waiting": journey})
    if queued and not (_starts_at_end(queued, journey, line) and _is_after(queued, journey)):
        memory, queued = _done_with(memory, queued), None
    return _begin(memory, journey, now).model_copy(update={"waiting": queued})


def take_next(memory: Memory, now: float | None) -> Memory:
    """The waiting journey becomes the running one. The same object if none is waiting."""
    if memory.waiting is None:
        return memory
    return _begin(memory, memory.waiting, now).model_copy(update={"waiting": None})


def is_same_journey(before: Memory, after: Memory) -> bool:
    return (before.journey, before.journeys_begun) == (after.journey, after.journeys_begun)


def _begin(memory: Memory, journey: Waiting, now: float | None) -> Memory:
    update = {name: getattr(journey, name) for name in Working.model_fields}
    update |= {"began": now, "journeys_begun": memory.journeys_begun + 1}
    memory = _done_with(memory, memory).model_copy(update=update)
    if journey.restricted is None:
        return memory
    return restrictions.belatedly(memory, journey.speed_restrictions, journey.restricted)


def _done_with(memory: Memory, working: Working | None) -> Memory:
    if working is None or working.journey is None:
        return memory
    earlier = (*memory.earlier_journeys, working.journey)[-JOURNEYS_REMEMBERED:]
    return memory.model_copy(update={"earlier_journeys": earlier})


def _check_is_new(memory: Memory, journey: Waiting) -> None:
    name, queued = journey.journey, memory.waiting
    # An id may come round again, as a train number does each day.
    if (queued and name == queued.journey) or _is_after(journey, queued or memory):
        return
    if name == memory.journey:
        raise Refused(Refusal.DUPLICATE, f"journey {name!r} is under way already")
    if name in memory.earlier_journeys:
        raise Refused(Refusal.OTHER_JOURNEY, f"journey {name!r} is an earlier trip")


def _is_after(later: Working, earlier: Working) -> bool:
    return math.inf > span_of(later.timetable)[0] > span_of(earlier.timetable)[1] > -math.inf


def _starts_at_end(later: Working, earlier: Working, line: Line) -> bool:
    return abs(later.timetable[0].post(line) - earlier.timetable[-1].post(line)) <= SAME_PLACE
