"""The line as one train meets it in one direction: sections over which nothing changes.

Distance `s` is the post times the direction, so it always rises along the journey.
"""

from collections.abc import Sequence

import numpy as np

from advisor.model.line import Line, Rows, SpeedRestriction
from advisor.model.train import Train
from advisor.model.units import CURVE_CONSTANT, GRAVITY, KMH, KN, PER_MILLE
from advisor.planner.jit import Floats, Table, formula

# A section resists with GRADE + DRAG·e. The last section begins at FAR, so every other has an end.
BEGIN, LIMIT, GRADE, DRAG = range(4)
FAR = 1e9

Steps = tuple[Floats, Floats]  # where each step begins, and its value


def build_route(line: Line, train: Train, direction: int) -> Table:
    """The permanent route. A limit holds until the tail has cleared it."""
    limits, gradients, radii, tunnels = (
        _along(rows, direction)
        for rows in (line.speed_limits, line.gradients, line.curves, line.tunnels)
    )
    cleared = limits[0][1:][np.diff(limits[1]) > 0] + train.length_m
    begin = np.unique(np.concatenate([limits[0], cleared, gradients[0], radii[0], tunnels[0]]))
    begin = np.append(begin, FAR)
    inside = np.append((begin[:-1] + begin[1:]) / 2, FAR)

    radius = np.abs(_at(radii, inside))
    curve = np.where(radius > 0, CURVE_CONSTANT / np.maximum(radius, 1), 0)
    slope = direction * PER_MILLE * _at(gradients, inside)
    kmh = np.minimum(_lowest_under(limits, inside, train.length_m), train.max_speed_kmh)
    air = KN * (train.resistance.c_kn_per_mps2 + _at(tunnels, inside))
    grade = GRAVITY * (slope + curve) / train.rotating_mass_factor
    return _without_repeats(np.array([begin, kmh * KMH, grade, 2 * air / train.inertia]))


def restrict(
    route: Table, restrictions: Sequence[SpeedRestriction], length: float, direction: int
) -> Table:
    """The route with temporary restrictions laid over it."""
    if not restrictions:
        return route
    spans = np.array([restricted_span(each, length, direction) for each in restrictions])
    begin = np.union1d(route[BEGIN], spans)
    restricted = np.ascontiguousarray(route[:, np.searchsorted(route[BEGIN], begin, "right") - 1])
    restricted[BEGIN] = begin
    for restriction, (first, last) in zip(restrictions, np.searchsorted(begin, spans), strict=True):
        limit = restricted[LIMIT, first:last]
        np.minimum(limit, restriction.speed_kmh * KMH, out=limit)
    return restricted


def restricted_span(
    restriction: SpeedRestriction, length: float, direction: int
) -> tuple[float, float]:
    """From where to where a restriction binds the head of the train."""
    first, last = sorted((direction * restriction.from_m, direction * restriction.to_m))
    return first, last + (length if restriction.until_tail_clears else 0.0)


def limit_at(route: Table, s: float) -> float:
    return float(route[LIMIT, route[BEGIN].searchsorted(s, "right") - 1])


def _along(rows: Rows, direction: int) -> Steps:
    posts, values = np.array(rows or [(0.0, 0.0)]).T
    changes = posts[1:]
    if direction < 0:
        changes, values = -changes[::-1], values[::-1]
    return np.append(-FAR, changes), values


def _at(steps: Steps, s: Floats) -> Floats:
    return steps[1][np.searchsorted(steps[0][1:], s, "right")]


def _lowest_under(steps: Steps, head: Floats, length: float) -> Floats:
    tail, last = (np.searchsorted(steps[0][1:], s, "right") for s in (head - length, head))
    bounds = np.column_stack([tail, last + 1]).ravel()
    return np.minimum.reduceat(np.append(steps[1], np.inf), bounds)[::2]


def _without_repeats(route: Table) -> Table:
    differs = np.ones(route.shape[1], bool)
    differs[1:-1] = (route[LIMIT:, 1:-1] != route[LIMIT:, :-2]).any(axis=0)
    return np.ascontiguousarray(route[:, differs])


@formula
def last_at_or_before(rising: Floats, s: float) -> int:
    """The index of the interval that holds `s`; the first or last one if none does."""
    low, high = 0, len(rising) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if rising[middle] <= s:
            low = middle
        else:
            high = middle
    return low
