"""The second half of a message's way to advice: what to tell the driver, by the journey's state."""

import math
from functools import partial

from advisor.guidance import authority, display, orders, replan, signals
from advisor.guidance.copying import copied
from advisor.guidance.display import Arrival, Cue
from advisor.guidance.driving import Driven, drive, without_plan
from advisor.guidance.fixes.braking import allowing_for
from advisor.guidance.forecast import Course, Forecast, Shown, outlook
from advisor.guidance.journey import APPROACHING, AT_PLATFORM, HELD, RUNNING, Asked
from advisor.guidance.neutral import without_supply
from advisor.guidance.odometry import GAP, Estimate
from advisor.guidance.response import Budget, Cause, NewPlan, Replan, Response
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.state import State
from advisor.guidance.targets import Target, next_target, stood_at
from advisor.model.modes import Mode
from advisor.model.route import PLATFORM_REACH
from advisor.planner import results
from advisor.planner.results import Method, Status

OVERRULED = "The driver has braked: advice resumes when the train runs on"
STUCK = (Status.NO_SAFE_PLAN, Status.CANNOT_CLIMB, Status.CANNOT_HOLD)


def advised(
    before: State, time: float | None, settings: GuidanceSettings, budget: Budget | None
) -> tuple[State, Response]:
    """`time` is that of the message, or failing that of the last position."""
    answer = _Answer(copied(before), settings, budget)
    state, doubt = answer.state, _doubt(before)
    now = None if doubt else state.odometry.estimate
    if now is not None and (state.memory.authority or state.end):
        authority.follow(state, now, settings.manner)
    if now is None:
        cue, arrival = Cue(Mode.NONE, doubt), answer.unseen(time)
    elif state.progress.calls_made == len(state.itinerary.calls):
        cue, arrival = answer.ended(now)
    else:
        cue, arrival = answer.under_way(now)
    if now is not None and state.end is not None:
        cue = authority.worded(cue, state.end, state, now, settings.manner)
    if state.doors_open and cue.mode is not Mode.WAIT:
        here = now and now.distance
        cue = Cue(Mode.WAIT, "The doors are open", 0.0, here, authority=cue.authority)
    if cue.mode in (Mode.NONE, Mode.WAIT):
        state.shown = None
    if before.cue is None or before.cue.mode is not cue.mode:
        state.changed = state.heard or 0.0
    cue = display.readable(cue, before.cue, state.heard or 0.0)
    state.cue, state.cued = cue, now
    return state, answer.response(time, cue, arrival, now)


def _doubt(state: State) -> str:
    odometry = state.odometry
    if odometry.doubt:
        return odometry.doubt
    if odometry.estimate is None:
        is_lost = odometry.motion is not None
        return (
            "No position has come from the train" if is_lost else "Waiting for the train's position"
        )
    if odometry.estimate.time > state.itinerary.last_time + orders.DAY > -math.inf:
        return "The time is more than a day after the timetable's"
    return ""


class _Answer:
    """The answer to one message, while it is worked out. `state` becomes the next."""

    def __init__(self, state: State, settings: GuidanceSettings, budget: Budget | None) -> None:
        self.state, self._settings, self._budget = state, settings, budget
        self._manner, self._replans = settings.manner, list[Replan]()

    def under_way(self, now: Estimate) -> tuple[Cue, Arrival]:
        """targets -> replan -> phases -> forecast -> instruct -> supervise -> display"""
        state, itinerary = self.state, self.state.itinerary
        platform = stood_at(state.progress, itinerary, self._manner.reaction)
        due_out = platform.until if platform else -math.inf
        closed = authority.closing(state, now)
        if state.progress.state is AT_PLATFORM and (closed or now.time < due_out):
            now = now._replace(speed=0.0)  # it may be drawing forward, but is not to leave
        last = state.shown = None if now.fresh else state.shown
        course, forecast = self._course(now, authority.expected_out(closed, due_out))
        course, target = self._target(course)
        leave = math.inf if closed else max(due_out, course.leave)
        state.asked = Asked(hold=target.hold, target=target.distance, leave=leave)
        stop = Arrival(next_target(state.progress, itinerary, None).name)
        if not course.phases:
            if braking := without_plan(state, course, now, target, self._manner):
                return self._kept(braking, last, now, stop), stop
            stuck = (each.text for each in course.plan.findings if each.status in STUCK)
            reason = next(stuck, "there is no run to plan")
            return Cue(Mode.NONE, reason[0].upper() + reason[1:]), stop
        if now.standing and now.time < leave - 1e-3:
            cue = (
                authority.waiting(now, platform)
                if closed
                else display.waiting(now, platform, leave)
            )
            return cue, self._arrival(course, forecast.miss if forecast else 0.0) or stop
        if state.progress.state is HELD and not state.progress.is_expected:
            return Cue(Mode.NONE, "The train is held: go on when the signals allow"), stop
        driven = drive(state, course, forecast, now, target, self._manner)
        if driven is None:
            return Cue(Mode.NONE, OVERRULED), stop
        arrival = self._arrival(driven.course, driven.miss) or stop
        return self._kept(driven, last, now, arrival), arrival

    def ended(self, now: Estimate) -> tuple[Cue, Arrival]:
        state = self.state
        itinerary, last = state.itinerary, len(state.itinerary.calls) - 1
        if state.due is Cause.SCHEDULE or state.course is None or state.course.phases:
            state.due = state.due or Cause.STOP
            self._plan(results.State(now.time, now.distance, 0.0, last + 1), now)
        call, arrived = itinerary.calls[last], state.progress.arrived
        arrived = now.time if arrived is None else arrived
        arrival = Arrival(call.name, arrived, call.delay_at(arrived))
        start, end = itinerary.platform_ahead(last)
        is_there = start - itinerary.scenario.train.length_m <= now.distance <= end
        if call.is_stop and (now.standing or is_there):
            return display.waiting(now, Target(now.distance, call.name), math.inf), arrival
        return Cue(Mode.NONE, "The journey is over"), arrival

    def unseen(self, time: float | None) -> Arrival | None:
        """With no position, there is still a plan for a journey that has not begun."""
        state, arrival = self.state, None
        itinerary, made = state.itinerary, state.progress.calls_made
        if state.due in (Cause.SCHEDULE, Cause.JOURNEY):
            arrival = Arrival(itinerary.calls[itinerary.next_stop(max(made, 1))].name)
        if arrival and state.odometry.motion is None and made <= 1:
            origin, scenario = itinerary.planner.origin, itinerary.scenario
            if time is not None and not scenario.start and itinerary.calls[0].depart is None:
                origin = origin._replace(time_s=time)
            course = self._plan(origin, Estimate(*origin[:3]))
            arrival = self._arrival(course, 0.0) or arrival
        state.due = Cause.START
        return arrival

    def response(
        self, time: float | None, cue: Cue, arrival: Arrival | None, now: Estimate | None
    ) -> Response:
        state, settings = self.state, self._settings
        itinerary = state.itinerary
        at = valid_from = itinerary.planner.origin.time_s if time is None else time
        whereabouts = None
        if now is not None:
            is_near_stop = itinerary.is_near_stop(now.distance, settings.blank_near_stops_m)
            cue = display.withheld(cue, is_near_stop, settings)
            if itinerary.is_blank(now.distance):
                cue = Cue(Mode.NONE, "No advice is given on this stretch of line")
            whereabouts = now.distance, itinerary.limit_at(now.time, now.distance)
            # Control's clock may be out, and advice must not outlive the position that it rests on.
            valid_from = min(max(at, now.time), now.time + GAP)
        times = at, valid_from + settings.valid_for_s
        advice = display.advice_for(
            *times, cue, arrival, whereabouts, itinerary.route, state.memory
        )
        if not self._replans or state.course is None:
            return Response(advice)
        plan = NewPlan(partial(display.update_for, state.course.plan, at, state.memory))
        return Response(None if time is None else advice, plan, None, tuple(self._replans))

    def _target(self, course: Course) -> tuple[Course, Target]:
        """An approach outlasts a new plan, and ends when its target is lifted."""
        state, end = self.state, self.state.end
        is_approaching = state.progress.state is APPROACHING
        if is_approaching and end is not None and authority.is_stopping_for(end, state.asked):
            course = state.course = course._replace(hold=end.target, is_restrained=True)
        target = next_target(state.progress, state.itinerary, course.hold)
        if is_approaching and target.distance > state.asked.target + PLATFORM_REACH:
            state.progress = state.progress._replace(state=RUNNING)
        return course, target

    def _course(self, now: Estimate, leave: float) -> tuple[Course, Forecast | None]:
        """The course in hand or a new one, with its forecast if the train is free to follow it."""
        state, manner, course = self.state, self._manner, self.state.course
        if course is not None and state.handling.overruled and state.due in (None, Cause.STRAYED):
            return course, None  # no plans are made for a driver who has overruled the advice
        is_braking = state.shown is not None and state.shown.mode is Mode.BRAKE
        early = course.braked_early if course and is_braking else now.uncertainty
        if course is not None and state.due is None:
            course = state.course = allowing_for(course, early)
            forecast = outlook(course, now, state.shown, manner)
            is_waiting = now.standing and now.time < max(leave, course.leave)
            is_settled = now.time >= state.changed + manner.lag
            if is_settled and not (is_waiting or state.handling.may_be_braking):
                state.due = replan.why(course, forecast, now, manner)
            if state.due is None:
                return course, forecast
        cause = state.due or Cause.START
        here = results.State(now.time, now.distance, now.speed, state.progress.calls_made, leave)
        course = allowing_for(self._plan(here, now), early)
        if course.phases:
            course, state.shown = replan.taken_up(course, now, state.shown, cause, manner)
        state.course = course
        return course, outlook(course, now, state.shown, manner)

    def _plan(self, here: results.State, now: Estimate) -> Course:
        state, cause = self.state, self.state.due or Cause.START
        itinerary, made = state.itinerary, state.progress.calls_made
        end = None if authority.closing(state, now) else state.end
        signal = signals.to_plan_for(end, now, made, itinerary, self._manner)
        plan = replan.planned(itinerary, here, state.course, cause, self._budget, signal)
        self._replans.append(Replan(cause, plan.method is Method.FALLBACK, plan.timed_out))
        state.course, state.due = replan.course_for(plan, state.itinerary, now, self._manner), None
        return state.course

    def _kept(self, driven: Driven, last: Shown | None, now: Estimate, arrival: Arrival) -> Cue:
        """Keep what is to be shown after `last`, and put it into words."""
        state, manner, shown = self.state, self._manner, driven.shown
        state.course = driven.course
        target = next_target(state.progress, state.itinerary, driven.course.hold)
        if last is not None and shown.before is None and shown.mode is not last.mode:
            shown = shown._replace(before=last.phase)  # a new plan does not undo it at once
        state.asked = state.asked._replace(
            is_stopping=driven.is_stopping,
            is_braking=driven.is_braking,
            hold=target.hold,
            target=target.distance,
        )
        delay, dynamics = arrival.delay or 0.0, driven.course.dynamics
        cue = display.moving(driven.instruction, now, target, delay, dynamics, manner, state.cue)
        cue = without_supply(cue, now, dynamics, manner, state.cue)
        is_revised = any(each.cause in (Cause.SCHEDULE, Cause.AUTHORITY) for each in self._replans)
        if not (state.cue is None or state.cued is None or now.fresh or is_revised):
            run = now.time - state.cued.time, now.distance - state.cued.distance
            cue = display.steadied(cue, state.cue, *run)
        state.shown = shown._replace(following=cue.following, countdown=cue.in_seconds or 0)
        return cue

    def _arrival(self, course: Course, miss: float) -> Arrival | None:
        is_absorbed = course.hold is not None and math.isfinite(course.hold.until)
        return display.arrival_of(course.plan, miss * (not is_absorbed), self.state.itinerary.calls)
