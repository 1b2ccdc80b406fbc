"""Adhesion belongs to the weather, so it outlasts the journey that it came with."""

from advisor.guidance.memory import Memory, Rails
from advisor.model.scenario import Scenario


def adhesion_of(memory: Memory, scenario: Scenario) -> float | None:
    return scenario.adhesion if memory.rails is None else memory.rails.adhesion


def lowered(memory: Memory, rails: Rails, scenario: Scenario) -> Memory:
    """The worse of the two. It keeps the time of the last word that was taken whole."""
    present = adhesion_of(memory, scenario)
    if rails.adhesion is None or (present is not None and present <= rails.adhesion):
        return memory
    time = memory.rails.time if memory.rails else None
    return memory.model_copy(update={"rails": Rails(adhesion=rails.adhesion, time=time)})


def belatedly(memory: Memory, rails: Rails, scenario: Scenario) -> Memory:
    """A value that had to wait lifts nothing that a later one has imposed."""
    last = memory.rails.time if memory.rails else None
    if last is not None and rails.time is not None and rails.time <= last:
        return lowered(memory, rails, scenario)
    return memory.model_copy(update={"rails": rails})
