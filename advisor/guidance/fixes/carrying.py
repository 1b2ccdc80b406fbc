"""Keeps the train's place when distances come to be counted anew.

That is at a turn, on the next journey or on another line, any of which may be in a tunnel.
"""

import math
from dataclasses import replace

from advisor.guidance.fixes import speedometer
from advisor.guidance.fixes.reception import REACH, Carried, Reception
from advisor.guidance.locate import Prior, Report
from advisor.guidance.motion import Motion
from advisor.guidance.odometry import GAP
from advisor.model.geometry import Geometry
from advisor.model.messages import Position


def carried_over(before: Reception, motion: Motion | None, prior: Prior) -> Reception:
    shape = prior.route.line.shape
    if shape is None or before.time == -math.inf:
        return Reception()
    meter, carried = speedometer.interrupted(before.speedometer), before.carried
    if motion is not None:
        latitude, longitude = shape.coordinates(prior.way.place_at(motion.distance))
        carried = Carried(motion, shape, float(latitude), float(longitude))
    return replace(
        before, speedometer=meter, trails=(), sighting=None, was_given_up=False, carried=carried
    )


def taken_up(
    before: Reception, position: Position, report: Report, shape: Geometry, prior: Prior
) -> Report | None:
    """With the estimate that was carried over, which stands in for this one fix."""
    if before.carried is None:
        return None
    motion, former, latitude, longitude = before.carried
    # Two lines may be drawn differently, so on a new one a fix is the better guide.
    is_placed = shape is not former and (fix := position.coordinates) and shape.near(*fix, REACH)
    matches, seconds = shape.near(latitude, longitude, REACH), report.time - motion.time
    if is_placed or not matches or not 0 <= seconds <= GAP:
        return None
    options = [(round(offset), prior.next_at(place, report.time)) for place, offset in matches]
    _, distance = min(options, key=lambda each: (each[0], abs(each[1] - prior.behind)))
    reckoning = before.reckoning(math.sqrt(motion.ss), is_new=True)
    return report._replace(distance=distance + motion.speed * seconds, reckoning=reckoning)
