"""Drops each phase that saves less than an instruction is worth.

An optimum is full of fragments that save next to nothing. There is one rule for them all. A phase
that stays lasts at least its shortest time; each is tried without, its track given to either
neighbour; and the cheapest forecast wins.
"""

from collections.abc import Iterator

from advisor.guidance.forecast import Course, Forecast, Moment, Shown, foresee, in_view
from advisor.guidance.phases import LEAST_CHANGE, Phase, extended, joined
from advisor.guidance.settings import Manner
from advisor.planner.following import BRAKING, HOLDING

LONGEST_FRAGMENT = 60.0  # seconds; a longer phase is not worth trying without
# In J/kg: for a phase that is cut short or that hides a braking, and for a miss of a time by
# `Manner.precision`.
AWKWARD, MISSED = 20.0, 2.0


def calmed(
    course: Course, phases: tuple[Phase, ...], start: Moment, shown: Shown | None, manner: Manner
) -> tuple[Phase, ...]:
    """With their targets as aimed. The first stays, if it is `shown` or starts the train."""
    near = list(in_view(phases))
    far = phases[len(near) :]
    forecast = foresee(course, tuple(near), start, shown, manner)
    cost, first = _cost(forecast, course, shown, manner), int(shown is not None or start.speed == 0)
    tried: set[tuple[float, ...]] = set()
    while fragments := [
        (part.seconds, i)
        for i, part in enumerate(forecast.parts[: -2 if far else -1])
        if i >= first and near[i][:3] not in tried and (part.seconds < LONGEST_FRAGMENT or i == 1)
    ]:
        index = min(fragments)[1]
        tried.add(near[index][:3])
        if course.gate and near[index].kind == HOLDING and near[index].end == course.gate.distance:
            continue  # it keeps a higher speed from being asked for before the gate
        for fewer in list(_without(near, index)):
            trial = foresee(course, tuple(fewer), start, shown, manner)
            trial_cost = _cost(trial, course, shown, manner)
            if (
                trial_cost < cost + 1e-6
                and _excess(trial, course) <= _excess(forecast, course) + 1e-3
            ):
                near, forecast, cost = fewer, trial, trial_cost
    return (*(part.phase for part in forecast.parts), *far)


def _without(phases: list[Phase], index: int) -> Iterator[list[Phase]]:
    before, after = phases[:index], phases[index + 1 :]
    can_go_on = bool(before) and before[-1].kind != BRAKING
    if can_go_on:
        yield joined([*before[:-1], extended(before[-1], phases[index]), *after])
    if not (can_go_on and after[0].rate):  # or else it goes on until the braking curve anyway
        yield joined([*before, *after])


def _excess(forecast: Forecast, course: Course) -> float:
    """A train that is too fast at a gate meets the stopping curve before it, and so too soon."""
    if (gate := course.gate) is None:
        return forecast.excess
    for phase, start, end, _ in forecast.parts:
        if start.distance < gate.distance - 1 <= end.distance:
            share = (gate.distance - start.distance) / (end.distance - start.distance)
            speed = start.speed + share * (end.speed - start.speed)
            speed = max(speed, phase.target) if phase.kind == HOLDING else speed
            return max(forecast.excess, speed - gate.speed - LEAST_CHANGE)
    return forecast.excess


def _cost(forecast: Forecast, course: Course, shown: Shown | None, manner: Manner) -> float:
    """In J/kg. Speed that is left at the end counts as energy saved."""
    # Time that is gained on the way to a gate is lost again at the signal.
    late = forecast.miss - (min(forecast.point_miss, 0.0) if course.gate else 0.0)
    cost = forecast.energy - forecast.parts[-1].end.speed ** 2 / 2 + course.price * late
    for miss in (forecast.miss - course.allowance, forecast.point_miss):
        cost += MISSED * (miss / manner.precision) ** 2
    driven = [part for part in forecast.parts if part.seconds > 0 or part is forecast.parts[0]]
    kinds = [shown and shown.before and shown.before.kind, *(part.phase.kind for part in driven)]
    for before, part, following in zip(kinds, driven, kinds[2:], strict=False):
        least = manner.returning if before == following else manner.shortest
        is_new = shown is None or part is not driven[0]
        if is_new and part.phase.kind not in (following, BRAKING) and part.seconds < least - 0.1:
            cost += AWKWARD
    for part in driven:
        if part.phase.kind == HOLDING and part.start.speed > part.phase.target + LEAST_CHANGE:
            cost += AWKWARD
    return cost + manner.worth * len(driven)
