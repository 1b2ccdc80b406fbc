"""Fits a noisy series with as few straight pieces as its noise allows.

A driver holds a force for a while and then changes it, so the impulse given to the train is
piecewise linear in time. A filter would either leave noise in or round the corners off.

With y the series, R the covariance of its noise, D the changes of slope and Q their variances,
the likeliest series is y − R Dᵀ z, where (D R Dᵀ + Q) z = D y. Each round sets Q by the changes
that the last one found, which takes every corner that noise could explain to nothing.
"""

from typing import NamedTuple

import numpy as np

from advisor.formats.logs.samples import Floats

PRICE = 1.5  # a corner stays if it explains about four times this many variances
ROUNDS = 11
SOFT_ROUNDS = 5  # in which small corners merge, and none is yet ruled out
LEAST_CHANGE = 2e-4  # m/s² in a second, which also keeps the equations well conditioned
USUAL_CHANGE = 0.1  # m/s²
FIRM_CHANGE = 0.02  # m/s²
FREED = 30.0
DRAWS = 12


class Noise(NamedTuple):
    own: Floats
    """The deviation of the error that each value has to itself."""
    shared: Floats
    """The deviations of errors between the values: one more of them than there are values."""
    weight: Floats
    """A value gains the shared error after it and loses the one before, times this."""

    def scaled(self, factor: float) -> "Noise":
        return Noise(factor * self.own, factor * self.shared, self.weight)


class Fit(NamedTuple):
    values: Floats
    errors: Floats
    """Rows of what is left in such a fit by other noise of the same size."""


def straighten(time: Floats, values: Floats, noise: Noise, hints: Floats) -> Fit:
    """Corners are first tried at those of `hints`, as a driver may answer a change of gradient."""
    if len(time) < 3:
        return Fit(values, np.zeros((DRAWS, len(time))))
    system = _System(time, noise)
    changes = system.changes_in(values[None])
    least = LEAST_CHANGE**2 * (time[2:] - time[:-2]) / 2
    likely = system.changes_in(hints) ** 2
    variance = np.full(len(least), USUAL_CHANGE**2)
    for turn in range(ROUNDS):
        size = np.abs(variance * system.solve(variance, changes)[0])
        power = 1 + min(turn / SOFT_ROUNDS, 1.0)
        variance = USUAL_CHANGE**2 * (size / USUAL_CHANGE) ** power / PRICE + least
        variance += likely * (turn <= SOFT_ROUNDS + 1)
    # The rounds choose the corners, but also flatten them, which would make braking look gentle.
    variance = np.where(variance > FIRM_CHANGE**2, FREED * variance, variance)
    draws = np.random.default_rng(0).standard_normal((2, DRAWS, len(time) + 1))
    others = noise.own * draws[0, :, 1:] + noise.weight * np.diff(noise.shared * draws[1])
    series = np.vstack([values, others])
    fitted = series - system.noise_for(system.solve(variance, system.changes_in(series)))
    return Fit(fitted[0], fitted[1:])


class _System:
    def __init__(self, time: Floats, noise: Noise) -> None:
        self._rate, self._noise = 1 / np.diff(time), noise
        # D R Dᵀ has three diagonals either side, so every seventh column can be found at once.
        rows = np.arange(len(time) - 2)
        probed = self.changes_in(self.noise_for(1.0 * (rows % 7 == np.arange(7)[:, None])))
        count = -(-len(rows) // 3)
        self._blocks = np.zeros((3 * count, 6))  # each row of a diagonal block and of the next
        for column in range(6):
            other = rows - rows % 3 + column
            within = (other - rows <= 3) & (other < len(rows))
            self._blocks[rows, column] = probed[other % 7, rows] * within

    def changes_in(self, series: Floats) -> Floats:
        """D, for each row."""
        return np.diff(np.diff(series) * self._rate)

    def noise_for(self, z: Floats) -> Floats:
        """R Dᵀ, for each row."""
        own, shared, weight = self._noise
        pulls = _spread(_spread(z) * self._rate)
        return np.asarray(own**2 * pulls - weight * np.diff(shared**2 * _spread(weight * pulls)))

    def solve(self, variance: Floats, changes: Floats) -> Floats:
        blocks, size = self._blocks.copy(), len(variance)
        rows = np.arange(len(blocks))
        blocks[rows, rows % 3] += np.append(variance, np.ones(len(blocks) - size))
        sides = np.zeros((len(blocks), len(changes)))
        sides[:size] = changes.T
        diagonal, upper = np.split(blocks.reshape(-1, 3, 6), 2, axis=2)
        z = _reduce(diagonal, upper, sides.reshape(len(upper), 3, -1))
        return z.reshape(len(rows), -1)[:size].T


def _spread(series: Floats) -> Floats:
    """The transpose of differencing, but for its sign."""
    return np.diff(series, prepend=0.0, append=0.0)


def _reduce(diagonal: Floats, upper: Floats, sides: Floats) -> Floats:
    """Solves a symmetric block-tridiagonal system by cyclic reduction, which numpy can do whole."""
    if len(diagonal) == 1:
        return np.asarray(np.linalg.solve(diagonal, sides))
    odd, even = len(diagonal) // 2, (len(diagonal) + 1) // 2
    before, after = upper[: 2 * odd : 2], upper[1::2]
    # Each odd block's unknowns, in terms of the even ones either side.
    terms = np.linalg.solve(diagonal[1::2], np.concatenate([before.mT, after, sides[1::2]], 2))
    up, down = before @ terms, (after.mT @ terms)[: even - 1]
    diagonal, upper, rest = diagonal[::2].copy(), np.zeros((even, 3, 3)), sides[::2].copy()
    diagonal[:odd] -= up[..., :3]
    diagonal[1:] -= down[..., 3:6]
    upper[:odd] = -up[..., 3:6]
    rest[:odd] -= up[..., 6:]
    rest[1:] -= down[..., 6:]
    found = np.zeros((len(sides) + 1, *sides.shape[1:]))
    found[:-1:2] = _reduce(diagonal, upper, rest)
    beside = np.concatenate([found[: 2 * odd : 2], found[2::2]], 1)
    found[1:-1:2] = terms[..., 6:] - terms[..., :6] @ beside
    return found[:-1]
