"""Gives a log's rows rising times, whatever its recorder's clock did."""

import numpy as np

from advisor.errors import InputError
from advisor.formats.logs.samples import Flags, Floats, Rows, Samples, running_median
from advisor.formats.notes import note

LONGEST_LOG = 7 * 86_400.0
MOST_SPOILT = 0.3  # of the rows
COARSEST = 2.0  # seconds between stamps, up to which the rows that share one are spread out
LONGEST_SILENCE = 10.0  # seconds


def in_order(samples: Samples, file: object) -> Samples:
    """Rising times, with a position at each."""
    placed = np.isfinite(samples.position)
    tell(~placed, "left out {} with no readable position", file)
    rows, time = timed_rows(samples.time[placed], samples.position[placed, None], file)
    known = np.sort(samples.time[np.isfinite(samples.time)])
    covered, spanned = (np.diff(each).clip(max=LONGEST_SILENCE).sum() for each in (time, known))
    if 2 * placed.sum() < len(placed) and 2 * covered < spanned:
        raise _too_few(int(placed.sum()), len(placed), "have no readable position", file)
    return samples.only(np.flatnonzero(placed)[rows])._replace(time=time)


def timed_rows(time: Floats, places: Floats, file: object) -> tuple[Rows, Floats]:
    """The rows to use, and their times. `places` has a row of coordinates for each, in metres."""
    rows = np.flatnonzero(np.isfinite(time))
    tell(~np.isfinite(time), "left out {} with no readable time", file)
    _need_rows(rows, file)
    steps = np.diff(time[rows])
    if (steps < 0).sum() > 2 * (steps > 0).sum():
        rows = rows[::-1]
    wild = _wild(time[rows])
    tell(wild, "left out {} with a time far from its neighbours'", file)
    rows = rows[~wild]
    if 2 * len(rows) < len(time):
        raise _too_few(len(rows), len(time), "have no usable time", file)
    table = np.column_stack([time[rows], places[rows]])
    is_new = np.append(True, np.diff(table, axis=0).any(axis=1))
    rows, table = rows[is_new], table[is_new]
    _need_rows(rows, file)
    table[:, 0] = _without_steps_back(_spread(table[:, 0], file), table[:, 1:], file)
    tell(np.diff(table[:, 0]) < 0, "put {} back in order of time", file)
    _, first = np.unique(table[:, 0].round(6), return_index=True)
    tell(np.arange(len(is_new)) >= len(first), "left out {} with a repeated time", file)
    _need_rows(first, file)
    if 2 * len(first) < (different := len(np.unique(table, axis=0))):
        why = "repeat another's time: were the seconds lost when the file was saved?"
        raise _too_few(len(first), different, why, file)
    if table[first[-1], 0] - table[first[0], 0] > LONGEST_LOG:
        raise InputError("it spans more than the limit of 7 days: is the time's unit right?", file)
    return rows[first], table[first, 0]


def tell(rows: Flags, text: str, file: object, thing: str = "row") -> None:
    """A note with the count of these rows in it, if there are any."""
    if count := int(rows.sum()):
        note(text.format(f"{count:,} {thing}{'s' * (count > 1)}"), file)


def _need_rows(rows: Rows, file: object) -> None:
    if len(rows) < 3:
        raise InputError("there are fewer than three times with a position", file)


def _too_few(kept: int, of: int, why: str, file: object) -> InputError:
    return InputError(f"too little is left to use, as {of - kept:,} of {of:,} rows {why}", file)


def _wild(time: Floats) -> Flags:
    """Single times, and those of a receiver that has not yet learnt the date."""
    usual_step = np.median(np.abs(np.diff(time)))
    wild = np.abs(time - running_median(time, 5)) > max(600.0, 30 * usual_step)
    return np.asarray(wild | (np.abs(time - np.median(time)) > max(LONGEST_LOG, 1e4 * usual_step)))


def _spread(time: Floats, file: object) -> Floats:
    """Many a recorder writes five or ten rows a second, and stamps them with the whole second."""
    first = np.flatnonzero(np.diff(time, prepend=np.inf))
    counts, steps = np.diff(first, append=len(time)), np.diff(time[first])
    if len(first) < 3 or (counts > 1).mean() < 0.2 or not 0 < np.median(steps) <= COARSEST:
        return time
    tick, usual = float(np.median(steps)), float(np.median(counts))
    tell(np.repeat(counts > 1, counts), "spread out {} that share their times", file)
    # Where recording begins or ends within a second, its rows keep the usual pace.
    begins, ends = np.append(True, steps > 1.5 * tick), np.append(steps > 1.5 * tick, True)
    slots = np.where(begins | ends, np.maximum(counts, usual), counts)
    skipped = np.where(begins & ~ends, slots - counts, 0)
    within = np.arange(len(time)) - np.repeat(first - skipped, counts)
    return np.asarray(time + tick * within / np.repeat(slots, counts))


def _without_steps_back(time: Floats, places: Floats, file: object) -> Floats:
    """A clock that is set back stays back, and the train goes on. Rows out of order do neither."""
    steps, moves = np.diff(time), np.diff(places, axis=0)
    usual, shifts = float(np.median(steps)), np.zeros(len(time))
    for row in (np.flatnonzero(steps[1:-1] < 0) + 1).tolist():
        near = slice(row - 1, row + 2)
        goes_on = (moves[near] @ (moves[row - 1] + moves[row + 1]) > 0).all()
        others = steps[max(row - 3, 0) : row + 4]
        if (
            goes_on
            and (others < 0).sum() == 1
            and others.max() < usual - steps[row] / 2 + usual / 2
        ):
            shifts[row] = steps[row] - usual
    tell(shifts != 0, "took out {} of the clock", file, "backward step")
    # The later times are kept, since a clock is set to make it right.
    return np.asarray(time + np.cumsum(shifts[::-1])[::-1])
