"""Matches the names in a timetable to the stations of a line that came from another file."""

import re
import unicodedata
from collections import Counter

from advisor.formats.notes import note, quote
from advisor.model.line import Line
from advisor.model.timetable import SAME_PLACE


def bare_name(name: str) -> str:
    """Chinese tables put the word for station before a code: 车站A1 is A1."""
    return re.sub(r"^车站 ?(?=[A-Za-z0-9])", "", name)


def _key(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", bare_name(name)).casefold().split())


class Stations:
    def __init__(self, line: Line | None) -> None:
        self._stations = line.stations if line else ()
        self._names = {station.name for station in self._stations}
        counts = Counter(map(_key, self._names))
        self._by_key = {_key(name): name for name in self._names if counts[_key(name)] == 1}

    def named(self, name: str) -> str | None:
        """The line's own spelling, whatever the letter case and spaces."""
        return name if name in self._names else self._by_key.get(_key(name))

    def at(self, post: float) -> str | None:
        near = (s.name for s in self._stations if abs(s.position_m - post) <= SAME_PLACE)
        return next(near, None)

    def successor(self, name: str, former: Line) -> str:
        """For a station of the former line, the one that has its name or stands in its place."""
        posts = (station.position_m for station in former.stations if station.name == name)
        found = self.named(name) or next(map(self.at, posts), None) or name
        if found != name:
            note(f"the station {quote(name)} is taken to be the line's {quote(found)}")
        return found
