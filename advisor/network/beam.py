"""Departures by dynamic programming over patterns of headways, one train at a time.

What a train adds to the reuse depends only on the trains that are still on the line when it
leaves: the pattern. A state is a pattern and a departure time, and of two ways to the same state
only the better is kept. Where there are too many states the most promising are kept, so this is
exact on a small case and a beam search on a large one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from advisor.network.periods import Period, Seconds, headways_left, period_after
from advisor.planner.jit import Floats

Pattern = tuple[int, ...]
"""How long before the latest train each train on the line left, from 0 upwards."""
Gains = NDArray[np.float32]

NEGLIGIBLE = 0.002  # of a train's greatest power: the optimiser's coasting is not exactly zero
STATES_A_BAND = 20
BATCH_CELLS = 40_000  # so that the innermost loop works within the processor's cache


class PatternGains:
    """The joules that one more train reuses, after a pattern, at each headway of a period.

    They are the mean over the headway's `errors`, which is exact for a pair of trains.
    """

    def __init__(self, power: Floats, min_s: int, max_s: int, errors: Floats) -> None:
        self.headways = np.arange(min_s, max_s + 1)
        reach = len(errors) // 2
        self._errors, self._below_zero = errors.astype(np.float32), max(reach - min_s, 0)
        min_s = max(min_s - reach, 0)
        self._count = max_s + reach - min_s + 1
        self._power = power.astype(np.float32)
        self._min_s, self._overlap_s = min_s, max(power.shape[1] - min_s, 0)
        working = np.abs(power[:, : self._overlap_s]) > NEGLIGIBLE * np.abs(power).max()
        self._working = [(*cell, self._power[*cell]) for cell in np.argwhere(working).tolist()]
        self._known: dict[Pattern, Gains] = {}

    def __call__(self, patterns: Sequence[Pattern]) -> Gains:
        new = [pattern for pattern in dict.fromkeys(patterns) if pattern not in self._known]
        size = max(BATCH_CELLS // self._count, 1)
        for first in range(0, len(new), size):
            batch = new[first : first + size]
            self._known.update(zip(batch, self._work_out(batch), strict=True))
        return np.array([self._known[pattern] for pattern in patterns])

    def _work_out(self, patterns: Sequence[Pattern]) -> Gains:
        ahead = np.zeros((len(patterns), len(self._power), self._overlap_s), np.float32)
        for net, pattern in zip(ahead, patterns, strict=True):
            for age in pattern:
                rest = self._power[:, age + self._min_s :]
                net[:, : rest.shape[1]] += rest
        ahead = np.ascontiguousarray(ahead.transpose(1, 2, 0))
        wanted, spare = np.maximum(ahead, 0), np.maximum(-ahead, 0)
        gains, taken = np.zeros((2, self._count, len(patterns)), np.float32)
        for section, second, watts in self._working:
            others = (spare if watts > 0 else wanted)[section, second : second + len(gains)]
            gains[: len(others)] += np.minimum(others, abs(watts), out=taken[: len(others)])
        gains = np.pad(gains, ((self._below_zero, 0), (0, 0)), "reflect")
        mean = sliding_window_view(gains, len(self._errors), axis=0) @ self._errors
        return np.ascontiguousarray(mean.T)


class Beam(NamedTuple):
    time: Seconds
    reused: Floats
    patterns: list[Pattern]
    parent: NDArray[np.intp]


class BeamSearch:
    def __init__(self, power: Floats, periods: Sequence[Period], errors: Floats) -> None:
        self._periods = periods
        self._memory_s = power.shape[1] - min(period.min_s for period in periods) + len(errors) // 2
        bounds = {(period.min_s, period.max_s) for period in periods}
        self._gains = {pair: PatternGains(power, *pair, errors) for pair in bounds}
        self._fewest, self._most = headways_left(periods)

    def search(self, guide: Seconds, most_astray_s: int, width: int, stride_s: int) -> Seconds:
        """As many departures as the guide has, each within `most_astray_s` of the guide's.

        The headways tried are the multiples of the stride, and those that beat their neighbours.
        """
        beams = [Beam(np.zeros(1, np.int64), np.zeros(1), [(0,)], np.zeros(1, np.intp))]
        for train in range(1, len(guide)):
            parent, time, reused = self._successors(beams[-1], len(guide) - 1 - train, stride_s)
            astray = np.maximum(np.abs(time - guide[train]) - most_astray_s, 0)
            kept = astray == astray.min()
            parent, time, reused = parent[kept], time[kept], reused[kept]
            order = _most_promising(time, reused, max(width // STATES_A_BAND, 1), 3 * width)
            beams.append(
                self._distinct(beams[-1], parent[order], time[order], reused[order], width)
            )
        departures, state = [], int(np.argmax(beams[-1].reused))
        for beam in reversed(beams):
            departures.append(beam.time[state])
            state = beam.parent[state]
        return np.array(departures[::-1])

    def _successors(
        self, beam: Beam, left: int, stride_s: int
    ) -> tuple[NDArray[np.intp], Seconds, Floats]:
        """Every next departure after which the remaining trains still fit."""
        found = []
        periods = period_after(self._periods, beam.time)
        for index in np.unique(periods):
            period, states = self._periods[index], np.flatnonzero(periods == index)
            gains = self._gains[period.min_s, period.max_s]
            time = beam.time[states, None] + gains.headways
            within = np.minimum(time, period.to_s)
            fits = (time == within) & (self._fewest[within] <= left) & (left <= self._most[within])
            reused = beam.reused[states, None] + gains([beam.patterns[s] for s in states])
            beside = np.pad(np.where(fits, reused, -1), ((0, 0), (1, 1)), constant_values=-1)
            is_peak = reused >= np.maximum(beside[:, 2:], beside[:, :-2])
            fits &= is_peak | (time == period.to_s) | (gains.headways % stride_s == 0)
            found.append((states[np.nonzero(fits)[0]], time[fits], reused[fits]))
        parent, time, reused = (np.concatenate(column) for column in zip(*found, strict=True))
        return parent, time, reused

    def _distinct(
        self, beam: Beam, parent: NDArray[np.intp], time: Seconds, reused: Floats, width: int
    ) -> Beam:
        """The first `width` states that differ."""
        firsts: dict[tuple[int, Pattern], int] = {}
        headways = (time - beam.time[parent]).tolist()
        for index, (state, now) in enumerate(zip(parent.tolist(), time.tolist(), strict=True)):
            ages = (age + headways[index] for age in beam.patterns[state])
            firsts.setdefault((now, (0, *(age for age in ages if age < self._memory_s))), index)
            if len(firsts) == width:
                break
        kept = list(firsts.values())
        return Beam(time[kept], reused[kept], [pattern for _, pattern in firsts], parent[kept])


def _most_promising(time: Seconds, reused: Floats, bands: int, count: int) -> NDArray[np.intp]:
    """An earlier state has more of the span left, so compare only states close in time."""
    band = (time - time.min()) * bands // (np.ptp(time) + 1)
    best = np.zeros(bands)
    np.maximum.at(best, band, reused)
    behind = best[band] - reused
    chosen = np.argpartition(behind, min(count, len(behind)) - 1)[:count]
    return chosen[np.argsort(behind[chosen], kind="stable")]
