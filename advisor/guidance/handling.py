"""What the driver is doing, as far as the motion shows it. The controls are not seen.

The driver knows things that the advisor does not, such as a signal. So one who brakes against the
advice has overruled it, until they take power again or have run on for a while.
"""

import math
from typing import NamedTuple

from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import Phase
from advisor.model.units import KMH
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, COASTING

UNEXPLAINED = 0.03  # m/s² by which a coasting train may slow more than its model
SHED = 0.25  # m/s taken off beyond that, besides noise, show that the brake is on
BELOW_TARGET = 2.5 * KMH  # a driver who brakes to no lower than this is only keeping to the target
REGAINED = 2.0  # m/s gained since braking show that the driver means to go on
QUIET = 20.0  # and so do this many seconds without it,
ON_SIGHT = 30 * KMH  # unless the train is so slow that it may be drawing up to a signal


class Handling(NamedTuple):
    shed: float = 0.0
    """Speed lost of late that coasting does not explain."""
    braked: float = -math.inf
    """When the driver was last seen braking; minus infinity once they have gone on."""
    slowest: float = math.inf
    """The lowest speed since then."""
    overruled: bool = False
    """That braking was not asked for."""
    hardest: float = 0.0
    """The most deceleration seen in it."""

    @property
    def may_be_braking(self) -> bool:
        return self.overruled or self.shed > SHED

    @property
    def is_slowing(self) -> bool:
        return math.isfinite(self.braked)


def watch(
    handling: Handling,
    before: Estimate | None,
    now: Estimate,
    asked: Phase | None,
    dynamics: Dynamics,
    length: float,
) -> Handling:
    """`asked` is the phase that the driver is taken to be following."""
    shed, braked, slowest, overruled, hardest = handling
    if before is None or now.fresh:
        return Handling(0.0, min(braked, now.time), slowest, overruled, hardest)
    # The gradient may act anywhere along the train. Holding it on a descent is not slowing it.
    coasting = min(dynamics.over(before.distance - length, now.distance, now.speed).least_coast, 0)
    lost = before.speed - now.speed + (coasting - UNEXPLAINED) * (now.time - before.time)
    shed, enough = max(shed + lost, 0.0), SHED + 3.5 * now.speed_error
    hardest = max(hardest, -now.acceleration) if shed else hardest * overruled
    if shed > enough:
        if asked is None or asked.kind == COASTING or now.speed < asked.target - BELOW_TARGET:
            return Handling(0.0, now.time, now.speed, True, hardest)
        if asked.kind == BRAKING and asked.target == 0:
            return Handling(0.0, now.time, now.speed, overruled, hardest)
        shed = SHED / 2
    slowest = min(slowest, now.speed)
    if now.speed > slowest + REGAINED or (now.time > braked + QUIET and now.speed > ON_SIGHT):
        return Handling(shed)
    return Handling(shed, braked, slowest, overruled, hardest)


def halted(time: float) -> Handling:
    """A train that stands on the open line was stopped by its driver, whether or not we saw it."""
    return Handling(0.0, time, 0.0, overruled=True)
