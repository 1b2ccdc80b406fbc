"""Keeps the end of authority in step with the train, and says so in the advice."""

from advisor.guidance import display, orders, signals
from advisor.guidance.display import Cue
from advisor.guidance.forecast import Course, acted_on
from advisor.guidance.handling import Handling
from advisor.guidance.journey import AT_PLATFORM, HELD, Asked
from advisor.guidance.odometry import Estimate
from advisor.guidance.response import Cause
from advisor.guidance.settings import Manner
from advisor.guidance.signals import End
from advisor.guidance.state import State
from advisor.guidance.targets import Target
from advisor.model.modes import Mode
from advisor.planner.calls import Gate

AT_THE_END = "Wait at the end of authority"
HELD_BACK = "Wait: the line ahead is not clear"
TIMED = "Timed for the line ahead to clear"
RESTRAINED = "The end of authority is near"
TOO_NEAR = "Brake fully: the train cannot stop before the end of authority"


def follow(state: State, now: Estimate, manner: Manner) -> None:
    """Place the end in `state`, which is the next one, and ask for a plan if that is needed."""
    before, granted, made = state.end, state.memory.authority, state.progress.calls_made
    end = signals.placed(granted, before, state.itinerary, made, now, manner)
    is_passed = end is not None and end.is_behind(now)
    if end is not None and orders.is_stale(state.memory, end.granted, now.time):
        state.memory, end = orders.without_end(state.memory), None
    elif is_passed and not now.standing:
        state.memory = orders.without_end(state.memory)
    state.end = end = None if is_passed else end
    if end is before or (end is not None and end.asks_as(before)) or state.course is None:
        return
    if state.course.is_restrained:
        # Braking for an end that has moved on is explained. Beyond one, it is the driver's own.
        has_overrun = is_passed and state.handling.is_slowing
        state.handling = state.handling._replace(overruled=True) if has_overrun else Handling()
    if state.course.is_restrained or now.standing or _needs_plan(state, state.course, now, manner):
        state.due = state.due or Cause.AUTHORITY


def _needs_plan(state: State, course: Course, now: Estimate, manner: Manner) -> bool:
    if course.plan.workings.gate is not None:
        return True
    made = state.progress.calls_made
    asked = signals.to_plan_for(state.end, now, made, state.itinerary, manner)
    if isinstance(asked, Gate):
        stops = (leg for leg in course.plan.legs if leg.position_m == asked.distance)
        return any(leg.departure_s < asked.time for leg in stops)
    return asked is not None and not asked.is_kept_by(course.plan)


def closing(state: State, now: Estimate) -> End | None:
    """The end, if it keeps the train where it stands. A held train then has a known cause."""
    end, progress = state.end, state.progress
    if end is None or not (now.standing or progress.state is AT_PLATFORM):
        return None
    call = progress.calls_made - 1 if progress.arrived is not None else None
    if not signals.holds(end, now, call, state.itinerary):
        return None
    if progress.state is HELD:
        state.progress, state.handling = progress._replace(is_expected=True), Handling()
    return end


def expected_out(closed: End | None, due_out: float) -> float:
    """When to plan for a standing train to leave."""
    clears = closed and closed.expected.time
    return due_out if clears is None else max(due_out, clears)


def waiting(now: Estimate, platform: Target | None) -> Cue:
    """With no countdown to `accelerate`, as only the authority can end it."""
    if platform is not None and now.time < platform.until:
        return Cue(Mode.WAIT, display.waiting(now, platform, 0.0).reason, 0.0, now.distance)
    return Cue(Mode.WAIT, HELD_BACK if platform else AT_THE_END, 0.0, now.distance)


def is_stopping_for(end: End, asked: Asked) -> bool:
    return asked.is_stopping and end.curve.stand <= asked.hold <= end.distance


def worded(cue: Cue, end: End, state: State, now: Estimate, manner: Manner) -> Cue:
    """With the stop point and its countdown, and the reason where the end is that."""
    clears, course, reason = end.granted.clears_at, state.course, cue.reason
    seconds = clears - now.time if clears is not None and clears > now.time else None
    cue = cue._replace(authority=(end.granted.end_m, max(end.distance - now.distance, 0), seconds))
    if course is None or cue.mode is Mode.NONE or cue.neutral == 0:
        return cue
    if cue.mode is Mode.BRAKE and course.is_restrained and not now.standing:
        start, dynamics = acted_on(now, state.shown, manner, course.dynamics), course.dynamics
        if course.hold is not None and course.hold.name == signals.NAME:
            rest = dynamics.braked(start.distance, start.speed, 3600.0).distance
            reason = TOO_NEAR if rest > end.distance + 0.5 else reason
    elif course.is_restrained:
        reason = RESTRAINED
    elif course.gate is not None and not cue.is_needed:
        reason = HELD_BACK if cue.mode is Mode.WAIT and state.progress.arrived is None else TIMED
    return cue._replace(reason=reason)
