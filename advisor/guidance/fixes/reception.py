"""What the receiver and the speedometer have been saying, and how well they agree."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from advisor.guidance.copying import copied
from advisor.guidance.fixes import speedometer
from advisor.guidance.fixes.finding import Sighting, Trail
from advisor.guidance.fixes.pace import Pace, paced
from advisor.guidance.fixes.reckoning import Reckoning
from advisor.guidance.fixes.speedometer import SPEED_LASTS, Speedometer
from advisor.guidance.locate import CREEPING
from advisor.guidance.motion import Motion, Noise
from advisor.guidance.odometry import GAP
from advisor.model.earth import Point, point_at
from advisor.model.geometry import Geometry
from advisor.model.messages import Position

REACH = 50.0  # metres from the track within which a fix may be of a train on it
LEAST_BIAS = 2.5  # metres by which the fixes of a lone receiver may all be out together
USUAL = 10.0  # seconds over which the offset from the track is averaged
SETTLING = 3.0  # seconds for which fixes must keep pace after a gap
RECOVERING = 15.0  # and after they have failed to
APART = 4 * math.sqrt(2)  # standard deviations within which two fixes of one place lie


class Carried(NamedTuple):
    """An estimate in a form that holds on another way, journey or line."""

    motion: Motion
    shape: Geometry
    latitude: float
    longitude: float


@dataclass
class Reception:
    """Each report makes a new one."""

    time: float = -math.inf
    speed: float | None = None
    """That of the report, as far as it is believed."""
    has_speed: bool = False
    """From this report or a recent one."""
    is_moving: bool = False
    point: Point | None = None
    """The last fix,"""
    has_fix: bool = False
    """and whether it came with this report."""
    speedometer: Speedometer = field(default_factory=Speedometer)
    pace: Pace = field(default_factory=Pace)
    noise: float = LEAST_BIAS
    """The standard deviation of a fix."""
    offset: float = 0.0
    """How far from the track the fixes usually lie."""
    bias: float = LEAST_BIAS
    """The standard deviation of the error that they share, which no averaging removes."""

    # The rest is set by the matching.
    used: float = -math.inf
    """When a fix was last used."""
    steps: int = 0
    """Fixes in a row that have jumped."""
    support: float = 0.0
    """Seconds of fixes behind the estimate, less the seconds with none."""
    trails: tuple[Trail, ...] = ()
    """Of the fixes since then."""
    sighting: Sighting | None = None
    was_given_up: bool = False
    """Whether the estimate was, so that a new one needs proof."""
    why_lost: str = ""
    carried: Carried | None = None

    @property
    def scatter(self) -> float:
        """Two fixes of one place lie within this."""
        return APART * self.noise + 2 * LEAST_BIAS

    @property
    def is_recovering(self) -> bool:
        return self.pace.has_broken and self.time < self.pace.since + RECOVERING

    @property
    def is_settled(self) -> bool:
        """Whether fixes can be taken up again. False ones may pass the right place by chance."""
        is_kept = self.pace.kept_for(self.time) >= SETTLING and not self.is_recovering
        return is_kept or not self.has_speed

    def reckoning(
        self, sigma: float, is_new: bool, step: float = 0.0, run_back: float = 0.0
    ) -> Reckoning:
        meter = self.speedometer
        return Reckoning(sigma, self.bias, meter.scale, meter.drift, is_new, step, run_back)


def received(before: Reception, position: Position, speed: float | None, gauge: Noise) -> Reception:
    """`gauge` is the odometry's, of the noise from one fix to the next."""
    time, degrees = position.time, position.coordinates
    if not 0 < time - before.time <= GAP:
        meter = speedometer.afresh(before.speedometer)
        before = Reception(speedometer=meter, offset=before.offset, bias=before.bias)
    now = copied(before)
    accuracy = position.accuracy_m or 0.0
    now.time, now.noise = time, max(gauge.sigma, min(accuracy, REACH) / 2, LEAST_BIAS)
    if not gauge.is_settled:
        now.noise = max(now.noise, 1.25 * before.offset)  # the mean of |x| is 0.8 of sigma
    point = point_at(*degrees) if degrees and accuracy <= REACH else None
    jitter = APART * max(gauge.sigma if gauge.is_settled else now.noise, 1.0)
    now.speedometer, now.speed = speedometer.advanced(
        before.speedometer, time, speed, point, jitter
    )
    now.has_speed = time - now.speedometer.time <= SPEED_LASTS
    now.is_moving = now.has_speed and now.speedometer.speed > CREEPING
    if point == before.point and now.is_moving:
        point = None  # the receiver has no new fix, and repeats its last
    now.point, now.has_fix = point or before.point, point is not None
    run = now.speedometer.run
    now.pace = paced(before.pace, time, point, run, now.scatter) if now.has_speed else Pace()
    return now


def note_offset(now: Reception, offset: float, accuracy: float | None, seconds: float) -> None:
    """A fix's error along the track cannot be seen, but is like its error across it."""
    weight = min(seconds / USUAL, 0.5) if now.offset else 1.0
    now.offset += weight * (offset - now.offset)
    now.bias = max(now.offset / 2, (accuracy or 0.0) / 2, LEAST_BIAS)
