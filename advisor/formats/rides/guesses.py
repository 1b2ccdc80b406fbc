"""A line's tables, guessed from rides along it. Each has a value for evenly spaced posts."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from advisor.formats.logs.noise import roughness
from advisor.formats.logs.samples import Floats, running_median, stretches
from advisor.formats.logs.straightening import USUAL_CHANGE, Noise, straighten
from advisor.formats.rides.passage import Passage
from advisor.model.line import Rows
from advisor.model.units import KMH

SAME_STATION = 150.0  # metres, since a traveller may sit anywhere in the train
LIMIT_STEP = 10.0  # km/h
OVER_A_LIMIT = 1.0  # km/h that a ride may seem to exceed one by
STEADY = 0.2  # m/s²
STEADY_FOR = 10.0  # seconds
SLOWEST_LIMIT = 20.0  # km/h
SHORTEST_SECTION = 100.0  # metres, also of each mean height
HEIGHT_NOISE = 1.5  # metres at least, since a height wanders too slowly for that to show
USUAL_BREAK = 1.0  # metres in a section, by which the gradient changes
STEEPEST = 40.0  # per mille
HEADING_NOISE = 0.01  # radians at least
USUAL_BEND = 0.05  # radians from one post to the next
WIDEST_CURVE = 2500.0  # metres, beyond which a curve resists less than its guess is out


def stations(passages: Sequence[Passage]) -> list[float]:
    """Where at least half of the rides that came by stopped."""
    places = np.sort([stop.place for each in passages for stop in each.stops])
    found = []
    for group in np.split(places, np.flatnonzero(np.diff(places) > SAME_STATION) + 1):
        if len(group):
            place = float(np.median(group))
            reaches = (np.abs(each.motion.position - place).min() for each in passages)
            if 2 * len(group) >= sum(reach <= SAME_STATION for reach in reaches):
                found.append(place)
    return found


def speed_limits(passages: Sequence[Passage], posts: Floats, train_length: float) -> Rows:
    """The most that any ride showed to be allowed, rounded up."""
    limits = np.max([_limits_seen(each, posts, train_length) for each in passages], axis=0)
    limits = np.interp(posts, posts[limits > 0], limits[limits > 0])
    # A dip too short to be a limit takes the lower of the values either side of it.
    width = 2 * round(SHORTEST_SECTION / (posts[1] - posts[0]) / 2) + 1
    for extreme in (np.max, np.min):
        limits = extreme(sliding_window_view(np.pad(limits, width // 2, "edge"), width), axis=1)
    return _rows(posts, LIMIT_STEP * np.ceil(limits / LIMIT_STEP))


def gradients(passages: Sequence[Passage], posts: Floats) -> Rows:
    """As few as the heights' noise allows. None if the rides give no heights."""
    edges = np.linspace(posts[0], posts[-1], int(np.ptp(posts) / SHORTEST_SECTION) + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    heights = [means_between(edges, each.places, each.fixes.height) for each in passages]
    heights = [each for each in heights if np.isfinite(each).sum() >= 5 and np.nanstd(each) > 0]
    if not heights:
        return ()
    for each in heights[1:]:  # receivers measure from different levels
        apart = (each - heights[0])[np.isfinite(each - heights[0])]
        each -= np.median(apart) if len(apart) else np.nan
    known = np.isfinite(heights).any(axis=0)
    rides = np.isfinite(heights).sum(axis=0)[known]
    height = np.nanmean(np.array(heights)[:, known], axis=0)
    height[1:-1] = running_median(height, 3)[1:-1]
    at = middles[known] / SHORTEST_SECTION
    level = roughness(at, height, rides > 0)[:3].max()  # over longer spans it is the hills
    slopes = _slopes(at, height, np.maximum(level, HEIGHT_NOISE / rides**0.5), USUAL_BREAK)
    per_mille = (1000 * slopes / SHORTEST_SECTION).clip(-STEEPEST, STEEPEST)
    return _rows(np.append(posts[0], middles[known][1:-1]), _settled(per_mille, 1.0))


def curves(points: Floats, posts: Floats) -> Rows:
    """A curve turns the heading at a steady rate."""
    steps = np.diff(points, axis=0)
    up = points[1:-1] / np.linalg.norm(points[1:-1], axis=1, keepdims=True)
    across = (np.cross(steps[:-1], steps[1:]) * up).sum(axis=1)
    turns = np.arctan2(across, (steps[:-1] * steps[1:]).sum(axis=1))
    heading, at = np.append(0.0, np.cumsum(turns)), np.arange(len(steps), dtype=float)
    level = max(roughness(at, heading, at >= 0).max(), HEADING_NOISE)
    bends = np.abs(_slopes(at, heading, np.full(len(at), level), USUAL_BEND)) / (
        posts[1] - posts[0]
    )
    bends = _settled(1000 * running_median(bends, 7), 0.2) / 1000
    radii = [float(f"{1 / bend:.2g}") if bend * WIDEST_CURVE > 1 else 0.0 for bend in bends]
    return _rows(posts[: len(radii)], np.array(radii)) if any(radii) else ()


def means_between(edges: Floats, places: Floats, values: Floats) -> Floats:
    """NaN where there is no value."""
    known = np.isfinite(values)
    counts, _ = np.histogram(places[known], edges)
    sums, _ = np.histogram(places[known], edges, weights=values[known])
    return np.asarray(np.divide(sums, counts, out=np.full(len(counts), np.nan), where=counts > 0))


def _limits_seen(passage: Passage, posts: Floats, train_length: float) -> Floats:
    """Each steady stretch had a limit of its own. Between two, the train was under the higher."""
    motion = passage.motion
    time = np.arange(motion.time[0], motion.time[-1] + 1)
    speed = np.interp(time, motion.time, motion.speed)
    kmh = np.maximum(speed / KMH - OVER_A_LIMIT, SLOWEST_LIMIT)
    is_steady = (np.abs(np.gradient(speed)) < STEADY) & (speed > SLOWEST_LIMIT * KMH / 2)
    steady = [(first, end) for first, end in stretches(is_steady) if end - first >= STEADY_FOR]
    tops, limits = [0.0, *(kmh[first:end].max() for first, end in steady), 0.0], kmh.copy()
    for (first, end), top in zip(steady, tops[1:], strict=False):
        limits[first:end] = top
    between = pairwise([(0, 0), *steady, (len(time), len(time))])
    for ((_, first), (end, _)), (before, after) in zip(between, pairwise(tops), strict=True):
        rests = first + np.flatnonzero(speed[first:end] < 1.0)
        cuts = [first, *rests[np.diff(rests, prepend=-2) > 1].tolist(), end]
        for start, stop in pairwise(cuts):
            beside = before * (start == first), after * (stop == end)
            limits[start:stop] = kmh[start:stop].max(initial=max(beside))
    run = passage.direction * np.interp(time, motion.time, motion.position)
    # A train gains speed only once its tail has cleared a limit, and the traveller sat somewhere.
    reach = np.linspace(-SAME_STATION / 3, train_length + SAME_STATION / 3, 12)
    around = passage.direction * posts + reach[:, None]
    rows = run.searchsorted(around).clip(max=len(run) - 1)
    return np.asarray((limits[rows] * (around >= run[0]) * (around <= run[-1])).max(axis=0))


def _slopes(at: Floats, values: Floats, noise: Floats, usual: float) -> Floats:
    """Of the fewest straight pieces, where a slope usually changes by so much."""
    scale = USUAL_CHANGE / usual
    fit = straighten(
        at, scale * values, Noise(scale * noise, np.zeros(len(at) + 1), 0 * at), 0 * at
    )
    return np.asarray(np.diff(fit.values) / np.diff(at) / scale)


def _settled(values: Floats, step: float) -> Floats:
    """Each stretch that varies by less than the step takes its mean, to a tenth of the step."""
    settled, first = values.copy(), 0
    for row in range(1, len(values) + 1):
        if row == len(values) or abs(values[row] - values[first]) > step:
            settled[first:row], first = round(values[first:row].mean() * 10 / step) * step / 10, row
    return settled.round(6)


def _rows(posts: Floats, values: Floats) -> Rows:
    changes = np.diff(values, prepend=np.inf) != 0
    return tuple(
        zip(posts[changes].round().tolist(), (values[changes] + 0.0).tolist(), strict=True)
    )
