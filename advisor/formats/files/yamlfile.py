"""YAML and JSON, built from the parser's events so that no value changes type by surprise.

Plain values follow YAML 1.2: 18:30, NO and 2025-03-01 are text, and 1e3 is a number.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from advisor.errors import InputError
from advisor.formats.files.text import MB, read_text, tidy
from advisor.formats.notes import quote

MAX_BYTES = 32 * MB
MAX_DEPTH = 32
MAX_VALUES = 4_000_000
MAX_REPEATED = 100_000  # values that aliases stand for

# What these keys hold is a name, however much it looks like a number: a station 0123 or 1e3.
NAME_KEYS = {"name", "at", "id", "formation", "journey", "train_id", "username", "topic_prefix"}
_TEXT_KEYS = NAME_KEYS | {"date", "time_zone", "schema_version", "password"}
# In the order in which they happen. Under these, 0805 stays text, as it may be a clock time.
TIME_KEYS = ("time", "arrive", "pass", "depart", "from_time", "until_time")
PADDED_TIME = re.compile(r"(0\d)\.?([0-5]\d)([0-5]\d)?")
_NUMBER = re.compile(
    r"[-+]?(?:([0-9]{1,18})|(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
)
_NULLS = ("", "~", "null")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_WORDS_FOR_NUMBERS = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_PASTED_SPACE = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]*\xa0", re.MULTILINE)
_FENCE = re.compile(r"\A```\w*$|^```\s*\Z", re.MULTILINE)  # copied along from a web page
_PIECE = re.compile(r".{1,1000000}[^\n]{0,10000}", re.S)  # to the end of a line, if that is near
_QUOTE_OR_COMMENT = re.compile(r""""[^"\n]*"|'[^'\n]*'|#.*""")
_COMMA_BEFORE_KEY = re.compile(r',(?=\s*(?:"|[A-Za-z_]\w*):)')
_STANDARD_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "map", "seq")}
_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

Location = Sequence[str | int]


def load_yaml(path: Path | str) -> dict[str, Any]:
    data = parse_yaml(read_text(path, MAX_BYTES), path)
    if not isinstance(data, dict):
        raise InputError("expected lines of `key: value`", path)
    return data


def parse_yaml(text: str, file: object) -> Any:
    if len(text) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // MB} MB", file)
    if _holds_too_many(text):
        raise InputError(f"more than the limit of {MAX_VALUES:,} values", file)
    text = _FENCE.sub("", text) if "```" in text else text
    if text.lstrip().startswith("{"):
        # JSON is YAML but for a few escapes. Its faults are left to the parser that names lines.
        with suppress(ValueError, RecursionError):
            return json.loads(text, object_pairs_hook=_json_object)
    data = _Builder(file).build(text)
    if data is None:
        raise InputError("the file is empty", file)
    return data


def line_of(path: Path, location: Location) -> int | None:
    """The line that holds a value, or the nearest thing around it. For error messages."""
    with suppress(InputError):
        builder = _Builder(path, lines={})
        value, line = builder.build(read_text(path, MAX_BYTES)), None
        with suppress(LookupError, TypeError):
            for step in location:
                line, value = (builder.lines or {})[id(value), step], value[step]
        return line
    return None


def _holds_too_many(text: str) -> bool:
    """By the signs that begin values, since to parse so many would take half a minute."""

    def signs(text: str) -> int:
        return sum(map(text.count, (",", "[", "- ", ": ", ":\n", '":')))

    if signs(text) <= MAX_VALUES:
        return False
    count = 0
    for piece in _PIECE.finditer(text):
        bare = _COMMA_BEFORE_KEY.sub("", _QUOTE_OR_COMMENT.sub('"', piece[0]))
        if (count := count + signs(bare) - bare.count('": ') - bare.count('":\n')) > MAX_VALUES:
            return True
    return False


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs) or any(type(found.get(key)) in (int, float) for key in NAME_KEYS):
        raise ValueError
    return found | {key: tidy(found[key]) for key in NAME_KEYS if type(found.get(key)) is str}


def _scalar(event: yaml.ScalarEvent, key: str) -> Any:
    text = event.value
    is_plain = not event.style and event.tag != "tag:yaml.org,2002:str"
    if key in _TEXT_KEYS and not (is_plain and text in _NULLS):
        return tidy(text) if key in NAME_KEYS else text
    if not is_plain or (key in TIME_KEYS and PADDED_TIME.fullmatch(text)):
        return text
    if number := _NUMBER.fullmatch(text):
        return int(text) if number[1] else float(text.replace("_", ""))
    return _WORDS.get(text.lower(), _WORDS_FOR_NUMBERS.get(text.lower(), text))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    def __init__(self, file: object, lines: dict[tuple[int, str | int], int] | None = None) -> None:
        self.file = file
        self.lines = lines
        self.events: Iterator[Any] = iter(())
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = self.repeated = 0

    def build(self, text: str) -> Any:
        if "\xa0" in text:
            text = _PASTED_SPACE.sub(lambda found: " " * len(found[0]), text)
        try:
            self.events = yaml.parse(text, _Parser)
            return self._document()
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error, text) from None
        except yaml.YAMLError:
            raise InputError("not YAML: it holds control characters", self.file) from None

    def _document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, "", 0)
                if data is not None and value is not None:
                    raise self._error("a second document begins: keep one to a file", event)
                data = value if data is None else data
        return data

    def _value(self, event: Any, key: str, depth: int) -> Any:
        before = self.values
        self.values += 1
        if self.values > MAX_VALUES:
            raise self._error(f"more than the limit of {MAX_VALUES:,} values", event)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag and event.tag not in _STANDARD_TAGS:
            raise self._error(f"the tag {quote(event.tag)} is not supported", event)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, key)
        elif depth >= MAX_DEPTH:
            raise self._error(f"nested deeper than the limit of {MAX_DEPTH} levels", event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(key, depth + 1)
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self._error(f"the alias {quote(event.anchor)} has no anchor above it", event)
        value, size = self.anchors[event.anchor]
        self.values += size
        self.repeated += size
        if self.repeated > MAX_REPEATED:
            raise self._error(
                f"aliases repeat more than the limit of {MAX_REPEATED:,} values", event
            )
        return value

    def _list(self, key: str, depth: int) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if self.lines is not None:
                self.lines[id(items), len(items)] = _line(event)
            items.append(self._value(event, key, depth))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error("a key must be a plain word", event)
            key = event.value
            if key in found:
                raise self._error(f"duplicate key {quote(key)}, first on line {lines[key]}", event)
            lines[key] = _line(event)
            found[key] = self._value(next(self.events), key, depth)
        if self.lines is not None:
            self.lines.update({(id(found), key): line for key, line in lines.items()})
        if "<<" in found:
            self._merge(found, found.pop("<<"), event)
        return found

    def _merge(self, found: dict[str, Any], others: Any, event: Any) -> None:
        for other in others if isinstance(others, list) else [others]:
            if not isinstance(other, dict):
                raise self._error("`<<` merges keys and values only", event)
            found.update(other | found)

    def _error(self, cause: str, event: Any) -> InputError:
        return InputError(cause, self.file, f"line {_line(event)}")

    def _syntax_error(self, error: yaml.MarkedYAMLError, text: str) -> InputError:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = f"not valid YAML or JSON: {error.problem}"
        if error.context_mark and error.context_mark.line != line:
            cause += f" {error.context} from line {error.context_mark.line + 1}"
        if re.match(" *\t", "".join(text.split("\n")[line : line + 1])):
            cause = "indented with a tab: YAML takes spaces only"
        return InputError(cause, self.file, f"line {line + 1}")
