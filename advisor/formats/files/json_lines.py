"""JSON Lines, read a line at a time, so that a file of any length fits in memory."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from advisor.errors import InputError
from advisor.formats.files.text import MB, read_text, unicode_encoding
from advisor.formats.files.validation import validate

M = TypeVar("M", bound=BaseModel)
LONGEST_LINE = 32 * MB


class NotJson(InputError):
    """A line that is damaged or cut short."""


def numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    """The lines that hold anything."""
    try:
        for number, line in enumerate(_lines(path), 1):
            if len(line) > LONGEST_LINE:
                cause = f"longer than the limit of {LONGEST_LINE // MB} MB"
                raise InputError(cause, path, f"line {number}")
            if text := line.strip(" \t\n\0\x1a\ufeff"):
                yield number, text
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None


def holds_json(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(2000)
    return start.decode(unicode_encoding(start), "ignore").lstrip(" \t\r\n\0").startswith("{")


def parse_line(model: type[M], line: str, file: Path, number: int) -> M:
    try:
        return model.model_validate_json(line)
    except ValidationError:
        data = plain_json(line, file, number)
    try:
        return validate(model, data, file)
    except InputError as error:
        place = f"line {number}, {error.place}" if error.place else f"line {number}"
        raise InputError(error.cause, file, place) from None


def plain_json(line: str, file: Path, number: int) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        raise NotJson("damaged: this is not a whole line of JSON", file, f"line {number}") from None


def check_format(line: str, key: str, known: int, file: Path, number: int) -> None:
    """Before anything else in the line, which a newer format may have changed."""
    data = plain_json(line, file, number)
    found = data.get(key) if isinstance(data, dict) else None
    if found != known:
        newer = isinstance(found, int) and found > known
        cause = (
            f"written in format {found}, and this advisor reads format {known}: upgrade advisor"
            if newer
            else f'the header must say "{key}": {known}'
        )
        raise InputError(cause, file, f"line {number}")


def _lines(path: Path) -> Iterator[str]:
    with path.open("rb") as raw:
        encoding = unicode_encoding(raw.read(2000))
    # A power loss can cut a character in two, so bad bytes spoil only their own line.
    with path.open(encoding=encoding, errors="replace") as file:
        line = file.readline(LONGEST_LINE + 1)
        if "\ufffd" in line and line.endswith("}\n"):  # saved again in a code page
            yield from read_text(path).split("\n")
            return
        while line:
            yield line
            line = file.readline(LONGEST_LINE + 1)
