"""Keeps a train able to stop at the end of its authority. Like `supervise`, it only lowers."""

from advisor.guidance.forecast import Moment, Part, Shown, after
from advisor.guidance.handling import ON_SIGHT
from advisor.guidance.instruct import FOR_THE_GOAL, Instruction
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import LEAST_CHANGE, Phase, rounded_down
from advisor.guidance.settings import Manner
from advisor.guidance.signals import WARY, End
from advisor.guidance.supervise import steady_rate
from advisor.guidance.targets import Target
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, COASTING, HOLDING

WALKING = 8 * KMH  # a train this slow, so near the end, is drawing up to it


def concerns(end: End, target: Target, dynamics: Dynamics) -> bool:
    """A call short of the end keeps the train from it, but not from the protection's curve."""
    return end.distance < target.distance or not target.is_call or dynamics.is_protected


def braking_for(
    end: End,
    phases: tuple[Phase, ...],
    now: Estimate,
    start: Moment,
    stop: float,
    dynamics: Dynamics,
    own_braking: float,
) -> Phase | None:
    """The braking to begin now, if the curve is met or the driver's `own_braking` suits it."""
    curve, phase = end.curve, phases[0]
    to_stand = Phase(BRAKING, now.distance, min(curve.stand, stop), 0.0, curve.rate(now.speed))
    later = after(start, phase, now.period, dynamics)
    speed = max(later.speed, start.speed) + 2 * now.speed_error
    is_met = (
        later.distance + speed * dynamics.lag + speed**2 / (2 * curve.rate(speed)) > curve.stand
    )
    is_begun = steady_rate(to_stand, start) > FOR_THE_GOAL * min(own_braking, to_stand.rate) > 0
    if now.standing or not (is_met or is_begun):
        return None
    # A lower limit on the way may need harder braking, and that serves for both.
    limits = [
        each for each in phases if each.is_needed and start.distance < each.end < to_stand.end
    ]
    ongoing = [phase] if phase.kind == BRAKING and phase.end > start.distance else []
    hardest = max([*ongoing, *limits, to_stand], key=lambda each: steady_rate(each, start))
    return None if hardest is phase else hardest._replace(start=now.distance)


def without_power(
    end: End, phase: Phase, now: Estimate, start: Moment, shown: Shown | None, manner: Manner
) -> Phase | None:
    """What to do instead of gaining speed towards a signal that may be seen to be red."""
    if now.standing or phase.kind != HOLDING or phase.target <= now.speed + LEAST_CHANGE:
        return None
    stand, last = end.curve.stand, shown and shown.phase
    is_new = last is None or last.kind != HOLDING or last.target < phase.target - LEAST_CHANGE
    notice = WARY if end.is_doubted(now.time) else manner.returning * is_new
    is_near = now.distance + notice * now.speed > end.curve.begins(now.speed)
    if not (end.is_in_sight(start.distance) or (is_near and notice and now.speed > ON_SIGHT)):
        return None
    if now.speed < WALKING:
        return Phase(BRAKING, now.distance, stand, 0.0)
    if last is not None and last.kind == HOLDING and last.target <= now.speed + LEAST_CHANGE:
        return Phase(HOLDING, now.distance, stand, last.target)
    if now.speed > ON_SIGHT and not (last is not None and last.kind == HOLDING):
        return Phase(COASTING, now.distance, stand, now.speed)
    return Phase(HOLDING, now.distance, stand, rounded_down(now.speed, manner))


def announced(told: Instruction, parts: list[Part], end: End, manner: Manner) -> Instruction:
    """With `brake` to follow, if the curve is met before the change that was to."""
    if told.mode is Mode.BRAKE:
        return told

    def room(moment: Moment) -> float:
        return end.curve.begins(moment.speed) + manner.reaction * moment.speed - moment.distance

    for part in parts:
        if part.start.time >= told.change.time:
            break
        if room(part.end) < 0:
            early, late = part.start.time, part.end.time
            while late - early > 0.05:
                middle = (early + late) / 2
                early, late = (middle, late) if room(_at(part, middle)) > 0 else (early, middle)
            if (met := _at(part, late)).time < told.change.time:
                until = min(told.until, met.distance)
                return told._replace(following=Mode.BRAKE, change=met, until=until)
            break
    # More speed is not promised for a moment at which the end will hold, unless it has moved on.
    time, distance, speed = change = told.change
    least = manner.returning if told.following is Mode.ACCELERATE else manner.shortest
    takes_power = told.following in (Mode.ACCELERATE, Mode.CRUISE)
    if takes_power and 0 <= (left := room(change)) < speed * least:
        met = Moment(time + left / speed, distance + left, speed)
        return told._replace(following=Mode.BRAKE, change=met)
    return told


def _at(part: Part, time: float) -> Moment:
    """The speed is taken to change evenly, until any target is reached."""
    start, end = part.start, part.end
    turn = min(part.reaches, end.time) if part.phase.kind == HOLDING else end.time
    if time >= turn:
        return Moment(time, end.distance - end.speed * (end.time - time), end.speed)
    share = (time - start.time) / (turn - start.time)
    speed, whole = start.speed + share * (end.speed - start.speed), start.speed + end.speed
    length = end.distance - end.speed * (end.time - turn) - start.distance
    return Moment(time, start.distance + length * share * (start.speed + speed) / whole, speed)
