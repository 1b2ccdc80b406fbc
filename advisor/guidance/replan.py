"""Whether to plan again, and why; and the course that a new plan gives."""

import math
from contextlib import nullcontext

from advisor.guidance.calm import calmed
from advisor.guidance.forecast import Course, Forecast, Moment, Shown, foresee, start_of
from advisor.guidance.instruct import NOTICE
from advisor.guidance.itinerary import Itinerary
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import Phase, Translation, joined
from advisor.guidance.response import Budget, Cause
from advisor.guidance.settings import Manner
from advisor.guidance.signals import NAME, held_to
from advisor.guidance.targets import Target
from advisor.model.timetable import SAME_PLACE
from advisor.model.units import KMH, KWH
from advisor.planner.calls import Gate
from advisor.planner.clearing import Clearing, best_run
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, COASTING, HOLDING
from advisor.planner.results import State
from advisor.planner.route_plan import RoutePlan

REST, REST_STANDING = 3.0, 10.0  # seconds for which a plan stands, whatever the train does
RECONSIDER = 60.0  # seconds after which a miss that could not be mended is tried again
DEAREST_SECOND = 20.0  # J/kg; a late train would pay any price, and so keep every fragment
# A person sets a speed only roughly, which early in a long coast is worth many seconds. So this
# share of the coast, for each second of reaction time, is left to be put right later.
PUT_OFF = 0.01
CHEAP = 0.01  # of a run's energy
SOFTEST = 0.3  # m/s²: the gentlest that a person is asked to brake for a stop
CORRECTIONS = (Cause.STRAYED, Cause.LEARNED, Cause.HORIZON)


def why(course: Course, forecast: Forecast | None, now: Estimate, manner: Manner) -> Cause | None:
    """Under power a new plan only moves a target. In a coast it is another instruction."""
    if course.is_restrained:
        return None
    if now.time < course.made + (REST_STANDING if now.standing or forecast is None else REST):
        return None
    if forecast is None:
        return Cause.STRAYED
    plan, first = course.plan, forecast.parts[0]
    if plan.replan_by_m is not None and now.distance >= plan.replan_by_m:
        return Cause.HORIZON
    if first.phase.kind == BRAKING and (manner.grain or forecast.miss > 0):
        return None  # braking runs its course, unless a controller puts it off and gains time
    speed = max(now.speed, 1.0)
    noise = 2 * now.distance_error / speed
    if first.phase.kind == COASTING:
        noise += manner.reaction * PUT_OFF * max(first.seconds - 150, 0, 2 * (60 - first.seconds))
    elif first.phase.kind == HOLDING and first.seconds > REST + manner.reaction:
        planned = course.leave if now.standing else plan.time_at(now.distance)
        if abs(now.time - planned) > manner.tolerance + course.allowance + noise:
            return Cause.STRAYED
    coast = sum(part.seconds for part in forecast.parts[:2] if part.phase.kind == COASTING)
    noise += 3 * now.speed_error / speed * coast
    miss, point_miss = forecast.miss, forecast.point_miss
    accepted = course.accepted if now.time < course.made + RECONSIDER else (0.0, 0.0)
    is_off = _is_off(miss, accepted[0], course.allowance, manner.tolerance + noise)
    # A point is not to be passed early, even by a little.
    tolerance = manner.tolerance / (3 if point_miss < 0 else 1) + noise
    return Cause.STRAYED if is_off or _is_off(point_miss, accepted[1], 0, tolerance) else None


def _is_off(miss: float, accepted: float, allowance: float, tolerance: float) -> bool:
    return abs(miss) > tolerance and abs(miss - accepted) > tolerance - allowance


def planned(
    itinerary: Itinerary,
    state: State,
    before: Course | None,
    cause: Cause,
    budget: Budget | None,
    signal: Clearing | Gate | None = None,
) -> RoutePlan:
    planner, gate = itinerary.planner, signal if isinstance(signal, Gate) else None
    with budget(cause) if budget else nullcontext(None) as in_time:
        if before is None:
            plan = planner.plan(state, in_time=in_time, gate=gate)
        else:
            plan = planner.replan(before.plan, state, in_time=in_time, gate=gate)
        if not isinstance(signal, Clearing):
            return plan
        known = before.plan.workings.gate if before and cause in CORRECTIONS else None
        return best_run(
            signal, plan, lambda at: planner.replan(plan, state, in_time=in_time, gate=at), known
        )


def course_for(plan: RoutePlan, itinerary: Itinerary, now: Estimate, manner: Manner) -> Course:
    """With the plan's own phases. It has none if the plan does not get to a stop."""
    dynamics, calls = Dynamics(itinerary.planner.vehicle, plan.sections), itinerary.calls
    stop = next((leg for leg in plan.legs if leg.is_stop or leg.call == len(calls) - 1), None)
    if stop is None:
        return Course(plan, now.time, now.period, dynamics, (), now.time, None, (), 0.0, 0.0)
    phases = Translation(plan, dynamics, manner, now.period).phases()
    halt, hold, gate = phases[-1], None, plan.workings.gate
    if halt.target == 0 and halt.end < stop.position_m - SAME_PLACE:
        point = next(leg for leg in plan.legs if leg.position_m > halt.end)
        is_for_gate = gate and halt.end - SAME_PLACE < gate.distance < point.position_m
        name = NAME if is_for_gate else point.name
        hold = Target(halt.end, name, _leaves(plan, halt.end), is_call=False)
    elif manner.grain and halt.target == 0 and math.isfinite(calls[stop.call].earliest):
        phases[-1] = halt._replace(softest=min(halt.rate, SOFTEST))
    points = tuple(
        leg.position_m
        for leg in plan.legs
        if leg.call < stop.call
        and min(leg.arrival_s - calls[leg.call].earliest, calls[leg.call].latest - leg.arrival_s)
        < manner.tolerance
    )
    if gate is not None and gate.speed and gate.distance < stop.position_m:
        points = tuple(sorted((*points, gate.distance)))
        phases = held_to(gate, phases, manner)
    leg, per_kg = plan.legs[0], KWH / itinerary.scenario.train.inertia
    price = min(max(leg.price_kwh_per_s * per_kg, -DEAREST_SECOND), DEAREST_SECOND)
    # The seconds that a person takes to move off are made up only where that comes cheap.
    is_dear = price * manner.reaction > max(manner.worth, CHEAP * leg.energy_kwh * per_kg)
    allowance = manner.reaction if is_dear and math.isfinite(calls[stop.call].latest) else 0.0
    rest = _leaves(plan, now.distance), hold, points, allowance, price, halt.end
    return Course(plan, now.time, now.period, dynamics, tuple(phases), *rest)


def _leaves(plan: RoutePlan, distance: float) -> float:
    rows = plan.profile
    return float(rows.time_s[rows.position_m.searchsorted(distance, "right") - 1])


def taken_up(
    course: Course, now: Estimate, shown: Shown | None, cause: Cause, manner: Manner
) -> tuple[Course, Shown | None]:
    """The course as it follows on from the instruction on show, and that if it stays."""
    phases, start = list(course.phases), start_of(course, now, shown, manner)
    if shown is not None and not now.standing:
        phases, shown = _following_on(phases, now, start, shown, cause)
    elif shown is not None and manner.grain and shown.phase.kind == HOLDING:
        phases = joined([shown.phase._replace(end=now.distance), *phases])
    else:
        shown = None
    calm = calmed(course, tuple(phases), start, shown, manner)
    forecast = foresee(course, calm, start, shown, manner)
    return course._replace(phases=calm, accepted=(forecast.miss, forecast.point_miss)), shown


def _following_on(
    phases: list[Phase], now: Estimate, start: Moment, shown: Shown, cause: Cause
) -> tuple[list[Phase], Shown | None]:
    phase, first = shown.phase, phases[0]
    if phase.kind == BRAKING:
        # Braking that has begun goes on, unless what it was for has gone.
        goal = next((i for i, each in enumerate(phases) if _carries_on(phase, each)), None)
        goal = None if cause is Cause.STRAYED and first.kind == BRAKING else goal
        return phases[goal:], shown if goal is not None or first.kind == BRAKING else None
    if phase.kind == first.kind and (phase.kind == COASTING or phase.settling):
        return phases, shown
    is_news = cause in CORRECTIONS and now.time > shown.stays_until + 3 * NOTICE
    if is_news and phase.kind != first.kind and not first.is_needed:
        shown = shown._replace(stays_until=now.time + NOTICE)
        if len(phases) > 1 and first.kind != COASTING:
            put_off = start.distance - now.distance + NOTICE * now.speed
            phases[0] = first._replace(end=min(first.end + put_off, phases[1].end))
    going_on = phase._replace(end=start.distance, top=0.0, aimed=False)
    return joined([going_on, *phases]), shown._replace(countdown=0.0)


def _carries_on(shown: Phase, phase: Phase) -> bool:
    """Whether a braking ends where the one on show does, or is a stage that takes over from it."""
    gap = phase.end - shown.end
    goes_lower = (
        phase.target <= shown.target + KMH and -SAME_PLACE < gap < SAME_PLACE + shown.target**2
    )
    return shown.is_needed and phase.is_needed and goes_lower
