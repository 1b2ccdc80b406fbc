"""Finds the tables in a CSV file or a workbook, among titles, empty rows, totals and notes."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice
from pathlib import Path
from typing import NamedTuple

from advisor.errors import InputError, UnknownFormatError
from advisor.formats.files.text import read_bytes
from advisor.formats.notes import listing, note, quote
from advisor.formats.tables.columns import Table
from advisor.formats.tables.header_rows import (
    MAX_COLUMNS,
    Row,
    columns_of,
    fit,
    with_headers_joined,
)
from advisor.formats.tables.headers import Lexicon, Vocabulary
from advisor.formats.tables.sheets import HEADER_WITHIN, MAX_ROWS, Sheet, csv_sheet, sheets_in

MAX_TABLES = 100
_REMARK = re.compile(r"(notes?|remarks?|sources?|注|备注|说明|(数据|资料)?来源) ?\d?[:：]", re.I)
_TOTAL = re.compile(
    r"((grand|sub|route|line|overall)[- ]?)?"
    r"(totals?|sum|average|mean|overall|length|(journey|running|run|travel) time|summe|gesamt\w*|"
    r"insgesamt|totale|totaal|somme|suma|razem|итого|всего|"
    r"[合总小共累總] ?[计計]|全长|总长度?|全程|平均值?|합계|σ)"
    r"( (route|line|track|running|run|journey|travel|trip|dwell|length|distance|time|km|miles|"
    r"général|of curves))*( ?[(（].*)? ?[:：=]?",
    re.I,
)
_NUMERIC = re.compile(r"\s*[-+−]?[A-Za-z]?\d[\d.,:+ ]*")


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
    for sheet in sheets_in(data, file, lexicon):
        top = list(islice(sheet.rows, HEADER_WITHIN))
        if any(fit(cells, lexicon) for _, cells in top):
            rows = with_headers_joined(chain(top, sheet.rows), lexicon)
            tables += _tables_on(sheet._replace(rows=rows), lexicon, several_a_sheet)
        elif top:
            skipped.append(sheet.name)
            seen = max([seen, *(cells for _, cells in top[:5])], key=len)
        if len(tables) > MAX_TABLES:
            raise InputError(f"more than the limit of {MAX_TABLES} tables", file)
    if not tables:
        raise _no_table(file, vocabulary, seen)
    if skipped:
        note(f"sheets not used, having no known header: {listing(skipped)}", file)
    return tables


def table_of_lines(lines: Iterable[str], file: object, vocabulary: Vocabulary) -> Table:
    """A table that a program wrote: the header is its first line, and every other line is data."""
    lexicon = Lexicon(vocabulary)
    sheet = csv_sheet(iter(lines), file, lexicon)
    first = list(islice(sheet.rows, 1))
    if not first:
        raise InputError("the file is empty", file)
    return _tables(sheet, first[0][1], sheet.rows, lexicon, side_by_side=False)[0]


def _no_table(file: object, vocabulary: Vocabulary, seen: list[str]) -> InputError:
    if not seen:
        return InputError("the file is empty", file)
    wanted = listing(spellings[0] for spellings in vocabulary.values())
    return UnknownFormatError(
        f"no header row with columns such as {wanted}; found {listing(seen, 6)}", file
    )


def _tables_on(sheet: Sheet, lexicon: Lexicon, several: bool) -> list[Table]:
    head = list(islice(sheet.rows, HEADER_WITHIN))
    fits = [fit(cells, lexicon) for _, cells in head]
    enough = min(max(fits), 2) if several else max(fits)
    first = next(row for row, count in enumerate(fits) if count >= enough)
    above, rows = head[:first], chain(head[first:], sheet.rows)
    remarks = [", ".join(filter(None, cells)) for _, cells in above]
    for number, cells in above:
        if sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) > 1:
            note(f"the numbers in row {number} are under no known header, and not used", sheet.file)
            break
    if not several:
        header = next(rows)[1]
        data = _data(rows, header, lexicon, remarks, sheet.file)
        return [replace(_tables(sheet, header, data, lexicon, False)[0], remarks=remarks)]
    tables = []
    for title, ((_, header), *below) in _blocks(rows, lexicon, above):
        data = _data(below, header, lexicon, remarks, sheet.file)
        found = _tables(sheet, header, data, lexicon, side_by_side=True)
        tables += [replace(table, title=title, remarks=remarks) for table in found]
    return tables


def _blocks(rows: Iterable[Row], lexicon: Lexicon, above: list[Row]) -> list[_Block]:
    """Cuts at each header row. `above` holds the rows before the first."""
    blocks: list[_Block] = []
    for number, cells in rows:
        if blocks and fit(cells, lexicon) < 2:
            above.append((number, cells))
            continue
        is_titled = len(above) > bool(blocks) and _is_title(above[-1][1])
        title = "".join(above.pop()[1]).strip() if is_titled else ""
        # The same header again tops each printed page, unless its title gives it its meaning.
        is_named_by_title = title and "value" in lexicon.match(columns_of(cells))
        if not blocks or above[0][1] != cells or is_named_by_title:
            blocks.append(_Block(title, above := [(number, cells)]))
        if len(blocks) > MAX_TABLES:
            break  # the caller refuses so many
    return blocks


def _is_title(cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(filled) == 1 and filled[0][0].isalpha()


def _data(
    rows: Iterable[Row], header: list[str], lexicon: Lexicon, remarks: list[str], file: object
) -> Iterator[Row]:
    """Without the header again, totals, and remarks, which are added to `remarks`."""
    known = {column.place for column in columns_of(header) if lexicon.field_of(column)}
    for number, cells in rows:
        if max(map(str.lstrip, cells)) < "A":  # the quick way past a row of numbers
            yield number, cells
            continue
        place = next((place for place, cell in enumerate(cells) if cell.lstrip() >= "A"), 0)
        text = cells[place].strip()[:1000]
        if _TOTAL.fullmatch(text) and (place in known or not "".join(cells[:place]).strip()):
            note(f"row {number}, {quote(text)}, is a total and is passed over", file)
        elif _REMARK.match(text) and _is_title(cells):
            note(f"a remark is passed over: {quote(text)}", file)
            remarks.append(text)
        elif cells != header:
            yield number, cells


def _tables(
    sheet: Sheet, header: list[str], rows: Iterable[Row], lexicon: Lexicon, side_by_side: bool
) -> list[Table]:
    if len(header) > MAX_COLUMNS and any(header[MAX_COLUMNS:]):
        raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns", sheet.file)
    header = header + [""] * (sheet.width - len(header))
    columns = columns_of(header)
    # A line's tables are short, and a column that is not read may still bear on one that is.
    kept = [column.place for column in columns if side_by_side or lexicon.field_of(column)]
    blank = [column.place for column in columns if not column.header]
    cells, numbers, unnamed = _collect(sheet, rows, len(header), kept, blank)
    groups = [list(group) for named, group in groupby(columns, lambda c: bool(c.header)) if named]
    if not (side_by_side and sum(len(lexicon.match(group)) >= 2 for group in groups) > 1):
        groups = [list(chain.from_iterable(groups))]
    return [
        Table(
            *(sheet.file, sheet.name, sheet.separator, lexicon),
            columns=lexicon.match(group),
            unknown=[c for c in group if not lexicon.field_of(c) and c.header != "+"],
            cells=cells,
            row_numbers=numbers,
            unnamed=unnamed,
        )
        for group in groups
    ]


def _collect(
    sheet: Sheet, rows: Iterable[Row], width: int, kept: list[int], blank: list[int]
) -> tuple[dict[int, list[str]], Sequence[int], list[int]]:
    """The cells, their rows' numbers, and the `blank` places that hold a number.

    Only the `kept` columns are held, so that a long, wide log fits in memory.
    """
    cells: dict[int, list[str]] = {place: [] for place in kept}
    appends = [(place, column.append) for place, column in cells.items()]
    numbers, unnamed = array("l"), set[int]()
    for number, row in rows:
        if len(row) < width:
            row += [""] * (width - len(row))
        elif len(row) > width and sheet.separator and "".join(row[width:]).strip():
            cause = f"{len(row)} cells under {width} headers"
            hint = "; is a decimal comma splitting a number?" if sheet.separator == "," else ""
            raise InputError(cause + hint, sheet.file, f"row {number}")
        for place, append in appends:
            append(row[place])
        if blank:
            unnamed.update(place for place in blank if _NUMERIC.fullmatch(row[place]))
        numbers.append(number)
        if len(numbers) > MAX_ROWS:
            raise InputError(f"more than the limit of {MAX_ROWS:,} rows", sheet.file)
    return cells, numbers, sorted(unnamed)
