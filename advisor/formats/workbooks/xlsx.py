"""Excel's workbooks since 2007."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string

from advisor.errors import InputError
from advisor.formats.workbooks.cells import NEVER_CALCULATED, RawSheet, cell_text, check_size

_NO_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


def raw_sheets(data: bytes, archive: ZipFile, file: object) -> Iterator[RawSheet]:
    _check(archive, file)
    with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = ([_text(cell) for cell in row] for row in sheet.iter_rows())
            yield RawSheet(sheet.title, enumerate(rows, 1), _merges(sheet))


def _check(archive: ZipFile, file: object) -> None:
    cells = 0
    for name in archive.namelist():
        sheet = archive.read(name) if name.startswith("xl/worksheets/") else b""
        check_size(cells := cells + sheet.count(b"<c "), file)
        # A formula that a script wrote has no value yet, and would read as an empty cell.
        if b"</f>" in sheet and (found := _NO_VALUE.search(sheet)):
            raise InputError(NEVER_CALCULATED, file, f"cell {found[1].decode()}")


def _text(cell: Any) -> str:
    return "" if cell.value is None else cell_text(cell.value, cell.number_format or "")


def _merges(sheet: Any) -> list[tuple[int, int, int]]:
    """openpyxl gives them only for a workbook that it holds whole in memory."""
    with sheet._get_source() as source:
        found = _MERGED.findall(source.read())
    return [
        (column_index_from_string(letters.decode()) - 1, int(first), int(last))
        for letters, first, last in found
    ]
