"""Fits a saved memory to a scenario that may have been edited since. All that fits is kept."""

from contextlib import suppress
from typing import NamedTuple

from advisor.guidance.memory import Memory, Performance, Working
from advisor.guidance.orders import first_memory, span_of
from advisor.guidance.orders.lines import line_of
from advisor.guidance.orders.restrictions import describe, kept_for, may_share_track, moved
from advisor.model.line import Line, SpeedRestriction
from advisor.model.scenario import Scenario
from advisor.model.timetable import Timetable, check_timetable
from advisor.service.saved import Basis


class Refitted(NamedTuple):
    memory: Memory
    dropped: list[str]
    """Each order that no longer fits, and why."""


def refit(memory: Memory, before: Basis | None, scenario: Scenario) -> Refitted:
    """`before` is None if nothing is known of the scenario that the memory was saved under."""
    now, dropped = Basis.of(scenario), []
    update: dict[str, object] = {}
    if memory.train is None and (before is None or before.train != now.train):
        update["performance"] = Performance()

    is_edited = before is None or before.timetable != now.timetable
    is_ordered = memory.journey is not None or memory.revision > 0
    cause = _misfit(memory.timetable, memory.line, scenario)
    if not cause and is_edited and _is_superseded(memory, scenario):
        cause = "the scenario is now for another trip"
    if cause:
        dropped += [f"{_name(memory)}: {cause}"] if is_ordered else []
        fresh = first_memory(scenario)
        # A change of train stays in force when the journey is dropped.
        update |= {k: getattr(fresh, k) for k in (*Working.model_fields, "began") if k != "train"}
        with suppress(ValueError):  # if its line has gone, they stay in force
            memory = moved(memory, line_of(memory.line, scenario), scenario.line)
        update["journeys_begun"] = memory.journeys_begun + 1
    elif is_edited and not is_ordered:
        update["timetable"] = scenario.timetable
        if _places(scenario.timetable) != _places(memory.timetable):
            update |= {"calls_made": 0, "arrived": None}

    memory = memory.model_copy(update=update)
    waiting = memory.waiting
    if waiting and (cause := _misfit(waiting.timetable, waiting.line or memory.line, scenario)):
        dropped.append(f"{_name(waiting)}: {cause}")
        update["waiting"] = None

    line = line_of(memory.line, scenario)
    if not may_share_track(scenario.line, line):
        known = before.speed_restrictions if before else ()
        new = tuple(each for each in scenario.speed_restrictions if each not in known)
        return Refitted(kept_for(memory, scenario.line, new).model_copy(update=update), dropped)
    restrictions = _restrictions(memory, before, scenario)
    update["speed_restrictions"] = tuple(each for each in restrictions if _is_on(each, line))
    dropped += [f"{describe(r)}: it is off the line" for r in restrictions if not _is_on(r, line)]
    return Refitted(memory.model_copy(update=update), dropped)


def _restrictions(
    memory: Memory, before: Basis | None, scenario: Scenario
) -> list[SpeedRestriction]:
    """An edit may add restrictions. It may lift its own only if no schedule has set them."""
    was, now = before.speed_restrictions if before else (), scenario.speed_restrictions
    lifted = set(was) - set(now) if memory.restricted is None else set()
    kept = [each for each in memory.speed_restrictions if each not in lifted]
    return kept + [each for each in now if each not in was and each not in kept]


def _misfit(timetable: Timetable, line: Line | str | None, scenario: Scenario) -> str | None:
    try:
        check_timetable(timetable, line_of(line, scenario))
    except ValueError as error:
        return str(error)
    return None


def _is_superseded(memory: Memory, scenario: Scenario) -> bool:
    (start, end), (saved_start, saved_end) = span_of(scenario.timetable), span_of(memory.timetable)
    if memory.journey is not None:
        return saved_start <= saved_end < start
    is_elsewhere = _places(scenario.timetable[:1]) != _places(memory.timetable[:1])
    return is_elsewhere or saved_end < start or end < saved_start


def _places(timetable: Timetable) -> list[str]:
    return [call.name for call in timetable]


def _is_on(restriction: SpeedRestriction, line: Line) -> bool:
    low, high = sorted((restriction.from_m, restriction.to_m))
    return line.ends_m is None or (low <= line.ends_m[1] and high >= line.ends_m[0])


def _name(working: Working) -> str:
    journey = (
        "the scenario's journey" if working.journey is None else f"journey {working.journey!r}"
    )
    return f"{journey} at revision {working.revision}"
