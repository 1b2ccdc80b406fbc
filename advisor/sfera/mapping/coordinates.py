"""The line's geometry, from those virtual balises that agree with each other.

Real files mix surveyed points with the rough centres of stations, and give some segments the points
of the opposite direction. A wrong point would misplace a train, so all that is in doubt is dropped.
"""

import numpy as np
from numpy.typing import NDArray

from advisor.model.earth import points_at
from advisor.model.geometry import Geometry
from advisor.model.posts import Chainage, Floats
from advisor.sfera.mapping.path import Path

# Two points agree if the straight line between them is about as long as the track between them.
SLACK = 25.0  # metres
MOST, LEAST = 1.1, 0.5
LOOK_BACK = 300  # points
FEWEST_KEPT = 0.5  # of a segment's points, or none of them is trusted

Row = tuple[float, float, float]


def geometry(path: Path) -> tuple[Row, ...]:
    given = [
        (leg.post(location), latitude, longitude, number)
        for number, leg in enumerate(path.legs)
        for location, latitude, longitude in leg.segment.coordinates
        if abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
    ]
    if len(given) < 2:
        return ()
    table = np.array(sorted(given, key=lambda row: row[0]))
    legs = table[:, 3].astype(int)
    chain = _longest_chain(table[:, 0], points_at(table[:, 1], table[:, 2]))
    kept = np.bincount(legs[chain], minlength=len(path.legs))
    chain = chain[(kept >= FEWEST_KEPT * np.bincount(legs, minlength=len(kept)))[legs[chain]]]
    rows = tuple({post: (post, *degrees) for post, *degrees, _ in table[chain].tolist()}.values())
    try:
        if rows:
            Geometry.of_rows(rows, Chainage((), None))
    except ValueError:
        rows = ()
    if dropped := len(given) - len(chain) * bool(rows):
        path.note_track(
            f"{dropped:,} of {len(given):,} coordinates are not used, as they misfit their posts"
        )
    return rows


def _agree(run: Floats, steps: Floats) -> NDArray[np.bool_]:
    chords = np.sqrt((steps * steps).sum(axis=-1))
    return np.asarray((chords <= MOST * run + SLACK) & (chords >= LEAST * run - SLACK))


def _longest_chain(posts: Floats, points: Floats) -> NDArray[np.int_]:
    """The most rows of which each agrees with the one before."""
    follows = _agree(np.diff(posts), np.diff(points, axis=0)).tolist()
    lengths, before = np.ones(len(posts), int), np.full(len(posts), -1)
    best = 0
    for row in range(1, len(posts)):
        if best == row - 1 and follows[best]:
            before[row] = best
        else:
            # The end of the best chain so far is tried however far back it lies.
            earlier = np.append(np.arange(max(row - LOOK_BACK, 0), row), best)
            earlier = earlier[_agree(posts[row] - posts[earlier], points[row] - points[earlier])]
            before[row] = earlier[lengths[earlier].argmax()] if len(earlier) else -1
        lengths[row] += lengths[before[row]] if before[row] >= 0 else 0
        best = row if lengths[row] >= lengths[best] else best
    chain = [best]
    while before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    return np.array(chain[::-1])
