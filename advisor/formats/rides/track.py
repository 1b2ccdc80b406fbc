"""Where the track lies, from the fixes of a ride with no line to hold them against."""

import math
from collections.abc import Sequence

import numpy as np

from advisor.errors import InputError
from advisor.formats.logs.chain import Places, best_chain, fresh_fixes, trace_of
from advisor.formats.logs.samples import Fixes, Flags, Floats, gaps_in, stretches
from advisor.formats.notes import note
from advisor.model.earth import degrees_of, points_at
from advisor.model.geometry import Geometry

SPACING = 20.0  # metres between points
SMOOTHED_OVER = 4  # seconds either side, in which a train runs only a small part of any curve
WALKING = 2.0  # m/s
RUNNING = 4.0  # m/s, which nobody on foot keeps up
LONGEST_DRIFT = 500.0  # metres; a ride that goes back further has turned back
SHARPEST = 0.0  # the cosine of the turn from one step to the next
SHORTEST = 200.0  # metres
LONGEST = 3e6
TOLERANCE = 0.5  # metres by which the points that are written may cut a corner


def track_of(fixes: Fixes, file: object) -> Geometry:
    """If the ride turns back, of its longest part one way."""
    points = np.empty((0, 3))
    if trace := trace_of(fresh_fixes(fixes)):
        ones = np.ones(len(trace.time))
        chain = best_chain(Places(trace.time, trace.points, trace.velocity, 0 * ones, ones), trace)
        speed = np.linalg.norm(chain.velocity, axis=1)
        kept = _on_board(speed) & (speed > WALKING)
        if kept.sum() >= 3:
            points = _one_way(_spaced(_smoothed(chain.time, chain.place)[kept]), file)
    if len(points) < 3 or not SHORTEST <= _lengths(points)[-1] <= LONGEST:
        cause = (
            f"a ride must run from {SHORTEST:.0f} m to {LONGEST / 1000:,.0f} km at a train's pace"
        )
        raise InputError(f"{cause}, and this one does not", file)
    return Geometry.through(*degrees_of(_rounded(points)))


def averaged(track: Geometry, posts: Floats, offsets: Sequence[Floats]) -> Geometry:
    """Moved by the mean of each ride's offset at these posts. A ride that has none has NaN."""
    points = points_along(track, posts)
    known = np.isfinite(offsets)
    mean = np.where(known, offsets, 0.0).sum(axis=0) / known.sum(axis=0).clip(1)
    window = np.hanning(11) / np.hanning(11).sum()
    mean = np.column_stack([np.convolve(axis, window)[5:-5] for axis in mean.T])
    return Geometry.through(*degrees_of(points + mean))


def points_along(track: Geometry, posts: Floats) -> Floats:
    return points_at(*track.coordinates(posts))


def needed_points(points: Floats) -> Flags:
    """Those without which the track would be out by more than the tolerance."""
    needed, spans = np.zeros(len(points), bool), [(0, len(points) - 1)]
    needed[[0, -1]] = True
    while spans:
        first, last = spans.pop()
        chord = np.linspace(points[first], points[last], last - first + 1)
        off = np.linalg.norm(points[first : last + 1] - chord, axis=1)
        if off.max() > TOLERANCE:
            needed[worst := first + int(off.argmax())] = True
            spans += [(first, worst), (worst, last)]
    return needed


def _on_board(speed: Floats) -> Flags:
    """From where the first run sets off to where the last comes to rest."""
    runs = [
        (first, end)
        for first, end in stretches(speed > WALKING)
        if (speed[first:end] > RUNNING).sum() >= 3
    ]
    rows = np.arange(len(speed))
    return (rows >= runs[0][0]) & (rows < runs[-1][1]) if runs else rows < 0


def _smoothed(time: Floats, points: Floats) -> Floats:
    """By the parabola that best fits the fixes around each, wherever none is missing."""
    reach = int(SMOOTHED_OVER / np.median(np.diff(time)) + 0.5)
    if reach < 2 or len(time) <= 2 * reach:
        return points
    rows = np.arange(reach, len(time) - reach)
    around = rows[:, None] + np.arange(-reach, reach + 1)
    whole = ~gaps_in(time)[around[:, :-1]].any(axis=1)
    rows, around = rows[whole], around[whole]
    powers = (time[around] - time[rows, None])[..., None] ** np.arange(3)
    fits = np.linalg.solve(powers.mT @ powers, powers.mT @ (points[around] - points[rows, None]))
    smoothed = points.copy()
    smoothed[rows] += fits[:, 0]
    return smoothed


def _spaced(points: Floats) -> Floats:
    kept, rows = [0], points.tolist()
    for row, point in enumerate(rows):
        if math.dist(point, rows[kept[-1]]) >= SPACING:
            kept.append(row)
    return points[kept]


def _one_way(points: Floats, file: object) -> Floats:
    """A lost receiver drifts back and forth, which is cut out. A train that turns back goes far."""
    parts, rest = [], points
    while (turn := _first_turn(rest)) is not None:
        before, after = rest[: turn + 1], rest[turn + 1 :]
        heading = before[-1] - before[max(turn - 2, 0)]
        past = np.flatnonzero(
            (after - before[-1]) @ heading > SPACING / 2 * np.linalg.norm(heading)
        )
        back = after[: past[0]] if len(past) else after
        if np.linalg.norm(back - before[-1], axis=1).max(initial=0.0) > LONGEST_DRIFT:
            parts.append(before)
            rest = after
        else:
            rest = np.vstack([before, after[max(len(back), 1) :]])
    if parts:
        note("the ride turns back, so the line is made of its longest part one way", file)
    return max([*parts, rest], key=lambda part: _lengths(part)[-1])


def _first_turn(points: Floats) -> int | None:
    """Sharper than any curve. Across a long tunnel, though, a line may come out facing any way."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    is_known = np.maximum(lengths[:-1], lengths[1:]) < LONGEST_DRIFT
    sharp = (steps[:-1] * steps[1:]).sum(axis=1) < SHARPEST * lengths[:-1] * lengths[1:]
    return next((int(row) + 1 for row in np.flatnonzero(sharp & is_known)), None)


def _rounded(points: Floats) -> Floats:
    """With a curve through each long step, that leaves and arrives as the track around it does."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    along = np.append(0.0, np.cumsum(lengths))
    # The shorter of the two steps at a point says more of the way that the track runs there.
    leaning = np.pad(steps / lengths[:, None] ** 2, ((1, 1), (0, 0)))
    tangents = leaning[:-1] + leaning[1:]
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    at = np.linspace(0, along[-1], round(along[-1] / SPACING) + 1)
    step = (along.searchsorted(at, "right") - 1).clip(max=len(steps) - 1)
    length = lengths[step, None]
    u = (at - along[step])[:, None] / length
    leaving, arriving = (tangents[end] * length - steps[step] for end in (step, step + 1))
    bend = u * (1 - u) * ((1 - u) * leaving - u * arriving)
    return np.asarray(points[step] + u * steps[step] + bend)


def _lengths(points: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
