"""A leg as a grid of distance by speed, with the cost of every move from every point.

A move is to coast, or to aim for a speed so much above or below the present one and hold it.
Moves end between the grid's speeds, so the tables are read by interpolation. Rounding them to the
grid would turn every coast into a stutter of power and brake, and be unfair to these methods.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, cell_times

COAST = math.nan  # as a change of speed

Indexes = NDArray[np.intp]


class Lattice:
    def __init__(self, driver: Driver, stages: int, levels: int, changes: Sequence[float]) -> None:
        self.driver, self.levels, self._changes = driver, levels, np.array(changes)
        # Stages take equal times on the fastest run, so they are short near the stops.
        clock = np.append(0.0, np.cumsum(cell_times(driver.nodes, driver.fastest)))
        self._edges = np.unique(clock.searchsorted(np.linspace(0, clock[-1], stages + 1)))
        self.stages = len(self._edges) - 1
        self.tops = np.maximum(driver.fastest[self._edges], 1e-9)
        """The highest level at each stage; the others lie evenly between it and rest."""
        self.tables = np.array([self._table(stage) for stage in range(self.stages)])
        """By stage; then the speed reached, the energy and the time; then by level and move."""

    def level_of(self, stage: int, speed: Floats) -> tuple[Indexes, Floats]:
        """The level below each speed, and how far it is towards the next."""
        level = np.minimum(speed / self.tops[stage], 1.0) * (self.levels - 1)
        below = np.minimum(level.astype(np.intp), self.levels - 2)
        return below, level - below

    def moves(self, stage: int, speed: Floats) -> Floats:
        """The speed reached, the energy and the time, for each of these speeds and each move."""
        below, share = self.level_of(stage, speed)
        low, high = self.tables[stage][:, below], self.tables[stage][:, below + 1]
        return np.asarray(low + share[:, None] * (high - low))

    def follow(self, speeds: Floats, moves: Indexes) -> Floats:
        """Drive a path, given its speed and move at each stage. Returns the speed at each node."""
        wishes = _speed_bounds(speeds, self._changes[moves])
        return self.driver.drive(*(np.repeat(wish, np.diff(self._edges)) for wish in wishes))

    def _table(self, stage: int) -> Floats:
        first, last = self._edges[stage : stage + 2]
        speeds = np.linspace(0, self.tops[stage], self.levels).repeat(len(self._changes))
        power_to, brake_to = _speed_bounds(speeds, np.tile(self._changes, self.levels))
        runs = self.driver.drive_part(first, last, speeds, power_to[:, None], brake_to[:, None])
        return np.array([runs[:, -1], *self.driver.costs(runs, first)]).reshape(3, self.levels, -1)


def _speed_bounds(speeds: Floats, changes: Floats) -> tuple[Floats, Floats]:
    coasts = np.isnan(changes)
    return np.where(coasts, 0.0, speeds + changes), np.where(coasts, math.inf, speeds + changes)
