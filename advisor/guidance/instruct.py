"""Which phase applies now, by what name, and what follows it."""

from collections.abc import Iterator
from typing import NamedTuple

from advisor.guidance.forecast import Forecast, Moment, Part, Shown
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import GENTLE, LEAST_CHANGE, Phase
from advisor.guidance.settings import Manner
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, COASTING, EARLY, HOLDING

NOTICE = 3.0  # seconds for which a change is announced, unless it cannot wait
SPARE = 0.004  # of the time in a braking
FOR_THE_GOAL = 0.5  # braking is for a goal that needs at least this share of it


class Instruction(NamedTuple):
    mode: Mode
    phase: Phase
    until: float
    following: Mode | None
    change: Moment
    """When and where the driver is to act on the following mode."""


def phases_done(
    forecast: Forecast, now: Estimate, shown: Shown | None, manner: Manner, dynamics: Dynamics
) -> int:
    """How many phases are over by the time that the driver can act."""
    parts = forecast.parts
    driven = [i for i, part in enumerate(parts) if i and part.seconds > 0]
    if now.standing or not driven:
        return 0
    first, second = parts[0], parts[driven[0]].phase
    if first.phase.kind == BRAKING:
        # A stage gives way just before its end, where a steady deceleration means little.
        lead = now.period + manner.reaction + dynamics.lag * (second.rate > first.phase.rate)
        is_last_chance = dynamics.neutral_section(first.phase.end + 0.5, 0.0) is not None
        early = now.speed * lead if second.kind == BRAKING and not is_last_chance else 0.0
        is_slow_enough = now.speed <= first.phase.target and first.seconds == 0
        is_done = now.distance + early >= first.phase.end or is_slow_enough
    elif second.rate:
        # The next report would be too late, unless the brake in reserve can make up for it.
        spare = SPARE * parts[driven[0]].seconds
        return (
            driven[0]
            if first.seconds <= (1 - EARLY) * now.period - min(spare, now.period / 4)
            else 0
        )
    else:
        # A higher limit is not acted on until the train is surely under it.
        limit = limit_about(now, dynamics)
        is_rising = second.kind == HOLDING and second.target > limit < now.speed + 2 * LEAST_CHANGE
        is_rising &= bool(manner.grain) or limit < dynamics.limit(first.end.distance + 1)
        is_done = first.seconds <= now.period / 2 and not is_rising
        if not manner.grain and second.kind == COASTING and now.distance > first.phase.end:
            # A controller that tracks the plan shuts off with it, and is not chased for a trifle.
            coasting = dynamics.at(now.distance, now.speed).coast
            is_due = first.seconds < 3 or now.distance > first.phase.end + 5 * now.speed
            is_done |= is_due and abs(now.acceleration - coasting) < 0.75 * abs(coasting)
    returns = shown is not None and shown.before is not None and shown.before.kind == second.kind
    least = manner.returning if returns else manner.shortest
    is_young = shown is not None and now.time < shown.since + least - 1e-6
    is_sudden = shown is not None and shown.countdown > NOTICE + now.period
    may_be_brief = first.phase.is_needed or first.phase.kind == second.kind
    return driven[0] if is_done and (may_be_brief or not (is_young or is_sudden)) else 0


def limit_about(now: Estimate, dynamics: Dynamics) -> float:
    """The lowest limit at any place where the train may be."""
    unsure = 3 * now.distance_error + 0.01
    return dynamics.over(now.distance - unsure, now.distance + unsure, 0.0).limit


def braked_for(
    phases: tuple[Phase, ...], now: Estimate, deceleration: float, dynamics: Dynamics
) -> int | None:
    """The phase that a driver has begun early, if their braking suits the next limit or stop."""
    for index, phase in enumerate(phases):
        room = phase.end - now.distance
        is_last_stage = index + 1 == len(phases) or not phases[index + 1].is_needed
        if phase.is_needed and is_last_stage and room > 0 and now.speed > phase.target:
            needed = (now.speed**2 - phase.target**2) / (2 * room)
            if needed + dynamics.over(now.distance, phase.end, now.speed / 2).coast < 2 * GENTLE:
                return None  # advice to use so little brake would only confirm itself
            is_near = needed > FOR_THE_GOAL * phase.rate > 0
            return index if is_near or needed > FOR_THE_GOAL * deceleration > 0 else None
    return None


def instruction_from(
    parts: list[Part], now: Estimate, shown: Shown | None, manner: Manner
) -> Instruction:
    """`parts` begin with the phase that applies."""
    changes = _changes(parts, now, shown, manner)
    mode, _ = next(changes)
    following, change = next(
        ((each, at) for each, at in changes if each is not mode),
        (Mode.WAIT if parts[-1].phase.target == 0 else None, parts[-1].end),
    )
    first = parts[0]
    if first.phase.kind == BRAKING:
        return Instruction(mode, first.phase, first.phase.end, following, change)
    phase = first.phase._replace(target=first.end.speed) if mode is Mode.COAST else first.phase
    return Instruction(mode, phase, min(first.end.distance, change.distance), following, change)


def _changes(
    parts: list[Part], now: Estimate, shown: Shown | None, manner: Manner
) -> Iterator[tuple[Mode, Moment]]:
    """Each mode in turn, from when the driver acts on it."""
    mode, since = (shown.mode, shown.since + manner.reaction) if shown else (None, 0.0)
    for part in parts:
        if part.seconds <= 0 and part is not parts[0]:
            continue
        before, start = mode, part.start
        if part.phase.kind != HOLDING:
            mode = Mode.COAST if part.phase.kind == COASTING else Mode.BRAKE
            yield mode, start
            continue
        speed = max(start.speed, now.speed) if part is parts[0] else start.speed
        if part is parts[0] and speed and shown:  # in doubt, it is what was announced
            speed *= 0.99 if shown.following is Mode.ACCELERATE else 1.01
        gains = _gains(part, speed, before, manner)
        if part is parts[0] and speed and shown and _is_same_hold(shown.phase, part.phase):
            gains = before is Mode.ACCELERATE
        mode = Mode.ACCELERATE if gains else Mode.CRUISE
        since = since if mode is before else start.time
        if mode is Mode.ACCELERATE:
            # `accelerate` holds its target too, so `cruise` is only for a long time at it.
            is_there = part is parts[0] and now.speed > part.phase.target - LEAST_CHANGE
            reaches = part.reaches - now.period + (0.0 if is_there else manner.lag)
            time = max(reaches, since + manner.returning)
            if part is parts[0] and shown and shown.following is not Mode.CRUISE:
                time = max(time, start.time + now.period)  # it has yet to be announced
            if part.end.time - time > manner.cruising + (time > start.time) * now.period:
                if time > start.time + 1e-6:
                    yield mode, start
                    run = (time - start.time) * (start.speed + part.phase.target) / 2
                    start = Moment(time, start.distance + run, part.phase.target)
                mode, since = Mode.CRUISE, start.time
        yield mode, start


def _gains(part: Part, speed: float, before: Mode | None, manner: Manner) -> bool:
    """Whether a speed to hold is asked for as `accelerate`."""
    if speed == 0:
        return True
    gain = part.phase.target - speed
    is_slight = gain < 3 * LEAST_CHANGE and part.reaches - part.start.time < manner.returning
    return gain > LEAST_CHANGE + KMH and not (before is Mode.CRUISE and is_slight)


def _is_same_hold(shown: Phase, phase: Phase) -> bool:
    return shown.kind == HOLDING and abs(shown.target - phase.target) < LEAST_CHANGE
