"""Speed restrictions belong to the track, so they outlast the journey that they came with."""

from advisor.guidance.memory import Memory
from advisor.model.line import SpeedRestriction

Restrictions = tuple[SpeedRestriction, ...]


def replaced(memory: Memory, restrictions: Restrictions, time: float) -> Memory:
    if restrictions == memory.speed_restrictions:
        restrictions = memory.speed_restrictions  # so that nothing is worked out again
    return memory.model_copy(update={"speed_restrictions": restrictions, "restricted": time})


def added(memory: Memory, restrictions: Restrictions) -> Memory:
    known = set(memory.speed_restrictions)
    if new := [each for each in restrictions if each not in known]:
        return memory.model_copy(update={"speed_restrictions": (*memory.speed_restrictions, *new)})
    return memory


def belatedly(memory: Memory, restrictions: Restrictions, time: float) -> Memory:
    """A set that had to wait lifts nothing that a later one has imposed."""
    if memory.restricted is not None and time <= memory.restricted:
        return added(memory, restrictions)
    return replaced(memory, restrictions, time)


def describe(restriction: SpeedRestriction) -> str:
    start, end = restriction.from_m, restriction.to_m
    return f"{restriction.speed_kmh:g} km/h from {start:.10g} to {end:.10g} m"
