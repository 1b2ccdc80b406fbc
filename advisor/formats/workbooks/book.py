"""The sheets of a workbook of any kind, as rows of text."""

import re
from collections.abc import Iterator

from advisor.errors import InputError, UnknownFormatError, require_extra
from advisor.formats.files.archive import is_xls, open_archive
from advisor.formats.files.text import MB
from advisor.formats.notes import quote
from advisor.formats.workbooks.cells import RawSheet, check_size

MAX_EXPANDED = 256 * MB
_MEASURE = re.compile(r"\s*[-+−]?\d|level$", re.I)

Rows = list[tuple[int, list[str]]]
"""The rows that are not empty, each with its number."""


def read_sheets(data: bytes, file: object) -> dict[str, Rows]:
    sheets, cells = {}, 0
    try:
        for sheet in _raw_sheets(data, file):
            rows: Rows = []
            for number, texts in sheet.rows:
                check_size(cells := cells + len(texts) + 1, file)  # gaps between cells count too
                if "".join(texts).strip():
                    rows.append((number, texts))
            sheets[sheet.name] = _with_merged_cells_filled(rows, sheet)
    except InputError:
        raise
    except Exception as error:  # the libraries let out whatever their parsers raise
        raise InputError(f"a damaged workbook ({quote(error)})", file) from None
    return sheets


def _raw_sheets(data: bytes, file: object) -> Iterator[RawSheet]:
    if is_xls(data):
        require_extra("xlsx", "Reading an xls workbook", "xlrd")
        from advisor.formats.workbooks import xls

        yield from xls.raw_sheets(data, file)
        return
    with open_archive(data, file, MAX_EXPANDED) as archive:
        if "xl/workbook.xml" in archive.namelist():
            require_extra("xlsx", "Reading a workbook", "openpyxl", "defusedxml")
            from advisor.formats.workbooks import xlsx

            yield from xlsx.raw_sheets(data, archive, file)
        elif "content.xml" in archive.namelist():
            require_extra("xlsx", "Reading a workbook", "defusedxml")
            from advisor.formats.workbooks import ods

            yield from ods.raw_sheets(archive, file)
        else:
            cause = "neither an xlsx or ods workbook nor a GTFS feed with stop_times.txt"
            raise UnknownFormatError(f"this archive is {cause}", file)


def _with_merged_cells_filled(rows: Rows, sheet: RawSheet) -> Rows:
    """A measure holds in each row of its merged cell. A name counts once."""
    merges: dict[int, list[tuple[int, int]]] = {}
    for place, first, last in sheet.merges:
        merges.setdefault(first, []).append((place, last))
    reaching: dict[int, tuple[int, str]] = {}
    for number, texts in rows if merges else ():
        reaching = {place: rest for place, rest in reaching.items() if rest[0] >= number}
        for place, (_, text) in reaching.items():
            texts += [""] * (place + 1 - len(texts))
            texts[place] = text
        for place, last in merges.get(number, ()):
            if place < len(texts) and _MEASURE.match(texts[place]):
                reaching[place] = last, texts[place]
    return rows
