"""Exact local search on departures: move one train, or move all the trains between two cuts."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from advisor.network.periods import Period, Seconds, period_after
from advisor.network.power import exchanged
from advisor.planner.jit import Floats

Flags = NDArray[np.bool_]

REACH_S = 30  # the largest move; the beam search has already made the large choices
MOST_ROUNDS = 4
MOST_BLOCKS = 100  # in one round
WORTH_J = 1000.0


def improve(power: Floats, periods: Sequence[Period], departures: Seconds) -> Seconds:
    search = _Departures(power, periods, departures)
    for _ in range(MOST_ROUNDS):
        before = search.departures.copy()
        search.move_single_trains()
        search.move_blocks()
        if np.array_equal(before, search.departures):
            break
    return search.departures


def total_net(power: Floats, departures: Seconds, seconds: int) -> Floats:
    """The trains' summed net watts from second 0, which a departure may precede."""
    net = np.zeros((len(power), seconds))
    for start in departures[(departures > -power.shape[1]) & (departures < seconds)].tolist():
        part = power[:, max(-start, 0) : seconds - start]
        net[:, max(start, 0) : max(start, 0) + part.shape[1]] += part
    return net


def reused_j(power: Floats, departures: Seconds) -> float:
    net = total_net(power, departures, departures[-1] + power.shape[1])
    return float(len(departures) * np.abs(power).sum() - np.abs(net).sum()) / 2


class _Departures:
    def __init__(self, power: Floats, periods: Sequence[Period], departures: Seconds) -> None:
        self.departures = departures.copy()
        self._power, self._trip_s = power, power.shape[1]
        self._period = period_after(periods, departures[:-1])
        self._bounds = np.array([(period.min_s, period.max_s) for period in periods])[self._period]
        self._changes = np.arange(-REACH_S, REACH_S + 1)

    def move_single_trains(self) -> None:
        for train in range(1, len(self.departures) - 1):
            if self._period[train - 1] == self._period[train]:
                others = np.delete(self.departures, train) - self.departures[train]
                allowed = self._allowed(train - 1) & self._allowed(train)[::-1]
                gains = self._gains(others, self._power, allowed)
                if gains.max() > WORTH_J:
                    self.departures[train] += self._changes[gains.argmax()]

    def move_blocks(self) -> None:
        """Lengthen one headway and shorten another. Far apart, their effects simply add."""
        gains = np.array([self._cut(headway) for headway in range(len(self._period))])
        reused = reused_j(self._power, self.departures)
        for _ in range(min(len(gains), MOST_BLOCKS)):
            longer, shorter, change, gain = self._best_pair(gains)
            if gain <= WORTH_J:
                return
            headways = np.diff(self.departures)
            headways[[longer, shorter]] += change, -change
            moved = np.r_[0, np.cumsum(headways)]
            if (after := reused_j(self._power, moved)) > reused + WORTH_J:
                self.departures, reused = moved, after
            gains[[longer, shorter]] = -np.inf

    def _best_pair(self, gains: Floats) -> tuple[int, int, int, float]:
        best = (0, 0, 0, -np.inf)
        for period in np.unique(self._period):
            own = np.where((self._period == period)[:, None], gains, -np.inf)
            longer = own.argmax(axis=0)
            opposite = own[:, ::-1].copy()
            opposite[longer, np.arange(len(longer))] = -np.inf
            together = own.max(axis=0) + opposite.max(axis=0)
            if together[column := together.argmax()] > best[-1]:
                shorter = int(opposite[:, column].argmax())
                best = (longer[column], shorter, self._changes[column], together[column])
        return best

    def _cut(self, headway: int) -> Floats:
        """What is gained by each change to one headway, with all the later trains moving too."""
        starts = self.departures - self.departures[headway + 1]
        later = total_net(self._power, starts[headway + 1 :], self._trip_s)
        return self._gains(starts[: headway + 1], later, self._allowed(headway))

    def _allowed(self, headway: int) -> Flags:
        changed = self.departures[headway + 1] - self.departures[headway] + self._changes
        least, most = self._bounds[headway]
        return np.asarray((least <= changed) & (changed <= most))

    def _gains(self, fixed: Seconds, moving: Floats, allowed: Flags) -> Floats:
        net = total_net(self._power, fixed + REACH_S, self._trip_s + 2 * REACH_S)
        sections, seconds = np.nonzero(np.abs(moving) > 1.0)
        met = sliding_window_view(net, len(self._changes), axis=1)[sections, seconds]
        gains = exchanged(met, moving[sections, seconds, None]).sum(axis=0)
        return np.where(allowed, gains - gains[REACH_S], -np.inf)
