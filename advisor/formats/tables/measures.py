"""What a cell measures: a number in its column's unit, or in a unit or a notation of its own."""

import math
import re
from collections.abc import Sequence

from advisor.formats.notes import listing, note, quote
from advisor.formats.tables.headers import (
    CLOCK_UNITS,
    GRADIENTS,
    METRES,
    ONE_IN,
    SECONDS,
    STOPWATCH_UNITS,
    Units,
)
from advisor.formats.tables.numerals import BLANKS, LARGEST, Stored, plain, split_number, unit_after
from advisor.formats.tables.posts import plus_unit, read_post, unit_of_post

_LEVEL = re.compile(r"level|lev\.?|lvl|l|flat|horizontal|eben|palier|平|平坡|水平|(1 ?(in|:) ?)?∞")
_RISES = "rising|rises?|r|uphill|up|u|上坡?|↑|↗"
_FALLS = "falling|falls?|f|downhill|down|dn|d|下坡?|↓|↘"
_GRADIENT = re.compile(
    rf"(?:(?:{_RISES}|({_FALLS})) ?)?(?:([-+]?) ?1 ?(in|zu|:|/) ?)?"
    rf"([-+]?[.,]?\d.*?)(?: ?\(?(?:{_RISES}|({_FALLS}))\)?)?"
)
_DURATION = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_SPELT_DURATION = re.compile(r"(\d+) ?(?:mins?|m|'|′|分) ?(\d\d?) ?(?:secs?|s|\"|′′|秒)?")
_NOT_BARE = re.compile(r"[^\d\s.,eE'-]")


class CellReader:
    """Reads the cells of one column. Raises ValueError."""

    def __init__(
        self, cells: Sequence[str], units: Units, unit: str | None, mark: str | None, file: object
    ) -> None:
        self.units, self.unit, self.mark = units, unit, mark
        is_clock = units is SECONDS and unit in (*STOPWATCH_UNITS, *CLOCK_UNITS)
        if unit is not None and unit not in units and not is_clock:
            one_of_each = {factor: name for name, factor in reversed(list(units.items()))}
            known = [*reversed(one_of_each.values()), *["1 in"] * (ONE_IN in units)]
            raise ValueError(f"the unit {quote(unit)} is not one of {listing(known)}")
        is_factor = not is_clock and unit != ONE_IN and "+" not in (unit or "")
        self.factor = units.get(unit or "", 1.0) if is_factor else None
        """What a bare number is multiplied by, if that is all that there is to do."""
        self._plus = unit
        if units is METRES and re.search("[+＋]", "".join(cells)):
            self._plus, assumed = plus_unit(map(plain, cells), unit)
            if assumed:
                note(assumed, file)
        if unit in STOPWATCH_UNITS:
            _check_no_hours(cells)

    def read(self, cell: str) -> float:
        """In the unit whose factor is 1; NaN for a blank."""
        text, mark = plain(cell), "." if isinstance(cell, Stored) else self.mark
        if text in BLANKS:
            return math.nan
        value = None
        if self.units is METRES:
            value = read_post(text, self.unit, self._plus)
        elif self.units is SECONDS:
            value = self._duration(text)
        elif self.units is GRADIENTS:
            value = self._gradient(text, mark)
        if value is None:
            if not (found := split_number(text, mark, self.units)):
                raise ValueError(f"{quote(cell)} is not a number")
            value = found[0] * self.units.get(found[1] or self.unit or "", 1.0)
        if abs(value) > LARGEST:
            raise ValueError(f"{quote(cell)} is too large")
        return value

    def _gradient(self, text: str, mark: str | None) -> float | None:
        if _LEVEL.fullmatch(text):
            return 0.0
        if not (found := _GRADIENT.fullmatch(text)):
            return None
        falls_before, sign, ratio, digits, falls_after = found.groups()
        if (ratio or self.unit == ONE_IN) and re.fullmatch(r"[-+]?\d,\d{3}", digits):
            mark = "."  # no railway is as steep as 1 in 9
        if not (measure := split_number(digits, mark, self.units)):
            return None
        number, unit = measure
        unit = ONE_IN if ratio else unit or self.unit
        is_negative = sign == "-" or number < 0
        if is_negative and re.search(rf"^({_RISES})|({_RISES})\)?$", text.replace("percent", "")):
            raise ValueError(f"{quote(text)} both rises and falls")
        size = abs(number) * self.units.get(unit or "", 1.0)
        if unit == ONE_IN and number:
            size = 1000 / abs(number)
        return -size if size and (is_negative or falls_before or falls_after) else size

    def _duration(self, text: str) -> float | None:
        if found := _SPELT_DURATION.fullmatch(text):
            return 60.0 * int(found[1]) + int(found[2])
        if self.unit == "mm.ss" and re.fullmatch(r"\d+([.,]\d\d?)?", text):
            minutes, _, seconds = text.replace(",", ".").partition(".")
            text = f"{minutes}:{seconds:0<2}"
        if not (found := _DURATION.fullmatch(text)):
            if self.factor is None and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text):
                raise ValueError(f"{quote(text)} is not written as {self.unit}")
            return None
        total = 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
        if found[1] or self.unit in STOPWATCH_UNITS or self.factor == 60:
            return total
        if self.unit in CLOCK_UNITS and "ss" not in (self.unit or ""):
            return 60 * total
        raise ValueError(
            f"is {quote(text)} minutes and seconds, or hours and minutes? "
            "Give the unit in the header as (mm:ss) or (hh:mm)"
        )


def unit_in_cells(cells: Sequence[str], units: Units) -> str | None:
    """The unit that a column's first value names, which holds for those that name none.

    Raises ValueError if there is doubt about those.
    """
    if not _NOT_BARE.search("".join(cells)):
        return None
    found = _units_of(cells, units)
    named = list(dict.fromkeys(unit for _, unit in found if unit))
    bare = [text for text, unit in found if not unit]
    if not named:
        return None
    if "+" in named[0]:  # beside K1+200, a 2 may be kilometres or metres
        bare = [text for text in bare if "+" not in text]
    is_one_unit = len({(unit == ONE_IN, units[unit]) for unit in named}) == 1
    if bare and not (found[0][1] and is_one_unit and "+" not in named[0]):
        example = next(text for text, unit in found if unit)
        raise ValueError(
            f"{quote(example)} names its unit, but {quote(bare[0])} does not: "
            "add the unit of such cells to the header"
        )
    return named[0]


def has_bare_numbers(cells: Sequence[str], units: Units) -> bool:
    return not all(unit for _, unit in _units_of(cells, units))


def _units_of(cells: Sequence[str], units: Units) -> list[tuple[str, str | None]]:
    """Each value with the unit that it names. A bare zero is the same in any, and is left out."""
    found = []
    for text in map(plain, dict.fromkeys(cells)):
        unit = unit_of_post(text) if units is METRES else None
        if units is GRADIENTS and (gradient := _GRADIENT.fullmatch(text)):
            unit, text = ONE_IN if gradient[3] else None, text if gradient[3] else gradient[4]
        if units is SECONDS and (":" in text or _SPELT_DURATION.fullmatch(text)):
            continue
        unit = unit or unit_after(text)
        if unit in units or (unit is None and re.match(r"[-+.,0 ]*[1-9]", text)):
            found.append((text, unit))
    return found


def _check_no_hours(cells: Sequence[str]) -> None:
    """A spreadsheet turns a typed 0:30 into 0:30:00, which is thirty minutes."""
    typed = [plain(cell) for cell in cells if not isinstance(cell, Stored)]
    long = [text for text in typed if text.count(":") == 2 and re.search("[1-9]", text)]
    if long and all(re.search(r":00([.,]0+)?$", text) for text in long):
        raise ValueError(
            f"{quote(long[0])} has hours, which the header does not: if a spreadsheet has added "
            "the :00, format the column as h:mm; if not, head it (hh:mm:ss)"
        )
