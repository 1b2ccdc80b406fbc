"""A line whose `geometry` names a file."""

from pathlib import Path

from advisor.errors import InputError
from advisor.formats.files.validation import validate
from advisor.formats.geometry.track import read_track
from advisor.formats.scenarios.source import Source, exists
from advisor.model.line import Line


def with_track(line: Source, path: Path) -> Source:
    """The same line, with the file's rows in place of its name."""
    rest = validate(Line, line.content | {"geometry": ()}, line.file, line.within)
    try:
        rows = read_track(path, rest.chainage)
    except InputError as error:
        if exists(path):
            raise
        raise line.error(f"cannot read {str(path)[:300]!r}: {error.cause}", "geometry") from None
    return line._replace(content=line.content | {"geometry": rows})
