"""The first half of a position's way to advice: what the train and its driver are doing."""

import math
from dataclasses import replace
from functools import partial

from advisor.guidance import handling, journey, odometry, orders
from advisor.guidance.copying import copied
from advisor.guidance.fixes.carrying import carried_over
from advisor.guidance.fixes.matching import Allowed, matched
from advisor.guidance.fixes.reception import Reception
from advisor.guidance.itinerary import itinerary_for
from advisor.guidance.journey import APPROACHING, AT_PLATFORM, ENDED, HELD, RUNNING
from advisor.guidance.locate import Report, locate, unplaced
from advisor.guidance.odometry import Estimate, Odometry
from advisor.guidance.performance import learn
from advisor.guidance.phases import Phase
from advisor.guidance.response import Cause
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.state import State, prior_of, reception_after, state_from
from advisor.guidance.turning import RUNNING_BACK, calls_made_instead, is_changing_ends
from advisor.model.messages import Position
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.planner.following import BRAKING

EASING_OFF = 5 * KMH  # this near the target, a driver may no longer be using all the traction


def tracked(
    before: State, position: Position, settings: GuidanceSettings, has_turned: bool = False
) -> State:
    """locate -> odometry -> handling -> journey -> performance

    `has_turned` says that the train stands, and is now on another way or another journey.
    """
    state, itinerary, last = copied(before), before.itinerary, before.odometry.estimate
    train, steady = itinerary.scenario.train, _steady_mode(before, settings)
    position = orders.on_present_line(position, before.memory, itinerary.scenario)
    top_speed = (1.25 * train.max_speed_kmh + 20) * KMH
    reception, report = _located(before, position, top_speed, settings)
    if has_turned or is_changing_ends(before, report):
        state.odometry = odometry.standing_at(report._replace(speed=0.0))
    else:
        change = _change_expected(before, steady, report)
        state.odometry = odometry.observe(before.odometry, report, top_speed, change)
    if state.odometry.odd_times:
        return state
    state.reception = reception
    if (
        made := calls_made_instead(before, state.odometry, report, position.position_m)
    ) is not None:
        return tracked(_put_back(state, made), position, settings)
    state.heard, state.doors_open = position.time, bool(position.doors_open)
    if (now := state.odometry.estimate) is None:
        return state

    dynamics = itinerary.dynamics
    if state.odometry.is_steady:
        asked = _being_followed(before, is_settled=steady is not None)
        state.handling = handling.watch(before.handling, last, now, asked, dynamics, train)
    if state.odometry.doubt:
        return state
    believed = now._replace(fresh=True) if before.odometry.doubt else now
    state.progress = progress = journey.advance(
        before.progress, last, believed, state.handling, before.asked, itinerary
    )
    if now.standing:
        is_held = progress.state is HELD and not progress.is_expected
        state.handling = handling.halted(now.time) if is_held else handling.Handling()
    performance = before.memory.performance
    if settings.learning:
        mode = _mode_in_use(state, steady, now, settings)
        performance, state.evidence = learn(
            performance, before.evidence, last, now, mode, train, dynamics
        )

    if performance is not before.memory.performance:
        state.itinerary = itinerary_for(itinerary.scenario, performance, settings, itinerary)
    if (saved := progress.saved) != before.progress.saved or state.itinerary is not itinerary:
        state.memory = before.memory.model_copy(update={**saved, "performance": performance})
    state.due = state.due or _news(before, state, now)
    made = progress.calls_made
    if made > before.progress.calls_made and made - 1 in itinerary.route.turns:
        reception = carried_over(reception, state.odometry.motion, prior_of(before))
        turned = replace(state, odometry=Odometry(), reception=reception)
        return tracked(turned, position, settings, has_turned=True)
    return state


def is_next_journey_on(before: State, state: State) -> bool:
    """Whether the waiting journey takes over: the last has ended, even if that went unseen."""
    waiting, now, itinerary = state.memory.waiting, state.odometry.estimate, state.itinerary
    if waiting is None or state.heard is None:
        return False
    if state.progress.state is ENDED:
        # A sensor that has just woken may say anything.
        is_first_sight = state.progress.is_end_presumed and not before.progress.is_end_presumed
        return before.heard is not None and not is_first_sight
    if state.heard < orders.span_of(waiting.timetable)[0]:
        return False
    if now is not None and now.fresh:
        is_overdue = state.heard > itinerary.last_time > -math.inf
        was_never_begun = is_overdue and before.progress.calls_made == 0 < state.progress.calls_made
        is_at_origin = now.distance <= itinerary.platform_made(0).end
        is_beyond = now.distance > itinerary.platform_ahead(len(itinerary.calls) - 1).end
        if is_beyond or (was_never_begun and not is_at_origin):
            return True
    return state.odometry.run_back > RUNNING_BACK


def _located(
    state: State, position: Position, top_speed: float, settings: GuidanceSettings
) -> tuple[Reception, Report]:
    report, prior = unplaced(position, state.speed_apart), prior_of(state)
    if position.position_m is None:
        allowed = Allowed(
            top_speed, settings.max_position_error_m, partial(is_changing_ends, state)
        )
        return matched(state.reception, position, report, state.odometry, prior, allowed)
    near = odometry.expected_at(state.odometry, position.time)
    place = partial(locate, report, position.position_m, prior)
    report = place(near)
    if near is not None and abs((report.distance or 0.0) - near) > odometry.DRIFT:
        from_other_end = place(near + prior.length)  # which may be past a jump in the posts
        report = from_other_end if is_changing_ends(state, from_other_end) else report
    return state.reception, report


def _put_back(state: State, calls_made: int) -> State:
    """All that was known of the train is forgotten, as it was on another way."""
    memory = state.memory.model_copy(update={"calls_made": calls_made, "arrived": None})
    kept = state_from(memory, state.itinerary)
    return replace(kept, speed_apart=state.speed_apart, reception=reception_after(state))


def _steady_mode(state: State, settings: GuidanceSettings) -> Mode | None:
    """The advice on show, if the driver has had time to settle into it."""
    if state.cue is None or state.cued is None:
        return None
    # A person's force takes about as long to build up as they take to react.
    is_settled = state.cued.time >= state.changed + 2 * settings.reaction_time_s + 1
    return state.cue.mode if is_settled else None


def _being_followed(state: State, is_settled: bool) -> Phase | None:
    """The brake stays on for a while after the advice to use it has gone."""
    if state.shown is None:
        return None
    before = state.shown.before
    return before if before and before.kind == BRAKING and not is_settled else state.shown.phase


def _change_expected(state: State, steady: Mode | None, report: Report) -> float | None:
    """In acceleration since the last report, where the advice says what that should be."""
    last = state.odometry.estimate
    if last is None or steady not in (Mode.COAST, Mode.CRUISE, Mode.WAIT):
        return None
    if steady is not Mode.COAST:
        return 0.0
    at, dt = state.itinerary.dynamics.at, min(max(report.time - last.time, 0.0), odometry.GAP)
    there = at(last.distance + last.speed * dt, max(last.speed + last.acceleration * dt, 0.0))
    return there.coast - at(last.distance, last.speed).coast


def _mode_in_use(
    state: State, steady: Mode | None, now: Estimate, settings: GuidanceSettings
) -> Mode | None:
    """The mode in which the train is running, if that shows anything of the train."""
    if state.cue is None or state.handling.overruled:
        return None
    if steady is not Mode.ACCELERATE:
        return steady if steady is Mode.COAST else None
    if state.cue.effort != 1 or state.itinerary.scenario.adhesion is not None:
        return None  # the advice or the rails set the force, and not the train
    soon = now.speed + 3 * now.speed_error + 2 * settings.reaction_time_s * now.acceleration
    return steady if soon < (state.cue.target or 0.0) - EASING_OFF else None


def _news(before: State, state: State, now: Estimate) -> Cause | None:
    """Whether something has happened that the course in hand knows nothing of."""
    was, progress, stop = before.progress, state.progress, state.itinerary.next_stop
    has_halted = progress.state in (HELD, AT_PLATFORM) and progress.since != was.since
    if has_halted or stop(progress.calls_made) != stop(was.calls_made):
        return Cause.STOP
    if state.itinerary is not before.itinerary:
        return Cause.LEARNED
    if state.course and state.itinerary.is_outdated(state.course.plan, now.time, now.distance):
        return Cause.RESTRICTION
    if now.fresh or before.odometry.doubt:
        return Cause.STRAYED
    if progress.state is not RUNNING:
        return None
    has_gone_on = before.handling.overruled and not state.handling.overruled
    has_left_early = was.state is AT_PLATFORM and now.time < before.asked.leave < math.inf
    return Cause.STRAYED if has_gone_on or has_left_early or was.state is APPROACHING else None
