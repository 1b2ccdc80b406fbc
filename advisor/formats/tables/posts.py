"""Posts in two parts: K12+345, 120+25 in feet, 12m 40ch, and 12.40 in miles and chains."""

import re
from collections.abc import Iterable

from advisor.formats.notes import quote
from advisor.formats.tables.headers import METRES

_NUMBER = r"\d+(?:[.,]\d+)?"
_PLUS = re.compile(
    rf"(?P<k>[a-zпк]{{0,3}}km?\.? ?)?(-?{_NUMBER}) ?(?P<km>k?m ?|k)?\+ ?({_NUMBER}) ?(\w*)"
)
_SPELT = {
    "km+m": re.compile(rf"(-?\d+) ?(?:km|k|公里) ?({_NUMBER}) ?(?:m|米)?"),
    "mi+ch": re.compile(rf"(-?\d+) ?(?:m|mi|miles?)[.,]? ?({_NUMBER}) ?(?:c|chs?|chains?)\.?"),
    "mi+yd": re.compile(rf"(-?\d+) ?(?:m|mi|miles?)[.,]? ?({_NUMBER}) ?(?:y|yds?|yards?)\.?"),
    "mi+ft": re.compile(rf"(-?\d+) ?(?:mi|miles?)[.,]? ?({_NUMBER}) ?(?:ft|feet)\.?"),
}
_TWO_NUMBERS = re.compile(rf"(-?\d+) ?([-+/:., ]) ?({_NUMBER})")
_DIGITS = {"km+m": 3, "mi+ch": 2, "mi+yd": 4, "mi+ft": 4}  # of the second part, after a point


def unit_of_post(text: str) -> str | None:
    """The unit that a post in two parts shows by itself. 12+50 shows none."""
    if found := _PLUS.fullmatch(text):
        if found[5] in METRES and METRES[found[5]] != 1:
            return found[5]
        return "km+m" if found["k"] or found["km"] or _width(found[4]) != 2 else None
    return next((unit for unit, form in _SPELT.items() if form.fullmatch(text)), None)


def plus_unit(texts: Iterable[str], unit: str | None) -> tuple[str | None, str]:
    """The unit in which a column's posts with a plus are read, and what was assumed for that.

    Raises ValueError.
    """
    posts = [found for text in texts if (found := _PLUS.fullmatch(text)) and not found["k"]]
    if not posts or unit in _DIGITS:
        return unit, ""
    example, size = quote(posts[-1][0]), METRES.get(unit or "")
    in_hundreds = all(_width(post[4]) == 2 and post[2].lstrip("-").isdecimal() for post in posts)
    if size == METRES["mi"]:
        if in_hundreds and all(_number(post[4]) < 80 for post in posts):
            return "mi+ch", f"the unit is miles, so {example} is taken as miles and chains"
        raise ValueError(
            f"does {example} count chains, yards or feet after the miles? "
            "Give the unit in the header as (mi+ch), (mi+yd) or (mi+ft)"
        )
    if size is None and in_hundreds:
        raise ValueError(
            f"does {example} count hundreds of feet or of metres, or kilometres? "
            "Add the unit to the header, as in (ft), (m) or (km)"
        )
    if size == 1 and in_hundreds:
        return unit, f"the unit is metres, so {example} is taken to count hundreds of them"
    return ("km+m" if size in (None, 1, 1000) else unit), ""


def read_post(text: str, unit: str | None, plus: str | None) -> float | None:
    """Metres, or None if the text is not in two parts. Raises ValueError."""
    if found := _PLUS.fullmatch(text):
        if found[5] and found[5] not in METRES:
            return None
        if found["k"] or plus == "km+m":
            return _sum(text, found[2], found[4], "km+m")
        if plus in _DIGITS:
            return _sum(text, found[2], found[4], plus or "")
        # Surveyors' stationing: the plus only sets off the last digits.
        return _number(found[2] + found[4]) * METRES[found[5] or plus or "m"]
    for spelt, form in _SPELT.items():
        if found := form.fullmatch(text):
            return _sum(text, found[1], found[2], spelt)
    if unit in _DIGITS and (found := _TWO_NUMBERS.fullmatch(text)):
        large, sign, small = found.groups()
        is_cut = sign in ".," and not small.endswith("0")  # a spreadsheet shows 12.40 as 12.4
        return _sum(text, large, small.ljust(_DIGITS[unit or ""] * is_cut, "0"), unit or "")
    return None


def _sum(text: str, large: str, small: str, unit: str) -> float:
    major, minor = unit.split("+")
    rest = _number(small) * METRES[minor]
    if rest >= METRES[major] - 1e-9:
        most = round(METRES[major] / METRES[minor])
        raise ValueError(f"{quote(text)} is not a post in {unit}: 1 {major} has {most} {minor}")
    return _number(large) * METRES[major] + (-rest if large.startswith("-") else rest)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _width(text: str) -> int:
    return len(re.split("[.,]", text)[0])
