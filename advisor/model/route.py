"""The way that one journey takes along a line: posts to a rising distance, and back."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from advisor.model.line import Line
from advisor.model.timetable import Timetable, direction_of

PLATFORM_REACH = 100.0  # metres either side of the mark, where a station gives no `platform_m`

Distances = TypeVar("Distances", float, NDArray[np.float64])


class Platform(NamedTuple):
    """A train at rest with its head between these distances has made the call."""

    start: float
    end: float


class Route:
    def __init__(self, line: Line, timetable: Timetable) -> None:
        self._line, self._timetable = line, timetable
        self._direction = direction_of(timetable, line)
        self.calls = [self.distance(call.post(line)) for call in timetable]
        """The distance of each call."""

    def distance(self, post: float) -> float:
        return self._direction * post

    def post(self, distance: Distances) -> Distances:
        return self._direction * distance + 0.0

    def platform(self, call: int, reach: float | None = None) -> Platform:
        """The station's own stretch, or else `reach` either side, up to halfway to another stop."""
        timetable, mark = self._timetable, self.calls[call]
        stretch = self._line.platform_at(timetable[call].post(self._line))
        reach = reach or PLATFORM_REACH
        start, end = (
            sorted(map(self.distance, stretch)) if stretch else (mark - reach, mark + reach)
        )
        before = next((i for i in range(call - 1, -1, -1) if timetable[i].is_stop), None)
        after = next((i for i in range(call + 1, len(timetable)) if timetable[i].is_stop), None)
        return Platform(
            start if before is None else max(start, (self.calls[before] + mark) / 2),
            end if after is None else min(end, (self.calls[after] + mark) / 2),
        )
