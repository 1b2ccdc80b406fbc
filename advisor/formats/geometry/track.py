"""A track file becomes rows of `[position_m, latitude, longitude]`."""

import re
from pathlib import Path

import numpy as np

from advisor.errors import InputError
from advisor.formats.files.archive import is_archive
from advisor.formats.files.text import MB, decode, read_bytes, unicode_encoding
from advisor.formats.geometry.geojson import Points, parse_geojson
from advisor.formats.lines.headers import POSITION, read_lettered
from advisor.formats.logs import mapping
from advisor.formats.logs.degrees import read_degrees
from advisor.formats.logs.gpx import parse_gpx
from advisor.formats.tables.table import parse_table
from advisor.model.earth import check_points, lengths_along
from advisor.model.geometry import MAX_POINTS, Geometry, GeometryRows
from advisor.model.posts import Chainage

MAX_BYTES = 32 * MB
VOCABULARY = {field: mapping.VOCABULARY[field] for field in ("latitude", "longitude")}
VOCABULARY["position"] = POSITION


def read_track(path: Path | str, chainage: Chainage | None = None) -> GeometryRows:
    """From GeoJSON, GPX or a table. Unless a table gives posts, they count from the first point."""
    data, chainage = read_bytes(path, MAX_BYTES), chainage or Chainage(())
    head = "" if is_archive(data) else data[:4000].decode(unicode_encoding(data), "replace")
    posts = None
    if re.search(r'^\s*\{|"type"\s*:', head):
        points = parse_geojson(decode(data, path), path)
    elif re.match(r"\s*<", head):
        fixes = parse_gpx(decode(data, path), path)
        points = list(zip(fixes.latitude.tolist(), fixes.longitude.tolist(), strict=True))
    else:
        posts, points = _from_table(data, path)
    if not 2 <= len(points) <= MAX_POINTS:
        cause = f"a track needs from 2 to {MAX_POINTS:,} points, and this has {len(points):,}"
        raise InputError(cause, path)
    try:
        check_points(*np.transpose(points))
        posts = posts or chainage.post(lengths_along(*np.transpose(points))).round(3).tolist()
        rows = tuple((post, *point) for post, point in zip(posts, points, strict=True))
        Geometry.of_rows(rows, chainage)
    except ValueError as error:
        raise InputError(str(error), path) from None
    return rows


def _from_table(data: bytes, file: object) -> tuple[list[float] | None, Points]:
    table = parse_table(data, file, VOCABULARY)
    table.report_unused(*VOCABULARY)
    written = [table.numbers(field, lenient=True) for field in ("latitude", "longitude")]
    degrees = np.array(read_degrees(mapping.Export(table, {})))
    if np.nanmax(abs(degrees)) < 1:  # only on such a track are two zeros a point
        degrees[:, ~np.any(written, axis=0)] = 0.0
    posts = read_lettered(table, "position")[0] if "position" in table else None
    for row in np.flatnonzero(np.isnan(degrees).any(axis=0) | np.isnan(posts or 0.0))[:1].tolist():
        raise table.error("each row needs a latitude and a longitude, and a post if any has", row)
    points = list(zip(*degrees.tolist(), strict=True))
    if posts and np.all(np.diff(posts) < 0):  # surveyed from the far end
        return posts[::-1], points[::-1]
    return posts, points
