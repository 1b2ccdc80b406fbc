"""Overrules a phase where following it would break a limit or overrun the target.

It only ever lowers an instruction, and owes nothing to the plan.
"""

from advisor.guidance.forecast import Moment, after
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import Phase, rounded_down
from advisor.guidance.settings import Manner
from advisor.model.units import KMH
from advisor.planner.dynamics import Dynamics, Goal
from advisor.planner.following import BRAKING, COASTING, HOLDING

RESERVE = 0.6  # of the plan's braking margin, which is used up before a phase is overruled
STAGE = 4.0  # seconds of full braking, where one steady deceleration would leave too much for later


def supervise(
    phase: Phase | None,
    now: Estimate,
    start: Moment,
    stop: float,
    dynamics: Dynamics,
    manner: Manner,
) -> Phase | None:
    """What to ask for instead, if waiting for one more report would be too late.

    `start` is where the driver can first act, and with no `phase` the train is taken to coast.
    """
    if now.standing:
        return None
    is_braking = phase is not None and phase.kind == BRAKING
    # Braking is judged afresh at every report, so it needs no allowance for noise.
    caution, reserve = (0.0, 1.0) if is_braking else (2.0, RESERVE)
    later = after(start, phase, now.period, dynamics)
    # While the brake builds up, a train that was held to a speed gains none.
    held = phase._replace(target=later.speed) if phase and phase.kind == HOLDING else None
    lag = _lag_left(now, dynamics, manner) if is_braking else dynamics.lag
    biting = after(later, held, lag, dynamics)
    early = 0.0 if is_braking else now.uncertainty
    distance = biting.distance + max(caution * now.distance_error, early)
    speed = biting.speed + caution * now.speed_error
    if goal := dynamics.overrun(now.distance, distance, speed, stop, reserve):
        # Noise is no reason to brake a train that is being held to less than the limit.
        is_kept = phase is not None and phase.kind == HOLDING and phase.target <= goal.speed
        is_kept = is_kept and biting.speed <= goal.speed
        is_lower = goal.speed < dynamics.limit(goal.distance - 0.5) and not is_kept
        if is_lower or not goal.speed or dynamics.at(goal.distance, speed).brake > 0:
            target = rounded_down(max(goal.speed - manner.margin, 0.0), manner)
            end = max(goal.distance - early, biting.distance) if target and early else goal.distance
            return _braking(phase, Goal(end, target), now, start, dynamics, manner)
    return _within_limit(phase, now, start, later, dynamics, manner)


def _lag_left(now: Estimate, dynamics: Dynamics, manner: Manner) -> float:
    """Seconds that the rest of the brake's build-up will cost. A person's reserve covers them."""
    if manner.grain or not (lag := dynamics.lag):
        return 0.0
    levels = dynamics.at(now.distance, now.speed)
    lacking = (now.acceleration - levels.all_brakes) / max(levels.coast - levels.all_brakes, 1e-6)
    return lag * min(max(lacking, 0.0), 1.0) ** 2


def _braking(
    phase: Phase | None,
    goal: Goal,
    now: Estimate,
    start: Moment,
    dynamics: Dynamics,
    manner: Manner,
) -> Phase | None:
    steady = Phase(BRAKING, now.distance, goal.distance, goal.speed)
    rate, most = steady_rate(steady, start), -dynamics.at(start.distance, start.speed).all_brakes
    if phase is None or phase.kind != BRAKING:
        return steady
    if steady_rate(phase, start) > most * 0.995:
        return None
    if steady_rate(phase, start) < rate and phase.end != goal.distance:
        return steady
    # The brake weakens on the way, as at a descent, so more of the work must be done now.
    end, speed = dynamics.braked(start.distance, start.speed, STAGE)
    if end >= goal.distance or speed <= goal.speed:
        return None
    return Phase(BRAKING, now.distance, end, rounded_down(speed, manner))


def steady_rate(phase: Phase, start: Moment) -> float:
    return (start.speed**2 - phase.target**2) / (2 * max(phase.end - start.distance, 0.01))


def _within_limit(
    phase: Phase | None,
    now: Estimate,
    start: Moment,
    later: Moment,
    dynamics: Dynamics,
    manner: Manner,
) -> Phase | None:
    here = dynamics.at(now.distance, now.speed)
    limit, target = here.limit, rounded_down(here.limit - manner.margin, manner)
    if phase is not None and phase.kind == BRAKING and phase.target <= limit:
        return None
    if now.speed - 2 * now.speed_error > limit + KMH:
        room = (start.speed**2 - target**2) / (2 * max(-0.7 * here.brake, 0.01))
        end = start.distance + max(room, 2 * now.speed * now.period)
        return Phase(BRAKING, now.distance, end, target)
    is_coasting = phase is not None and phase.kind == COASTING
    if not is_coasting or _peak(start, later, dynamics) + now.speed_error <= limit:
        return None
    # Keep to the limit for as long as the hill would take the train over it.
    end = later.distance
    while (there := dynamics.at(end, target)).coast > 0 and there.limit == limit and end < 1e8:
        end = dynamics.next_change(end)
    return Phase(HOLDING, now.distance, end, target)


def _peak(start: Moment, later: Moment, dynamics: Dynamics) -> float:
    """A coasting train is fastest at the foot of a descent, which may lie between two reports."""
    foot = min(dynamics.next_change(start.distance), later.distance)
    gain = 2 * dynamics.at(start.distance, start.speed).coast * (foot - start.distance)
    if dynamics.limit(later.distance) > dynamics.limit(start.distance):
        return float((start.speed**2 + max(gain, 0.0)) ** 0.5)
    return float(max(later.speed, (start.speed**2 + max(gain, 0.0)) ** 0.5))
