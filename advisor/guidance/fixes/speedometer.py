"""How far the train has run by its reported speed, and how far that can be trusted."""

import math
from dataclasses import dataclass, replace

from advisor.guidance.copying import copied
from advisor.model.earth import Point

SPEED_LASTS = 3.0  # seconds for which a speed counts, if later reports have none
STEEPEST = 3.0  # m/s² by which a speed is believed to change, so that a spike adds little
UNKNOWN_SCALE = 0.02  # the standard deviation of its error until measured, as of a worn wheel
LEAST_DRIFT = 0.01  # and afterwards, for slip and slide
WORST_SCALE = 0.1
MEMORY = 10_000.0  # metres over which the scale is measured
FREEZES_BELOW = 6.0  # m/s from which a train may have stopped since its speed last changed


@dataclass
class Speedometer:
    """Each report makes a new one."""

    time: float = -math.inf
    """Of the last speed."""
    speed: float = 0.0
    run: float = 0.0
    """Metres so far, with the scale allowed for."""
    read: float = 0.0
    """And without."""
    reading: float | None = None
    changed: float = -math.inf
    """When the reading last changed,"""
    changed_at: tuple[Point, float] | None = None
    """and the first fix since then, with the run at that fix."""
    is_frozen: bool = False
    scale: float = 1.0
    drift: float = UNKNOWN_SCALE
    """The standard deviation of a run, as a share of it."""
    compared: tuple[float, float] | None = None
    """The last distance that rested on fixes, and the metres read then."""
    measured: tuple[float, float] = (0.0, 0.0)
    """Metres read between such distances, and how many more the fixes gave."""

    @property
    def is_proven(self) -> bool:
        """Whether it has agreed with the fixes over some hundreds of metres."""
        return self.drift == LEAST_DRIFT and 1 - WORST_SCALE < self.scale < 1 + WORST_SCALE


def advanced(
    before: Speedometer, time: float, speed: float | None, point: Point | None, scatter: float
) -> tuple[Speedometer, float | None]:
    """With the speed to go by. Two fixes of a standing train lie within `scatter` metres."""
    now = copied(before)
    if speed is None:
        return now, None
    if speed != before.reading:
        now.reading, now.changed, now.changed_at, now.is_frozen = speed, time, None, False
    # Many receivers keep their last speed while they stand.
    if point is not None and 0 < speed < FREEZES_BELOW:
        first, run = now.changed_at = now.changed_at or (point, before.run)
        moved, claimed = math.dist(point, first), before.run - run
        now.is_frozen |= moved < min(claimed / 2, claimed - scatter)
        if now.is_frozen and moved > max(claimed, scatter):
            return now, None
    if now.is_frozen:
        speed = 0.0
    now.time, now.speed, dt = time, speed, time - before.time
    if 0 < dt < math.inf:
        now.speed = min(max(speed, before.speed - STEEPEST * dt), before.speed + STEEPEST * dt)
        step = (before.speed + now.speed) / 2 * dt
        now.read, now.run = before.read + step, before.run + before.scale * step
    return now, speed


def calibrated(before: Speedometer, distance: float, read: float, noise: float) -> Speedometer:
    """By a distance that rests on fixes. Their errors cancel, but for the first and the last."""
    now = copied(before)
    now.compared = distance, read
    if before.compared is None:
        return now
    step = read - before.compared[1]
    # Beyond this the estimate was being put right, which is no measure of the speedometer.
    most = 2 * WORST_SCALE * step
    extra = min(max(distance - before.compared[0] - step, -most), most)
    kept, (length, surplus) = math.exp(-step / MEMORY), before.measured
    now.measured = length, surplus = kept * length + step, kept * surplus + extra
    # Over this length, the fixes say as much about the scale as was known beforehand.
    even = math.sqrt(2) * noise / UNKNOWN_SCALE
    error = surplus * length / (length**2 + even**2)
    now.scale = 1 + min(max(error, -WORST_SCALE), WORST_SCALE)
    now.drift = min(max(UNKNOWN_SCALE * even / math.hypot(length, even), LEAST_DRIFT), now.drift)
    return now


def discredited(before: Speedometer) -> Speedometer:
    """The fixes were right and the reckoning wrong, so its scale is to be measured again."""
    return replace(before, scale=1.0, drift=UNKNOWN_SCALE, measured=(0.0, 0.0))


def afresh(before: Speedometer) -> Speedometer:
    """After a silence, only what was learned of the scale still holds."""
    return Speedometer(scale=before.scale, drift=before.drift, measured=before.measured)


def interrupted(before: Speedometer) -> Speedometer:
    """The next fix does not follow on from the last, so the two say nothing of the scale."""
    now = copied(before)
    now.compared = None
    return now
