"""The benchmark's figures, as the Markdown tables that the manual shows."""

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from benchmarks.sumo.agreement import Pair
from benchmarks.sumo.run import FORECASTS, Record, Way

RESAMPLINGS = 2000


class Score(NamedTuple):
    """One run of all the trains."""

    energy_kwh: float
    stops_at_red: int
    delay_s: float
    """The mean over all arrivals, of which an early one counts as nought."""
    overruled: int

    @classmethod
    def of(cls, records: list[Record]) -> Self:
        return cls(
            sum(each.energy_kwh for each in records),
            sum(len(each.stops_at_red) for each in records),
            float(np.mean([max(delay, 0.0) for each in records for delay in each.delays_s])),
            sum(len(each.overruled) for each in records),
        )


def agreement(pairs: list[Pair]) -> str:
    head = "Train", "Driver", "Ours, kWh", "SUMO, kWh", "Difference", "SUMO arrives later by"
    rows = (
        (
            each.service,
            f"`{each.driver}`",
            f"{each.our_kwh:.1f}",
            f"{each.sumo_kwh:.1f}",
            f"{100 * each.difference:+.2f} %",
            f"{each.later_s:.1f} s",
        )
        for each in pairs
    )
    return _table(head, rows, texts=2)


def ways(scores: dict[Way, list[Score]], undelayed: dict[Way, Score]) -> str:
    """Means over the seeds, each with its standard deviation."""
    head = "", "Energy, kWh", "Stops at red", "Delay, s", "SUMO braked", "With no delays"
    rows = []
    for way, runs in scores.items():
        energy, stops, delay, overruled = np.array(runs).T
        spreads = _spread(energy, 0), _spread(stops, 2), _spread(delay, 0)
        calm = f"{undelayed[way].energy_kwh:.0f} kWh, {undelayed[way].delay_s:.1f} s"
        rows.append((way.name, *spreads, f"{overruled.sum():.0f}", calm))
    return _table(head, rows)


def changes(scores: dict[Way, list[Score]]) -> str:
    """Of the totals, with 95 % intervals from resampling the seeds, and the range of one seed."""
    head = "With forecasts, against", "Energy", "Stops at red", "Delay", "Energy, seed by seed"
    ours, rows = np.array(scores[FORECASTS]), []
    picks = np.random.default_rng(0).integers(len(ours), size=(RESAMPLINGS, len(ours)))
    for way in (each for each in scores if each is not FORECASTS):
        theirs = np.array(scores[way])
        cells = []
        for column, unit in enumerate(("%", "%", "s")):
            new, old = ours[:, column], theirs[:, column]
            change = _change(new.mean(), old.mean(), unit)
            resampled = _change(new[picks].mean(axis=1), old[picks].mean(axis=1), unit)
            low, high = np.percentile(resampled, [2.5, 97.5])
            cells.append(f"{change:+.1f} {unit} ({low:+.1f} to {high:+.1f})")
        each = _change(ours[:, 0], theirs[:, 0], "%")
        rows.append((way.name, *cells, f"{each.min():+.1f} to {each.max():+.1f} %"))
    return _table(head, rows)


def _change(new: np.ndarray, old: np.ndarray, unit: str) -> np.ndarray:
    return 100 * (new - old) / np.maximum(old, 1e-9) if unit == "%" else new - old


def _spread(values: np.ndarray, digits: int) -> str:
    return f"{values.mean():.{digits}f} ± {values.std(ddof=1):.{digits}f}"


def _table(head: tuple[str, ...], rows: Iterable[tuple[str, ...]], texts: int = 1) -> str:
    rule = "|" + "---|" * texts + "--:|" * (len(head) - texts)
    first, *others = (f"| {' | '.join(cells)} |" for cells in (head, *rows))
    return re.sub(r"-(?=\d)", "−", "\n".join([first, rule, *others, ""]))
