"""Where a line lies on the earth: from a chainage to coordinates, and from a fix to chainages."""

import math
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from advisor.model.earth import Point, check_points, degrees_of, lengths_along, point_at, points_at
from advisor.model.posts import Chainage, Floats

MAX_POINTS = 200_000
RUN_ON = 200.0  # metres for which the track is taken to go straight on beyond either end
LONGEST = 1000.0  # metres of a segment, whose middle then lies 2 cm below the surface
SAME_POINT = 0.01  # metres

GeometryRows = Sequence[tuple[float, float, float]]


class Match(NamedTuple):
    """A place at which the track passes a fix."""

    place: float
    """Its chainage. On a ring that may be a lap out: see `Chainage.on_lap`."""
    offset: float
    """Metres from the track to the fix."""


class Geometry:
    """Straight segments between points of known chainage.

    For the search they are grouped in about √n blocks, each within a sphere.
    """

    def __init__(
        self,
        places: ArrayLike,
        latitudes: ArrayLike,
        longitudes: ArrayLike,
        lap: float | None = None,
    ) -> None:
        """`places` never fall, and `lap` is once round a ring. A ValueError if it has no length."""
        along, points = _distinct(np.asarray(places, float), points_at(latitudes, longitudes))
        if len(along) < 2:
            raise ValueError("a track needs at least two different points")
        self.start, self.end = along.item(0), along.item(-1)
        """The chainages of the first point and the last."""
        self._lap = lap if lap and _closes(along, lap) else None
        if self._lap:
            along = np.append(along, self.start + self._lap)
            along, points = _distinct(along, np.vstack([points, points[0]]))
        else:
            along, points = _run_on(along, points)
        self._places, self._points = _shortened(along, points)
        self._index()

    @classmethod
    def through(cls, latitudes: ArrayLike, longitudes: ArrayLike) -> Self:
        """A bare track, whose posts count from its first point."""
        return cls(lengths_along(latitudes, longitudes), latitudes, longitudes)

    @classmethod
    def of_rows(cls, rows: GeometryRows, chainage: Chainage) -> Self:
        """From `[post, latitude, longitude]`. A ValueError says what is wrong with them."""
        _, latitudes, longitudes = np.array(rows, float).reshape(-1, 3).T
        check_points(latitudes, longitudes)
        lengths = lengths_along(latitudes, longitudes)
        places = _placed([row[0] for row in rows], lengths, chainage)
        _check_length(places[-1] - places[0], lengths[-1], latitudes, longitudes)
        return cls(places, latitudes, longitudes, chainage.lap)

    def coordinates(self, places: ArrayLike) -> tuple[Floats, Floats]:
        """The latitude and longitude at each chainage."""
        along = np.asarray(places, float)
        if self._lap:
            along = self.start + (along - self.start) % self._lap
        return degrees_of(_between(along, self._places, self._points))

    def near(self, latitude: float, longitude: float, reach: float) -> list[Match]:
        """Each place at which the track passes within `reach` metres, by rising chainage."""
        px, py, pz = point_at(latitude, longitude)
        x, y, z = px - self._centre[0], py - self._centre[1], pz - self._centre[2]
        terms = np.array((x, y, z, 1.0, x * x + y * y + z * z - reach * reach, reach))
        fix, found = terms[:4], list[Match]()
        for block in (self._spheres @ terms <= 0).nonzero()[0].tolist():
            # How far along each segment the fix lies, as a share of it.
            shares = self._rulers[block] @ fix
            is_past = shares > 0
            # The track draws nearer until a segment that the fix is short of the end of.
            for each in (is_past[:-1] & ((shares[:-1] < 1) | ~is_past[1:])).nonzero()[0].tolist():
                segment, share = block * self._block + each, min(shares.item(each), 1.0)
                place, ax, ay, az, length, dx, dy, dz = self._segments[segment].tolist()
                offset = math.hypot(
                    ax + share * dx - px, ay + share * dy - py, az + share * dz - pz
                )
                place += share * length
                if offset <= reach and not (found and place - found[-1].place < SAME_POINT):
                    found.append(Match(place, offset))
        return found

    def beside(self, point: Point, place: float) -> Match | None:
        """The one match about a chainage, if there is a plain one. It needs no search."""
        for _ in range(3):
            if self._lap:
                place = self.start + (place - self.start) % self._lap
            segment = bisect(self._places.data, place, 1, len(self._segments)) - 1
            place, x, y, z, length, dx, dy, dz = self._segments[segment].tolist()
            x, y, z = point[0] - x, point[1] - y, point[2] - z
            share = (x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz)
            place += share * length
            if 0 <= share <= 1:
                return Match(place, math.hypot(x - share * dx, y - share * dy, z - share * dz))
        return None

    def distance_to(self, latitude: float, longitude: float) -> float:
        """Metres from a fix to the nearest of the track's points, however far. It is slower."""
        return float(np.linalg.norm(self._points - point_at(latitude, longitude), axis=1).min())

    def _index(self) -> None:
        """Lay both of the search's tests out as one product of a matrix with the fix."""
        self._centre = self._points.mean(axis=0).tolist()
        points = self._points - self._centre
        starts, steps = points[:-1], np.diff(points, axis=0)
        firsts = self._places[:-1], self._points[:-1]
        self._segments = np.column_stack([*firsts, np.diff(self._places), steps])
        count = len(steps)
        self._block = size = max(math.isqrt(count), 16)
        scaled = steps / (steps**2).sum(axis=1, keepdims=True)
        rulers = np.column_stack([scaled, -(scaled * starts).sum(axis=1)])
        # A block also holds the segment that follows it. At an open end that is one of no length.
        rulers = np.vstack([rulers, rulers[0] if self._lap else np.zeros(4)])
        self._rulers = [rulers[first : first + size + 1] for first in range(0, count, size)]
        corners = points[np.add.outer(range(0, count, size), range(size + 1)).clip(max=count)]
        centres = (corners.min(axis=1) + corners.max(axis=1)) / 2
        radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1) + 1.0
        # |fix - centre|² - (radius + reach)², multiplied out.
        constant = (centres**2).sum(axis=1) - radii**2
        self._spheres = np.column_stack([-2 * centres, constant, np.ones(len(radii)), -2 * radii])


def _distinct(places: Floats, points: Floats) -> tuple[Floats, Floats]:
    moves = np.linalg.norm(np.diff(points, axis=0), axis=1) > SAME_POINT
    kept = np.concatenate([[True], moves])[: len(places)]
    return places[kept], points[kept]


def _closes(places: Floats, lap: float) -> bool:
    """Whether the points go all round the ring, but for a gap like those between them."""
    gap = places[0] + lap - places[-1]
    return bool(gap <= 2 * np.diff(places).max())


def _run_on(places: Floats, points: Floats) -> tuple[Floats, Floats]:
    """A train may stand beyond the mark at which the points end."""
    steps = points[[0, -1]] - points[[1, -2]]
    first, last = points[[0, -1]] + RUN_ON * steps / np.linalg.norm(steps, axis=1, keepdims=True)
    along = np.concatenate([[places[0] - RUN_ON], places, [places[-1] + RUN_ON]])
    return along, np.vstack([first, points, last])


def _shortened(places: Floats, points: Floats) -> tuple[Floats, Floats]:
    """With more points where a segment would cut deep under the curve of the earth."""
    pieces = np.ceil(np.diff(places) / LONGEST).clip(1).astype(int)
    if pieces.max() == 1:
        return places, points
    rows = np.arange(len(places), dtype=float)
    at = np.interp(np.arange(pieces.sum() + 1), np.concatenate([[0], pieces.cumsum()]), rows)
    return np.interp(at, rows, places), points_at(*degrees_of(_between(at, rows, points)))


def _between(at: Floats, known: Floats, points: Floats) -> Floats:
    return np.stack([np.interp(at, known, axis) for axis in points.T], -1)


def _placed(posts: Sequence[float], lengths: Floats, chainage: Chainage) -> Floats:
    """The chainage of each row. Where a post is there twice, the way from the last row tells."""
    if not (chainage.jumps or chainage.lap):
        places = np.array(posts, float)
    else:
        places = np.empty(len(posts))
        for row, post in enumerate(posts):
            options = chainage.places(post) or [chainage.of(post)]
            expected = places[row - 1] + lengths[row] - lengths[row - 1] if row else options[0]
            laps = (chainage.on_lap(each, expected) for each in options)
            places[row] = min((abs(each - expected), each) for each in laps)[1]
    for row in np.flatnonzero(np.diff(places) < 0)[:1].tolist():
        before, after = posts[row : row + 2]
        raise ValueError(f"posts must rise, but {after:.10g} follows {before:.10g} m")
    if len(places) < 2 or places[-1] == places[0]:
        raise ValueError("a track needs at least two different posts")
    return places


def _check_length(span: float, length: float, latitudes: Floats, longitudes: Floats) -> None:
    """Few points cut the corners, and posts are seldom exact, so only a gross misfit is refused."""
    misfit = f"the coordinates give {length:,.0f} m of track, and the posts {span:,.0f} m"
    is_out = not 0.5 < length / span < 1.5
    if is_out or abs(length / span - 1) > 0.1:
        swapped = lengths_along(longitudes, latitudes)[-1] if abs(longitudes).max() <= 90 else 0
        if abs(swapped / span - 1) < 0.01:
            raise ValueError(f"latitude and longitude seem to be swapped: {misfit}")
    if is_out:
        raise ValueError(f"{misfit}: a row is [position_m, latitude, longitude]")
