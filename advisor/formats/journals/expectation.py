"""Stored advice, for a CI gate: a header, then a line for each input, `null` where it had none."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from advisor.errors import InputError
from advisor.formats.files.json_lines import check_format, numbered_lines, parse_line
from advisor.formats.files.output import write_file
from advisor.model.messages import Advice

FORMAT = 1
KEY = "advisor_advice"
SUFFIX = ".advice.jsonl"


def read_expectation(path: Path) -> Iterator[Advice | None]:
    if not path.is_file():
        raise InputError("no advice is stored here yet: add --update to store it", path)
    lines = numbered_lines(path)
    _check_header(next(lines, None), path)
    return (None if text == "null" else parse_line(Advice, text, path, n) for n, text in lines)


def encode_advice(advice: Advice | None) -> str:
    return "null" if advice is None else advice.model_dump_json(exclude_none=True)


def write_expectation(path: Path, encoded: Iterable[str]) -> None:
    """Replaces stored advice, and nothing else."""
    if path.is_file() and (first := next(numbered_lines(path), None)):
        _check_header(first, path)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, "\n".join([json.dumps({KEY: FORMAT}), *encoded, ""]))


def _check_header(first: tuple[int, str] | None, path: Path) -> None:
    if first is None or f'"{KEY}"' not in first[1]:
        raise InputError("this is not a file of stored advice: name another with --expect", path)
    check_format(first[1], KEY, FORMAT, path, first[0])
