"""Braking energy is reused only if another train in the same power section is drawing power."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.model.units import KWH
from advisor.network.movement import Movement
from advisor.planner.jit import Floats

LEAST_FORCE = 0.05  # of the most that a train uses: less than this is not accelerating or braking


class Supply(NamedTuple):
    regeneration: float
    """Energy offered to other trains over the electric brake's work."""
    auxiliary_w: float = 0.0
    breaks_m: tuple[float, ...] = ()
    """Where one power section meets the next, in running order, as `Movement.run_m`."""

    @property
    def sections(self) -> int:
        return len(self.breaks_m) + 1


class Load(NamedTuple):
    """One train, second by second."""

    first: int
    """The second that the arrays begin with."""
    section: NDArray[np.intp]
    net_w: Floats
    """Positive is drawn, negative offered. A train feeds its own auxiliaries first."""
    accelerating: NDArray[np.bool_]
    braking: NDArray[np.bool_]

    @property
    def cells(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where it falls in a table of sections by seconds."""
        return self.section, self.first + np.arange(len(self.section))


def load_of(train: Movement, supply: Supply) -> Load:
    first = math.floor(train.start_s + 1e-6)
    edges = np.arange(first, math.ceil(train.end_s - 1e-6) + 1.0)
    run, speed = train.at(edges)
    drawn = np.diff(np.interp(run, train.run_m, train.drawn_j))
    braked = np.diff(np.interp(run, train.run_m, train.braked_j))
    auxiliary = supply.auxiliary_w * np.diff(np.clip(edges, train.start_s, train.end_s))
    metres, gain = np.maximum(np.diff(run), 1e-6), np.diff(speed)
    pull, brake = drawn / metres, braked / metres
    return Load(
        first,
        np.searchsorted(supply.breaks_m, (run[1:] + run[:-1]) / 2, "right"),
        drawn + auxiliary - supply.regeneration * braked,
        accelerating=(gain > 0.01) & (pull > LEAST_FORCE * pull.max()),
        braking=(gain < -0.01) & (brake > LEAST_FORCE * brake.max()),
    )


class Balance(NamedTuple):
    """All the trains together, in watts: a row for each section, a column for each second."""

    drawn_w: Floats
    offered_w: Floats
    overlap_kwh: float
    """The simpler measure: braking energy times the share of braking time in which another
    train in the section accelerates."""

    @property
    def reused_w(self) -> Floats:
        return np.minimum(self.drawn_w, self.offered_w)

    @property
    def drawn_kwh(self) -> float:
        return float(self.drawn_w.sum()) / KWH

    @property
    def offered_kwh(self) -> float:
        return float(self.offered_w.sum()) / KWH

    @property
    def reused_kwh(self) -> float:
        return float(self.reused_w.sum()) / KWH

    @property
    def supplied_kwh(self) -> float:
        """What the substations deliver."""
        return self.drawn_kwh - self.reused_kwh


def balance_of(trains: Sequence[Movement], supply: Supply) -> Balance:
    """Seconds are counted from the first train's departure."""
    loads = [load_of(train.shifted(-trains[0].start_s), supply) for train in trains]
    shape = (supply.sections, max(load.first + len(load.net_w) for load in loads))
    drawn, offered, accelerating = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    for load in loads:
        drawn[load.cells] += np.maximum(load.net_w, 0)
        offered[load.cells] += np.maximum(-load.net_w, 0)
        accelerating[load.cells] |= load.accelerating
    overlapping = sum(int((accelerating[load.cells] & load.braking).sum()) for load in loads)
    braking = sum(int(load.braking.sum()) for load in loads)
    return Balance(drawn, offered, float(offered.sum()) / KWH * overlapping / max(braking, 1))


def net_power(train: Movement, supply: Supply) -> Floats:
    """One train's net watts, by section and second from its departure."""
    load = load_of(train.leaving_at(0), supply)
    power = np.zeros((supply.sections, len(load.net_w)))
    power[load.cells] = load.net_w
    return power


def exchanged(one: Floats, other: Floats) -> Floats:
    """What is reused when two net loads meet: the lesser of them, if one draws and one offers."""
    return np.asarray((np.abs(one) + np.abs(other) - np.abs(one + other)) / 2)
