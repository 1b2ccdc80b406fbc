"""Whether the fixes move as far as the train does, wherever they lie.

False fixes jump, stand still or drift. True ones keep pace with the speedometer, even off the line.
"""

import math
from typing import NamedTuple

from advisor.guidance.odometry import LASTING
from advisor.model.earth import Point

CHORD = 50.0  # metres of track that are as good as straight
KEPT = 0.9  # of a difference, from one chord to the next: about 5 % of the run is let pass


class Pace(NamedTuple):
    anchor: Point | None = None
    run: float = 0.0
    """The speedometer's, at the anchor."""
    surplus: float = 0.0
    """Metres by which the fixes have outrun it."""
    misses: int = 0
    """In a row."""
    since: float = math.inf
    """From when the fixes have kept pace,"""
    run_since: float = 0.0
    """with the run then,"""
    has_broken: bool = False
    """and whether they failed to just before."""

    def kept_for(self, time: float) -> float:
        return 0.0 if self.misses else max(time - self.since, 0.0)


def paced(before: Pace, time: float, point: Point | None, run: float, scatter: float) -> Pace:
    """Two fixes of one place lie within `scatter` metres."""
    if point is None:
        return Pace() if run - before.run > 4 * CHORD else before
    if before.anchor is None:
        return Pace(point, run, since=time, run_since=run)
    surplus = before.surplus + math.dist(point, before.anchor) - (run - before.run)
    if abs(surplus) > scatter:
        if before.misses + 1 < LASTING:
            return before._replace(misses=before.misses + 1)
        return Pace(point, run, since=time, run_since=run, has_broken=True)
    if run - before.run >= CHORD:
        return Pace(point, run, KEPT * surplus, 0, *before[4:])
    return before._replace(misses=0) if before.misses else before
