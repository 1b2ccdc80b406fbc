"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
import warnings
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

from advisor.errors import InputError, require_extra
from advisor.formats.files.archive import open_archive
from advisor.formats.files.text import MB
from advisor.formats.notes import quote
from advisor.formats.tables.numerals import Stored

MAX_EXPANDED = 256 * MB
MAX_CELLS = 5_000_000
_NEVER_CALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_MEASURE = re.compile(r"\s*[-+−]?\d")  # it holds in each row of its merged cell; a name counts once
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')

Sheets = dict[str, list[tuple[int, list[str]]]]
"""By name, the rows that are not empty, each with its number."""


def read_sheets(data: bytes, file: object) -> Sheets:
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
            cause = "this archive is neither an xlsx workbook nor a GTFS feed with stop_times.txt"
            raise InputError(cause, file)
        cells = 0
        for name in archive.namelist():
            sheet = archive.read(name) if name.startswith("xl/worksheets/") else b""
            _check_size(cells := cells + sheet.count(b"<c "), file)
            # A formula that a script wrote has no value yet, and would read as an empty cell.
            if b"</f>" in sheet and (found := _NEVER_CALCULATED.search(sheet)):
                cause = "a formula has no value: open the workbook in a spreadsheet and save it"
                raise InputError(cause, file, f"cell {found[1].decode()}")


def _check_size(cells: int, file: object) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"more than the limit of {MAX_CELLS:,} cells", file)


def _sheets(book: Any, file: object) -> Sheets:
    sheets: Sheets = {}
    cells = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = sheets[sheet.title] = []
        merges, reaching = _merges(sheet), dict[int, tuple[int, str]]()
        for number, row in enumerate(sheet.iter_rows(), 1):
            texts = [_text(cell) for cell in row]
            if "".join(texts).strip():
                reaching = {place: rest for place, rest in reaching.items() if rest[0] >= number}
                for place, (_, text) in reaching.items():
                    texts += [""] * (place + 1 - len(texts))
                    texts[place] = text
                for place, last in merges.get(number, ()):
                    if place < len(texts) and _MEASURE.match(texts[place]):
                        reaching[place] = last, texts[place]
                rows.append((number, texts))
            _check_size(cells := cells + len(texts) + 1, file)  # the gaps between cells count too
    return sheets


def _merges(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By their first row, the merged cells' places and last rows.

    openpyxl gives them only for a workbook held whole in memory.
    """
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:
        found = _MERGED.findall(source.read())
    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in found:
        place = column_index_from_string(letters.decode()) - 1
        merges.setdefault(int(first), []).append((place, int(last)))
    return merges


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
        if _is_percent(cell.number_format or ""):
            return Stored(f"{100 * value:.15g}%")
        return Stored(f"{value:.15g}")
    return str(value)


@lru_cache
def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
