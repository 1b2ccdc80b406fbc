"""What the two mathematical programs share: their bookkeeping, motion and timetable."""

import math
from typing import Any

import casadi
import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run, cell_times, cut_evenly
from advisor.model.train import Train
from advisor.model.units import KN, KW

SLOW = 8.0  # m/s; below this, a change of speed asks for no more cells than its time does


class Program:
    """Unknowns and constraints as CasADi SX expressions. Forces are over the train's inertia."""

    def __init__(self, journey: Journey, nodes: Floats) -> None:
        self.journey, self.cells = journey, journey.cells(nodes)
        self.discrete: list[bool] = []
        self._unknowns: list[tuple[Any, ...]] = []
        self._constraints: list[tuple[Any, ...]] = []

    def unknown(self, low: Any, high: Any, guess: Any, *, discrete: bool = False) -> Any:
        low, high, guess = np.broadcast_arrays(low, high, np.atleast_1d(guess))
        symbols = casadi.SX.sym("x", len(guess))
        self._unknowns.append((symbols, low, high, np.clip(guess, low, high)))
        self.discrete += [discrete] * len(guess)
        return symbols

    def keep(self, low: float, expression: Any, high: float) -> None:
        count = expression.numel()
        self._constraints.append((expression, np.full(count, low), np.full(count, high)))

    def motion(self, e: Any, speed: Any) -> tuple[Any, Any]:
        """Each cell's acceleration and the force that it needs, from e = v²/2 and v at nodes."""
        cells, acceleration = self.cells, (e[1:] - e[:-1]) / self.cells.length
        sums = e[:-1] + e[1:], speed[:-1] + speed[1:]
        against = _resistance(self.journey.train, *sums, cells.slope_force, cells.tunnel_drag)
        return acceleration, acceleration + against

    def keep_motion(self, e: Any, speed: Any, pull: Any, electric: Any, friction: Any) -> None:
        train, (acceleration, needed) = self.journey.train, self.motion(e, speed)
        self.keep(0, pull - electric - friction - needed, 0)
        if train.max_acceleration_mps2 or train.max_deceleration_mps2:
            hardest = train.max_deceleration_mps2 or math.inf
            self.keep(-hardest, acceleration, train.max_acceleration_mps2 or math.inf)

    def keep_timetable(self, taken: Any, guess: Run) -> tuple[Any, Any]:
        """Given the time in each cell, returns the auxiliaries' energy and each node's wait."""
        journey, zero, clock = self.journey, self.journey.time, guess.arrivals(0.0)
        first, waits = 0, casadi.SX.zeros(len(clock))
        waits[0] = left = arrival = journey.leave - zero
        for node, call in zip(journey.call_nodes(self.cells.nodes), journey.calls, strict=True):
            arrival = self.unknown(call.earliest - zero, call.latest - zero, clock[node])
            self.keep(0, left + casadi.sum1(taken[first:node]) - arrival, 0)
            first, left = node, arrival
            if call.is_stop and node < len(clock) - 1:
                depart = -math.inf if call.depart is None else call.depart - zero
                left = self.unknown(depart, math.inf, clock[node] + guess.wait[node])
                self.keep(call.min_dwell_s, left - arrival, math.inf)
                waits[node] = left - arrival
        return journey.train.auxiliary_kw * KW / journey.train.inertia * arrival, waits

    def stated(self, cost: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The problem, and the numbers to call its solver with, as CasADi names them."""
        x, lbx, ubx, x0 = (casadi.vertcat(*part) for part in zip(*self._unknowns, strict=True))
        g, lbg, ubg = (casadi.vertcat(*part) for part in zip(*self._constraints, strict=True))
        numbers = {"x0": x0, "lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}
        return {"x": x, "f": cost, "g": g}, numbers


def needed_force(train: Train, v0: Any, v1: Any, h: Any, slope_force: Any, drag: Any) -> Any:
    """As `Program.motion` gives it, from the speeds at the two ends of a cell."""
    against = _resistance(train, (v0 * v0 + v1 * v1) / 2, v0 + v1, slope_force, drag)
    return (v1 * v1 - v0 * v0) / (2 * h) + against


def _resistance(train: Train, sum_of_e: Any, sum_of_v: Any, slope_force: Any, drag: Any) -> Any:
    davis = train.resistance
    air = (KN * davis.c_kn_per_mps2 + drag) * sum_of_e
    rolling = KN * (davis.a_kn + davis.b_kn_per_mps * sum_of_v / 2)
    return (air + rolling + slope_force) / train.inertia


def graded_nodes(driver: Driver, cells: int) -> Floats:
    """A node at every change, and the rest close together where speed is low or changes quickly.

    There are more cells than were asked for only if the changes need more.
    """
    times = cell_times(driver.nodes, driver.fastest)
    swings = np.abs(np.diff(np.log(np.maximum(driver.fastest, SLOW))))
    share = np.append(0.0, np.cumsum(times / times.sum() + swings / max(swings.sum(), 1e-9)))
    changes = driver.journey.changes()
    at_changes = np.interp(changes, driver.nodes, share)
    at_rest = driver.journey.cells(changes).top == 0
    pieces = np.where(at_rest[:-1] & at_rest[1:], 3.0, 1.0)
    for _ in range(cells - int(pieces.sum())):
        pieces[np.argmax(np.diff(at_changes) / (pieces + 0.5))] += 1
    nodes = np.interp(cut_evenly(at_changes, pieces), share, driver.nodes)
    nodes[np.append(0, np.cumsum(pieces)).astype(int)] = changes
    return np.asarray(nodes)
