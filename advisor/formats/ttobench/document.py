"""A TTOBench file's values and tables, converted from the units that it states."""

import math
from collections.abc import Mapping
from typing import Any

from advisor.formats.files.text import tidy
from advisor.formats.notes import listing, quote, report_unread
from advisor.formats.scenarios.source import Source
from advisor.formats.tables.headers import Units, unit_key

SHARE = {"-": 1, "%": 0.01}
KW = {"kw": 1, "w": 1e-3, "mw": 1e3}
MPS2 = {"m/s2": 1}


class Document:
    """Remembers what was asked for, so that the rest can be reported."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._content: dict[str, Any] = source.content
        self._asked = {"metadata"}

    def about(self, key: str) -> str | None:
        metadata = self._content.get("metadata")
        value = metadata.get(key) if isinstance(metadata, dict) else None
        return tidy(value) if isinstance(value, str) else None

    @property
    def name(self) -> str:
        return (self.about("id") or tidy(self.source.file.stem))[:200]

    def is_table(self, key: str) -> bool:
        return isinstance(entry := self._content.get(key), dict) and "units" in entry

    def group(self, key: str) -> "Document | None":
        """Entries that lie together under one key."""
        self._asked.add(key)
        if key not in self._content:
            return None
        if not isinstance(content := self._content[key], dict):
            raise self.source.error("should be keys and values", key)
        return Document(self.source._replace(content=content, within=(*self.source.within, key)))

    def value(self, key: str, units: Units) -> float | None:
        if (entry := self._entry(key, "unit", "value")) is None:
            return None
        return self._scaled(entry["value"], self._factor(entry["unit"], units, key), key, "value")

    def values(self, key: str, units: Units) -> list[float]:
        if (entry := self._entry(key, "unit", "values")) is None:
            return []
        factor = self._factor(entry["unit"], units, key)
        return [self._scaled(x, factor, key, "values", i) for i, x in enumerate(entry["values"])]

    def table(
        self, key: str, columns: Mapping[str, Units], blank: object = ()
    ) -> list[list[float]]:
        """Rows in the order of `columns`. After the first column, `blank` is read as NaN."""
        if (entry := self._entry(key, "units", "values")) is None:
            return []
        stated = entry["units"]
        if not isinstance(stated, dict) or stated.keys() != columns.keys():
            raise self.source.error(f"should be the units of {listing(columns)}", key, "units")
        factors = [self._factor(stated[name], units, key) for name, units in columns.items()]
        rows = []
        for i, row in enumerate(entry["values"]):
            if not isinstance(row, list) or len(row) != len(factors):
                raise self.source.error(f"should be a row of {listing(columns)}", key, "values", i)
            rows.append(
                [
                    math.nan if j and x == blank else self._scaled(x, factor, key, "values", i)
                    for j, (x, factor) in enumerate(zip(row, factors, strict=True))
                ]
            )
        return rows

    def finish(self, *required: str) -> None:
        absent = self._asked - self._content.keys()
        report_unread(self._content.keys() - self._asked, sorted(absent), self.source.file)
        for key in required:
            if key in absent:
                raise self.source.error("missing", key)

    def _entry(self, key: str, *fields: str) -> dict[str, Any] | None:
        self._asked.add(key)
        if key not in self._content:
            return None
        entry = self._content[key]
        if not isinstance(entry, dict) or entry.keys() != set(fields):
            raise self.source.error(f"should have the keys {listing(fields)}", key)
        if not isinstance(entry.get("values", []), list):
            raise self.source.error("should be a list", key, "values")
        return entry

    def _factor(self, unit: object, units: Units, key: str) -> float:
        if (factor := units.get(unit_key(str(unit)))) is None:
            raise self.source.error(
                f"the unit {quote(unit)} is not one of {listing(units, 6)}", key
            )
        return factor

    def _scaled(self, value: Any, factor: float, *location: str | int) -> float:
        if type(value) not in (int, float) or not abs(value) < 1e15:
            given = f"the text {quote(value)}" if isinstance(value, str) else quote(value)
            raise self.source.error(f"should be a number, not {given}", *location)
        return float(f"{value * factor:.12g}")
