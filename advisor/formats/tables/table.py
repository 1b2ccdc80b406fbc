"""Finds the tables in a CSV file or a workbook, among titles, empty rows and notes."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.files.archive import is_archive
from advisor.formats.files.text import decode, read_bytes
from advisor.formats.notes import listing, note, quote
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import Column, Lexicon, Vocabulary, as_unit, parse_header

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1000
MAX_LINE = 100_000
MAX_TABLES = 100
HEADER_WITHIN = 50  # rows that are not empty
SEPARATORS = ",;\t|"
_REMARK = re.compile(r"(notes?|remarks?|sources?|注|备注|说明|(数据|资料)?来源) ?\d?[:：]", re.I)
# In a table of one column, a spreadsheet's #N/A or #DIV/0! must not pass for a comment.
_COMMENT = re.compile(r"```|#(?!N/A\s*$|[A-Z/0]+[!?]\s*$|#{2,}\s*$)")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""


class Sheet(NamedTuple):
    file: object
    name: str | None
    separator: str | None
    rows: Iterator[Row]


class _Block(NamedTuple):
    title: str
    rows: list[Row]
    """The header first."""


def read_table(path: Path | str, vocabulary: Vocabulary) -> Table:
    """The one table in a file whose headers are in the vocabulary."""
    return parse_table(read_bytes(path), path, vocabulary)


def parse_table(data: bytes, file: object, vocabulary: Vocabulary) -> Table:
    tables = parse_tables(data, file, vocabulary, several_a_sheet=False)
    most = max(len(table.columns) for table in tables)
    best, *rivals = (table for table in tables if len(table.columns) == most)
    if rivals:
        sheets = listing(table.sheet for table in (best, *rivals))
        raise InputError(f"the sheets {sheets} all fit: keep one", file)
    if len(tables) > 1:
        note(f"only the sheet {quote(best.sheet)} is used", file)
    return best


def parse_tables(
    data: bytes, file: object, vocabulary: Vocabulary, *, several_a_sheet: bool = True
) -> list[Table]:
    """Every table in a file: on sheets of their own, one below another, or side by side."""
    lexicon = Lexicon(vocabulary)
    tables: list[Table] = []
    skipped: list[str | None] = []
    seen: list[str] = []
    for sheet in _sheets(data, file, lexicon):
        head = list(islice(sheet.rows, HEADER_WITHIN))
        fits = [_fit(cells, lexicon) for _, cells in head]
        if not any(fits):
            skipped += [sheet.name] if head else []
            seen = max([seen, *(cells for _, cells in head[:5])], key=len)
            continue
        enough = min(max(fits), 2) if several_a_sheet else max(fits)
        first = next(row for row, fit in enumerate(fits) if fit >= enough)
        rows = chain(head[first:], sheet.rows)
        if not several_a_sheet:
            tables += _tables(sheet, rows, lexicon, side_by_side=False)
            continue
        for title, block in _blocks(rows, lexicon, head[:first]):
            found = _tables(sheet, iter(block), lexicon, side_by_side=True)
            tables += [replace(table, title=title) for table in found]
            if len(tables) > MAX_TABLES:
                raise InputError(f"more than the limit of {MAX_TABLES} tables", file)
    if not tables:
        raise _no_table(file, vocabulary, seen)
    if skipped:
        note(f"sheets not used, having no known header: {listing(skipped)}", file)
    return tables


def table_of_lines(lines: Iterable[str], file: object, vocabulary: Vocabulary) -> Table:
    """A table whose header is its first line, read as the lines come."""
    lexicon = Lexicon(vocabulary)
    sheet = _csv_sheet(iter(lines), file, lexicon)
    first = list(islice(sheet.rows, 1))
    if not first:
        raise InputError("the file is empty", file)
    return _tables(sheet, chain(first, sheet.rows), lexicon, side_by_side=False)[0]


def _no_table(file: object, vocabulary: Vocabulary, seen: list[str]) -> InputError:
    if not seen:
        return InputError("the file is empty", file)
    wanted = listing(spellings[0] for spellings in vocabulary.values())
    return InputError(
        f"no header row with columns such as {wanted}; found {listing(seen, 6)}", file
    )


def _sheets(data: bytes, file: object, lexicon: Lexicon) -> list[Sheet]:
    if data.startswith(_OLD_WORKBOOK):
        raise InputError("an xls workbook, or one with a password: save it as xlsx or CSV", file)
    if not is_archive(data):
        return [_csv_sheet(_lines(decode(data, file), file), file, lexicon)]
    from advisor.formats.tables.workbook import read_sheets

    return [Sheet(file, name, None, iter(rows)) for name, rows in read_sheets(data, file).items()]


def _lines(text: str, file: object) -> Iterator[str]:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows", file)
    for line in re.finditer(r".*\n|.+", text):
        if line.end() - line.start() > MAX_LINE:
            raise InputError(f"a row is longer than the limit of {MAX_LINE:,} characters", file)
        yield line[0]


def _csv_sheet(lines: Iterator[str], file: object, lexicon: Lexicon) -> Sheet:
    """The separator is the one that gives the best header."""
    head = list(islice(lines, 4 * HEADER_WITHIN))

    def fit(separator: str) -> int:
        rows = (next(csv.reader([line[:20_000]], delimiter=separator), []) for line in head)
        return max((_fit(cells, lexicon) for cells in rows), default=0)

    separator = max(SEPARATORS, key=lambda s: (fit(s), s != "," and all(s in h for h in head[:2])))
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


def _columns(cells: Sequence[str]) -> list[Column]:
    return [parse_header(cell, place) for place, cell in enumerate(cells[:MAX_COLUMNS])]


def _fit(cells: Sequence[str], lexicon: Lexicon) -> int:
    """How many fields the row would name, were it the header. A header holds no bare number."""
    if any(cell.strip().lstrip("-").replace(".", "", 1).isdecimal() for cell in cells):
        return 0
    return len(lexicon.match(_columns(cells)))


def _blocks(rows: Iterable[Row], lexicon: Lexicon, above: list[Row]) -> list[_Block]:
    """Cuts at each header row. `above` holds the rows before the first."""
    blocks: list[_Block] = []
    for number, cells in rows:
        if blocks and (_fit(cells, lexicon) < 2 or _is_units(cells)):
            above.append((number, cells))
        elif blocks and len(above) == 1 and above[0][0] == number - 1 and above[0][1] != cells:
            above[0] = number, _joined_header(above[0][1], cells)
        else:
            is_titled = len(above) > bool(blocks) and _is_title(above[-1][1])
            title = "".join(above.pop()[1]).strip() if is_titled else ""
            # The same header again tops each printed page, unless its title gives it its meaning.
            is_named_by_title = title and "value" in lexicon.match(_columns(cells))
            if not blocks or above[0][1] != cells or is_named_by_title:
                blocks.append(_Block(title, above := [(number, cells)]))
            if len(blocks) > MAX_TABLES:
                break  # the caller refuses so many
    return blocks


def _joined_header(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows as one, where `Chainage (km)` stands over `From` and `To`."""
    joined, unit_before = [], None
    for over, under in zip_longest(_columns(upper), _columns(lower), fillvalue=parse_header("", 0)):
        unit, unit_before = over.unit if over.header else unit_before, over.unit
        takes_unit = under.header and unit and not under.unit
        joined.append(f"{under.header} ({unit})" if takes_unit else under.header or over.header)
    return joined


def _is_title(cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(filled) == 1 and filled[0][0].isalpha()


def _is_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip(" -[]()")]
    return bool(filled) and all(map(as_unit, filled))


def _tables(sheet: Sheet, rows: Iterator[Row], lexicon: Lexicon, side_by_side: bool) -> list[Table]:
    _, header = next(rows)
    if len(header) > MAX_COLUMNS and any(header[MAX_COLUMNS:]):
        raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns", sheet.file)
    columns, below = _columns(header), list(islice(rows, 1))
    if below and _is_units(units := below[0][1]):
        below = []
        for column, unit in zip(columns, map(as_unit, units), strict=False):
            columns[column.place] = column._replace(unit=unit or column.unit)
    known = [column.place for column in columns if lexicon.field_of(column)]
    cells, numbers = _collect(sheet, chain(below, rows), header, known)
    groups = [list(group) for named, group in groupby(columns, lambda c: bool(c.header)) if named]
    if not (side_by_side and sum(len(lexicon.match(group)) >= 2 for group in groups) > 1):
        groups = [list(chain.from_iterable(groups))]
    return [
        Table(
            *(sheet.file, sheet.name, sheet.separator, lexicon),
            columns=lexicon.match(group),
            unknown=[column for column in group if not lexicon.field_of(column)],
            cells=cells,
            row_numbers=numbers,
        )
        for group in groups
    ]


def _collect(
    sheet: Sheet, rows: Iterable[Row], header: list[str], places: list[int]
) -> tuple[dict[int, list[str]], Sequence[int]]:
    """Only the known columns are kept, so that a long, wide log fits in memory."""
    cells: dict[int, list[str]] = {place: [] for place in places}
    appends = [(place, column.append) for place, column in cells.items()]
    numbers, width = array("l"), len(header)
    for number, row in rows:
        if len(row) < width:
            row += [""] * (width - len(row))
        elif len(row) > width and sheet.separator and "".join(row[width:]).strip():
            cause = f"{len(row)} cells under {width} headers"
            hint = "; is a decimal comma splitting a number?" if sheet.separator == "," else ""
            raise InputError(cause + hint, sheet.file, f"row {number}")
        if row == header:
            continue
        if _REMARK.match(row[0]) and not "".join(row[1:]).strip():
            note(f"a remark is passed over: {quote(row[0])}", sheet.file)
            continue
        for place, append in appends:
            append(row[place])
        numbers.append(number)
        if len(numbers) > MAX_ROWS:
            raise InputError(f"more than the limit of {MAX_ROWS:,} rows", sheet.file)
    return cells, numbers
