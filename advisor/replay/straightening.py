"""Fits a noisy series with as few straight pieces as its noise allows.

A driver holds a force for a while and then changes it, so the impulse given to the train is
piecewise linear in time. A filter would either leave noise in or round the corners off.
"""

import numpy as np
from numpy.typing import NDArray

from advisor.formats.logs.samples import Floats

Rows = NDArray[np.intp]

SIGNIFICANT = 8.0  # variances that a corner must explain
MOST_ROUNDS = 30


def straighten(time: Floats, values: Floats, noise: float, resolution: float) -> Floats:
    """Least squares, with corners only where they explain more than noise would.

    Rounding makes a sawtooth that is no white noise, so a piece that fits to within the
    `resolution` gets no corner.
    """

    def with_best_corners(corners: Rows, fitted: Floats) -> Rows:
        piece, along = _pieces(time, corners)
        residual = values - np.interp(time, time[corners], fitted[corners])
        gain = _gains(corners, piece, along, residual)
        best = np.maximum.reduceat(gain, corners[:-1])
        furthest = np.maximum.reduceat(np.abs(residual), corners[:-1])
        wanted = (best > SIGNIFICANT * noise**2) & (furthest > 0.7 * resolution)
        return np.union1d(corners, np.flatnonzero(wanted[piece] & (gain == best[piece])))

    ends = corners = np.array([0, len(time) - 1])
    fitted = _fit(time, values, corners)
    for _ in range(MOST_ROUNDS):
        before = corners
        # Add corners; then lift the odd ones, and the even, and put each where it now fits best.
        for kept in (slice(None), slice(0, None, 2), slice(1, None, 2)):
            corners = with_best_corners(np.union1d(corners[kept], ends), fitted)
            fitted = _fit(time, values, corners)
        if np.array_equal(corners, before):
            break
    return fitted


def _pieces(time: Floats, corners: Rows) -> tuple[Rows, Floats]:
    """Which piece each row is in, and how far along it."""
    piece = corners[:-1].searchsorted(np.arange(len(time)), "right") - 1
    return piece, (time - time[corners[piece]]) / np.diff(time[corners])[piece]


def _fit(time: Floats, values: Floats, corners: Rows) -> Floats:
    """The normal equations for the heights of the corners are tridiagonal."""
    piece, along = _pieces(time, corners)

    def at_corners(of_first: Floats, of_last: Floats) -> list[float]:
        first, last = np.bincount(piece, of_first), np.bincount(piece, of_last)
        return list((np.append(first, 0.0) + np.append(0.0, last)).tolist())

    diagonal = at_corners((1 - along) ** 2, along**2)
    heights = at_corners((1 - along) * values, along * values)
    beside = np.bincount(piece, along * (1 - along)).tolist()
    for i, link in enumerate(beside):
        diagonal[i + 1] -= link * link / diagonal[i]
        heights[i + 1] -= link * heights[i] / diagonal[i]
    heights[-1] /= diagonal[-1]
    for i in reversed(range(len(beside))):
        heights[i] = (heights[i] - beside[i] * heights[i + 1]) / diagonal[i]
    return np.interp(time, time[corners], heights)


def _gains(corners: Rows, piece: Rows, along: Floats, residual: Floats) -> Floats:
    """For each row, the squared residual explained by a tent over its piece with its peak there."""
    inside = (along > 0) & (along < 1)
    rise, fall = np.where(inside, along, 1.0), np.where(inside, 1 - along, 1.0)

    def up_to(terms: Floats) -> Floats:
        sums = np.cumsum(terms * inside)
        return sums - sums[corners[piece]]

    def beyond(terms: Floats) -> Floats:
        sums = np.cumsum(terms * inside)
        return sums[corners[piece + 1]] - sums

    overlap = up_to(rise * residual) / rise + beyond(fall * residual) / fall
    size = up_to(rise**2) / rise**2 + beyond(fall**2) / fall**2
    return np.where(inside, overlap**2 / np.maximum(size, 1.0), 0.0)
