"""The one track in a GeoJSON file, which may be drawn in several pieces."""

import math
from collections.abc import Iterator
from typing import Any

from advisor.errors import InputError
from advisor.formats.files.validation import error_at
from advisor.formats.files.yamlfile import Location, parse_yaml
from advisor.model.earth import check_degrees, point_at

MEETING = 10.0  # metres within which the ends of two pieces are one place
MAX_PIECES = 2000
_HOLDS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}

Points = list[tuple[float, float]]
"""Latitude and longitude."""


def parse_geojson(text: str, file: object) -> Points:
    """In the direction of the first piece. Points and areas, such as stations, are passed over."""
    pieces: list[Points] = []
    for coordinates, location in _lines(parse_yaml(text, file), ()):
        if len(pieces) == MAX_PIECES:
            raise InputError(f"more than the limit of {MAX_PIECES:,} pieces of track", file)
        pieces.append(_points(coordinates, file, location))
    if not pieces:
        raise InputError("there is no LineString in this file, so no track", file)
    return _joined(pieces, file)


def _lines(item: Any, location: Location) -> Iterator[tuple[Any, Location]]:
    kind = str(item.get("type")) if isinstance(item, dict) else ""
    if kind == "LineString":
        yield item.get("coordinates"), (*location, "coordinates")
    elif kind == "MultiLineString":
        for index, each in _listed(item.get("coordinates")):
            yield each, (*location, "coordinates", index)
    elif kind == "Feature":
        yield from _lines(item.get("geometry"), (*location, "geometry"))
    elif key := _HOLDS.get(kind):
        for index, each in _listed(item.get(key)):
            yield from _lines(each, (*location, key, index))


def _listed(items: Any) -> Iterator[tuple[int, Any]]:
    return enumerate(items if isinstance(items, list) else [])


def _points(coordinates: Any, file: object, location: Location) -> Points:
    points = []
    for index, point in _listed(coordinates):
        try:
            numbers = point[:2] if isinstance(point, list) else []
            if [type(each) in (int, float) for each in numbers] != [True, True]:
                raise ValueError("a point should be [longitude, latitude]")
            check_degrees(numbers[1], numbers[0])
        except (ValueError, OverflowError) as error:
            raise error_at(str(error), file, (*location, index)) from None
        points.append((float(numbers[1]), float(numbers[0])))
    if len(points) < 2:
        raise error_at("a LineString needs at least two points", file, location)
    return points


def _joined(pieces: list[Points], file: object) -> Points:
    """Map data comes in any order, and each piece runs whichever way it was drawn."""
    track = list(pieces[0])
    ends = [(point_at(*each[0]), point_at(*each[-1]), each) for each in pieces[1:]]
    for _ in range(2):  # onwards, then backwards from the first piece
        while ends:
            end = point_at(*track[-1])
            gaps = [min(math.dist(end, first), math.dist(end, last)) for first, last, _ in ends]
            if min(gaps) > MEETING:
                break
            first, last, piece = ends.pop(gaps.index(min(gaps)))
            track += piece[1:] if math.dist(end, first) <= math.dist(end, last) else piece[-2::-1]
        track.reverse()
    if ends:
        north, east = ends[0][2][0]
        raise InputError(
            f"the piece that begins at [{east:.7g}, {north:.7g}] does not join the others "
            "end to end: keep only the one track that the train follows",
            file,
        )
    return track
