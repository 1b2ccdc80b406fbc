"""What the driver is doing, as far as the motion shows it. The controls are not seen.

The driver knows things that the advisor does not, such as a signal. So one who brakes against the
advice has overruled it, until they take power again or have run on for a while.
"""

import math
from typing import NamedTuple

from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import Phase
from advisor.model.train import Train
from advisor.model.units import KMH
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, COASTING

UNEXPLAINED = 0.03  # m/s² by which a coasting train may slow more than its model
SHED = 0.25  # m/s taken off beyond that, besides noise, show that the brake is on
OUTLASTS_NOISE = 0.9  # if they stay off this many seconds: two reports running, at 1 Hz
BELOW_TARGET = 2.5 * KMH  # how closely a driver keeps to a speed with the brake
REGAINED = 2.0  # m/s gained since braking show that the driver means to go on
QUIET = 20.0  # and so do this many seconds without it,
ON_SIGHT = 30 * KMH  # unless the train is so slow that it may be drawing up to a signal


class Handling(NamedTuple):
    shed: float = 0.0
    """Speed lost of late that coasting does not explain,"""
    noise: float = 0.0
    """and how much of that may be only the error in estimates."""
    braked: float = -math.inf
    """When the driver was last seen braking; minus infinity once they have gone on."""
    slowest: float = math.inf
    """The lowest speed since then."""
    overruled: bool = False
    """That braking was not asked for."""
    hardest: float = 0.0
    """The most deceleration seen in it."""
    suspected: float = -math.inf
    """Since when more has been shed than noise readily explains."""

    @property
    def is_slowing(self) -> bool:
        return math.isfinite(self.braked)

    @property
    def may_be_braking(self) -> bool:
        """Not yet sure enough to withdraw the advice, but too likely to ask for more power."""
        return self.overruled or self.shed > 0.8 * self.noise + 0.02


def watch(
    handling: Handling,
    before: Estimate | None,
    now: Estimate,
    asked: Phase | None,
    dynamics: Dynamics,
    train: Train,
) -> Handling:
    """`asked` is the phase that the driver is taken to be following."""
    shed, noise, braked, slowest, overruled, hardest, suspected = handling
    if before is None or now.fresh:
        return Handling(0.0, 0.0, min(braked, now.time), slowest, overruled, hardest)
    # The gradient may act anywhere along the train. Holding it on a descent is not slowing it.
    under = dynamics.over(before.distance - train.length_m, now.distance, now.speed)
    coasting = min(under.least_coast, 0.0) - UNEXPLAINED
    if asked is not None and asked.kind == COASTING:  # a head wind may double the resistance
        coasting -= float(train.resistance.force(now.speed)) / train.inertia
    present = 3.5 * max(now.speed_error, before.speed_error)
    if noise - shed > present:  # the reports have sharpened, so a fresh count shows braking sooner
        shed = 0.0
    noise = max(present, noise if shed else 0.0)
    shed = max(shed + before.speed - now.speed + coasting * (now.time - before.time), 0.0)
    hardest = max(hardest, -now.acceleration) if shed else hardest * overruled
    if handling.shed <= noise - SHED:
        suspected = now.time
    if shed > SHED + noise and now.time >= suspected + OUTLASTS_NOISE:
        if now.speed < _lowest_kept(asked, handling):
            return Handling(0.0, noise, now.time, now.speed, True, hardest)
        if asked and asked.kind == BRAKING and asked.target == 0:
            return Handling(0.0, noise, now.time, now.speed, overruled, hardest)
        shed = 0.0 if asked and asked.kind == BRAKING else SHED / 2
    slowest, quiet = min(slowest, now.speed), now.time - braked
    has_gained = now.speed > slowest + REGAINED and quiet > QUIET / 2
    if has_gained or (quiet > QUIET and now.speed > ON_SIGHT and not shed):
        return Handling(shed, noise, hardest=hardest * bool(shed), suspected=suspected)
    return Handling(shed, noise, braked, slowest, overruled, hardest, suspected)


def _lowest_kept(asked: Phase | None, handling: Handling) -> float:
    """A driver who brakes to no lower than this is only keeping to a speed, as on a descent."""
    if asked is None:
        return handling.slowest if handling.overruled else math.inf
    return math.inf if asked.kind == COASTING else asked.target - BELOW_TARGET


def halted(time: float) -> Handling:
    """A train that stands on the open line was stopped by its driver, whether or not we saw it."""
    return Handling(braked=time, slowest=0.0, overruled=True)
