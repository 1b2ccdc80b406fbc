"""OpenDocument workbooks, as LibreOffice saves them."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from advisor.errors import InputError
from advisor.formats.workbooks.cells import NEVER_CALCULATED, RawSheet, cell_text, check_size

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SHOWN = re.compile(r"(1 ?(?:in|:) ?)?[^\d]*?[\d.,]+(\+\d+)?[\d.,' ]*(\D*)")


def raw_sheets(archive: ZipFile, file: object) -> Iterator[RawSheet]:
    """Empty rows and cells are stored as a count, often to the sheet's edge, and are not made."""
    rows: list[tuple[int, list[str]]] = []
    merges: list[tuple[int, int, int]] = []
    number, cells = 1, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                texts = _row(element, number, merges, file)
                count = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if texts:
                    check_size(cells := cells + count * (len(texts) + 1), file)
                    rows += [(number + i, list(texts)) for i in range(count)]
                number += count
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield RawSheet(element.get(f"{_TABLE}name", ""), rows, merges)
                rows, merges, number = [], [], 1


def _row(row: Element, number: int, merges: list[tuple[int, int, int]], file: object) -> list[str]:
    texts: list[str] = []
    place = 0
    for cell in row:
        count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.get(f"{_TABLE}formula") and not (len(cell) or cell.get(f"{_OFFICE}value-type")):
            raise InputError(NEVER_CALCULATED, file, f"row {number}")
        if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
            check_size(place + count, file)
            texts += [""] * (place - len(texts)) + [text] * count
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merges.append((place, number, number + height - 1))
        place += count
    return texts


def _text(cell: Element) -> str:
    """A cell holds its value and the text that it shows, from which its format follows."""
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    shown = "\n".join("".join(part.itertext()) for part in cell.findall(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    if shown.startswith(("#", "Err:")):
        return shown
    if kind in ("float", "percentage", "currency"):
        code = "0%" if kind == "percentage" else _number_format(shown)
        return cell_text(float(cell.attrib[f"{_OFFICE}value"]), code)
    if kind == "date":
        return cell_text(datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]), "")
    if kind == "time" and (found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        value = timedelta(days, seconds, minutes=minutes, hours=hours)
        if shown.count(":") != 1:
            return cell_text(value, "h:mm:ss")
        return cell_text(value, "h:mm" if f":{minutes:02.0f}" in shown else "mm:ss")
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _number_format(shown: str) -> str:
    if re.fullmatch(r"0\d{3}|0\d{5}", shown):
        return "0" * len(shown)
    if re.fullmatch(r"-? *\d+/\d+", shown):
        return "?/?"
    found = _SHOWN.fullmatch(shown.lstrip("-"))
    if not found:
        return ""
    return f'"{found[1] or ""}"0{re.sub("[0-9]", "0", found[2] or "")}"{found[3]}"'
