"""Reads GPX, as phones and receivers write it."""

import re
from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING

from advisor.errors import InputError, require_extra
from advisor.formats.files.text import MB
from advisor.formats.logs.samples import Fixes
from advisor.formats.notes import note

if TYPE_CHECKING:
    from gpxpy.gpx import GPX, GPXRoutePoint, GPXTrackPoint

MAX_BYTES = 64 * MB  # about four days at one fix a second
_ACCURACY_TAGS = ("accuracy", "hacc", "accuracy_horizontal")


def parse_gpx(text: str, file: object, zone: tzinfo | None = None) -> Fixes:
    """The points of every track in turn, or else of every route. They need have no times."""
    gpx = _document(text, file)
    tracked = [p for track in gpx.tracks for segment in track.segments for p in segment.points]
    planned = [point for route in gpx.routes for point in route.points]
    points: Sequence[GPXTrackPoint | GPXRoutePoint] = tracked or planned
    if not points:
        raise InputError("this GPX file holds no track or route", file)
    if zone is None and any(point.time and not point.time.tzinfo for point in points):
        note("the times name no time zone, so UTC is taken", file)
    return Fixes.of_rows([_row(point, zone or UTC) for point in points])


def _document(text: str, file: object) -> "GPX":
    if re.search(r"<!(DOCTYPE|ENTITY)", text, re.I):
        cause = "XML with a DOCTYPE or entities is not read, as they can expand without limit"
        raise InputError(f"{cause}: GPX needs none, so take them out", file)
    if "<gpx" not in text[:65_536]:
        raise InputError("this is XML but not GPX: export the recording as GPX, NMEA or CSV", file)
    if len(text) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // MB} MB for GPX", file)
    require_extra("gnss", "Reading GPX", "gpxpy")
    from gpxpy import parse
    from gpxpy.gpx import GPXException

    # The text is decoded already, whatever encoding it declares.
    text = re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text)
    if "</gpx>" not in text and (end := text.rfind("</trkpt>")) > 0:
        note("the file breaks off, so it is read up to its last whole point", file)
        text = text[:end] + "</trkpt></trkseg></trk></gpx>"
    try:
        return parse(re.sub(r"<(ele|speed|time)\s*(/>|>\s*</\1>)", "", text))
    except (GPXException, ValueError, RecursionError) as error:
        cause = str(error).removeprefix("Error parsing XML: ").partition("\n")[0][:200]
        raise InputError(f"not valid GPX: {cause}", file) from None


def _row(point: "GPXTrackPoint | GPXRoutePoint", zone: tzinfo) -> tuple[float | None, ...]:
    # GPX 1.1 has no speed, so each maker has an extension of its own.
    extra = {
        str(element.tag).rpartition("}")[2].lower(): _number(element.text)
        for extension in point.extensions
        for element in extension.iter()
    }
    when = point.time
    time = when.replace(tzinfo=when.tzinfo or zone).timestamp() if when else None
    speed = extra.get("speed", getattr(point, "speed", None))
    accuracy = next((extra[tag] for tag in _ACCURACY_TAGS if tag in extra), None)
    return time, point.latitude, point.longitude, speed, point.elevation, accuracy


def _number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None
