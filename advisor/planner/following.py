"""A train whose driver follows advice.

Advice is a list of phases of three kinds: hold a speed, coast, or brake steadily to a speed at a
place.
"""

from typing import NamedTuple

import numpy as np

from advisor.planner import route as sections
from advisor.planner.jit import Table, formula, step
from advisor.planner.protection import warning
from advisor.planner.route import last_at_or_before
from advisor.planner.track import acceleration_on, drive_on
from advisor.planner.vehicle import (
    ALL_BRAKES,
    BRAKE,
    COAST,
    ELECTRIC,
    POWER,
    Vehicle,
    at_supply,
    look_up,
    speed_of,
)

HOLDING, COASTING, BRAKING = range(3)

# A phase is a row. `guidance.phases.Phase` explains these columns.
KIND, START, END, TARGET, RATE, TOP, SHORTEST, AIMED, SETTLING, SOFTEST, EFFORT = range(11)

STRIDE, SPEED_STEP = 250.0, 0.08  # a step is no longer, and changes speed by no greater share
STALLED = 0.045  # e: a train that would stall creeps on at 0.3 m/s, and so is very late
NEAR = 1e-3  # metres, or e
MOST_STEPS = 20_000  # in a phase; one that has not ended by then never will
CHECKED = 3.0  # seconds for which a limit may keep the train below its target, and be no fault
EARLY = 0.4  # of a period, by which braking begins too soon on average, as it must never be late
RESERVE = 0.4  # of the planning margin, which a forecast braking may use
LEEWAY = 20.0  # seconds by which a descent may bring the train up to the limit sooner than planned


class Motion(NamedTuple):
    time: float
    s: float
    e: float
    energy: float
    excess: float
    """The most by which it has been too fast for a limit or for the end of a braking."""
    passed: float
    """When it passed the timing point."""


class Conditions(NamedTuple):
    """What stays the same throughout a forecast."""

    vehicle: Vehicle
    route: Table
    point: float
    """The next timing point."""
    period: float
    """Seconds between reports, which are the only moments at which advice changes."""
    grain: float
    """Targets are multiples of this, if it is not nought."""


class Section(NamedTuple):
    """The section that the train is in."""

    end: float
    limit: float
    section: int


@formula
def is_aimed(phases: Table, k: int) -> bool:
    return bool(k + 1 < len(phases) and phases[k, AIMED] and phases[k + 1, KIND] == COASTING)


@step
def drive_until(run: Conditions, phases: Table, k: int, train: Motion, place: float) -> Motion:
    while k < len(phases) and train.s < place - NEAR:
        train, k, _ = drive_phase(run, phases, k, train, place)
    return train


@step
def drive_phase(
    run: Conditions, phases: Table, k: int, train: Motion, until: float
) -> tuple[Motion, int, float]:
    """The train where a phase ends, the phase that follows, and when the target was reached."""
    if phases[k, KIND] == BRAKING:
        return _braking(run, phases, k, train, until)
    kind, wanted, began = phases[k, KIND], 0.5 * phases[k, TARGET] ** 2, train.time
    not_before, reaches, checked = began + phases[k, SHORTEST], np.inf, np.inf
    for _ in range(MOST_STEPS):
        if train.s >= until - NEAR:
            return train, k, reaches
        track, speed = _track(run, train.s), speed_of(train.e)
        highest = 0.5 * (track.limit - run.vehicle.speed_margin) ** 2
        is_checked = kind == HOLDING and wanted > highest + 0.1 and train.e > highest - NEAR
        checked = min(checked, train.time) if is_checked else np.inf
        if reaches == np.inf and train.e > wanted - NEAR:
            reaches = train.time
            settles = reaches > began and is_aimed(phases, k)
            not_before = max(not_before, reaches + settles * phases[k, SETTLING])
        after, brake = _next(phases, k, train.s), _next_braking(phases, k, train.s, speed)
        room = _room(run, phases, brake, train.s, train.e)
        if room < NEAR:
            return train, brake, reaches
        gaining = kind == COASTING and _level(run, COAST, speed, track) > 0
        is_free = train.time > not_before - NEAR
        if is_free and _is_over(phases, k, after, train, gaining, highest, reaches):
            return train, after, reaches

        h = min(track.end, until) - train.s
        for ahead in (phases[k, END], run.point, train.s + (not_before - train.time) * speed):
            h = min(h, ahead - train.s) if ahead > train.s + NEAR else h
        target = min(wanted, highest) if kind == HOLDING else highest
        h, e = _move(run, kind, phases[k, EFFORT], train.e, h, target, track)
        beyond = _room(run, phases, brake, train.s + h, e)
        if beyond < 0:
            share = max(room / (room - beyond), NEAR / h)
            h, e = h * share, train.e + share * (e - train.e)
        train = _moved(run, train, h, e, track)
        train = _at_fault(train, train.time - checked - CHECKED, 0.0)
    return _at_fault(train, speed_of(train.e), 0.0), len(phases), reaches


@step
def _braking(
    run: Conditions, phases: Table, k: int, train: Motion, until: float
) -> tuple[Motion, int, float]:
    """One steady deceleration, as far as the brake gives it without taking power."""
    end, wanted, began = phases[k, END], 0.5 * phases[k, TARGET] ** 2, train.time
    if phases[k, AIMED]:  # it takes as much room as it needs
        most = -_level(run, BRAKE, speed_of(train.e), _track(run, train.s))
        end = max(end, train.s + (train.e - wanted) / max(most, 0.05))
    while train.s < min(end, until) - NEAR:
        track, e = _track(run, train.s), train.e
        steady = (wanted - e) / (end - train.s)
        h = min(track.end, until, end, run.point if run.point > train.s + NEAR else end) - train.s
        h = _stride(e, min(steady, _level(run, COAST, speed_of(e), track)), h)
        planned = _after(run, BRAKE, e, h, track)
        hardest = planned + RESERVE * (_after(run, ALL_BRAKES, e, h, track) - planned)
        rolled = max(_after(run, COAST, e, h, track), STALLED)
        train = _moved(run, train, h, min(max(e + steady * h, hardest, 0.0), rolled), track)
    if train.s < end - NEAR:
        return train, k, began
    # What a metre more of braking would take off is no fault, but a stop takes longer for it.
    speed = speed_of(train.e)
    train = _at_fault(train, (train.e - wanted - 1.0) / max(speed, 1.0), 0.0 if wanted else speed)
    return train, _next(phases, k, train.s), began


@formula
def _next(phases: Table, k: int, s: float) -> int:
    """A phase that the train is already beyond is left out, unless it is needed for aiming."""
    j = k + 1
    while j < len(phases) and phases[j, END] < s + NEAR and not is_aimed(phases, k):
        if phases[j, KIND] == HOLDING and phases[j, TOP] > 0:
            break
        j += 1
    return j


@formula
def _next_braking(phases: Table, k: int, s: float, speed: float) -> int:
    """The next that begins on a braking curve; -1 if there is none."""
    for j in range(k + 1, len(phases)):
        if phases[j, RATE] > 0 and phases[j, END] > s + NEAR and phases[j, TARGET] < speed:
            return j
    return -1


@formula
def _room(run: Conditions, phases: Table, j: int, s: float, e: float) -> float:
    """Metres until a braking must begin."""
    if j < 0:
        return np.inf
    speed, target = speed_of(e), phases[j, TARGET]
    needs = max((e - 0.5 * target**2) / phases[j, RATE], phases[j, SHORTEST] * (speed + target) / 2)
    needs += (EARLY * run.period + run.vehicle.lag) * speed
    return float(max(phases[j, END] - needs, phases[j, START]) - s)


@formula
def _is_over(
    phases: Table, k: int, after: int, train: Motion, gaining: bool, highest: float, reaches: float
) -> bool:
    """Whether a hold or a coast gives way to the next phase, other than on a braking curve."""
    is_there = train.s > phases[k, END] - NEAR
    if after == len(phases):
        return bool(is_there)
    if phases[after, RATE] > 0:
        return bool(train.s > phases[after, END])
    if is_there and train.s > phases[after, END]:
        return True  # at any speed, since the one that it waits for may be out of reach
    if gaining and phases[after, KIND] == HOLDING:
        # A hill that will bring the train up to the speed is left to do so, early or late.
        is_up = train.e > 0.5 * phases[after, TARGET] ** 2 - NEAR
        is_near = phases[k, END] - train.s < LEEWAY * speed_of(train.e)
        at_limit = train.e > highest - NEAR
        return bool(
            (is_up and is_near and at_limit) or (is_there and (is_up or phases[after, TOP]))
        )
    still_gaining = phases[k, TOP] > 0 and reaches == np.inf and phases[after, KIND] == COASTING
    return bool(is_there and not still_gaining)


@formula
def _move(
    run: Conditions, kind: float, effort: float, e: float, h: float, target: float, track: Section
) -> tuple[float, float]:
    """A step of at most `h` metres, cut short where e passes `target`: its length, and e after."""
    speed, level = speed_of(e), COAST
    if kind == HOLDING and e < target + NEAR:
        level = POWER
    elif kind == HOLDING and (run.grain == 0 or _level(run, COAST, speed, track) > 0):
        level = ALL_BRAKES  # but a person who can roll down to the target does that
    rate, is_at_target = _level(run, level, speed, track), abs(e - target) < NEAR
    if kind == HOLDING and is_at_target and rate >= 0:
        return h, target
    h = _stride(e, rate, h)
    after = _after(run, level, e, h, track)
    if level == POWER and effort < 1 and not is_at_target:
        after += (1 - effort) * (_after(run, COAST, e, h, track) - after)
    if (e - target) * (after - target) < 0 and not is_at_target:
        return h * (target - e) / (after - e), target
    return h, max(after, STALLED)


@formula
def _stride(e: float, rate: float, most: float) -> float:
    if e <= STALLED and rate <= 0:
        return min(most, STRIDE)
    return min(most, STRIDE, max(2 * SPEED_STEP * e, 1.0) / max(abs(rate), 1e-6))


@formula
def _track(run: Conditions, s: float) -> Section:
    route = run.route
    i = last_at_or_before(route[sections.BEGIN], s + NEAR)
    end, limit = route[sections.BEGIN, i + 1], route[sections.LIMIT, i]
    return Section(end, limit, i)


@formula
def _level(run: Conditions, level: int, speed: float, track: Section) -> float:
    return acceleration_on(run.vehicle, run.route, track.section, level, speed, 0.0)


@formula
def _after(run: Conditions, level: int, e: float, h: float, track: Section) -> float:
    return drive_on(run.vehicle, run.route, track.section, level, e, h)


@formula
def _moved(run: Conditions, train: Motion, h: float, e: float, track: Section) -> Motion:
    vehicle, first, last = run.vehicle, speed_of(train.e), speed_of(e)
    seconds, mean = 2 * h / max(first + last, NEAR), speed_of(0.5 * (train.e + e))
    work = e - train.e - h * _level(run, COAST, mean, track)
    electric = look_up(vehicle.levels, ELECTRIC, mean)[0] - look_up(vehicle.levels, COAST, mean)[0]
    electric *= 1 - run.route[sections.NEUTRAL, track.section]
    energy = h * at_supply(vehicle, max(work / max(h, NEAR), electric), mean)
    energy += vehicle.auxiliary * seconds
    time, s = train.time + seconds, train.s + h
    in_hand = vehicle.speed_margin * (0.9 if run.grain > 0 else 0.5)
    passed = time if train.s < run.point - NEAR <= s else train.passed
    excess = max(train.excess, max(first, last) - track.limit + in_hand)
    if vehicle.protection:
        excess = max(excess, warning(vehicle, run.route, vehicle.lead, s, last)[1])
    return Motion(time, s, e, train.energy + energy, excess, passed)


@formula
def _at_fault(train: Motion, excess: float, delay: float) -> Motion:
    excess = max(train.excess, excess)
    return Motion(train.time + delay, train.s, train.e, train.energy, excess, train.passed)
