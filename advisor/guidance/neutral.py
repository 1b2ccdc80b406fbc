"""Neutral sections: counts down to each, and asks for no power within it.

The phase in hand goes on underneath. Its forecast knows that it gets no power there.
"""

from advisor.guidance.display import Cue
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import rounded_down
from advisor.guidance.settings import Manner
from advisor.model.modes import Mode
from advisor.planner.dynamics import Dynamics

NOTICE = 1500.0  # metres before a section from which it is shown
REASON = "Neutral section: take no power"
POWERED = (Mode.ACCELERATE, Mode.CRUISE)


def without_supply(
    cue: Cue, now: Estimate, dynamics: Dynamics, manner: Manner, last: Cue | None
) -> Cue:
    """A train that stands is left to move off, as coasting would get it nowhere."""
    unsure = 3 * now.distance_error
    if (section := dynamics.neutral_section(now.distance - unsure, NOTICE)) is None:
        return cue
    start, end = section[0], section[1] + unsure
    cue = cue._replace(neutral=max(start - now.distance, 0.0))
    if now.standing or cue.mode is Mode.BRAKE:
        return cue
    # Power must be off by the section, though the word can only be given at a report.
    metres = start - now.distance - unsure - now.speed * (manner.reaction + now.period)
    told = last if last and last.reason == REASON and (last.until or 0.0) > start else None
    if metres > 0 and not told:
        if cue.mode in POWERED and (cue.in_metres is None or metres < cue.in_metres):
            seconds = metres / now.speed
            if cue.in_metres and cue.in_seconds:
                seconds = min(seconds, cue.in_seconds)
            until = now.distance + metres
            return cue._replace(
                until=until, following=Mode.COAST, in_metres=metres, in_seconds=seconds
            )
        return cue
    speed, is_held_back = _rolling(now, end, cue.target or 0.0, dynamics, manner)
    if cue.mode in POWERED and is_held_back:
        return cue._replace(mode=Mode.CRUISE, reason="Neutral section: hold with the brake only")
    left = max(end - now.distance, 0.0)
    if cue.mode is Mode.COAST and (cue.following not in POWERED or (cue.in_metres or 0) > left):
        return cue._replace(reason=REASON)
    following = cue.mode if cue.mode in POWERED else cue.following
    target = told.target if told else rounded_down(speed, manner)
    seconds = 2 * left / (now.speed + speed)
    return Cue(Mode.COAST, REASON, target, end, following, left, seconds, 0.0, neutral=cue.neutral)


def _rolling(
    now: Estimate, end: float, target: float, dynamics: Dynamics, manner: Manner
) -> tuple[float, bool]:
    """The speed that coasting leaves at `end`, and whether it would soon pass the target."""
    soon = now.speed * (manner.reaction + now.period + manner.shortest)
    here = dynamics.over(now.distance, min(now.distance + soon, max(end, now.distance)), now.speed)
    is_held_back = here.coast > 0 and (now.speed**2 + 2 * here.coast * soon > target**2)
    gain = 2 * dynamics.over(now.distance, end, now.speed).coast * max(end - now.distance, 0.0)
    return min(max(now.speed**2 + gain, 0.0) ** 0.5, here.limit), is_held_back
