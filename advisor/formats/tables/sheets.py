"""The rows of a CSV file, or of each sheet of a workbook."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.files.archive import is_archive, is_xls
from advisor.formats.files.text import decode
from advisor.formats.tables.header_rows import MAX_COLUMNS, Row, fit
from advisor.formats.tables.headers import Lexicon

MAX_ROWS = 5_000_000
MAX_LINE = 100_000
HEADER_WITHIN = 50  # rows that are not empty
SEPARATORS = ",;\t|"
# In a table of one column, a spreadsheet's #N/A or #DIV/0! must not pass for a comment.
_COMMENT = re.compile(r"```|#(?!N/A\s*$|[A-Z/0]+[!?]\s*$|#{2,}\s*$)")


class Sheet(NamedTuple):
    file: object
    name: str | None
    separator: str | None
    rows: Iterator[Row]
    width: int = 0
    """Of the widest row, where that is known beforehand."""


def sheets_in(data: bytes, file: object, lexicon: Lexicon) -> list[Sheet]:
    if not is_archive(data) and not is_xls(data):
        return [csv_sheet(_lines(decode(data, file), file), file, lexicon)]
    from advisor.formats.workbooks.book import read_sheets

    return [
        Sheet(file, name, None, iter(rows), min(MAX_COLUMNS, max(len(cells) for _, cells in rows)))
        for name, rows in read_sheets(data, file).items()
        if rows
    ]


def _lines(text: str, file: object) -> Iterator[str]:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows", file)
    for line in re.finditer(r".*\n|.+", text):
        if line.end() - line.start() > MAX_LINE:
            raise InputError(f"a row is longer than the limit of {MAX_LINE:,} characters", file)
        yield line[0]


def csv_sheet(lines: Iterator[str], file: object, lexicon: Lexicon) -> Sheet:
    """The separator is the one that gives the best header."""
    head = list(islice(lines, 4 * HEADER_WITHIN))

    def best_fit(separator: str) -> int:
        rows = (next(csv.reader([line[:20_000]], delimiter=separator), []) for line in head)
        return max((fit(cells, lexicon) for cells in rows), default=0)

    separator = max(
        SEPARATORS, key=lambda s: (best_fit(s), s != "," and all(s in h for h in head[:2]))
    )
    return Sheet(file, None, separator, _csv_rows(chain(head, lines), separator, file))


def _csv_rows(lines: Iterable[str], separator: str, file: object) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            text = "".join(cells)
            if reader.line_num > start and any(_swallows_rows(c, separator) for c in cells):
                raise csv.Error("a quote is opened and not closed")
            if text.strip(" \t\x1a\xa0") and not (len(cells) == 1 and _COMMENT.match(text)):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not a table: {error}", file, f"row {start}") from None


def _swallows_rows(cell: str, separator: str) -> bool:
    return bool(re.search(rf"\n.*(\d[{separator}]|[{separator}]-?\d)", cell[:10_000]))
