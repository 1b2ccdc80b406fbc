"""Which journey a schedule is for, and whether it is news."""

import math
from typing import TypeVar

from advisor.guidance.memory import Memory, Rails, Waiting, Working
from advisor.guidance.orders import rails, restrictions
from advisor.guidance.orders.calls import DAY, check_whole, revise_calls, span_of
from advisor.guidance.orders.journeys import with_waiting_refitted
from advisor.guidance.orders.lines import carried_over, check_leads_on, checked, line_of
from advisor.guidance.orders.trains import changed_train, with_next_train, with_train
from advisor.guidance.response import Refusal, Refused
from advisor.model.line import Line
from advisor.model.messages import Schedule
from advisor.model.scenario import Scenario

HOUR = 3600.0

Revised = TypeVar("Revised", bound=Working)


def with_schedule(
    memory: Memory,
    change: Schedule,
    scenario: Scenario,
    now: float | None,
    post: float | None = None,
    was_kept: bool = False,
) -> Memory:
    if change.journey is None:
        return _with_unnamed(memory, change, scenario, now, post)
    if change.journey == memory.journey:
        return _with_track(_running(memory, change, scenario, post), change, scenario, was_kept)
    if memory.waiting and change.journey == memory.waiting.journey:
        return _with_waiting(memory, memory.waiting, change, scenario)
    raise Refused(Refusal.OTHER_JOURNEY, f"it is for journey {change.journey!r}")


def _running(memory: Memory, change: Schedule, scenario: Scenario, post: float | None) -> Memory:
    revised = _revised(memory, change, memory.line, scenario, post)
    if revised.line is not memory.line:
        revised = restrictions.recalled(revised, line_of(revised.line, scenario))
    if change.train:
        train = changed_train(memory.train or scenario.train, [change.train], scenario)
        revised = with_train(revised, train, scenario)
    return with_waiting_refitted(memory, revised, scenario)


def _with_waiting(memory: Memory, waiting: Waiting, change: Schedule, scenario: Scenario) -> Memory:
    """What it restricts is restricted at once. What it lifts is lifted when its journey begins."""
    waiting = _revised(waiting, change, waiting.line or memory.line, scenario, None)
    waiting = with_next_train(waiting, change.train, memory, scenario)
    if (given := change.speed_restrictions) is not None:
        waiting = waiting.model_copy(
            update={"speed_restrictions": given, "restricted": change.time}
        )
        line = line_of(waiting.line or memory.line, scenario)
        if restrictions.may_share_track(line_of(memory.line, scenario), line):
            memory = restrictions.added(memory, given)
        else:
            memory = restrictions.kept_for(memory, line, given)
    if change.gives_adhesion:
        said = Rails(adhesion=change.adhesion, time=change.time)
        waiting = waiting.model_copy(update={"rails": said})
        memory = rails.lowered(memory, said, scenario)
    return memory.model_copy(update={"waiting": waiting})


def _with_unnamed(
    memory: Memory, change: Schedule, scenario: Scenario, now: float | None, post: float | None
) -> Memory:
    """The broker may still hold the last trip's schedule, and only its times give it away."""
    start = span_of(memory.timetable[:1])[0]
    is_before_start = change.time < start < math.inf
    is_overtaken = memory.scheduled is not None and change.time < memory.scheduled
    if is_before_start and _predates_journey(memory, change, is_overtaken):
        restricted = -math.inf if memory.restricted is None else memory.restricted
        is_news = not is_overtaken and change.time > max(start - DAY, restricted)
        if not (is_news and change.only_restricts and memory.line is None):
            raise _left_over()
        memory = _with_track(memory, change, scenario)  # whatever the trip
    else:
        # Only what comes hard on the heels of the journey can have been retained with it.
        provisional = is_before_start and memory.journey is not None and now == memory.began
        revised = _running(memory, change, scenario, post)
        revised = revised.model_copy(update={"provisional": provisional})
        _check_calls_follow_start(memory, revised, change)
        memory = _with_track(revised, change, scenario)
    return memory.model_copy(update={"scheduled": change.time})


def _predates_journey(memory: Memory, change: Schedule, is_overtaken: bool) -> bool:
    if memory.began is not None and change.time < memory.began:
        return True
    if is_overtaken and memory.revised is None:
        return True
    return change.time < span_of(memory.timetable[:1])[0] - DAY and not change.changes_calls


def _check_calls_follow_start(before: Working, after: Working, change: Schedule) -> None:
    start = span_of(after.timetable[:1])[0]
    if change.time < start < math.inf:
        known = set(before.timetable)
        due = (call.latest for call in after.timetable[1:] if call not in known)
        if change.time < start - DAY or min(due, default=math.inf) < start:
            raise _left_over()


def _left_over() -> Refused:
    return Refused(Refusal.OTHER_JOURNEY, "its times are those of an earlier trip")


def _with_track(
    memory: Memory, change: Schedule, scenario: Scenario, was_kept: bool = False
) -> Memory:
    """With the schedule's adhesion and restrictions."""
    if change.gives_adhesion:
        said = Rails(adhesion=change.adhesion, time=change.time)
        if was_kept:
            memory = rails.belatedly(memory, said, scenario)
        else:
            memory = memory.model_copy(update={"rails": said})
    if change.speed_restrictions is None:
        return memory
    apply = restrictions.belatedly if was_kept else restrictions.replaced
    return apply(memory, change.speed_restrictions, change.time)


def _revised(
    working: Revised,
    change: Schedule,
    present: Line | str | None,
    scenario: Scenario,
    post: float | None,
) -> Revised:
    """With the schedule's line, calls and revision."""
    _check_revision(working, change)
    before, old = working, line_of(present, scenario)
    given = present if change.line is None else checked(change.line, present, scenario)
    line = line_of(given, scenario)
    if line is not old:
        working = carried_over(working, change, old, line, post).model_copy(update={"line": given})
    calls = revise_calls(working, change, line)
    if change.time > span_of(calls.timetable)[1] + DAY > -math.inf:
        raise Refused(Refusal.IMPLAUSIBLE, "its time is more than a day after the journey's")
    update = {"revision": change.revision, "revised": change.time, "provisional": False}
    working = working.model_copy(update=update | calls._asdict())
    if line is not old:
        check_whole(working.timetable, line)
        check_leads_on(before, working, old, line, post)
    return working


def _check_revision(working: Working, change: Schedule) -> None:
    # So much later, it is no message that was overtaken: its sender has begun to count afresh.
    patience = 0.0 if working.provisional else HOUR
    afresh = working.revised is not None and change.time > working.revised + patience
    if change.revision > working.revision or afresh:
        return
    reason = Refusal.DUPLICATE if change.revision == working.revision else Refusal.OLD_REVISION
    raise Refused(reason, f"revision {working.revision} is in force")
