"""Speed restrictions belong to the track, so they outlast the journey that they came with.

They are given by posts. On another line those mean other places, so there they are kept for the
train's return.
"""

from advisor.guidance.memory import Elsewhere, Memory
from advisor.model.line import Line, SpeedRestriction

LINES_REMEMBERED = 16
UNNAMED = Line.model_fields["name"].default

Restrictions = tuple[SpeedRestriction, ...]


def replaced(memory: Memory, restrictions: Restrictions, time: float) -> Memory:
    if restrictions == memory.speed_restrictions:
        restrictions = memory.speed_restrictions  # so that nothing is worked out again
    return memory.model_copy(update={"speed_restrictions": restrictions, "restricted": time})


def added(memory: Memory, restrictions: Restrictions) -> Memory:
    known = set(memory.speed_restrictions)
    if new := [each for each in dict.fromkeys(restrictions) if each not in known]:
        return memory.model_copy(update={"speed_restrictions": (*memory.speed_restrictions, *new)})
    return memory


def belatedly(memory: Memory, restrictions: Restrictions, time: float) -> Memory:
    """A set that had to wait lifts nothing that a later one has imposed."""
    if memory.restricted is not None and time <= memory.restricted:
        return added(memory, restrictions)
    return replaced(memory, restrictions, time)


def may_share_track(one: Line, other: Line) -> bool:
    """In doubt it is yes, since a restriction in the wrong place only slows the train."""
    return one is other or _may_lie_on(_kept_for(one, ()), other)


def kept_for(memory: Memory, line: Line, restrictions: Restrictions) -> Memory:
    """For a line that the train is not on."""
    if not restrictions:
        return memory
    new = _kept_for(line, restrictions)
    same = [each for each in memory.elsewhere if (each.line, each.posts) == (new.line, new.posts)]
    merged = dict.fromkeys(r for each in (*same, new) for r in each.speed_restrictions)
    others = (each for each in memory.elsewhere if each not in same)
    elsewhere = (*others, _kept_for(line, tuple(merged)))[-LINES_REMEMBERED:]
    return memory.model_copy(update={"elsewhere": elsewhere})


def moved(memory: Memory, old: Line, new: Line) -> Memory:
    """For a journey that begins on `new`, after one on `old`."""
    if not may_share_track(old, new):
        memory = kept_for(memory, old, memory.speed_restrictions)
        memory = memory.model_copy(update={"speed_restrictions": (), "restricted": None})
    return recalled(memory, new)


def recalled(memory: Memory, line: Line) -> Memory:
    """With those that were kept for this line in force again."""
    for kept in memory.elsewhere:
        if _may_lie_on(kept, line):
            others = tuple(each for each in memory.elsewhere if each is not kept)
            memory = added(memory, kept.speed_restrictions).model_copy(update={"elsewhere": others})
    return memory


def describe(restriction: SpeedRestriction) -> str:
    start, end = restriction.from_m, restriction.to_m
    return f"{restriction.speed_kmh:g} km/h from {start:.10g} to {end:.10g} m"


def _kept_for(line: Line, restrictions: Restrictions) -> Elsewhere:
    posts = {station.name: float(station.position_m) for station in line.stations}
    return Elsewhere(line=line.name, posts=posts, speed_restrictions=restrictions)


def _may_lie_on(kept: Elsewhere, line: Line) -> bool:
    if any(kept.posts.get(each.name) == float(each.position_m) for each in line.stations):
        return True
    if UNNAMED not in (kept.line, line.name):
        return kept.line == line.name
    return not (kept.posts and line.stations)
