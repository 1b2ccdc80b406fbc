"""The gradient that a long train feels: the mean over its length.

That is straight between the places where its head or its tail meets a change.
"""

import numpy as np

from advisor.planner.jit import Floats

Steps = tuple[Floats, Floats]  # where each step begins, and its value

# A piece of length h on which the grade changes by `ramp` a metre is run with an error in e of
# ramp·h²/8 if its mean grade is used. This keeps that to 0.4 J/kg, or 0.1 km/h at 50 km/h.
MOST_BULGE = 0.4


def mean_under(grades: Steps, head: Floats, length: float) -> Floats:
    """The mean of the steps over the `length` behind each place."""
    edges, values = grades[0][1:], grades[1]
    if not len(edges):
        return np.full_like(head, values[0])
    knots = np.concatenate([[edges[0] - 2 * length], edges, [edges[-1] + 2 * length]])
    height = np.append(0.0, np.cumsum(values * np.diff(knots)))
    at = np.clip(head, edges[0] - length, edges[-1] + length)
    mean = (np.interp(at, knots, height) - np.interp(at - length, knots, height)) / length
    return np.asarray(mean.round(12))  # so that even track stays even


def cuts(grades: Steps, length: float, easing_only: bool) -> Floats:
    """Places that divide the track into pieces on which the mean changes evenly, and little.

    With `easing_only`, just where the mean is below the grade at the head.
    """
    knots = np.union1d(grades[0][1:], grades[0][1:] + length)
    if not len(knots):
        return knots
    means, spans = mean_under(grades, knots, length), np.diff(knots)
    pieces = np.maximum(np.ceil(np.sqrt(np.abs(np.diff(means)) * spans / (8 * MOST_BULGE))), 1)
    if easing_only:
        head = grades[1][np.searchsorted(grades[0][1:], knots[:-1] + spans / 2, "right")]
        easing = np.minimum(means[:-1], means[1:]) < head - 1e-9
        pieces[~easing] = 1
    counts = np.append(0, np.cumsum(pieces)).astype(int)
    places = np.interp(np.arange(counts[-1] + 1), counts, knots)
    if easing_only:
        within = np.repeat(easing, np.diff(counts))
        places = places[np.append(within, False) | np.append(False, within)]
    return np.asarray(places)
