"""Where a line lies, from a file that is a whole line or only its track."""

import re
from pathlib import Path
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.files.text import read_bytes, unicode_encoding
from advisor.formats.geometry.track import read_track
from advisor.formats.scenarios.draft import read_draft
from advisor.formats.scenarios.source import is_document
from advisor.model.geometry import Geometry
from advisor.model.posts import Chainage

NO_GEOMETRY = "the line has no `geometry`, which fixes need to be placed on it"


class Laid(NamedTuple):
    track: Geometry
    chainage: Chainage
    files: list[Path]
    """Every file that was read."""


def read_line_or_track(path: Path) -> Laid:
    data = read_bytes(path)
    text = data.decode(unicode_encoding(data), "replace")
    is_geojson = re.search(r'"type"\s*:\s*"(Feature|(Multi)?LineString|GeometryColl)', text)
    if is_geojson or not is_document(data, path.suffix.lower()):
        return Laid(Geometry.of_rows(read_track(path), Chainage(())), Chainage(()), [path])
    draft = read_draft(None, {"line": path})
    if draft.line is None or (track := draft.line.shape) is None:
        raise InputError(NO_GEOMETRY, path)
    return Laid(track, draft.line.chainage, draft.files)
