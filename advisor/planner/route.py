"""The route as one train meets it: sections over which nothing changes, by rising distance `s`."""

import numpy as np

from advisor.model.line import Line
from advisor.model.route import Route, Way
from advisor.model.train import Train
from advisor.model.units import CURVE_CONSTANT, GRAVITY, KMH, KN, PER_MILLE
from advisor.planner.gradients import Steps, cuts, mean_under
from advisor.planner.jit import Floats, Table, formula, kernel

# The last section begins at FAR, so every other has an end.
BEGIN, LIMIT = 0, 1
GRADE, DRAG = 2, 3  # a section resists with GRADE + DRAG·e, in the mean
NEUTRAL = 4  # 1 if it has no supply
FALL = 5  # brakes are taken to work against this much less GRADE
RAMP = 6  # by how much GRADE grows a metre, as a long train runs onto another gradient
MIDDLE = 7  # where a section with a RAMP has its GRADE
FAR = 1e9

MOST_FALL = 0.8  # of the friction brake, in a neutral section: some braking must be left


def build_route(route: Route, train: Train, cautious: bool = False) -> Table:
    """The permanent route. Where it turns back, the train starts afresh on the other way.

    If `cautious`, braking allows for the worse of the gradient at the head and the mean one.
    """
    parts = []
    for way, start, end in route.shares():
        sections = _build_way(way, route.line, train, cautious)
        first = max(int(sections[BEGIN].searchsorted(start, "right")) - 1, 0)
        parts.append(sections[:, first : sections[BEGIN].searchsorted(end)])
        parts[-1][BEGIN, 0] = max(start, -FAR)
    return _without_repeats(np.hstack(parts))


def _build_way(way: Way, line: Line, train: Train, cautious: bool) -> Table:
    """A limit holds until the tail has cleared it."""
    limits, radii, tunnels = (
        _from_afar(way.steps(rows)) for rows in (line.speed_limits, line.curves, line.tunnels)
    )
    grades, length = _grades(_from_afar(way.gradients(line)), radii, train), train.length_m
    neutral = np.ravel(way.neutral_sections(line))
    cleared = limits[0][1:][np.diff(limits[1]) > 0] + length
    edges = [limits[0], cleared, grades[0], tunnels[0], neutral]
    averaged = length > 0 and (train.distributed_mass or cautious)
    if averaged:
        edges.append(cuts(grades, length, easing_only=not train.distributed_mass))
    begin = np.append(np.unique(np.concatenate(edges)), FAR)
    inside = np.append((begin[:-1] + begin[1:]) / 2, FAR)

    table = np.zeros((MIDDLE + 1, len(begin)))
    table[BEGIN], table[GRADE] = begin, _at(grades, inside)
    table[LIMIT] = KMH * np.minimum(_lowest_under(limits, inside, length), train.max_speed_kmh)
    table[DRAG] = 2 * KN * (train.resistance.c_kn_per_mps2 + _at(tunnels, inside)) / train.inertia
    table[NEUTRAL] = np.searchsorted(neutral, inside) % 2
    if averaged:
        _average(table[:, :-1], mean_under(grades, begin, length), np.diff(begin), train, cautious)
    return table


def _grades(gradients: Steps, radii: Steps, train: Train) -> Steps:
    """The deceleration by gradients and curves, of a train that is a point."""
    begin = np.union1d(gradients[0], radii[0])
    radius = np.abs(_at(radii, begin))
    curve = np.where(radius > 0, CURVE_CONSTANT / np.maximum(radius, 1), 0)
    slope = PER_MILLE * _at(gradients, begin)
    return begin, GRAVITY * (slope + curve) / train.rotating_mass_factor


def _average(table: Table, means: Floats, lengths: Floats, train: Train, cautious: bool) -> None:
    """Take in the mean grade under the train, which is given at the ends of the sections."""
    head, mean = table[GRADE].copy(), (means[:-1] + means[1:]) / 2
    if train.distributed_mass:
        changes = np.abs(np.diff(means)) > 1e-9
        table[GRADE], table[RAMP] = mean, changes * np.diff(means) / lengths
        table[MIDDLE] = changes * (table[BEGIN] + lengths / 2)
    if cautious:
        if train.distributed_mass:
            fall = np.maximum(means[:-1], means[1:]) - head
        else:
            fall = head - np.minimum(means[:-1], means[1:])
        fall = np.maximum(fall.round(9), 0.0)
        brake = train.friction_brake
        most = MOST_FALL * brake.force(table[LIMIT]) / train.inertia if brake else 0.0
        table[FALL] = np.where(table[NEUTRAL] > 0, np.minimum(fall, most), fall)


def neutral_sections(route: Table) -> list[tuple[float, float]]:
    """From where to where there is no supply, in order."""
    edges = route[BEGIN, np.flatnonzero(np.diff(route[NEUTRAL], prepend=0.0))].tolist()
    return list(zip(edges[::2], edges[1::2], strict=False))


@kernel
def limit_at(route: Table, s: float) -> float:
    return float(route[LIMIT, last_at_or_before(route[BEGIN], s)])


@kernel
def neutral_ahead(route: Table, s: float, reach: float) -> tuple[float, float]:
    """Where the next track with no supply begins and ends, if it begins within reach; else NaN."""
    begin = route[BEGIN]
    first = last_at_or_before(begin, s)
    while not route[NEUTRAL, first]:
        first += 1
        if first == len(begin) - 1 or begin[first] > s + reach:
            return np.nan, np.nan
    end = first
    while route[NEUTRAL, end]:
        end += 1
    return begin[first], begin[end]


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
def grade_at(route: Table, section: int, s: float) -> float:
    return float(route[GRADE, section] + route[RAMP, section] * (s - route[MIDDLE, section]))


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
