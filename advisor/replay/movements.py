"""Cuts a recorded run at its standstills."""

from typing import NamedTuple

import numpy as np

from advisor.replay.motion import Motion

STANDING = 0.1  # m/s, besides noise
SHORTEST = 5.0  # metres; less is a shuffle at the platform, or noise
GENTLEST = 0.1  # m/s², the least that a start or a stop is taken to have
ABOUT_TO_STOP = 2.0  # seconds


class Movement(NamedTuple):
    """From one standstill to the next, or from where the log begins, or to where it ends."""

    start_s: float
    end_s: float
    start_m: float
    end_m: float
    """As distances."""
    start_mps: float
    stopped: bool
    """False if the log ends with the train under way."""


def find_movements(motion: Motion) -> list[Movement]:
    speed = motion.speed
    moving = speed > STANDING + 2 * motion.noise
    # A stop with no dwell can fall between two rows.
    dip = (speed[1:-1] < speed[:-2]) & (speed[1:-1] < speed[2:]) & (speed[1:-1] < 0.5)
    moving[1:-1] &= ~dip
    edges = np.flatnonzero(np.diff(moving, prepend=False, append=False)).tolist()
    spans = [
        (first, end - 1)
        for first, end in zip(edges[::2], edges[1::2], strict=True)
        if np.trapezoid(speed[first:end], motion.time[first:end]) > SHORTEST
    ]
    return [_movement(motion, *span) for span in spans]


def _movement(motion: Motion, first: int, last: int) -> Movement:
    start_s, start_m = _at_rest(motion, first, -1)
    end_s, end_m = _at_rest(motion, last, 1)
    under_way = first == 0 and motion.time[0] - start_s > ABOUT_TO_STOP
    if under_way:
        start_s, start_m = motion.time[0], motion.distance[0]
    stopped = bool(last + 1 < len(motion.time) or end_s - motion.time[last] <= ABOUT_TO_STOP)
    if not stopped:
        end_s, end_m = motion.time[last], motion.distance[last]
    ends = map(float, (start_s, end_s, start_m, end_m, motion.speed[0] if under_way else 0.0))
    return Movement._make((*ends, stopped))


def _at_rest(motion: Motion, row: int, way: int) -> tuple[float, float]:
    """When and where the speed is zero, carrying on from the outermost moving row."""
    time, speed, beyond = motion.time, motion.speed, row + way
    rate = (speed[row - way] - speed[row]) / abs(time[row] - time[row - way])
    lasts = speed[row] / max(rate, GENTLEST)
    if not 0 <= beyond < len(time):
        return time[row] + way * lasts, motion.distance[row] + way * lasts * speed[row] / 2
    step = abs(time[beyond] - time[row])
    if rate < GENTLEST:
        rate = (speed[row] - speed[beyond]) / step
    latest = step + min(speed[beyond] / max(rate, GENTLEST), ABOUT_TO_STOP)
    return time[row] + way * min(lasts, latest), motion.distance[beyond]
