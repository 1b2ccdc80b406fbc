"""The files of a GTFS feed, in a folder or a zip archive."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import ZipFile

from advisor.errors import InputError
from advisor.formats.files.archive import open_archive
from advisor.formats.files.text import MB, decode, tidy, unicode_encoding
from advisor.formats.notes import listing
from advisor.formats.scenarios.source import Source
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import name_key, split_header
from advisor.formats.tables.sheets import MAX_LINE, SEPARATORS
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

    def table(self, name: str, fields: str, keep: Callable[[str], bool] | None = None) -> Table:
        """The named columns. Only rows whose first named field `keep` accepts are held."""
        if name not in self:
            raise InputError(f"the feed has no {name}", self._path)
        file, names = self._path / name, fields.split()
        with self._open(name) as stream:
            lines = _lines(stream, file)
            kept = _kept(lines, names[0], keep, file) if keep else lines
            return table_of_lines(kept, file, {field: [split_header(field)[0]] for field in names})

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


def _kept(
    lines: Iterator[str], field: str, keep: Callable[[str], bool], file: Path
) -> Iterator[str]:
    """The header and the lines to keep. The others come blank, so that rows keep their numbers."""
    for header in lines:
        yield header
        if header.strip():
            break
    else:
        return
    separator = max(SEPARATORS, key=header.count)
    names = [name_key(name) for name in header.split(separator)]
    if name_key(field) not in names:
        raise InputError(f"no {field} column in the first line, which must be the header", file)
    place, last, is_kept = names.index(name_key(field)), None, False
    for line in lines:
        cells = line.split(separator, place + 1)[: place + 1]
        if '"' in line and '"' in "".join(cells):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        key = cells[place] if place < len(cells) else ""
        if key != last:  # the rows of one trip mostly come together
            last, is_kept = key, keep(tidy(key))
        yield line if is_kept else ""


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
