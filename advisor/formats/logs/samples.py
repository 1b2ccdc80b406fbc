"""What a train did, and how noisily it was measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]

LONGEST_BRIDGE = 5.0  # seconds
QUARTILE_OF_NORMAL = 0.3186  # a quarter of a standard normal's values are smaller than this


class Samples(NamedTuple):
    """Columns of equal length, in SI. Until cleaned, an unknown value is NaN."""

    time: Floats
    position: Floats
    speed: Floats

    def only(self, rows: Flags | Rows | slice) -> "Samples":
        return Samples(self.time[rows], self.position[rows], self.speed[rows])


class Fixes(NamedTuple):
    """What a satellite receiver gave, in WGS84 degrees and SI. An unknown value is NaN."""

    time: Floats
    latitude: Floats
    longitude: Floats
    speed: Floats
    height: Floats
    accuracy: Floats

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[float | None]]) -> "Fixes":
        return cls(*np.array(rows, float).reshape(-1, len(cls._fields)).T)

    def only(self, rows: Flags | Rows | slice) -> "Fixes":
        return Fixes(*(column[rows] for column in self))


def integral(time: Floats, rate: Floats) -> Floats:
    """From the first sample to each, by the trapezium rule."""
    return np.append(0.0, np.cumsum(np.diff(time) * (rate[1:] + rate[:-1]) / 2))


def running_median(values: Floats, width: int) -> Floats:
    padded = np.pad(values, width // 2, mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, width), axis=1))


def only_forwards(distance: Floats) -> Floats:
    """Midway between the two bounds, so that noise pushes the train neither on nor back."""
    lowest = np.minimum.accumulate(distance[::-1])[::-1]
    return np.asarray((np.maximum.accumulate(distance) + lowest) / 2)


def gaps_in(time: Floats) -> Flags:
    """For each step, whether rows are missing for too long to pass over."""
    steps = np.diff(time)
    return np.asarray(steps > max(3 * float(np.median(steps)), LONGEST_BRIDGE))


def stretches(flags: Flags) -> list[tuple[int, int]]:
    """Where each run of true values begins, and the row after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def noise_of(time: Floats, values: Floats, where: Flags | None = None) -> float:
    """The standard deviation of white noise, from how far values lie off their neighbours' line.

    It is judged by the calmest quarter, so that spikes and real changes do not count.
    """
    share = (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    off = values[1:-1] - values[:-2] - share * (values[2:] - values[:-2])
    scaled = np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    if where is not None:
        scaled = scaled[where[1:-1]]
    return float(np.quantile(scaled, 0.25)) / QUARTILE_OF_NORMAL if len(scaled) >= 8 else 0.0


def resolution_of(values: Floats) -> float:
    """The step to which values were rounded, or 0 if they were not."""
    steps = np.diff(np.unique(values.round(9)))
    if len(steps) < 8:
        return 0.0
    step = np.quantile(steps, 0.1, method="lower")
    whole = np.abs(steps / step - np.round(steps / step)) < 0.05
    return float(step) if whole.mean() > 0.9 else 0.0


def speed_noise(time: Floats, speed: Floats) -> float:
    """Noise and rounding together, while the train moves."""
    return max(noise_of(time, speed, speed > 1.0), resolution_of(speed) / 12**0.5)
