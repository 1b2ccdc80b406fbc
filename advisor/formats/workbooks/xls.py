"""Excel's workbooks before 2007."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import xlrd

from advisor.errors import InputError
from advisor.formats.workbooks.cells import RawSheet, cell_text

_DAYS_OF_TIMES = 7  # a smaller count of days is a time, perhaps past midnight, and no date


def raw_sheets(data: bytes, file: object) -> Iterator[RawSheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook is locked with a password", file)
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        rows = ([_text(cell, book) for cell in row] for row in sheet.get_rows())
        merges = [(place, first + 1, end) for first, end, place, _ in sheet.merged_cells]
        yield RawSheet(sheet.name, enumerate(rows, 1), merges)


def _text(cell: Any, book: Any) -> str:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        is_time = value < _DAYS_OF_TIMES
        value = timedelta(value) if is_time else xlrd.xldate_as_datetime(value, book.datemode)
    elif cell.ctype != xlrd.XL_CELL_NUMBER:
        return str(value)
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return cell_text(value, (style and style.format_str) or "")
