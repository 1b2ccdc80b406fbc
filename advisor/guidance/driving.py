"""The instruction for a train that is free to run: forecast, then instruct, then supervise."""

from typing import NamedTuple

from advisor.guidance import instruct, stopping
from advisor.guidance.calm import calmed
from advisor.guidance.forecast import IN_VIEW, Course, Forecast, Moment, Shown, acted_on, foresee
from advisor.guidance.instruct import Instruction
from advisor.guidance.journey import APPROACHING
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import Phase
from advisor.guidance.settings import Manner
from advisor.guidance.signals import End
from advisor.guidance.state import State
from advisor.guidance.supervise import supervise
from advisor.guidance.targets import Target
from advisor.model.modes import Mode
from advisor.model.timetable import SAME_PLACE
from advisor.planner.following import BRAKING, COASTING, HOLDING

SURELY_SLOWING = 2 / 3  # of the deceleration seen, which is noisy and may be eased
CREEPING_UP = 0.1  # m/s²: nobody stops more gently


class Driven(NamedTuple):
    instruction: Instruction
    shown: Shown
    course: Course
    """With the phases that are left."""
    miss: float
    """Seconds by which the train is forecast to be behind the plan."""
    is_stopping: bool
    is_braking: bool
    """These two are explained in `journey.Asked`."""


def drive(
    state: State,
    course: Course,
    forecast: Forecast | None,
    now: Estimate,
    target: Target,
    manner: Manner,
) -> Driven | None:
    """None while the driver brakes for something that the advisor knows nothing of."""
    shown, dynamics = state.shown, course.dynamics
    start = forecast.parts[0].start if forecast else acted_on(now, shown, manner, dynamics)
    end = state.end if state.end and stopping.concerns(state.end, target, dynamics) else None
    course, phases, shown = _in_hand(state, course, end, now, start, target, manner)
    if phases is None:
        return None

    if forecast is None or phases is not course.phases:
        forecast = foresee(course, phases, start, shown, manner)
    done = instruct.phases_done(forecast, now, shown, manner, dynamics)
    is_power_put_off = state.handling.may_be_braking and phases[0].kind == COASTING
    if done and not (is_power_put_off and phases[done].kind == HOLDING):
        if state.handling.overruled and phases[done].kind != BRAKING:
            return None
        phases, shown = phases[done:], _giving_way(shown, phases[done], now)
        if len(phases) + done > IN_VIEW:
            phases = calmed(course, phases, start, shown, manner)
        forecast = foresee(course, phases, start, shown, manner)
    phase, lower = forecast.parts[0].phase, None
    if end and (lower := stopping.without_power(end, phase, now, start, state.shown, manner)):
        course = _restrained(course, end, lower, target)
    stop = min(target.distance, end.distance) if end else target.distance
    if lower := supervise(lower or phase, now, start, stop, dynamics, manner) or lower:
        phase, phases = lower, _overruled(phases, lower)
        forecast = foresee(course, phases, start, None, manner)
    told = instruct.instruction_from(forecast.parts, now, state.shown, manner)
    told = stopping.announced(told, forecast.parts, end, manner) if end else told

    phase = _as_seen(phase, now, manner)
    if manner.grain or phase.top < phases[0].top:
        phases = (phase, *phases[1:])
    shown = _showing(told.mode, phase, state.shown, now)
    is_stopping = phase.kind == BRAKING and phase.target == 0
    is_braking = is_stopping and now.speed**2 >= phase.rate * (phase.end - now.distance)
    if phases is not course.phases or course.period != now.period:
        course = course._replace(phases=phases, period=now.period)
    sooner = _stops_sooner(state, now, told.change) if is_stopping and target.is_call else 0.0
    told = told._replace(change=told.change._replace(time=told.change.time - sooner))
    miss = forecast.miss - sooner
    if course.is_restrained:  # the train is at least as late as it is now
        miss = max(now.time - course.plan.time_at(now.distance), 0.0)
    return Driven(told, shown, course, miss, is_stopping, is_braking)


def without_plan(
    state: State, course: Course, now: Estimate, target: Target, manner: Manner
) -> Driven | None:
    """Where no run can be planned, there is still the braking that a limit or the target needs."""
    last, dynamics = state.shown, course.dynamics
    goes_on = last is not None and last.phase.is_needed and now.speed > last.phase.target
    begun = last.phase if last and goes_on and now.distance < last.phase.end else None
    start = acted_on(now, last, manner, dynamics)
    stop = min(target.distance, state.end.distance) if state.end else target.distance
    if (phase := supervise(begun, now, start, stop, dynamics, manner) or begun) is None:
        return None
    seconds = 2 * max(phase.end - now.distance, 0.0) / (now.speed + phase.target)
    done = Moment(now.time + seconds, phase.end, phase.target)
    told = Instruction(Mode.BRAKE, phase, phase.end, None, done)
    return Driven(told, _showing(Mode.BRAKE, phase, last, now), course, 0.0, False, False)


def _showing(mode: Mode, phase: Phase, last: Shown | None, now: Estimate) -> Shown:
    if last is not None and last.mode is mode:
        return last._replace(phase=phase)
    return Shown(mode, phase, now.time, last and last.phase)


def _in_hand(
    state: State,
    course: Course,
    end: End | None,
    now: Estimate,
    start: Moment,
    target: Target,
    manner: Manner,
) -> tuple[Course, tuple[Phase, ...] | None, Shown | None]:
    """The phases to go by, and the instruction that the first of them carries on."""
    phases, shown, handling = course.phases, state.shown, state.handling
    if state.progress.state is APPROACHING and not _stops_at(phases, target):
        return course, (Phase(BRAKING, now.distance, target.distance, 0.0),), shown
    if end is not None:
        own = handling.hardest * handling.overruled
        stop, dynamics = target.distance, course.dynamics
        if lower := stopping.braking_for(end, phases, now, start, stop, dynamics, own):
            return _restrained(course, end, lower, target), _overruled(phases, lower), None
    if handling.overruled:
        shown = shown if shown and shown.mode is Mode.BRAKE else None
        return course, _braking_only(state, course, now, start, target, manner), shown
    return course, phases, shown


def _stops_sooner(state: State, now: Estimate, at_mark: Moment) -> float:
    """Seconds: a train that comes to rest short of the mark, but at the platform, has arrived."""
    itinerary, rate = state.itinerary, max(-SURELY_SLOWING * now.acceleration, CREEPING_UP)
    start, _ = itinerary.platform_ahead(itinerary.next_stop(state.progress.calls_made))
    is_at_platform = now.distance + now.speed**2 / (2 * rate) >= start
    return max(at_mark.time - now.time - now.speed / rate, 0.0) if is_at_platform else 0.0


def _stops_at(phases: tuple[Phase, ...], target: Target) -> bool:
    """Whether they begin with braking, and go no further than the target."""
    return phases[0].kind == BRAKING and (target.is_call or phases[-1].end <= target.distance + 1)


def _restrained(course: Course, end: End, lower: Phase, target: Target) -> Course:
    """Braking to a stand short of the target makes the end of authority the target."""
    halts = lower.kind == BRAKING and lower.target == 0 and end.curve.stand < target.distance
    return course._replace(is_restrained=True, hold=end.target if halts else course.hold)


def _as_seen(phase: Phase, now: Estimate, manner: Manner) -> Phase:
    """A target that a person has seen can only come down. One that is reached is aimed no more."""
    if manner.grain:
        return phase._replace(top=min(phase.top, phase.target), settling=0.0)
    is_reached = phase.kind == HOLDING and now.speed + now.speed_error > phase.target - 0.01
    return phase._replace(top=0.0) if is_reached and phase.top else phase


def _braking_only(
    state: State,
    course: Course,
    now: Estimate,
    start: Moment,
    target: Target,
    manner: Manner,
) -> tuple[Phase, ...] | None:
    """A driver who has braked is told only of the braking that a limit or the target needs."""
    phases = course.phases
    if state.shown is not None and phases[0].is_needed and now.speed > phases[0].target:
        return phases
    begun = instruct.braked_for(phases, now, state.handling.hardest, course.dynamics)
    if begun is not None:
        return phases[begun:]
    needed = supervise(None, now, start, target.distance, course.dynamics, manner)
    return needed and _overruled(phases, needed)


def _overruled(phases: tuple[Phase, ...], lower: Phase) -> tuple[Phase, ...]:
    if lower.kind == BRAKING and lower.target == 0:
        return (lower._replace(rate=phases[-1].rate),)
    later = (each for each in phases[:-1] if each.end > lower.end + SAME_PLACE)
    return (lower, *later, phases[-1])


def _giving_way(shown: Shown | None, phase: Phase, now: Estimate) -> Shown:
    """What the next phase takes over from the instruction on show."""
    if shown is not None and shown.phase.kind == phase.kind:
        return shown._replace(phase=phase)
    mode = Mode.CRUISE if phase.kind == HOLDING else Mode.COAST
    return Shown(mode, phase, now.time, shown and shown.phase)
