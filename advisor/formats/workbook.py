"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
import warnings
from datetime import datetime, time, timedelta
from typing import Any

from advisor.errors import InputError, require_extra
from advisor.formats.archive import open_archive
from advisor.formats.notes import quote
from advisor.formats.numerals import Stored
from advisor.formats.text import MB

MAX_EXPANDED = 256 * MB
MAX_CELLS = 10_000_000
_NEVER_CALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def read_sheets(data: bytes, file: object) -> dict[str, list[list[str]]]:
    _check(data, file)
    require_extra("xlsx", "Reading a workbook", "openpyxl", "defusedxml")
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheets(book, file)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever its parsers raise
        raise InputError(f"a damaged workbook ({quote(error)})", file) from None


def _check(data: bytes, file: object) -> None:
    with open_archive(data, file, MAX_EXPANDED) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this archive is no xlsx workbook: save it as xlsx or CSV", file)
        for name in archive.namelist():
            # A formula that a script wrote has no value yet, and would read as an empty cell.
            is_sheet = name.startswith("xl/worksheets/")
            if is_sheet and (found := _NEVER_CALCULATED.search(archive.read(name))):
                cause = "a formula has no value: open the workbook in a spreadsheet and save it"
                raise InputError(cause, file, f"cell {found[1].decode()}")


def _sheets(book: Any, file: object) -> dict[str, list[list[str]]]:
    sheets: dict[str, list[list[str]]] = {}
    cells = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = sheets[sheet.title] = []
        for row in sheet.iter_rows():
            cells += len(row) + 1
            if cells > MAX_CELLS:
                raise InputError(f"more than the limit of {MAX_CELLS:,} cells", file)
            rows.append([_text(cell) for cell in row])
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime) and value.year <= 1900:  # a time past 24:00
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    if type(value) in (int, float):
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            return Stored(f"{100 * value:.15g}%")
        return Stored(f"{value:.15g}")
    return str(value)
