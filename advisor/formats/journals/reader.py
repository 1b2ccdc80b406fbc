"""Reads journals back, across rotated files and past the lines that a power loss cut short."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from advisor.errors import InputError
from advisor.formats.files.json_lines import NotJson, check_format, numbered_lines, parse_line
from advisor.formats.journals.journal import FORMAT, Entry, Header
from advisor.formats.notes import note

KEY = "advisor_journal"
_HEADER = re.compile(rf'"{KEY}"\s*:')


def read_journal(parts: Sequence[Path]) -> Iterator[Header | Entry]:
    """A header comes first, and the entries after each header are numbered without a gap."""
    for path in parts:
        yield from _read_part(path)


def earlier_part(path: Path) -> Path | None:
    """The rotated file that this one carries on from, if it is still beside it."""
    with suppress(InputError, OSError):  # the full reading will say what is wrong
        for number, line in numbered_lines(path):
            header = parse_line(Header, line, path, number)
            if header.follows and header.first:
                earlier = path.parent / Path(header.follows).name
                return earlier if earlier.is_file() else None
            break
    return None


def _read_part(path: Path) -> Iterator[Header | Entry]:
    due: int | None = None
    torn: NotJson | None = None
    for number, line in numbered_lines(path):
        try:
            record = _parse(line, path, number, headed=due is not None or torn is not None)
        except NotJson as error:
            torn = torn or error
            continue
        if isinstance(record, Header):
            if torn:  # the service came back after a power loss
                note(f"{torn.place} was cut short, and is left out", path)
            due, torn = record.first, None
        elif torn:
            raise torn
        elif record.n == due:
            due += 1
        else:
            cause = f"entry {record.n} is where {due} should be: lines were lost, moved or repeated"
            raise InputError(cause, path, f"line {number}")
        yield record
    if due is None:
        raise InputError("not a journal, or cut short within its first line", path)
    if torn:
        note(f"cut short at {torn.place}; read up to the last whole line", path)


def _parse(line: str, path: Path, number: int, headed: bool) -> Header | Entry:
    if _HEADER.search(line):
        check_format(line, KEY, FORMAT, path, number)
        return parse_line(Header, line, path, number)
    if not headed and line.endswith("}"):
        cause = f'not a journal, which begins with a header line that says "{KEY}"'
        raise InputError(cause, path, f"line {number}")
    return parse_line(Entry, line, path, number)
