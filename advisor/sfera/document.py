"""SFERA's XML, read within limits and written again. Elements go by their names in version 4."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple
from xml.parsers import expat

from advisor.errors import InputError
from advisor.formats.files.text import MB, decode
from advisor.formats.notes import quote

MAX_BYTES = 16 * MB
MAX_ELEMENTS = 300_000
MAX_DEPTH = 40

_NAMES_IN_3 = {
    "DAS_HandshakeRequest": "HandshakeRequest",
    "DAS_HandshakeAcknowledgement": "HandshakeAcknowledgement",
    "DAS_HandshakeReject": "HandshakeReject",
}
_NAMES_IN_2 = _NAMES_IN_3 | {
    "SegmentProfileReference": "SegmentProfileList",
    "Gradient": "GradientAverage",
    "GradientStart": "GradientAverageStart",
    "GradientChange": "GradientAverageChange",
    "TimingPointZone": "StoppingZone",
    "TimingPointZoneReference": "StoppingZoneReference",
    "teltsi_Company": "Company",
    "teltsi_OperationalTrainNumber": "OperationalTrainNumber",
    "teltsi_StartDate": "StartDate",
}
_NAMES_IN = {2: _NAMES_IN_2, 3: _NAMES_IN_3, 4: {}}
_PRESENT_NAMES = {old: new for new, old in _NAMES_IN_2.items()}

_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")
_LATIN = re.compile(rb"""<\?xml[^>]*encoding=["'](iso-8859-1?[1-9]|windows-125\d)["']""", re.I)
_SECONDS = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
_DURATION = re.compile(r"P(?:0+Y)?(?:0+M)?(\d+D)?(?:T(\d+H)?(\d+M)?(\d+(?:\.\d+)?S)?)?")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;"})


class _Origin(NamedTuple):
    file: object
    asked: set[tuple[str, str]]
    """Each element's name, with that of a child or an attribute that a reader has asked for."""


class Node:
    """An element. A value that cannot be read is an InputError that names its line."""

    __slots__ = ("attributes", "children", "line", "origin", "tag", "text")

    def __init__(self, tag: str, *children: "Node | None", text: str = "", **given: object) -> None:
        """A child or an attribute that is None is left out."""
        self.tag, self.text, self.line = tag, text, 0
        self.children = [child for child in children if child is not None]
        self.attributes = {name: str(value) for name, value in given.items() if value is not None}
        self.origin = _Origin(None, set())

    def all(self, *path: str) -> list["Node"]:
        """The children with a name, or their children with the next, and so on."""
        found = [self]
        for tag in path:
            if found:
                self.origin.asked.add((found[0].tag, tag))
            found = [child for node in found for child in node.children if child.tag == tag]
        return found

    def first(self, *path: str) -> "Node | None":
        return next(iter(self.all(*path)), None)

    def part(self, *path: str) -> "Node":
        """As `first`, but an empty element if there is none."""
        return self.first(*path) or Node(path[-1])

    def get(self, name: str) -> str | None:
        self.origin.asked.add((self.tag, name))
        return self.attributes.get(name, "").strip() or None

    def need(self, name: str) -> str:
        if (value := self.get(name)) is None:
            raise self.error(f"{name} is missing")
        return value

    def flag(self, name: str) -> bool:
        return self.one_of(name, "true", "1", "false", "0") in ("true", "1")

    def one_of(self, name: str, *words: str) -> str | None:
        if (value := self.get(name)) is None or value in words:
            return value
        for word in words:
            if word.casefold() == value.casefold():
                return word
        raise self.error(f"{name} is {quote(value)}, not one of {', '.join(words)}")

    def number(self, name: str, low: float = -1e9, high: float = 1e9) -> float | None:
        return None if self.get(name) is None else self.need_number(name, low, high)

    def need_number(self, name: str, low: float = -1e9, high: float = 1e9) -> float:
        text = self.need(name)
        try:
            value = float(text)
        except ValueError:
            raise self.error(f"{name} is {quote(text)}, not a number such as 12.5") from None
        if not low <= value <= high:
            raise self.error(f"{name} is {quote(text)}, not between {low:.10g} and {high:.10g}")
        return value

    def time(self, name: str) -> float | None:
        """Unix time. A year such as 0001 or 9999 stands for "always", and gives an infinity."""
        if (text := self.get(name)) is None:
            return None
        try:
            moment = datetime.fromisoformat(text if "T" in text else "")
        except ValueError:
            cause = f"{name} is {quote(text)}, not a time such as 2026-03-02T08:15:00Z"
            raise self.error(cause) from None
        if not 1970 <= moment.year < 3000:
            return math.copysign(math.inf, moment.year - 1970)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    def seconds(self, name: str) -> float | None:
        if (text := self.get(name)) is None:
            return None
        if len(text) > 40 or not (found := _DURATION.fullmatch(text.removeprefix("-"))):
            raise self.error(f"{name} is {quote(text)}, not a duration such as PT1M30S")
        if text.startswith("-"):  # the schema allows it, but no window or dwell can be
            return 0.0
        return sum(float(part[:-1]) * _SECONDS[part[-1]] for part in found.groups() if part)

    def error(self, cause: str) -> InputError:
        place = f"line {self.line}, {self.tag}" if self.line else self.tag
        return InputError(cause, self.origin.file, place)

    def with_children(self, children: list["Node"]) -> "Node":
        node = Node(self.tag, *children)
        node.attributes, node.line, node.origin = self.attributes, self.line, self.origin
        return node

    def unasked(self) -> Iterator[str]:
        """The names of the elements and attributes in here that no reader has asked for."""
        asked = self.origin.asked
        for name in self.attributes:
            if (self.tag, name) not in asked and ":" not in name and name != "xmlns":
                yield f"@{name}"
        for child in self.children:
            if (self.tag, child.tag) in asked:
                yield from child.unasked()
            else:
                yield child.tag

    def xml(self, version: int = 4) -> str:
        tag = _NAMES_IN[version].get(self.tag, self.tag)
        pairs = "".join(f' {key}="{v.translate(_ESCAPES)}"' for key, v in self.attributes.items())
        inner = self.text.translate(_ESCAPES) + "".join(each.xml(version) for each in self.children)
        return f"<{tag}{pairs}>{inner}</{tag}>" if inner else f"<{tag}{pairs}/>"


def utc(time: float) -> str:
    """The standard allows whole seconds and a final Z, and no other form."""
    return datetime.fromtimestamp(round(time), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def parse(data: bytes, file: object) -> Node:
    """The root of a document."""
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // MB} MB for SFERA", file)
    try:
        return _Builder(file).build(_DECLARATION.sub("", _text(data, file), 1))
    except expat.ExpatError as error:
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, file, f"line {error.lineno}") from None


def _text(data: bytes, file: object) -> str:
    """An editor may save a file as UTF-8 and leave what it declares as it was."""
    if declared := _LATIN.match(data):
        try:
            return data.decode()
        except UnicodeDecodeError:
            return data.decode(declared[1].decode(), "replace")
    return decode(data, file)


class _Builder:
    def __init__(self, file: object) -> None:
        self._origin, self._open, self._count = _Origin(file, set()), [Node("")], 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        # Entities can only be declared in a DTD, so this comes before any is expanded or fetched.
        parser.StartDoctypeDeclHandler = self._doctype

    def build(self, text: str) -> Node:
        self._parser.Parse(text, True)
        return self._open[0].children[0]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > MAX_ELEMENTS:
            raise self._error(f"more than the limit of {MAX_ELEMENTS:,} elements")
        if len(self._open) > MAX_DEPTH:
            raise self._error(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        tag = tag.rpartition(":")[2]
        node = Node.__new__(Node)
        node.tag, node.attributes, node.children = _PRESENT_NAMES.get(tag, tag), attributes, []
        node.text, node.line, node.origin = "", self._parser.CurrentLineNumber, self._origin
        self._open[-1].children.append(node)
        self._open.append(node)

    def _end(self, _: str) -> None:
        node = self._open.pop()
        node.text = node.text.strip()

    def _characters(self, text: str) -> None:
        if not self._open[-1].children:
            self._open[-1].text += text

    def _doctype(self, *_: object) -> None:
        raise self._error("a DTD is refused, as are the entities that it may declare: remove it")

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._origin.file, f"line {self._parser.CurrentLineNumber}")
