"""The route as one train meets it: sections over which nothing changes, by rising distance `s`."""

import numpy as np

from advisor.model.line import Line
from advisor.model.route import Route, Way
from advisor.model.train import Train
from advisor.model.units import CURVE_CONSTANT, GRAVITY, KMH, KN, PER_MILLE
from advisor.planner.jit import Floats, Table, formula

# A section resists with GRADE + DRAG·e. The last section begins at FAR, so every other has an end.
BEGIN, LIMIT, GRADE, DRAG = range(4)
FAR = 1e9

Steps = tuple[Floats, Floats]  # where each step begins, and its value


def build_route(route: Route, train: Train) -> Table:
    """The permanent route. Where it turns back, the train starts afresh on the other way."""
    parts = []
    for way, start, end in route.shares():
        sections = _build_way(way, route.line, train)
        first = max(int(sections[BEGIN].searchsorted(start, "right")) - 1, 0)
        parts.append(sections[:, first : sections[BEGIN].searchsorted(end)])
        parts[-1][BEGIN, 0] = max(start, -FAR)
    return _without_repeats(np.hstack(parts))


def _build_way(way: Way, line: Line, train: Train) -> Table:
    """A limit holds until the tail has cleared it."""
    limits, radii, tunnels = (
        _from_afar(way.steps(rows)) for rows in (line.speed_limits, line.curves, line.tunnels)
    )
    gradients = _from_afar(way.gradients(line))
    cleared = limits[0][1:][np.diff(limits[1]) > 0] + train.length_m
    begin = np.unique(np.concatenate([limits[0], cleared, gradients[0], radii[0], tunnels[0]]))
    begin = np.append(begin, FAR)
    inside = np.append((begin[:-1] + begin[1:]) / 2, FAR)

    radius = np.abs(_at(radii, inside))
    curve = np.where(radius > 0, CURVE_CONSTANT / np.maximum(radius, 1), 0)
    slope = PER_MILLE * _at(gradients, inside)
    kmh = np.minimum(_lowest_under(limits, inside, train.length_m), train.max_speed_kmh)
    air = KN * (train.resistance.c_kn_per_mps2 + _at(tunnels, inside))
    grade = GRAVITY * (slope + curve) / train.rotating_mass_factor
    return np.array([begin, kmh * KMH, grade, 2 * air / train.inertia])


def limit_at(route: Table, s: float) -> float:
    return float(route[LIMIT, route[BEGIN].searchsorted(s, "right") - 1])


def _from_afar(steps: tuple[Floats, Floats]) -> Steps:
    return np.append(-FAR, steps[0]), steps[1]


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
