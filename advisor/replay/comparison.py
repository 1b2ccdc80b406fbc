"""Compares the advice given now with the advice recorded or stored, input by input."""

import json
from typing import Literal

from advisor.formats.journals.journal import INPUT_KEYS, Entry
from advisor.model.messages import Advice, Position
from advisor.replay.results import Agreement

METRES_A_UNIT = 10  # a tolerance of 1 is 1 km/h, 1 s and 10 m
ROUNDING = 1e-6
FOR_PEOPLE = "reason"  # its words may change from one release to the next
ADDED_LATER = ("position_m", "effort_pct")  # advice that an earlier release stored has neither


class Comparison:
    def __init__(self, against: Literal["journal", "stored"], tolerance: float) -> None:
        self._against, self._tolerance = against, tolerance
        self._inputs = self._identical = self._different = 0
        self._exact = True
        self._first: str | None = None
        self.held = self.faults = 0
        """The inputs whose advice had to agree, and those where it did not."""

    def add(self, entry: Entry, expected: Advice | None, got: Advice | None, exact: bool) -> None:
        self._inputs += 1
        self._exact &= exact
        self.held += exact
        if expected and got and all(getattr(expected, field) is None for field in ADDED_LATER):
            got = got.model_copy(update=dict.fromkeys(ADDED_LATER))
        if expected == got:
            self._identical += 1
        elif changes := differences(expected, got, self._tolerance):
            self._differ(f"{_name(entry)}: {'; '.join(changes)}", exact)

    def add_miscount(self, stored: int, replayed: int) -> None:
        if stored != replayed:
            self._differ(f"advice is stored for {stored:,} inputs; the log has {replayed:,}", True)

    def result(self) -> Agreement:
        return Agreement(
            against=self._against,
            exact=self._exact,
            inputs=self._inputs,
            identical=self._identical,
            different=self._different,
            first_difference=self._first,
        )

    def _differ(self, text: str, exact: bool) -> None:
        if self._first is None or (exact and not self.faults):
            self._first = text
        self._different += 1
        self.faults += exact


def differences(expected: Advice | None, got: Advice | None, tolerance: float) -> list[str]:
    if expected is None or got is None:
        was, now = (advice.mode.value if advice else "no advice" for advice in (expected, got))
        return [] if expected is got else [f"expected {was}, got {now}"]
    return [
        f"{field}: expected {_show(was)}, got {_show(now)}"
        for (field, was), (_, now) in zip(expected, got, strict=True)
        if field != FOR_PEOPLE and not _close(field, was, now, tolerance)
    ]


def _close(field: str, was: object, now: object, tolerance: float) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        scale = METRES_A_UNIT if field.endswith("_m") else 1
        return abs(was - now) <= scale * tolerance + ROUNDING
    return was == now


def _show(value: object) -> str:
    return f"{value:.13g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _name(entry: Entry) -> str:
    message = entry.message
    facts = [INPUT_KEYS[type(message)]] if message is not None else []
    if (time := getattr(message, "time", None)) is not None:
        facts.append(f"at {time:.13g} s")
    if isinstance(message, Position) and message.position_m is not None:
        facts.append(f"and {message.position_m:.0f} m")
    return f"entry {entry.n} ({' '.join(facts)})"
