"""Opens a file that holds a scenario or a part of one, and tells its format by its content."""

import os
import re
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from advisor.errors import InputError
from advisor.formats.files.archive import is_archive, is_xls
from advisor.formats.files.text import MAX_BYTES, MB, decode, read_bytes, unicode_encoding
from advisor.formats.files.validation import error_at
from advisor.formats.files.yamlfile import parse_yaml

MAX_FEED_BYTES = 1024 * MB
_YAML_LINE = re.compile(r"""\s*(-(\s|$)|["']?\w[\w ]*["']?:(\s|$)|[\[\]{}])""")
_SFERA = re.compile(
    r"<(!DOCTYPE\s+|\w+:)?(SFERA_|JourneyProfile|SegmentProfile|TrainCharacteristics)"
)


class Format(StrEnum):
    NATIVE = "a scenario"
    TABLE = "a table"
    GTFS = "a GTFS feed"
    TTOBENCH_TRAIN = "a TTOBench train"
    TTOBENCH_TRACK = "a TTOBench track"
    TTOBENCH_JOURNEY = "a TTOBench journey"
    ROLLING_STOCK = "railtoolkit rolling stock"
    RUNNING_PATH = "a railtoolkit running path"
    OSRD = "OSRD rolling stock"
    SFERA = "SFERA"
    RIDE = "a recorded ride"


# A key that only this format has at its top.
_SIGNS = {
    "timing points": Format.TTOBENCH_JOURNEY,
    "vehicles": Format.ROLLING_STOCK,
    "effort_curves": Format.OSRD,
    "paths": Format.RUNNING_PATH,
    "speed limits": Format.TTOBENCH_TRACK,
    "rolling resistance r0": Format.TTOBENCH_TRAIN,
    "max traction force": Format.TTOBENCH_TRAIN,
}
_WITH_CHOICES = (Format.TABLE, Format.ROLLING_STOCK, Format.RUNNING_PATH, Format.OSRD)
KNOWN_FORMATS = (
    "advisor reads its own YAML and JSON, tables (CSV, xlsx, xls, ods), GTFS, SFERA, TTOBench, "
    "railtoolkit and OSRD rolling stock, and rides as GPX or NMEA; see docs/formats.md"
)


class Source(NamedTuple):
    file: Path
    choice: str | None
    """The NAME of FILE#NAME."""
    format: Format
    content: Any
    """What YAML or JSON holds, the bytes of a table, XML or an archive, or None for a folder."""
    within: tuple[str | int, ...] = ()
    """Where the content lies in the file."""

    def error(self, cause: str, *location: str | int) -> InputError:
        return error_at(cause, self.file, (*self.within, *location))


def open_source(reference: Path | str) -> Source:
    file, choice = _split(str(reference))
    if file.name == "stop_times.txt" and exists(file):
        file = file.parent
    if exists(file / "stop_times.txt"):
        return Source(file, choice, Format.GTFS, None)
    data = read_bytes(file, MAX_FEED_BYTES if file.suffix.lower() == ".zip" else MAX_BYTES)
    if is_archive(data) and b"stop_times.txt" in data:
        return Source(file, choice, Format.GTFS, data)
    if _is_sfera(data):
        return Source(file, choice, Format.SFERA, data)
    if _is_ride(data):
        return Source(file, None, Format.RIDE, {file: data})
    source = Source(file, None, Format.TABLE, data)
    if not is_archive(data) and not is_xls(data) and is_document(data, file.suffix.lower()):
        content = parse_yaml(decode(data, file), file)
        source = Source(file, None, _format_of(content), content)
    if choice and source.format not in _WITH_CHOICES:
        raise InputError(f"this is {source.format}, with nothing to choose by #NAME", file)
    return source._replace(choice=choice)


def exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  (Path.exists raises on a name that is too long)


def _split(reference: str) -> tuple[Path, str | None]:
    """A # may also be part of the file's name, or of the NAME."""
    if not exists(Path(reference)):
        for sign in reversed(list(re.finditer("#", reference[:5000]))):
            if sign.start() and exists(file := Path(reference[: sign.start()])):
                return file, reference[sign.end() :] or None
    return Path(reference), None


def _is_ride(data: bytes) -> bool:
    if is_document(data, ""):
        return False
    from advisor.formats.logs.fixes import is_ride

    return is_ride(data)


def _is_sfera(data: bytes) -> bool:
    head = data[:65_536].decode(unicode_encoding(data), "replace")
    return head.lstrip().startswith("<") and bool(_SFERA.search(head))


def is_document(data: bytes, suffix: str) -> bool:
    """YAML or JSON, rather than a table. The suffix only settles a close call."""
    head = data[:65_536].decode(unicode_encoding(data), "replace").splitlines()
    lines = list(islice((line for line in head if line.strip()[:1] not in ("", "#")), 30))
    if not lines or lines[0].lstrip().startswith(("{", "%YAML")):
        return True
    share = sum(bool(_YAML_LINE.match(line)) for line in lines) / len(lines)
    if suffix in (".yaml", ".yml", ".json"):
        return share > 0 or not all(re.search("[,;\t]", line) for line in lines)
    return share > (0.9 if suffix in (".csv", ".tsv") else 0.6)


def _format_of(content: Any) -> Format:
    keys = content if isinstance(content, dict) else {}
    if "railtoolkit.org/schema/rolling-stock" in str(keys.get("schema"))[:200]:
        return Format.ROLLING_STOCK
    return next((found for sign, found in _SIGNS.items() if sign in keys), Format.NATIVE)
