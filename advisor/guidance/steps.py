"""What a script is made of, and where a step takes the train."""

import math
from typing import NamedTuple

from advisor.guidance.ceiling import Goal
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.tracker import Fix
from advisor.model.modes import Mode

POWERED = (Mode.ACCELERATE, Mode.CRUISE)


class Step(NamedTuple):
    mode: Mode
    start: float
    end: float
    entry: float
    """The speed at the start."""
    target: float


class Prompt(NamedTuple):
    step: Step
    following: Mode | None
    change: float
    """The place at which the following mode is due."""
    goal: Goal | None = None
    """What the braking is for, where a limit or a stop needs it."""
    for_limit: bool = False
    """It is a stage of braking that ends at a limit."""


def ahead(fix: Fix, step: Step, seconds: float, dynamics: Dynamics) -> tuple[float, float]:
    """Place and speed after following a step for a while."""
    speed = fix.speed
    if step.mode is Mode.CRUISE and speed > step.target:  # the driver will shut off, at least
        rolled = speed + min(dynamics.coasting(fix.place, speed), 0.0) * seconds
        after = max(rolled, step.target)
    elif step.mode in POWERED:
        power = dynamics.powering(fix.place, speed)
        after = min(speed + power * seconds, max(step.target, speed))
    else:
        after = speed + dynamics.coasting(fix.place, speed) * seconds
        after = min(after, speed) if step.mode is Mode.BRAKE else after
    after = max(after, 0.0)
    return fix.place + (speed + after) / 2 * seconds, after


def coasting_speed(coast: Step, place: float, dynamics: Dynamics) -> float:
    """The speed at which to join a coast late, a little way into it."""
    square, at = coast.entry**2, coast.start
    for _ in range(2):
        run = (place - coast.start) / 2
        drag = dynamics.performance.resistance * dynamics.model_resistance(at, math.sqrt(square))
        square = max(square - 2 * run * (dynamics.grade(at, at + run) + drag), 0.0)
        at += run
    return math.sqrt(square)
