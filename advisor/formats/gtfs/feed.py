"""The files of a GTFS feed, in a folder or a zip archive."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import ZipFile

from advisor.errors import InputError
from advisor.formats.files.archive import open_archive
from advisor.formats.files.text import MB, decode, unicode_encoding
from advisor.formats.notes import listing
from advisor.formats.scenarios.source import Source
from advisor.formats.tables.columns import Table
from advisor.formats.tables.sheets import MAX_LINE
from advisor.formats.tables.table import table_of_lines

MAX_EXPANDED = 8192 * MB
MAX_WHOLE = 16 * MB  # a larger file is read as it comes, and must be Unicode as GTFS asks


class Feed:
    def __init__(self, path: Path, archive: ZipFile | None) -> None:
        self._path, self._archive = path, archive
        names = archive.namelist() if archive else [file.name for file in path.glob("*.txt")]
        self._members = {PurePosixPath(name).name: name for name in names}
        if len(feeds := [name for name in names if PurePosixPath(name).name == "trips.txt"]) > 1:
            raise InputError(f"holds more than one feed, {listing(feeds)}: unpack it", path)

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def table(self, name: str, fields: str, holding: str = "") -> Table:
        """The named columns. Rows without the text `holding` are passed over, which is quicker."""
        if name not in self:
            raise InputError(f"the feed has no {name}", self._path)
        file, holding = self._path / name, "" if '"' in holding else holding
        with self._open(name) as stream:
            kept = _holding(_lines(stream, file), holding.lower())
            return table_of_lines(kept, file, {field: [field] for field in fields.split()})

    def _open(self, name: str) -> IO[bytes]:
        member = self._members[name]
        return self._archive.open(member) if self._archive else (self._path / member).open("rb")


@contextmanager
def open_feed(source: Source) -> Iterator[Feed]:
    if source.content is None:
        yield Feed(source.file, None)
    else:
        with open_archive(source.content, source.file, MAX_EXPANDED) as archive:
            yield Feed(source.file, archive)


def _holding(lines: Iterator[str], text: str) -> Iterator[str]:
    """The header and the lines that hold the text in any case. The others keep the count, blank."""
    for line in lines:
        yield line
        if line.strip():
            break
    yield from (line if text in line.lower() else "" for line in lines)


def _lines(stream: IO[bytes], file: Path) -> Iterator[str]:
    head = stream.read(MAX_WHOLE)
    if len(head) < MAX_WHOLE:
        yield from io.StringIO(decode(head, file))
        return
    stream.seek(0)
    text = io.TextIOWrapper(stream, unicode_encoding(head), "replace")
    while line := text.readline(MAX_LINE):
        if len(line) == MAX_LINE:
            raise InputError(f"a line is longer than the limit of {MAX_LINE:,} characters", file)
        yield line
