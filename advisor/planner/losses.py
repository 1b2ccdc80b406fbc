"""A drive's losses as the optimiser sees them: smooth, and convex in force.

At each of a few speeds, the loss is `a·f + b·f² + c·f³` watts a kilogram, with no coefficient below
nought. It is fitted to the lower convex hull of the map. A map that is not convex could be beaten
by pulses of force, which its hull rules out, as it makes them no better than a steady force.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np

from advisor.model.train import Drive, ElectricBrake
from advisor.planner.jit import Floats, Table

KNOTS = 17  # speeds, evenly from rest to the train's highest
POWERS = 3
SAMPLES = 24  # forces at each
LIGHT_LOAD = 0.1  # of the most force; the fit counts errors as shares of the force plus this
LEAST_BEND = 0.002  # what full force loses by the square at the least, as a share of its work


@lru_cache(maxsize=32)
def fit(drive: Drive | None, top: float, inertia: float) -> Table:
    """A row of coefficients for each knot. A plain efficiency comes out exactly."""
    speeds = np.linspace(0, top, KNOTS)
    table = np.zeros((KNOTS, POWERS))
    if drive is None or drive.losses_kw is None:
        table[:, 0] = speeds * abs(1 - float(drive.at_supply(1.0, 1.0)) if drive else 1.0)
        return table
    shares, powers = np.linspace(0, 1, SAMPLES + 1), np.arange(1, POWERS + 1)
    for row, speed in zip(table, speeds, strict=True):
        most = max(float(drive.force(speed)), 0.01 * inertia)
        watts = np.where(shares > 0, drive.losses_kw.watts(shares * most, speed), 0.0)
        brakes = isinstance(drive, ElectricBrake)
        if brakes:  # it returns nothing rather than draw
            watts = np.minimum(watts, shares * most * speed)
        row[:] = _least_squares(shares, _lower_hull(shares, watts)) / most
        row[1] = max(row[1], LEAST_BEND * speed)
        if brakes and (steepest := row @ powers) > speed:  # more force never returns less
            row *= speed / steepest
        row /= (most / inertia) ** (powers - 1)
    return table


def _lower_hull(x: Floats, y: Floats) -> Floats:
    kept = [0]
    while (last := kept[-1]) < len(x) - 1:
        slopes = (y[last + 1 :] - y[last]) / (x[last + 1 :] - x[last])
        kept.append(last + 1 + int(slopes.argmin()))
    return np.asarray(np.interp(x, x[kept], y[kept]))


def _least_squares(x: Floats, y: Floats) -> Floats:
    """With no coefficient below nought: the best of the fits that leave some of them out."""
    weight = 1 / (x + LIGHT_LOAD)
    basis, wanted = weight[:, None] * x[:, None] ** np.arange(1, POWERS + 1), weight * y
    best, least = np.zeros(POWERS), float(wanted @ wanted)
    for size in range(1, POWERS + 1):
        for used in map(list, combinations(range(POWERS), size)):
            part, trial = basis[:, used], np.zeros(POWERS)
            trial[used] = np.linalg.solve(part.T @ part, part.T @ wanted)
            error = float(np.sum((basis @ trial - wanted) ** 2))
            if trial.min() >= 0 and error < least:
                best, least = trial, error
    return best
