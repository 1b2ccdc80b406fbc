"""Small files for the readers' tests."""

from pathlib import Path

import pytest
from openpyxl import Workbook

from advisor.errors import InputError

CONFIG = Path(__file__).resolve().parents[2] / "config"
VALLEY = CONFIG / "valley"


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def refusal(read, *arguments, **keywords):
    """The message with which the reader refuses."""
    with pytest.raises(InputError) as caught:
        read(*arguments, **keywords)
    return str(caught.value)
