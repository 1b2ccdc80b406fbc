"""Column headers: what each names, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from advisor.formats.files.text import tidy

Units = Mapping[str, float]
"""Each spelling of a unit, with what it is multiplied by."""
Vocabulary = Mapping[str, Sequence[str]]
"""Each field, with the headers that mean it, best first. Case, spaces and signs do not count."""


def _units(spellings: Mapping[str, float]) -> Units:
    return {unit: factor for group, factor in spellings.items() for unit in group.split()}


METRES = _units(
    {
        "m metre metres meter meters 米": 1,
        "km kilometre kilometres kilometer kilometers 公里 千米": 1000,
        "cm 厘米": 0.01,
        "mi mile miles": 1609.344,
        "yd yards": 0.9144,
        "ft feet": 0.3048,
    }
)
KM_PER_HOUR = _units(
    {
        "km/h kmh kph kmph km/hr 公里/小时 千米/小时 公里/时 千米/时": 1,
        "m/s mps 米/秒": 3.6,
        "cm/s 厘米/秒": 0.036,
        "mph mi/h": 1.609344,
    }
)
PER_MILLE = _units(
    {
        "‰ permil permille per/mille promille o/oo 0/00 mm/m m/km 千分比 千分之 千分率": 1,
        "% percent pct 百分比": 10,
    }
)
SECONDS = _units({"s sec secs seconds 秒": 1, "ms 毫秒": 0.001, "min mins minutes 分 分钟": 60})
STOPWATCH_UNITS = ("mm:ss", "m:ss", "min:s", "min:sec", "分:秒")
SQUARE_METRES = _units({"m2 sqm 平方米": 1})
CLOCK_UNITS = (
    "hh:mm:ss",
    "h:mm:ss",
    "hh:mm",
    "h:mm",
    "hhmmss",
    "hhmm",
    "hh.mm",
    "h.mm",
    "hh.mm.ss",
)
_KNOWN = {*METRES, *KM_PER_HOUR, *PER_MILLE, *SECONDS, *SQUARE_METRES, *CLOCK_UNITS}
_KNOWN |= {*STOPWATCH_UNITS, "n", "kn", "w", "kw", "kwh", "mj", "m/s2", "mps2"}
_BRACKETS = re.compile(r"[(\[【]([^)\]】]*)[)\]】]")


class Column(NamedTuple):
    header: str
    name: str
    """The header without its unit, as `name_key` gives it."""
    unit: str | None
    place: int


def name_key(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def unit_key(text: str) -> str:
    text = re.sub(r"^\s*(in |单位:?)", "", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"[\s^]", "", text).rstrip(".")


def as_unit(text: str) -> str | None:
    """The unit, if the text is one and nothing else."""
    unit = unit_key(text).strip("()[]")
    return unit if unit in _KNOWN else None


def parse_header(header: str, place: int) -> Column:
    """Reads `Speed (km/h)`, `speed [mph]`, `speed_kmh`, `Speed in m/s` and `限速/km/h` alike."""
    header = tidy(header[:200])
    text = unicodedata.normalize("NFKC", header).casefold()
    if brackets := [unit_key(inside) for inside in _BRACKETS.findall(text)]:
        unit = next((unit for unit in brackets if unit in _KNOWN), brackets[-1])
        return Column(header, name_key(_BRACKETS.sub("", text)), unit or None, place)
    for gap in re.finditer(r" in |[ _/,]+|(?=[%‰])", text):
        if gap.start() and (suffix := as_unit(text[gap.end() :].replace("_", "/"))):
            return Column(header, name_key(text[: gap.start()]), suffix, place)
    return Column(header, name_key(text), as_unit(text), place)


class Lexicon:
    """A vocabulary, ready for looking headers up."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._meanings = {
            name_key(spelling): (field, rank)
            for field, spellings in vocabulary.items()
            for rank, spelling in enumerate(spellings)
        }

    def match(self, columns: Sequence[Column]) -> dict[str, list[Column]]:
        """The columns of each field that is there, the best spelt first."""
        found: dict[str, list[Column]] = {}
        for column in sorted(filter(self.field_of, columns), key=self.rank_of):
            found.setdefault(self._meanings[column.name][0], []).append(column)
        return found

    def field_of(self, column: Column) -> str | None:
        return self._meanings.get(column.name, (None, 0))[0]

    def rank_of(self, column: Column) -> int:
        return self._meanings[column.name][1]
