"""Zip archives, which workbooks and GTFS feeds are, opened within limits."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import BadZipFile, ZipFile

from advisor.errors import InputError
from advisor.formats.files.text import MB
from advisor.formats.notes import quote

MAX_MEMBERS = 10_000
MAX_EXPANSION = 200  # real tables shrink about tenfold


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_xls(data: bytes) -> bool:
    """Or another compound file, such as a workbook with a password."""
    return data.startswith(b"\xd0\xcf\x11\xe0")


@contextmanager
def open_archive(data: bytes, file: object, limit: int) -> Iterator[ZipFile]:
    """The stated sizes can be trusted, because zipfile reads no further than they say."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if len(members) > MAX_MEMBERS:
                raise InputError(f"holds more than the limit of {MAX_MEMBERS:,} files", file)
            if size > min(limit, max(10 * MB, MAX_EXPANSION * len(data))):
                raise InputError(
                    f"expands to {size // MB:,} MB; the limit is {limit // MB:,} MB, "
                    f"and {MAX_EXPANSION} times the archive's size",
                    file,
                )
            if any(member.flag_bits & 1 for member in members):
                raise InputError("the archive is locked with a password", file)
            yield archive
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(f"a damaged zip archive ({quote(error)})", file) from None
