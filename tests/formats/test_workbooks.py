"""The same sheet, saved as xlsx, xls and ods."""

import zipfile
from datetime import datetime, time, timedelta
from typing import NamedTuple

import openpyxl
import pytest
import xlwt

from advisor.formats.scenarios.draft import read_draft
from advisor.formats.workbooks.book import read_sheets
from tests.support.files import refusal


class Cell(NamedTuple):
    value: object
    format: str = "General"
    shown: str = ""
    rows: int = 1


def as_xlsx(path, rows):
    book = openpyxl.Workbook()
    for r, c, cell in cells_of(rows):
        book.active.cell(r + 1, c + 1, cell.value).number_format = cell.format
        if cell.rows > 1:
            book.active.merge_cells(None, r + 1, c + 1, r + cell.rows, c + 1)
    book.save(path)


def as_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for r, c, cell in cells_of(rows):
        style = xlwt.easyxf(num_format_str=cell.format)
        value = cell.value / timedelta(1) if isinstance(cell.value, timedelta) else cell.value
        if value == "#N/A":
            sheet.row(r).set_cell_error(c, "#N/A!")
        else:
            sheet.write_merge(r, r + cell.rows - 1, c, c, value, style)
    book.save(path)


def as_ods(path, rows):
    def xml(cell):
        if cell is None:
            return "<table:covered-table-cell/>"
        value, code, shown, height = cell if isinstance(cell, Cell) else Cell(cell)
        match value:
            case datetime():
                stored = f'"date" office:date-value="{value.isoformat()}"'
            case time():
                stored = f'"time" office:time-value="{value:PT%HH%MM%SS}"'
            case timedelta():
                stored = f'"time" office:time-value="PT{value // timedelta(hours=1)}H00M00S"'
            case str():
                stored = '"string"'
            case _:
                stored = f'"{"percentage" if "%" in code else "float"}" office:value="{value}"'
        return (
            f'<table:table-cell table:number-rows-spanned="{height}" office:value-type={stored}>'
            f"<text:p>{shown or value}</text:p></table:table-cell>"
        )

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(map(xml, row))}{rest}" for row in rows)
    write_ods(path, f'{body}<table:table-row table:number-rows-repeated="1048000">{rest}')


def write_ods(path, body):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="Sheet">{body}</table:table>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:body {spaces}>{table}</office:body>")


def cells_of(rows):
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if cell is not None:
                yield r, c, cell if isinstance(cell, Cell) else Cell(cell)


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def saved(request, tmp_path):
    def save(rows):
        request.param(tmp_path / "book", rows)
        return tmp_path / "book"

    return save


def test_a_cell_keeps_its_exact_value_and_what_its_format_means(saved):
    cells = {
        "1234.5678": Cell(1234.5678, "#,##0.0", "1,234.6"),
        "1.25%": Cell(0.0125, "0.0%", "1.3%"),
        "50 mph": Cell(50, '0" mph"', "50 mph"),
        "1 in -200": Cell(-200, '"1 in "0', "-1 in 200"),
        "1/200": Cell(0.005, "# ?/???", "1/200"),
        "12+045.5": Cell(12_045.5, '"K"0\\+000', "K12+046"),
        "0805": Cell(805, "0000", "0805"),
        "0:30": Cell(time(0, 30), "h:mm", "00:30"),
        "0:00:30": Cell(time(0, 0, 30), "mm:ss", "00:30"),
        "8:05:30": Cell(time(8, 5, 30), "h:mm", "08:05"),
        "25:00:00": Cell(timedelta(hours=25), "[h]:mm:ss", "25:00:00"),
        "2025-06-02T08:05:00": Cell(datetime(2025, 6, 2, 8, 5), "dd/mm/yy hh:mm", "02/06/25 08:05"),
        "#N/A": "#N/A",
        "Zürich": "Zürich",
    }
    data = saved([[], list(cells.values())]).read_bytes()
    assert read_sheets(data, "f") == {"Sheet": [(2, list(cells))]}


def test_a_line_with_merged_cells_and_posts_in_two_columns(saved):
    rows = [
        ["From", None, "To", None, "Limit", "Gradient"],
        ["km", "m", "km", "m", "km/h", "%"],
        [12, 400, 13, 200, 80, Cell(0.005, "0.0%", rows=2)],
        [13, 200, 13, 600, 30],
        [13, 600, 15, 0, 80, "Level"],
    ]
    line = read_draft(None, {"line": saved(rows)}).line
    assert line.speed_limits == ((12_400, 80), (13_200, 30), (13_600, 80))
    assert line.gradients == ((12_400, 5), (13_600, 0))


def test_numbers_beyond_the_last_header_are_not_lost_unseen(saved):
    path = saved([["Limit (km/h)", "Post (km)"], [80, 1, 400], [60, 2, 100]])
    assert "the numbers to its right have no header" in refusal(read_draft, None, {"line": path})


def test_a_cell_that_is_repeated_past_the_limit_is_refused(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="9000"><text:p>1</text:p>'
    row = f'<table:table-row table:number-rows-repeated="9000">{cell}</table:table-cell>'
    write_ods(tmp_path / "book", row + "</table:table-row>")
    assert "limit of 5,000,000" in refusal(read_sheets, (tmp_path / "book").read_bytes(), "f")
