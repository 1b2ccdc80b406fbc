"""Direct transcription, solved by IPOPT through CasADi.

The unknowns are the speed at each node, the traction and braking in each cell, and the time at
each call. Expressions are SX, derivatives are exact, and forces are taken over the train's inertia
so that everything is near 1. docs/benchmark.md says which other forms were tried.
"""

import math
from typing import Any

import casadi
import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Cells, Floats, Run, Unsuited, cell_times, cut_evenly
from advisor.model.train import ForceLimit
from advisor.model.units import KMH, KN, KW

LEAST_SPEED = 0.1  # m/s between stops, which keeps a cell's time finite
CORNER = 0.1 * KMH  # a tabulated curve's corners are rounded over this, as IPOPT needs smoothness
SLOW = 8.0  # m/s; below this, a change of speed asks for no more cells than its time does
OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 300}


class Transcription:
    """A journey as a nonlinear program, built once and ready to solve.

    A force limit is kept at both ends of every cell. If `lean`, it is kept at one point only,
    which is quicker and loses less, but may break the limit where cells are long.
    """

    def __init__(self, driver: Driver, cells_wanted: int, *, lean: bool = False) -> None:
        self.journey = journey = driver.journey
        self.nodes = _nodes(driver, cells_wanted)
        self._lean = lean
        self._unknowns: list[tuple[Any, ...]] = []
        self._constraints: list[tuple[Any, ...]] = []
        cells = journey.cells(self.nodes)
        guess = _first_guess(driver).speed_at(self.nodes)
        free = cells.top > 0
        free[0] = False
        speed = casadi.SX(casadi.DM(guess))
        least = np.maximum(cells.bottom, LEAST_SPEED)
        speed[np.flatnonzero(free)] = self._unknown(least[free], cells.top[free], guess[free])
        work = self._forces(cells, speed, guess)
        arrival, waits = self._times(cells, speed, guess)
        auxiliaries = journey.train.auxiliary_kw * KW / journey.train.inertia * arrival

        x, self._lbx, self._ubx, self._x0 = _stacked(self._unknowns)
        g, self._lbg, self._ubg = _stacked(self._constraints)
        program = {"x": x, "f": work + auxiliaries, "g": g}
        options: dict[str, Any] = {
            "ipopt": OPTIONS,
            "print_time": False,
            "show_eval_warnings": False,
        }
        self._solver = casadi.nlpsol("run", "ipopt", program, options)
        self._read = casadi.Function("read", [x], [speed, waits])

    def solve(self) -> Any:
        """IPOPT's own work and nothing else: this is what the benchmark times."""
        return self._solver(x0=self._x0, lbx=self._lbx, ubx=self._ubx, lbg=self._lbg, ubg=self._ubg)

    @property
    def iterations(self) -> int:
        return int(self._solver.stats()["iter_count"])

    def run(self, solution: Any) -> Run:
        stats = self._solver.stats()
        if not stats["success"]:
            raise Unsuited(f"IPOPT ended with: {stats['return_status'].replace('_', ' ').lower()}")
        speed, wait = (np.array(part).ravel() for part in self._read(solution["x"]))
        return Run(self.nodes, speed, wait)

    def _unknown(self, low: Any, high: Any, guess: Any) -> Any:
        low, high, guess = np.broadcast_arrays(low, high, np.atleast_1d(guess))
        symbols = casadi.SX.sym("x", len(guess))
        self._unknowns.append((symbols, low, high, np.clip(guess, low, high)))
        return symbols

    def _keep(self, low: float, expression: Any, high: float) -> None:
        count = expression.numel()
        self._constraints.append((expression, np.full(count, low), np.full(count, high)))

    def _forces(self, cells: Cells, speed: Any, guess: Floats) -> Any:
        """Add the equation of motion and the train's limits. Returns the net work."""
        train, davis = self.journey.train, self.journey.train.resistance

        def motion(v: Any) -> tuple[Any, Any]:
            v0, v1 = v[:-1], v[1:]
            air = (KN * davis.c_kn_per_mps2 + cells.tunnel_drag) * (v0**2 + v1**2) / 2
            rolling = KN * (davis.a_kn + davis.b_kn_per_mps * (v0 + v1) / 2)
            acceleration = (v1**2 - v0**2) / (2 * cells.length)
            return acceleration, acceleration + (air + rolling + cells.slope_force) / train.inertia

        (acceleration, needed), guessed = motion(speed), motion(guess)[1]
        # A lean point lies towards the faster end, where there is less force to be had.
        pulling, braking = [speed[:-1], speed[1:]], [speed[:-1], speed[1:]]
        if self._lean:
            pulling, braking = (
                [(speed[:-1] + 3 * speed[1:]) / 4],
                [(3 * speed[:-1] + speed[1:]) / 4],
            )
        pull = self._force(train.traction, pulling, guessed)
        electric = self._force(train.electric_brake, braking, -guessed)
        friction = self._force(train.friction_brake, braking, np.zeros_like(guessed))
        self._keep(0, pull - electric - friction - needed, 0)
        if train.max_acceleration_mps2 or train.max_deceleration_mps2:
            hardest = train.max_deceleration_mps2 or math.inf
            self._keep(-hardest, acceleration, train.max_acceleration_mps2 or math.inf)
        drawn = pull / train.traction.efficiency - electric * train.regeneration
        return casadi.dot(drawn, cells.length)

    def _force(self, limit: ForceLimit | None, speeds: list[Any], guess: Floats) -> Any:
        """One unknown a cell, kept within the limit at each of these speeds."""
        if limit is None:
            return 0.0
        inertia = self.journey.train.inertia
        force = self._unknown(0.0, KN * (limit.max_force_kn or math.inf) / inertia, guess)
        for v in speeds:
            if limit.max_power_kw:
                self._keep(-math.inf, force * v * inertia / (KW * limit.max_power_kw), 1)
            elif limit.curve_kmh_kn:
                self._keep(-math.inf, force - _rounded_curve(limit.curve_kmh_kn, v) / inertia, 0)
        return force

    def _times(self, cells: Cells, speed: Any, guess: Floats) -> tuple[Any, Any]:
        """Add the timetable, in seconds from the start. Returns the arrival and the waits."""
        journey, zero = self.journey, self.journey.time
        taken = 2 * cells.length / (speed[:-1] + speed[1:])
        guessed = journey.run(self.nodes, guess)
        clock = guessed.arrivals(0.0)
        waits = casadi.SX.zeros(len(self.nodes))
        first = 0
        waits[0] = left = arrival = journey.leave - zero
        for node, call in zip(journey.call_nodes(self.nodes), journey.calls, strict=True):
            arrival = self._unknown(call.earliest - zero, call.latest - zero, clock[node])
            self._keep(0, left + casadi.sum1(taken[first:node]) - arrival, 0)
            first, left = node, arrival
            if call.is_stop and node < len(cells.length):
                depart = -math.inf if call.depart is None else call.depart - zero
                left = self._unknown(depart, math.inf, clock[node] + guessed.wait[node])
                self._keep(call.min_dwell_s, left - arrival, math.inf)
                waits[node] = left - arrival
        return arrival, waits


def fine_cells(driver: Driver) -> int:
    """Enough cells for a result within about 0.03 % of the optimum."""
    journey = driver.journey
    return 400 + 2 * len(journey.changes()) + 60 * len(journey.legs())


def _stacked(parts: list[tuple[Any, ...]]) -> list[Any]:
    return [casadi.vertcat(*column) for column in zip(*parts, strict=True)]


def _rounded_curve(curve: tuple[tuple[float, float], ...], speed: Any) -> Any:
    """Newtons: the first force, plus a rounded hinge wherever the slope changes."""
    speeds, forces = np.array(curve).T * [[KMH], [KN]]
    bends = np.diff(np.diff(forces) / np.diff(speeds), prepend=0.0, append=0.0)
    return forces[0] + sum(
        bend * (speed - at + casadi.sqrt((speed - at) ** 2 + CORNER**2)) / 2
        for at, bend in zip(speeds, bends, strict=True)
        if bend
    )


def _first_guess(driver: Driver) -> Run:
    """Cruising at the one speed that arrives on time: it keeps every limit of train and line."""
    low, high = 1.0, float(driver.fastest.max())
    for _ in range(12):
        middle = (low + high) / 2
        run = driver.run(driver.drive(middle, middle))
        late = run.arrivals(driver.journey.time)[-1] > driver.journey.calls[-1].latest
        low, high = (middle, high) if late else (low, middle)
    return driver.run(driver.drive(high, high))


def _nodes(driver: Driver, cells_wanted: int) -> Floats:
    """A node at every change, and others close together where speed is low or changes quickly."""
    times = cell_times(driver.nodes, driver.fastest)
    swings = np.abs(np.diff(np.log(np.maximum(driver.fastest, SLOW))))
    share = np.append(0.0, np.cumsum(times / times.sum() + swings / max(swings.sum(), 1e-9)))
    share *= cells_wanted / share[-1]
    changes = driver.journey.changes()
    at_changes = np.interp(changes, driver.nodes, share)
    at_rest = driver.journey.cells(changes).top == 0
    pieces = np.maximum(np.round(np.diff(at_changes)), np.where(at_rest[:-1] & at_rest[1:], 3, 1))
    nodes = np.interp(cut_evenly(at_changes, pieces), share, driver.nodes)
    nodes[np.append(0, np.cumsum(pieces)).astype(int)] = changes
    return np.asarray(nodes)
