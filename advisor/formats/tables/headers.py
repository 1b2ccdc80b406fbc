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
        "m metre metres meter meters mètres metri metros м 米": 1,
        "km kilometre kilometres kilometer kilometers км 公里 千米 km+m": 1000,
        "cm 厘米": 0.01,
        "mi mile miles mls mi+ch mi+yd mi+ft": 1609.344,
        "ch chs chain chains": 20.1168,
        "yd yds yard yards": 0.9144,
        "ft foot feet": 0.3048,
    }
)
KM_PER_HOUR = _units(
    {
        "km/h kmh kph kmph km/hr km/u км/ч 公里/小时 千米/小时 公里/时 千米/时": 1,
        "m/s mps 米/秒": 3.6,
        "cm/s 厘米/秒": 0.036,
        "mph mi/h m.p.h miles/h miles/hour milesperhour": 1.609344,
    }
)
PER_MILLE = _units(
    {
        "‰ permil permille per/mille promille o/oo 0/00 mm/m m/km 千分比 千分之 千分率": 1,
        "% percent pct prozent cm/m 百分比": 10,
        "m/m": 1000,
        "ft/mi ft/mile": 1000 / 5280,
    }
)
ONE_IN = "1in"
GRADIENTS: Units = {**PER_MILLE, ONE_IN: 1000}
"""`ONE_IN` is no factor: the number divides it."""
SECONDS = _units(
    {"s sec secs seconds sek 秒": 1, "ms 毫秒": 0.001, "min mins minutes minuten 分 分钟": 60}
)
HOURS = ("h", "hh", "hr", "hrs", "hour", "hours", "时")
STOPWATCH_UNITS = (
    "mm:ss",
    "m:ss",
    "min:s",
    "min:sec",
    "mins:secs",
    "min:ss",
    "m:s",
    "分:秒",
    "mm.ss",
)
SQUARE_METRES = _units({"m2 sqm 平方米": 1})
CLOCK_UNITS = ("hh:mm:ss", "h:mm:ss", "hh.mm.ss", "hhmmss", "hh:mm", "h:mm", "hh.mm", "hhmm")
_KNOWN = {*METRES, *KM_PER_HOUR, *GRADIENTS, *SECONDS, *SQUARE_METRES, *CLOCK_UNITS, *HOURS}
_KNOWN |= {*STOPWATCH_UNITS, "n", "kn", "w", "kw", "kwh", "mj", "m/s2", "mps2"}
_BRACKETS = re.compile(r"[(\[【]([^)\]】]*)[)\]】]")
_MILES_AND = r"(?:mm?|mi|mls|miles?)(?:[-.,+/:&]|and)?"
# Units that are spelt in too many ways to list.
_FORMS = {
    ONE_IN: r"(?:1|one)(?:/?in/?|zu|:|/)[nxg?…]?",
    "km+m": r"km(?:[-.,+/:&]|and)m+",
    "mi+ch": _MILES_AND + r"(?:cc?|chs?|chains?)",
    "mi+yd": _MILES_AND + r"(?:y+|yds?|yards?)",
    "mi+ft": _MILES_AND + r"(?:ft|feet)",
}
_FORM = re.compile("|".join(f"({form})" for form in _FORMS.values()))
_UNIT_FIRST = re.compile(r"(\w+)[ _](from|to|start|end|von|bis|début|fin)", re.I)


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
    text = re.sub(r"[\s^]", "", text).rstrip(".")
    found = _FORM.fullmatch(text)
    return list(_FORMS)[found.lastindex - 1] if found and found.lastindex else text


def as_unit(text: str) -> str | None:
    """The unit, if the text is one and nothing else."""
    unit = unit_key(text.strip(" ()[]（）+"))
    return unit if unit in _KNOWN else None


def is_imperial(unit: str | None) -> bool:
    factor = METRES.get(unit or "") or KM_PER_HOUR.get(unit or "")
    return factor in (METRES["mi"], METRES["ch"], METRES["yd"], METRES["ft"], KM_PER_HOUR["mph"])


def is_part_of(minor: str | None, major: str | None) -> bool:
    """Whether one measure may be written in both units, as 12 km 400 m or 3 min 20 s is."""
    if major in HOURS:
        return SECONDS.get(minor or "") == 60
    if major in SECONDS:
        return (SECONDS[major or ""], SECONDS.get(minor or "")) == (60, 1)
    factors = METRES.get(major or ""), METRES.get(minor or "")
    pairs = [("km", "m"), ("mi", "ch"), ("mi", "yd"), ("mi", "ft")]
    return any(factors == (METRES[large], METRES[small]) for large, small in pairs)


def split_header(header: str) -> tuple[str, str | None]:
    """The words and the unit of `Speed (km/h)`, `speed_kmh`, `Speed in m/s` or `km from`."""
    text = unicodedata.normalize("NFKC", header)
    if brackets := [unit_key(inside) for inside in _BRACKETS.findall(text)]:
        words = _BRACKETS.sub("", text).strip()
        if unit := next((unit for unit in brackets if unit in _KNOWN), None):
            return words, unit
        words, unit = split_header(words)
        return words, unit or brackets[-1] or None
    if unit := as_unit(text):
        return text, unit
    for gap in re.finditer(r" in |[ _/,:]+|(?=[%‰])", text, re.I):
        if gap.start() and (suffix := as_unit(text[gap.end() :].replace("_", "/"))):
            return text[: gap.start()], suffix
    if (found := _UNIT_FIRST.fullmatch(text)) and (unit := as_unit(found[1])):
        return found[2], unit
    return text, None


def parse_header(header: str, place: int) -> Column:
    header = tidy(header[:200])
    words, unit = split_header(header)
    return Column(header, name_key(words), unit, place)


class Lexicon:
    """A vocabulary, ready for looking headers up."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._meanings = {
            name_key(spelling): (field, rank)
            for field, spellings in vocabulary.items()
            for rank, spelling in enumerate(spellings)
        }

    def __contains__(self, name: str) -> bool:
        return name in self._meanings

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
