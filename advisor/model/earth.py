"""WGS84 degrees, and metres from the earth's centre.

In three dimensions no map projection is needed, so a line may be of any length and lie anywhere.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from advisor.model.posts import Floats

RADIUS = 6_378_137.0  # metres, at the equator
SQUASH = 1 - 6.69437999014e-3  # one less the eccentricity squared

Point = tuple[float, float, float]


def point_at(latitude: float, longitude: float) -> Point:
    """As `points_at`, and for one point ten times as fast."""
    north, east = math.radians(latitude), math.radians(longitude)
    sine = math.sin(north)
    normal = RADIUS / math.sqrt(1 - (1 - SQUASH) * sine * sine)
    out = normal * math.cos(north)
    return out * math.cos(east), out * math.sin(east), normal * SQUASH * sine


def points_at(latitudes: ArrayLike, longitudes: ArrayLike) -> Floats:
    """A row of x, y and z for each point on the earth's surface."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    normal = RADIUS / np.sqrt(1 - (1 - SQUASH) * np.sin(north) ** 2)
    out = normal * np.cos(north)
    return np.stack([out * np.cos(east), out * np.sin(east), normal * SQUASH * np.sin(north)], -1)


def degrees_of(points: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of points on or near the surface."""
    x, y, z = points.T
    return np.degrees(np.arctan2(z, SQUASH * np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def lengths_along(latitudes: ArrayLike, longitudes: ArrayLike) -> Floats:
    """Metres from the first point to each, by way of those between."""
    chords = np.linalg.norm(np.diff(points_at(latitudes, longitudes), axis=0), axis=1)
    arcs = 2 * RADIUS * np.arcsin(np.minimum(chords / (2 * RADIUS), 1.0))
    return np.concatenate([[0.0], np.cumsum(arcs)])


def check_degrees(latitude: float, longitude: float) -> None:
    """Raise a ValueError that names the likely cause, unless this is a point on the earth."""
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        return
    given = f"latitude {latitude:.10g} and longitude {longitude:.10g}"
    if abs(latitude) <= 180 and abs(longitude) <= 90:
        raise ValueError(f"{given} seem to be swapped: no latitude is beyond 90")
    if max(abs(latitude), abs(longitude)) > 360:
        raise ValueError(
            f"{given} are not degrees: projected coordinates must first be converted to WGS84"
        )
    raise ValueError(f"{given} are out of range: the limits are ±90 and ±180 degrees")


def check_points(latitudes: Floats, longitudes: Floats) -> None:
    """As `check_degrees`, naming the first point that fails."""
    for index in np.flatnonzero(~((abs(latitudes) <= 90) & (abs(longitudes) <= 180)))[:1].tolist():
        try:
            check_degrees(latitudes[index], longitudes[index])
        except ValueError as error:
            raise ValueError(f"point {index + 1}: {error}") from None
