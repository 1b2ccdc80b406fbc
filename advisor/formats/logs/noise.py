"""How noisy a log is, over short times and long.

Noise from a receiver or a filtered speedometer is smooth, so neighbouring rows agree and hide it.
It shows in the means over several seconds, along the stretches where the driver changes nothing.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from advisor.formats.logs.samples import QUARTILE_OF_NORMAL, Flags, Floats

SPANS = np.array([1, 2, 4, 8])  # rows, of about a second
LONGEST_SPAN = 10.0  # seconds, beyond which too few stretches are calm
FASTEST_GROWTH = 3.0  # of noise, from one span to the next
DRIVEN_GROWTH = 3.8  # the same of changes of force, at least
AROUND = 40  # rows
BY_CHANCE = 2.0  # how much noisier than the whole so many rows can seem
FEWEST = 8  # stretches to judge by


def roughness(time: Floats, values: Floats, where: Flags) -> Floats:
    """For each span, the white noise that would put means over it as far off their neighbours'.

    It is judged by the calmest quarter. A span that cannot be judged takes the one before's.
    """
    levels, step = [0.0], float(np.median(np.diff(time))) if len(time) > 1 else 1.0
    for span in SPANS.tolist():
        if len(time) < 3 * span + FEWEST or (span > 1 and span * step > LONGEST_SPAN):
            levels.append(levels[-1])
            continue
        off, usable = _departures(time, values, where, span)
        off = off[usable]
        calm = np.quantile(off, 0.25) if len(off) >= FEWEST else None
        levels.append(levels[-1] if calm is None else float(calm) / QUARTILE_OF_NORMAL)
    return np.array(levels[1:])


def worse_in_places(time: Floats, values: Floats, where: Flags) -> Floats:
    """For each row, the noise beyond the log's usual: reception varies along a line."""
    if len(time) < 2 * AROUND:
        return np.zeros(len(time))
    off, usable = _departures(time, values, where, 1)
    windows = sliding_window_view(off * usable, AROUND)[:: AROUND // 8]
    local = np.quantile(windows, 0.25, axis=1) / QUARTILE_OF_NORMAL
    usual = BY_CHANCE * roughness(time, values, where)[0]
    middles = time[AROUND // 2 :: AROUND // 8][: len(local)]
    return np.asarray(np.interp(time, middles, np.sqrt((local**2 - usual**2).clip(0.0))))


def surely_noise(levels: Floats) -> float:
    """Up to the span at which the roughness first grows as only driving, or a filter, makes it."""
    grows = levels[1:] > DRIVEN_GROWTH * levels[:-1]
    return float(levels[: 1 + int(np.append(grows, True).argmax())].max())


def as_noise(levels: Floats) -> Floats:
    """No more of the roughness than noise could be."""
    growth = FASTEST_GROWTH ** np.arange(len(levels))
    return np.asarray(growth * np.minimum.accumulate(levels / growth))


def _departures(time: Floats, values: Floats, where: Flags, span: int) -> tuple[Floats, Flags]:
    """How far each mean lies off the line between its neighbours, and whether all three count."""
    sums = np.cumsum(np.pad([time - time[0], values, ~where], ((0, 0), (1, 0))), axis=1)
    means = (sums[:, span:] - sums[:, :-span]) / span
    before, here, after = means[:, : -2 * span], means[:, span:-span], means[:, 2 * span :]
    share = (here[0] - before[0]) / (after[0] - before[0])
    off = np.abs(here[1] - before[1] - share * (after[1] - before[1]))
    return off * np.sqrt(span / (1 + share**2 + (1 - share) ** 2)), (before + here + after)[2] == 0
