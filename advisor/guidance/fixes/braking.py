"""Brings a course's brakings forward, for a train that may be further on than it is taken to be."""

import math

from advisor.guidance.forecast import Course
from advisor.guidance.phases import Phase
from advisor.planner.following import BRAKING

STEP = 10.0  # metres, so that the places advised hold still while the uncertainty changes


def allowing_for(course: Course, uncertainty: float) -> Course:
    """A lower limit is met that early. A stop is begun that early, but the driver sees its mark."""
    if 0 <= course.braked_early - uncertainty < 1.1 * STEP or not course.phases:
        return course
    metres = STEP * math.ceil(uncertainty / STEP)
    phases, shift = list(course.phases), metres - course.braked_early
    for index, phase in enumerate(course.phases):
        before = phases[index - 1] if index else None
        if not phase.is_needed:
            continue
        phases[index] = _sooner(phase, shift, before.target if before else 0.0)
        if before and before.kind != BRAKING and not phase.rate:  # it begins where that one ends
            phases[index - 1] = before._replace(end=before.end - shift)
    return course._replace(phases=tuple(phases), braked_early=metres)


def _sooner(phase: Phase, shift: float, entry: float) -> Phase:
    if phase.target:
        return phase._replace(start=phase.start - shift, end=phase.end - shift)
    if not (phase.rate and entry):
        return phase
    length = entry**2 / (2 * phase.rate)
    rate = entry**2 / (2 * max(length + shift, length / 2))
    return phase._replace(start=phase.start - shift, rate=rate, softest=min(phase.softest, rate))
