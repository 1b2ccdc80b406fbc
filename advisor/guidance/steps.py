"""What a script is made of."""

import math
from typing import NamedTuple

from advisor.guidance.dynamics import Dynamics
from advisor.model.modes import Mode

POWERED = (Mode.ACCELERATE, Mode.CRUISE)


class Step(NamedTuple):
    mode: Mode
    start: float
    end: float
    entry: float
    """The speed at the start."""
    target: float


def coasting_speed(coast: Step, place: float, dynamics: Dynamics) -> float:
    """The speed at which to join a coast late, a little way into it."""
    square, at = coast.entry**2, coast.start
    for _ in range(2):
        run = (place - coast.start) / 2
        drag = dynamics.performance.resistance * dynamics.model_resistance(at, math.sqrt(square))
        square = max(square - 2 * run * (dynamics.grade(at, at + run) + drag), 0.0)
        at += run
    return math.sqrt(square)
