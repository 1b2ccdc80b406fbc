"""The likeliest speeds behind a log's noisy speeds and positions, and how far out they may be."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.noise import (
    LONGEST_SPAN,
    SPANS,
    as_noise,
    roughness,
    surely_noise,
    worse_in_places,
)
from advisor.formats.logs.samples import (
    Flags,
    Floats,
    Samples,
    gaps_in,
    integral,
    only_forwards,
    resolution_of,
    running_median,
)
from advisor.formats.logs.straightening import Fit, Noise, straighten

STEP = 1.0  # seconds over which quicker rows are averaged, so that their rate does not matter
QUIET = 0.0008  # m/s of noise that any log is taken to have, as from rounding to 0.01 km/h
MOVING = 1.0  # m/s; at rest, a receiver often holds its values and shows no noise
SHARPEST = 1.3  # m/s², by which a speed can stand out from those either side of it
CLEARLY = 0.7  # of the speeds' noise, below which the positions are used in their place
CONFIRMED = 0.3  # of the speeds' roughness, within which the positions show that it is real
WANDER = 0.5  # of the positions' noise over the longest span, that is taken to build up for good
RAMP = 30.0  # seconds in which a train changes its speed at either end of a gap
UNEXPLAINED = 15.0  # metres in a gap, besides noise, that call for more than a steady force

Slowing = Callable[[Floats, Floats], Floats]
"""From distances and speeds, the deceleration over each step with no force applied."""


class Estimate(NamedTuple):
    samples: Samples
    """With a row a second at most, a speed in each, and positions that never fall."""
    error: float
    """The standard error of a speed."""
    others: Floats
    """Rows of speeds, whose differences from these add in squares to their variance."""
    detour: Floats
    """How far each speed in a gap is from that of a steady force."""
    unseen: Floats
    """For each step, the seconds between the log's own rows around it."""


class _Series(NamedTuple):
    time: Floats
    speed: Floats
    length: Floats
    """The seconds between the two positions that it comes from, or 0 if it was measured."""

    def only(self, rows: Flags) -> "_Series":
        return _Series(self.time[rows], self.speed[rows], self.length[rows])


def estimate_speeds(samples: Samples, slowing: Slowing | None = None) -> Estimate:
    """From a clean log of a train that goes one way. A speed that is not known is NaN."""
    rounding = resolution_of(samples.speed[np.isfinite(samples.speed)])
    samples = _averaged(samples)
    time, distance, speed = samples
    derived, known = _from_positions(samples), np.isfinite(speed)
    rough = np.where(known, speed, np.interp(time, derived.time, derived.speed)).clip(0.0)
    grid = np.union1d(time, derived.time)
    along = np.interp(grid, time, distance), np.interp(grid, time, rough)
    lost = np.append(0.0, np.cumsum(np.diff(grid) * (slowing(*along) if slowing else 0.0)))

    def impulse(series: _Series) -> Floats:
        return np.asarray(series.speed + np.interp(series.time, grid, lost))

    def moving(series: _Series) -> Flags:
        return np.asarray(np.interp(series.time, time, rough) > MOVING)

    def levels(series: _Series) -> Floats:
        """A driver may hold either the force or the speed steady."""
        calm = (roughness(series.time, x, moving(series)) for x in (impulse(series), series.speed))
        return np.asarray(np.minimum(*calm))

    series, of_speeds, of_positions = derived, 0.0, levels(derived)
    judged, confirmed = of_positions, False
    if known.sum() >= 3:
        measured = _Series(time, speed, 0 * time).only(known)
        own = np.maximum(levels(measured), rounding / 12**0.5)
        both = derived.only(np.interp(derived.time, time, known) == 1)
        # What the two disagree on is noise however smooth it is, since the driving cancels.
        apart = both.speed - np.interp(both.time, measured.time, measured.speed)
        disputed = roughness(both.time, apart, moving(both))
        unshared = np.sqrt((disputed**2 - of_positions**2).clip(0.0))
        of_speeds = np.maximum(as_noise(own), np.minimum(unshared, own)).max()
        if confirmed := len(both.time) > 0 and disputed.max() < CONFIRMED * own.max():
            of_speeds = min(of_speeds, max(surely_noise(own), disputed.max()))
        if of_speeds <= 10 * QUIET or of_positions[-1] >= CLEARLY * own[-1]:
            series = _merged(measured, derived.only(np.interp(derived.time, time, known) == 0))
            judged = own if not confirmed and unshared.max() < CONFIRMED * own.max() else 0 * own
    noise = _noise(series, of_speeds, as_noise(of_positions))
    worse = worse_in_places(series.time, impulse(series), moving(series))
    noise = noise._replace(own=np.hypot(noise.own, worse))
    sure = (surely_noise(judged) + QUIET) / (as_noise(judged).max() + QUIET)
    fitted = _fitted(series, np.interp(series.time, grid, lost), noise, sure)
    return _bridged(samples, series.time, fitted)


def _averaged(samples: Samples) -> Samples:
    step = float(np.median(np.diff(samples.time)))
    width = step * round(STEP / step)
    if width <= step or np.ptp(samples.time) < 3 * width:
        return samples
    slots = (samples.time - samples.time[0] + step / 2) // width
    slots[[0, -1]] = -1, slots[-1] + 1  # so that the log still begins and ends where it did
    _, group = np.unique(slots, return_inverse=True)
    first = samples.time[0]
    columns = samples.time - first, samples.position, samples.speed
    time, *means = (np.bincount(group, column) / np.bincount(group) for column in columns)
    return Samples(time + first, *means)


def _from_positions(samples: Samples) -> _Series:
    """The mean speed over each step, but for gaps and for jumps in position."""
    time, step = samples.time, np.diff(samples.time)
    series = _Series(time[:-1] + step / 2, np.diff(samples.position) / step, step)
    series = series.only(~gaps_in(time))
    if len(series.time) < 5:
        return series
    noise = roughness(series.time, series.speed, series.speed > MOVING)[0]
    off = np.abs(series.speed - running_median(series.speed, 5))
    return series.only(off <= 5 * noise + SHARPEST * series.length)


def _merged(first: _Series, second: _Series) -> _Series:
    columns = np.hstack([first, second])
    return _Series(*columns[:, np.argsort(columns[0])])


def _noise(series: _Series, of_speeds: float, of_positions: Floats) -> Noise:
    """A position has an error of its own, and one that it hands on to the next."""
    is_derived = series.length > 0
    step = float(np.median(series.length[is_derived])) if is_derived.any() else STEP
    wander = WANDER * of_positions[-1]
    # White noise of p in positions gives a roughness of p / step · √(10 / 3 / span).
    spans = np.where(SPANS * step <= LONGEST_SPAN, SPANS, 1)  # the longer ones were not judged
    scatter = step * np.sqrt(0.3 * np.max(spans * (of_positions**2 - wander**2)))
    weight = np.divide(1, series.length, out=np.zeros(len(is_derived)), where=is_derived)
    ends, starts = series.time + series.length / 2, series.time - series.length / 2
    meets = np.pad(np.abs(starts[1:] - ends[:-1]) < 1e-3, 1)
    loose_ends = 2.0 - meets[:-1] - meets[1:]
    own = np.sqrt(wander**2 * step * weight + loose_ends * (scatter * weight) ** 2)
    return Noise(np.where(is_derived, own, of_speeds).clip(QUIET), scatter * meets, weight)


def _fitted(series: _Series, lost: Floats, noise: Noise, sure: float) -> Floats:
    """The best speeds, then the others. `sure` is the share of the noise that cannot be driving."""
    time, speed, _ = series
    stands = _at_rest(time, straighten(time, speed + lost, noise, lost), lost)
    values = np.where(stands, 0.0, speed) + lost
    noise = Noise(np.where(stands, QUIET, noise.own), noise.shared, noise.weight * ~stands)
    best = straighten(time, values, noise, lost)
    # Driving that is smaller than the noise is lost with it, and a closer fit shows how much.
    closer = straighten(time, values, noise.scaled(min(sure, 0.5)), lost).values
    closer = (closer + best.values) / 2  # the whole difference is two standard errors
    others = best.values + best.errors / len(best.errors) ** 0.5
    return np.asarray(np.vstack([best.values, others, closer]) - lost)


def _at_rest(time: Floats, fit: Fit, lost: Floats) -> Flags:
    """Where the speed is within its error of zero, and not just as the train stops or starts."""
    errors = fit.errors.std(axis=0)
    slow = fit.values - lost < np.minimum(6 * errors.clip(np.median(errors)), MOVING)
    before, after = (np.interp(time + side * STEP, time, slow) for side in (-1, 1))
    return np.asarray(slow & (before > 0.6) & (after > 0.6))


def _bridged(samples: Samples, time: Floats, speeds: Floats) -> Estimate:
    """With rows at the ends of the log and of each gap, and within a gap where they are needed."""
    variances = ((speeds[1:] - speeds[0]) ** 2).sum(axis=0)[speeds[0] > MOVING]
    error = float(np.sqrt(np.median(variances))) if len(variances) else 0.0
    gaps = np.flatnonzero(gaps_in(samples.time))
    edges = np.r_[samples.time[[0, -1]], samples.time[gaps], samples.time[gaps + 1]]
    rows = np.union1d(time, edges)
    speeds = _carried_on(rows, time, speeds).clip(0.0)
    distance = np.interp(rows, samples.time, only_forwards(samples.position))
    added = [
        row
        for first in rows.searchsorted(samples.time[gaps]).tolist()
        for row in _through_gap(Samples(rows, distance, speeds[0]).only(slice(first, first + 2)))
    ]
    when, where, speed = np.array(added).reshape(-1, 3).T
    at, detour = rows.searchsorted(when), np.abs(speed - np.interp(when, rows, speeds[0]))
    speeds = np.insert(speeds, at, speed, axis=1)
    whole = Samples(np.insert(rows, at, when), np.insert(distance, at, where), speeds[0])
    unseen = np.diff(rows)[rows.searchsorted(whole.time[1:]) - 1]
    return Estimate(whole, error, speeds[1:], np.insert(0 * rows, at, detour), unseen)


def _carried_on(rows: Floats, time: Floats, speeds: Floats) -> Floats:
    """At each row, by the nearest of the times and the trend on its far side."""
    if len(time) < 2:
        return np.repeat(speeds, len(rows), axis=1)
    nearest = np.rint(np.interp(rows, time, np.arange(len(time)))).astype(int)
    beyond = (nearest + np.where(rows > time[nearest], -1, 1)).clip(0, len(time) - 1)
    apart = np.where(beyond == nearest, np.inf, time[nearest] - time[beyond])
    share = ((rows - time[nearest]) / apart).clip(0.0, 1.0)
    return np.asarray(speeds[:, nearest] + share * (speeds[:, nearest] - speeds[:, beyond]))


def _through_gap(ends: Samples) -> list[tuple[float, float, float]]:
    """The rows with which the train covers the distance, if a steady force would not."""
    (start, end), (here, there), (before, after) = ends
    run, mean, lasts = there - here, (before + after) / 2, end - start
    if abs(run - integral(ends.time, ends.speed)[-1]) <= UNEXPLAINED + 0.03 * run:
        return []
    ramp = min(RAMP, 0.4 * lasts)
    if run < mean * ramp:  # it stood, and many a phone then records nothing
        ramp = max(run / mean, 0.01)
    speed = max(run - mean * ramp, 0.0) / (lasts - ramp)
    return [
        (start + ramp, min(here + ramp * (before + speed) / 2, there), speed),
        (end - ramp, max(there - ramp * (after + speed) / 2, here), speed),
    ]
