"""Where braking for an end of authority begins, at each speed.

Advice is one steady deceleration, so the curve takes the weakest braking on the way to the stand.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from advisor.planner.dynamics import Dynamics
from advisor.planner.jit import Floats
from advisor.planner.vehicle import numbers_of

STAND_OFF = 20.0  # metres short of the end at which the train is to stand
# The protection's lead asks for room even at a walk: so many metres more for each of its seconds.
LEAD_ROOM = 5.0
BRAKE_SHARE = 0.75  # a controller too leaves some brake in hand at a signal
GENTLEST = 0.02  # m/s², where a descent leaves next to no braking
STEP = 2.0  # m/s between the rates


class StoppingCurve(NamedTuple):
    end: float
    stand: float
    rates: tuple[float, ...]
    """The deceleration from each multiple of `STEP`."""
    lead: float
    """Seconds from the decision to brake until the brake bites."""

    @classmethod
    def to(cls, end: float, dynamics: Dynamics, reaction: float, doubt: float = 0.0) -> Self:
        """`doubt` is the metres by which the train may be further on than it seems."""
        vehicle = numbers_of(dynamics.vehicle)
        short = STAND_OFF + LEAD_ROOM * vehicle.lead
        stand, rate, rates, length = end - short - doubt, math.inf, [], 0.0
        if vehicle.protection:
            # The hardest parabola to the stand that stays below v·lead + v²/(2·deceleration).
            rate = 1 / (1 / vehicle.protection + vehicle.lead**2 / (2 * short))
        for speed in np.arange(0.0, vehicle.top_speed + 3 * STEP, STEP).tolist():
            further = length
            for _ in range(2):  # a weaker rate reaches further back
                further = speed**2 / (2 * rate)
                there = dynamics.over(stand - further, stand - length, speed)
                shared = there.coast + BRAKE_SHARE * (there.all_brakes - there.coast)
                rate = min(rate, max(-max(there.brake, shared), GENTLEST))
            rates.append(rate)
            length = further
        return cls(end, stand, tuple(rates), reaction + dynamics.lag)

    def rate(self, speed: float) -> float:
        index = min(int(speed / STEP), len(self.rates) - 2)
        low, high = self.rates[index : index + 2]
        return low + min(speed / STEP - index, 1.0) * (high - low)

    def begins(self, speed: float) -> float:
        """The distance at which a train at this speed must be told to brake."""
        return self.stand - speed**2 / (2 * self.rate(speed)) - speed * self.lead

    def room(self, distances: Floats, speeds: Floats) -> Floats:
        """Metres left before `begins`."""
        rates = np.interp(speeds / STEP, np.arange(len(self.rates)), self.rates)
        return self.stand - speeds**2 / (2 * rates) - speeds * self.lead - distances
