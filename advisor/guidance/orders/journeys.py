"""A journey takes over at once, or waits for the running one to end."""

import math

from advisor.guidance.memory import Memory, Waiting, Working
from advisor.guidance.orders import authorities, rails, restrictions
from advisor.guidance.orders.calls import check_whole, span_of
from advisor.guidance.orders.lines import checked, line_of
from advisor.guidance.orders.trains import with_next_train, with_train
from advisor.guidance.response import Refusal, Refused
from advisor.model.line import Line
from advisor.model.messages import Journey
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE

JOURNEYS_REMEMBERED = 16


def with_journey(memory: Memory, message: Journey, scenario: Scenario, now: float | None) -> Memory:
    journey, queued = Waiting(journey=message.id, timetable=message.timetable), memory.waiting
    _check_is_new(memory, journey)
    present = line = line_of(memory.line, scenario)
    if message.line is not None:
        journey = journey.model_copy(update={"line": checked(message.line, memory.line, scenario)})
        line = line_of(journey.line, scenario)
    journey = with_next_train(journey, message.train, memory, scenario)
    check_whole(journey.timetable, line)
    if _starts_at_end(journey, line, memory, present):
        return _done_with(memory, queued).model_copy(update={"waiting": journey})
    if queued:
        own = line_of(queued.line or memory.line, scenario)
        if not (_starts_at_end(queued, own, journey, line) and _is_after(queued, journey)):
            memory, queued = _done_with(memory, queued), None
    begun = _begin(memory, journey, scenario, now).model_copy(update={"waiting": queued})
    return with_waiting_refitted(memory, begun, scenario)


def take_next(memory: Memory, now: float | None, scenario: Scenario) -> Memory:
    """The waiting journey becomes the running one. The same object if none is waiting."""
    if memory.waiting is None:
        return memory
    return _begin(memory, memory.waiting, scenario, now).model_copy(update={"waiting": None})


def is_same_journey(before: Memory, after: Memory) -> bool:
    return (before.journey, before.journeys_begun) == (after.journey, after.journeys_begun)


def with_waiting_refitted(before: Memory, after: Memory, scenario: Scenario) -> Memory:
    """The waiting journey follows a change of train, and of line if its calls are on that too."""
    if (waiting := after.waiting) is None:
        return after
    if after.train is not before.train:
        waiting = with_next_train(waiting, None, after, scenario)
    if waiting.line is None and after.line is not before.line:
        try:
            check_whole(waiting.timetable, line_of(after.line, scenario))
        except Refused:
            waiting = waiting.model_copy(update={"line": before.line or scenario.line.name})
    return after.model_copy(update={"waiting": waiting})


def _begin(memory: Memory, journey: Waiting, scenario: Scenario, now: float | None) -> Memory:
    update = {name: getattr(journey, name) for name in Working.model_fields if name != "train"}
    update |= {"began": now, "journeys_begun": memory.journeys_begun + 1}
    update["line"] = journey.line or memory.line
    old, new = (line_of(each, scenario) for each in (memory.line, update["line"]))
    is_junction = old is not new and _starts_at_end(journey, new, memory, old)
    update["former_post"] = float(memory.timetable[-1].post(old)) if is_junction else None
    if not restrictions.may_share_track(old, new):
        memory = authorities.off_the_line(memory)
    memory = restrictions.moved(_done_with(memory, memory), old, new).model_copy(update=update)
    if journey.train:
        memory = with_train(memory, journey.train, scenario)
    if journey.rails:
        memory = rails.belatedly(memory, journey.rails, scenario)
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


def _starts_at_end(later: Working, its_line: Line, earlier: Working, line: Line) -> bool:
    """A junction has one name and, on each of its lines, another post."""
    first, last = later.timetable[0], earlier.timetable[-1]
    if first.at and last.at:
        return first.at == last.at
    is_same_post = abs(first.post(its_line) - last.post(line)) <= SAME_PLACE
    return is_same_post and restrictions.may_share_track(line, its_line)
