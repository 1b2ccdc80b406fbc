"""What is saved for a restart, and how it is written as lines of JSON.

Each line of the file is a record with a checksum. A railway line that came in a message may be a
thousand times the size of the rest, so it has a record of its own, which states then refer to.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Self, TypeVar

from advisor.guidance.memory import Memory, Working
from advisor.model.base import Model, Name, Number
from advisor.model.line import Line, SpeedRestriction
from advisor.model.scenario import Scenario

FORMAT = 1
REFERENCE = "\0"  # before a digest, where the name of a line could stand

Journey = TypeVar("Journey", bound=Working)
Swap = Callable[[Line | str], Line | str]


class Basis(Model):
    """Enough of a scenario to tell which of its parts an edit has changed."""

    train: Name
    lines: Name
    timetable: Name
    speed_restrictions: tuple[SpeedRestriction, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        parts = scenario.model_dump(mode="json", exclude={"train": {"name"}}, exclude_defaults=True)
        return cls(
            train=_digest(parts["train"]),
            lines=_digest([parts["line"], parts.get("lines")]),
            timetable=_digest(parts["timetable"]),
            speed_restrictions=scenario.speed_restrictions,
        )


class Run(Model):
    memory: Memory
    time: Number


class Saved(Model):
    memory: Memory
    time: Number | None = None
    """Of the last position advised on before this was saved."""
    set_aside: Run | None = None
    """The run that was under way when the scenario seemed to be run again."""
    has_lost_orders: bool = False
    basis: Basis | None = None
    """Of the scenario that it was saved under; the codec fills it in."""


class Records(NamedTuple):
    lines: dict[str, bytes]
    """By their references. They must be in the file before the state."""
    state: bytes


class _Encoded(NamedTuple):
    line: Line
    reference: str
    record: bytes


class Codec:
    def __init__(self, scenario: Scenario) -> None:
        self.basis = Basis.of(scenario)
        self._basis_written = self.basis.model_dump(mode="json", exclude_defaults=True)
        self._scenario = _digest(
            scenario.model_dump(mode="json", exclude={"events"}, exclude_defaults=True)
        )
        self._encoded: list[_Encoded] = []

    def encode(self, saved: Saved) -> Records:
        used: list[_Encoded] = []

        def refer(line: Line | str) -> str:
            if isinstance(line, str):
                return line
            known = (each for each in (*used, *self._encoded) if each.line is line)
            used.append(next(known, None) or _encode_line(line))
            return used[-1].reference

        state = _swapped(saved, refer).model_dump(mode="json", exclude_defaults=True)
        self._encoded, state["basis"] = used, self._basis_written
        record = _sealed({"format": FORMAT, "scenario": self._scenario, "state": state})
        return Records({each.reference: each.record for each in used}, record)

    def decode(self, rows: Iterable[bytes]) -> Saved | None:
        """The last sound state, given the rows last first. A ValueError if it cannot be used."""
        records = filter(None, map(opened, rows))
        if (record := next((each for each in records if "line" not in each), None)) is None:
            return None
        if (version := record.get("format")) != FORMAT:
            raise ValueError(f"it has format {version}, and this version reads {FORMAT}")
        texts: dict[str, str] = {}

        def look_up(line: Line | str) -> Line | str:
            if not (isinstance(line, str) and line.startswith(REFERENCE)):
                return line
            while line not in texts:
                if (earlier := next(records, None)) is None:
                    raise ValueError("the record of its line is damaged")
                if isinstance(text := earlier.get("line"), str):
                    texts[_reference(text)] = text
            return Line.model_validate_json(texts[line])

        saved = _swapped(Saved.model_validate(record.get("state")), look_up)
        if saved.basis is None and record.get("scenario") == self._scenario:
            return saved.model_copy(update={"basis": self.basis})  # an earlier release saved none
        return saved


def opened(row: bytes) -> dict[str, Any] | None:
    """The row's record, if its checksum holds."""
    with suppress(ValueError, RecursionError):
        match json.loads(row):
            case {"checksum": checksum, **record} if checksum == _digest(record):
                return {str(key): value for key, value in record.items()}
    return None


def _sealed(record: dict[str, Any]) -> bytes:
    text = _text(record)
    return b'%s, "checksum": "%s"}\n' % (text[:-1], _hash(text).encode())


def _encode_line(line: Line) -> _Encoded:
    text = line.model_dump_json(exclude_defaults=True)  # as text, it is quick to seal
    return _Encoded(line, _reference(text), _sealed({"format": FORMAT, "line": text}))


def _reference(text: str) -> str:
    return REFERENCE + _digest(text)


def _swapped(saved: Saved, swap: Swap) -> Saved:
    if not (saved.memory.line or saved.memory.waiting or saved.set_aside):
        return saved

    def journey(working: Journey) -> Journey:
        return working.model_copy(update={"line": working.line and swap(working.line)})

    def memory(whole: Memory) -> Memory:
        waiting = whole.waiting and journey(whole.waiting)
        return journey(whole).model_copy(update={"waiting": waiting})

    aside = saved.set_aside and Run(
        memory=memory(saved.set_aside.memory), time=saved.set_aside.time
    )
    return saved.model_copy(update={"memory": memory(saved.memory), "set_aside": aside})


def _digest(data: Any) -> str:
    return _hash(_text(data))


def _text(data: Any) -> bytes:
    return json.dumps(data, sort_keys=True).encode()


def _hash(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:32]
