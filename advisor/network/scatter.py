"""Reuse when no train leaves exactly on time.

Each departure is out by a normally distributed time of its own, and the trip then runs as planned.
"""

import math
from collections.abc import Sequence

import numpy as np

from advisor.model.units import KWH
from advisor.network.movement import Movement
from advisor.network.power import Supply, load_of
from advisor.planner.jit import Floats

REPORTED_S = (5.0, 10.0)
TRIPS_DRAWN = 10_000  # over all the simulated days, which gives the mean to about 0.5 %
FEWEST_DAYS, MOST_DAYS = 5, 400


def mean_reuse_kwh(trains: Sequence[Movement], supply: Supply, scatter_s: float) -> float:
    """Over simulated days, which are the same for any choice of headways."""
    loads = [load_of(train.shifted(-trains[0].start_s), supply) for train in trains]
    days = int(np.clip(TRIPS_DRAWN // len(loads), FEWEST_DAYS, MOST_DAYS))
    shifts = np.random.default_rng(0).normal(0, scatter_s, (days, len(loads))).round().astype(int)
    shifts -= shifts.min()
    seconds = max(load.first + len(load.net_w) for load in loads) + shifts.max()
    places = [np.ravel_multi_index(load.cells, (supply.sections, seconds)) for load in loads]
    cells, lengths = np.concatenate(places), [len(each) for each in places]
    watts = np.concatenate([load.net_w for load in loads])
    left = [np.abs(np.bincount(cells + day.repeat(lengths), watts)).sum() for day in shifts]
    return float(np.abs(watts).sum() - np.mean(left)) / 2 / KWH


def headway_errors(scatter_s: float) -> Floats:
    """How likely a headway is to be out by each whole second, from as far below zero as above."""
    if not scatter_s:
        return np.ones(1)
    spread = math.sqrt(2) * scatter_s  # both of its trains are out
    errors = np.arange(-math.ceil(3 * spread), math.ceil(3 * spread) + 1)
    weights = np.exp(-0.5 * (errors / spread) ** 2)
    return np.asarray(weights / weights.sum())
