"""What the odometry needs to know of a satellite fix, or of the lack of one."""

import math
from typing import NamedTuple

from advisor.guidance.motion import Motion


class Reckoning(NamedTuple):
    """Errors are standard deviations."""

    sigma: float
    """Of this fix."""
    bias: float
    """The error that the fixes share."""
    scale: float
    """Metres run for each that the speedometer counts,"""
    drift: float
    """and the error of that."""
    is_new: bool
    """The estimate so far is to be dropped. Otherwise, with no distance, it is reckoned on."""
    step: float = 0.0
    """Metres by which the fixes have jumped, which says nothing of the speed."""
    run_back: float = 0.0
    """Metres for which they have gone the wrong way."""

    def corrected(self, motion: Motion, dt: float, has_speed: bool) -> Motion:
        """For the step, and for the scale over the next `dt` seconds."""
        shift = self.step + has_speed * (self.scale - 1) * motion.speed * dt
        return Motion(motion.time, motion.distance + shift, *motion[2:])

    def slip(self, motion: Motion, dt: float) -> float:
        """In m²/s, with no fix. An error of scale never averages out: it adds up with the run."""
        return ((math.sqrt(motion.ss) + self.drift * motion.speed * dt) ** 2 - motion.ss) / dt
