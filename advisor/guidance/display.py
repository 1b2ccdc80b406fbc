"""Puts an instruction into the words and units of the cab, and a plan into its message."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.guidance.instruct import Instruction, limit_about
from advisor.guidance.memory import Memory
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import rounded, rounded_down
from advisor.guidance.settings import GuidanceSettings, Manner
from advisor.guidance.targets import Target
from advisor.model.messages import Advice, PlanPhase, PlanProfile, PlanUpdate
from advisor.model.modes import Mode
from advisor.model.route import Route
from advisor.model.timetable import Timetable
from advisor.model.units import KMH
from advisor.planner.dynamics import Dynamics
from advisor.planner.route_plan import RoutePlan

READING = 10.0  # seconds
NEW_COUNT = 15.0  # seconds: a change put off by more than this starts a new countdown
# A broker drops a client whose message is too large, so a plan stays under about 150 KB.
NEAR_ROWS, FAR_ROWS, PHASES_SENT = 1500, 500, 300


class Cue(NamedTuple):
    """What is asked of the driver, in SI."""

    mode: Mode
    reason: str
    target: float | None = None
    until: float | None = None
    following: Mode | None = None
    in_metres: float | None = None
    in_seconds: float | None = None
    effort: float | None = None
    worded: float = -math.inf
    """When its reason appeared."""
    neutral: float | None = None
    """Metres to a neutral section that is near; nought within one."""
    is_needed: bool = False
    """It is braking that a limit or a stop needs."""
    authority: tuple[float | None, float, float | None] | None = None
    """The post of its end, the metres to that, and the seconds until it is forecast to move on."""


class Arrival(NamedTuple):
    stop: str
    time: float | None = None
    delay: float | None = None


def waiting(now: Estimate, where: Target | None, leave: float) -> Cue:
    if where is not None and math.isinf(leave):
        return Cue(Mode.WAIT, f"End of the journey at {where.name}", 0.0, now.distance)
    place = f" at {where.name}" if where else ""
    reason = f"Wait{place} until it is time to leave"
    return Cue(Mode.WAIT, reason, 0.0, now.distance, Mode.ACCELERATE, 0.0, leave - now.time)


def moving(
    instruction: Instruction,
    now: Estimate,
    target: Target,
    delay: float,
    dynamics: Dynamics,
    manner: Manner,
    last: Cue | None,
) -> Cue:
    mode, phase, until, following, change = instruction
    limit = limit_about(now, dynamics)
    if mode is Mode.COAST and manner.grain and last is not None and last.mode is mode:
        phase = phase._replace(target=last.target or 0.0)  # it is only a forecast, so it may stay
    highest = rounded_down(limit - min(manner.margin, limit / 2), manner)
    speed = min(rounded(phase.target, manner), highest)
    lead = 0.0 if mode is Mode.BRAKE else manner.reaction
    metres = max(change.distance - now.distance - lead * now.speed, 0.0)
    seconds = max(change.time - now.time - lead, 0.0)
    if mode is Mode.BRAKE:
        reason = _why_brake(instruction, now, target, limit)
    else:
        late = math.copysign(abs(delay) > manner.tolerance + 1.5, delay)
        reason = _why(mode, late, at_limit=speed > highest - 0.1)
    effort = _effort(instruction, now, dynamics)
    effort = round(effort, 1) if manner.grain else effort
    # A stop that seems to be just behind may not be, and must not move on with the train.
    until = max(until, now.distance - now.uncertainty * (mode is Mode.BRAKE and not speed))
    needed = phase.is_needed
    return Cue(mode, reason, speed, until, following, metres, seconds, effort, is_needed=needed)


def _why_brake(instruction: Instruction, now: Estimate, target: Target, limit: float) -> str:
    phase = instruction.phase
    if instruction.following is Mode.WAIT or phase.target == 0:
        return f"Stop at {target.name}" if target.is_call else f"Stop and wait before {target.name}"
    if now.speed > limit + KMH:
        return "Above the speed limit"
    return "Lower speed limit ahead" if phase.is_needed else "Slower is enough to keep time"


def _why(mode: Mode, late: float, at_limit: bool) -> str:
    if mode is Mode.COAST:
        return "Ahead of time" if late < 0 else "Coasting saves energy"
    if late > 0:
        return "Running late"
    if mode is Mode.ACCELERATE:
        return "Gain speed to keep time"
    return "Keep to the speed limit" if at_limit else "This speed keeps time"


def _effort(instruction: Instruction, now: Estimate, dynamics: Dynamics) -> float:
    """The share of the traction, or of the brake."""
    mode, phase = instruction.mode, instruction.phase
    if mode in (Mode.ACCELERATE, Mode.COAST):
        return phase.effort if mode is Mode.ACCELERATE else 0.0
    levels, wanted = dynamics.at(now.distance, now.speed), 0.0
    if mode is Mode.BRAKE:
        steady = (phase.target**2 - now.speed**2) / (2 * max(phase.end - now.distance, 0.01))
        wanted = min(steady, levels.coast)
    most = levels.power if wanted > levels.coast else levels.all_brakes
    return min(abs(wanted - levels.coast) / max(abs(most - levels.coast), 1e-6), 1.0)


def readable(cue: Cue, last: Cue | None, time: float) -> Cue:
    """A reason stays long enough to be read, unless it says why to brake or to wait."""
    if last is None or last.mode is not cue.mode or cue.mode in (Mode.BRAKE, Mode.WAIT):
        return cue._replace(worded=time)
    if cue.reason == last.reason or 0 < time - last.worded < READING:
        return cue._replace(reason=last.reason, worded=last.worded)
    return cue._replace(worded=time)


def steadied(cue: Cue, last: Cue, seconds: float, metres: float) -> Cue:
    """A countdown never counts up, and catches up gently."""
    if last.mode is not cue.mode:
        return cue
    if last.following is not cue.following or cue.in_seconds is None or cue.in_metres is None:
        return cue
    shown = last.in_seconds or 0.0
    if abs(cue.in_seconds - shown) >= max(NEW_COUNT, 0.25 * shown) or cue.mode is Mode.WAIT:
        return cue
    return cue._replace(
        in_seconds=_eased(shown, cue.in_seconds, seconds),
        in_metres=_eased(last.in_metres or 0.0, cue.in_metres, max(metres, 0.0)),
    )


def _eased(shown: float, true: float, passed: float) -> float:
    in_step = shown * true / (true + 1.5 * passed) if passed else shown  # both reach nought at once
    return min(max(true, min(shown - 2 * passed, in_step), shown - 4 * passed), shown)


def arrival_of(plan: RoutePlan, miss: float, calls: Timetable) -> Arrival | None:
    """A stop with no time of its own takes the delay of the next one that has."""
    stops = [leg for leg in plan.legs if leg.is_stop or leg.call == len(calls) - 1]
    if not stops:
        return None
    timed = next((leg for leg in stops if calls[leg.call].arrive or not leg.is_stop), None)
    time = stops[0].arrival_s + miss
    if timed is stops[0]:
        return Arrival(stops[0].name, time, calls[timed.call].delay_at(time))
    return Arrival(stops[0].name, time, timed.delay_s if timed else 0.0)


def withheld(cue: Cue, near_stop: bool, settings: GuidanceSettings) -> Cue:
    """Blank what the operator does not want shown."""
    if near_stop and cue.mode is not Mode.WAIT:
        return Cue(Mode.NONE, "No advice is given near a stop")
    if not settings.brake_prompts:
        if cue.mode is Mode.BRAKE:
            return Cue(Mode.NONE, "Braking is left to the driver")
        if cue.following is Mode.BRAKE:
            return cue._replace(following=Mode.NONE)
    return cue


def advice_for(
    time: float,
    valid_until: float,
    cue: Cue,
    arrival: Arrival | None,
    whereabouts: tuple[float, float] | None,
    route: Route,
    memory: Memory,
) -> Advice:
    """`whereabouts` are the train's distance and the limit there."""
    distance, limit = whereabouts or (None, None)
    target = cue.target if cue.target is None or limit is None else min(cue.target, limit)
    until, post = (
        None if each is None else route.post(each, memory.calls_made)
        for each in (cue.until, distance)
    )
    end, to_end, clears_in = cue.authority or (None, None, None)
    return Advice(
        time=time,
        mode=cue.mode,
        target_speed_kmh=_rounded(target, 1 / KMH),
        until_position_m=_rounded(until),
        effort_pct=None if cue.effort is None else round(100 * cue.effort),
        position_m=_rounded(post),
        next_mode=cue.following,
        next_in_m=_rounded(cue.in_metres),
        next_in_s=_rounded(cue.in_seconds),
        neutral_section_in_m=_rounded(cue.neutral),
        authority_end_m=end,
        authority_in_m=_rounded(to_end),
        authority_clears_in_s=_rounded(clears_in),
        speed_limit_kmh=_rounded(limit, 1 / KMH),
        next_stop=arrival.stop if arrival else None,
        arrival_time=_rounded(arrival.time) if arrival else None,
        delay_s=_rounded(arrival.delay) if arrival else None,
        schedule_revision=memory.revision,
        valid_until=round(valid_until, 3),
        reason=cue.reason,
    )


def _rounded(value: float | None, scale: float = 1.0) -> float | None:
    """To hundredths, and never a negative zero."""
    return None if value is None else math.floor(value * scale * 100 + 0.5) / 100


def _rows_sent(count: int) -> NDArray[np.int_]:
    """Every row near the train, and a selection of the rest."""
    if count <= NEAR_ROWS + FAR_ROWS:
        return np.arange(count)
    return np.append(np.arange(NEAR_ROWS), np.linspace(NEAR_ROWS, count - 1, FAR_ROWS).astype(int))


def update_for(plan: RoutePlan, time: float, memory: Memory) -> PlanUpdate:
    profile, route, call = plan.profile, plan.route, memory.calls_made
    rows = _rows_sent(len(profile.position_m))
    distances, lowest = profile.position_m[rows], np.minimum.reduceat(profile.limit_mps, rows)
    speeds = (profile.speed_mps[rows] / KMH, lowest / KMH)
    columns = (route.post(distances, call), profile.time_s[rows], *speeds)
    posts, times, kmh, limits = (np.round(columns, 3) + 0.0).tolist()
    run = None if route.is_plain else (distances - distances[0]).round(3).tolist()
    return PlanUpdate(
        time=time,
        journey=memory.journey,
        schedule_revision=memory.revision,
        status=plan.status,
        energy_kwh=round(plan.energy_kwh, 4),
        arrival_time=round(plan.arrival_s, 2),
        phases=[
            PlanPhase(
                mode=phase.mode,
                from_m=round(route.post(phase.from_m, call), 2),
                to_m=round(route.post(phase.to_m, call), 2),
                start_time=round(phase.start_s, 2),
                end_time=round(phase.end_s, 2),
                target_speed_kmh=round(phase.end_mps / KMH, 2),
            )
            for phase in plan.phases[:PHASES_SENT]
        ],
        profile=PlanProfile.model_construct(
            position_m=posts, time_s=times, speed_kmh=kmh, speed_limit_kmh=limits, distance_m=run
        ),
    )
