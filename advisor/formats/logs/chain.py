"""Tells true fixes from false ones over a whole log, looking ahead as well as back.

Each place where the train may have been is worth the time that its fix stands for, and each step
to a later one costs whatever a train could not have done. Dynamic programming finds the chain of
places that is worth most. The costs, too, are in seconds of good fixes.
"""

from typing import NamedTuple

import numpy as np

from advisor.formats.logs.cleaning import HARDEST, TOP_SPEED, stale_rows
from advisor.formats.logs.samples import (
    LONGEST_BRIDGE,
    Fixes,
    Floats,
    Rows,
    noise_of,
    running_median,
)
from advisor.model.earth import lengths_along, points_at

FEWEST = 5  # fixes
ACCELERATION = 1.2  # m/s²
SLACK = 10.0  # metres, besides noise
RUNNING = 5.0  # m/s. A fix is worth less below it, since a receiver that is lost drifts slowly.
STANDING = 0.05  # of a fix's worth
PER_METRE = 0.05
PER_MPS = 3.0
OF_A_GAP = 3.0
OF_TURNING_BACK = 60.0
# How many places back a step may start from: all of the latest, and a sample of the rest.
LOOK_BACK = np.unique(np.r_[1:300, np.geomspace(300, 30_000, 300).astype(int)])


class Trace(NamedTuple):
    """One fix a second at most, which is enough to find the way."""

    rows: Rows
    time: Floats
    points: Floats
    velocity: Floats
    """A row of x, y and z for each fix."""
    noise: float
    step: float

    @property
    def slack(self) -> float:
        return SLACK + 4 * self.noise


class Places(NamedTuple):
    """In order of time, and perhaps several for one fix."""

    time: Floats
    place: Floats
    velocity: Floats
    """A row for each: of one value along a line, or of three in space."""
    direction: Floats
    """Along a line, +1 or -1. In space, 0."""
    trust: Floats

    def only(self, rows: list[int] | slice) -> "Places":
        return Places(*(column[rows] for column in self))


def fresh_fixes(fixes: Fixes) -> Fixes:
    """Without the rows that have no fix, or that only repeat an old one."""
    fixes = fixes.only(np.isfinite(fixes.latitude))
    travel = lengths_along(fixes.latitude, fixes.longitude)
    return fixes.only(~stale_rows(fixes.time, travel, HARDEST))


def trace_of(fixes: Fixes) -> Trace | None:
    """None if there are too few."""
    _, rows = np.unique((fixes.time - fixes.time[0] + 0.01) // 1, return_index=True)
    if len(rows) < FEWEST:
        return None
    time, points = fixes.time[rows], points_at(fixes.latitude[rows], fixes.longitude[rows])
    steps, middles = np.diff(points, axis=0).T / np.diff(time), (time[1:] + time[:-1]) / 2
    velocity = np.column_stack([np.interp(time, middles, running_median(v, 5)) for v in steps])
    noise = float(np.linalg.norm([noise_of(time, axis) for axis in points.T]))
    return Trace(rows, time, points, velocity, min(noise, SLACK), float(np.median(np.diff(time))))


def best_chain(places: Places, trace: Trace, lap: float | None = None) -> Places:
    """Round a ring, its places count on from lap to lap."""
    time, place, velocity, direction, trust = places
    best = trace.step * trust * np.minimum(STANDING + _size(velocity) / RUNNING, 1.0)
    came_from, counted, earlier = np.full(len(time), -1), place.copy(), time.searchsorted(time)
    for here in range(len(time)):
        before = earlier[here] - LOOK_BACK[: LOOK_BACK.searchsorted(earlier[here], "right")]
        if not len(before):
            continue
        lasts, run = time[here] - time[before], place[here] - counted[before]
        expected = (velocity[here] + velocity[before]) / 2 * lasts[:, None]
        if lap:
            run -= lap * np.round((run - expected) / lap)
        turns = direction[before] != direction[here]
        metres = np.maximum(
            np.maximum(
                _size(run - expected) - ACCELERATION * lasts**2 / 4, _size(run) - TOP_SPEED * lasts
            ),
            -direction[here] * run[:, 0] * ~turns,
        )
        change = _size(velocity[here] - velocity[before]) - ACCELERATION * lasts
        totals = (
            best[before]
            - PER_METRE * np.maximum(metres - trace.slack, 0.0)
            - PER_MPS * np.maximum(change - trace.slack / 3, 0.0)
            - OF_A_GAP * (lasts > max(LONGEST_BRIDGE, 3 * trace.step))
            - OF_TURNING_BACK * turns
        )
        if totals[chosen := int(totals.argmax())] > 0:
            best[here] += totals[chosen]
            came_from[here], counted[here] = before[chosen], counted[before[chosen]] + run[chosen]
    chain = [int(best.argmax())]
    while came_from[chain[-1]] >= 0:
        chain.append(int(came_from[chain[-1]]))
    return places._replace(place=counted).only(chain[::-1])


def _size(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))
