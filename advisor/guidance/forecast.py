"""Where the train will be when its driver acts, and how the phases will go from there."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import LEAST_CHANGE, Phase, rounded
from advisor.guidance.settings import Manner
from advisor.guidance.targets import Target
from advisor.model.modes import Mode
from advisor.planner.aiming import follow
from advisor.planner.calls import Gate
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, HOLDING, SHORTEST, TARGET
from advisor.planner.route_plan import RoutePlan

EASING = 4.0  # seconds in which even a gentle driver comes down to a speed that is to be held
IN_VIEW = 12  # phases that are forecast at most; those beyond are taken to go as planned
COLUMNS = len(Phase._fields)


class Moment(NamedTuple):
    time: float
    distance: float
    speed: float


class Shown(NamedTuple):
    """The instruction on the display."""

    mode: Mode
    phase: Phase
    since: float
    """When this mode appeared."""
    before: Phase | None
    """What the driver may still be doing."""
    stays_until: float = -math.inf
    following: Mode | None = None
    """The mode that is being counted down to,"""
    countdown: float = 0.0
    """and the seconds that were left."""


class Course(NamedTuple):
    """One plan, as it is driven to the next halt."""

    plan: RoutePlan
    made: float
    period: float
    dynamics: Dynamics
    phases: tuple[Phase, ...]
    """Those still to be driven."""
    leave: float
    """When the plan moves off."""
    hold: Target | None
    """The halt, if that is no call."""
    points: tuple[float, ...]
    """The passing points whose times bind the plan."""
    allowance: float
    """Seconds behind the plan that the advice aims at."""
    price: float
    """Of a second, in J/kg."""
    halt: float = math.inf
    """Where the phases end. The plan's times beyond that include the wait there."""
    accepted: tuple[float, float] = (0.0, 0.0)
    """The forecast's misses when it was made, which planning again would not mend."""
    is_restrained: bool = False
    """Its phases have been lowered for an end of authority, so the plan's times no longer apply."""
    braked_early: float = 0.0
    """Metres by which its brakings allow for the error in the position."""

    @property
    def gate(self) -> Gate | None:
        """Where the plan passes a signal's stopping curve on the move."""
        gate = self.plan.workings.gate
        return gate if gate is not None and gate.speed else None


class Part(NamedTuple):
    """The forecast of one phase."""

    phase: Phase
    """With the target that aiming gave it."""
    start: Moment
    end: Moment
    reaches: float
    """When it reaches its target."""

    @property
    def seconds(self) -> float:
        return self.end.time - self.start.time


class Forecast(NamedTuple):
    parts: list[Part]
    """A phase that the train has no need of takes no time."""
    energy: float
    excess: float
    """The most speed that is too much, anywhere."""
    miss: float
    """Seconds behind the plan at the end."""
    point_miss: float
    """And at the next passing point that binds."""


def acted_on(now: Estimate, shown: Shown | None, manner: Manner, dynamics: Dynamics) -> Moment:
    """The train when advice that is given now takes effect."""
    moment, reaction = Moment(now.time, now.distance, now.speed), manner.reaction
    if not reaction:
        return moment
    unread = reaction if shown is None else max(shown.since + reaction - now.time, 0.0)
    if now.standing:
        return Moment(now.time + unread + manner.lag - reaction, now.distance, 0.0)
    if shown and shown.phase.kind == HOLDING and now.time > shown.since + manner.lag:
        # A person eases up to a target, and may settle a little short of it.
        short = max(shown.phase.target - now.speed, 0.0) * -math.expm1(-1.0)
        target = now.speed + min(max(now.acceleration, 0.0) * reaction, short)
        return after(
            moment, shown.phase._replace(target=min(target, shown.phase.target)), reaction, dynamics
        )
    moment = after(moment, shown and shown.before, unread, dynamics)
    return after(moment, shown and shown.phase, reaction - unread, dynamics)


def after(moment: Moment, phase: Phase | None, seconds: float, dynamics: Dynamics) -> Moment:
    """A few seconds of one phase, or with none of coasting."""
    if seconds <= 0:
        return moment
    time, distance, speed = moment
    levels = dynamics.over(distance, distance + speed * seconds, speed)
    gain = levels.coast * seconds
    if phase is not None and phase.kind == HOLDING:
        power = levels.coast + phase.effort * (levels.power - levels.coast)
        power = max(power, min(levels.power, 0.0))  # to keep a speed, all the traction may be used
        short = phase.target - speed
        gain = min(max(short, min(gain, short * seconds / EASING)), power * seconds)
    elif phase is not None and phase.kind == BRAKING:
        steady = (phase.target**2 - speed**2) / (2 * max(phase.end - distance, 0.01))
        wanted = (
            steady * seconds
            if speed < phase.target
            else max(steady * seconds, phase.target - speed)
        )
        gain = max(min(gain, wanted), levels.all_brakes * seconds)
        if speed + gain <= 0 < speed:
            rate = max(min(-steady, -levels.all_brakes), speed / seconds)
            return Moment(time + seconds, distance + speed**2 / (2 * rate), 0.0)
    final = max(speed + gain, 0.0)
    return Moment(time + seconds, distance + (speed + final) / 2 * seconds, final)


def outlook(course: Course, now: Estimate, shown: Shown | None, manner: Manner) -> Forecast | None:
    """The course from where the driver can first act. None if it leads nowhere."""
    if not course.phases:
        return None
    return foresee(course, course.phases, start_of(course, now, shown, manner), shown, manner)


def start_of(course: Course, now: Estimate, shown: Shown | None, manner: Manner) -> Moment:
    start = acted_on(now, shown, manner, course.dynamics)
    if now.standing:
        return start._replace(time=max(start.time, course.leave + manner.lag))
    return start


def in_view(phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
    """Up to the halt, or else to a speed that is held, by when what came before is over."""
    if len(phases) <= IN_VIEW:
        return phases
    held = (i for i in range(IN_VIEW - 1, IN_VIEW // 2, -1) if phases[i].kind == HOLDING)
    return phases[: next(held, IN_VIEW - 1) + 1]


def foresee(
    course: Course, phases: tuple[Phase, ...], start: Moment, shown: Shown | None, manner: Manner
) -> Forecast:
    """`shown` is the instruction that the first phase carries on, if it does."""
    phases, plan = in_view(phases), course.plan
    numbers = [*chain(*phases)]  # numpy takes a flat list ten times as fast as named tuples
    numbers[SHORTEST::COLUMNS] = _shortest(phases, start, shown, manner)
    table = np.array(numbers, float).reshape(-1, COLUMNS)
    point = math.inf
    if course.points:
        point = next((each for each in course.points if each > start.distance), point)
    rows, energy, excess, passed = follow(
        *course.dynamics,
        plan.workings.solution.rows,
        table,
        *start,
        point,
        course.allowance,
        course.period,
        manner.grain,
    )
    parts: list[Part] = []
    for phase, target, (*end, reaches) in zip(
        phases, table[:, TARGET].tolist(), rows.tolist(), strict=True
    ):
        # A person who needs a little less speed is told to coast sooner, not another target.
        is_seen = manner.grain and shown and not parts and not phase.settling
        is_near = is_seen and phase.target - target < LEAST_CHANGE
        stays = target == phase.target or is_near
        aimed = phase if stays else phase._replace(target=rounded(target, manner))
        if phase.kind == BRAKING and phase.aimed:
            aimed = aimed._replace(end=max(phase.end, end[1]))
        parts.append(Part(aimed, start, start := Moment(*end), reaches))
    point_miss = passed - plan.time_at(point) if passed == passed else 0.0
    miss = start.time - plan.time_at(min(start.distance, course.halt))
    return Forecast(parts, energy, excess, miss, point_miss)


def _shortest(
    phases: tuple[Phase, ...], start: Moment, shown: Shown | None, manner: Manner
) -> list[float]:
    """The least that each phase lasts: longer, if the mode before it is to come back."""
    kinds = [shown and shown.before and shown.before.kind, *[phase.kind for phase in phases], None]
    seconds = []
    for before, phase, following in zip(kinds, phases, kinds[2:], strict=False):
        goes_on = phase.kind == following or following is None
        if goes_on or (phase.is_needed and not (manner.grain and phase.target)):
            seconds.append(0.0)
        else:
            seconds.append(manner.returning if before == following else manner.shortest)
    if shown is not None:
        until = max(shown.since + seconds[0], shown.stays_until) + manner.reaction
        seconds[0] = max(until - start.time, 0.0)
    return seconds
