"""Direct transcription, solved by IPOPT through CasADi.

The unknowns are the speed at each node, the traction and braking in each cell, and the time at
each call. Derivatives are exact.
"""

import math
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run, Unsuited
from advisor.baselines.program import Program, graded_nodes
from advisor.model.train import ForceLimit
from advisor.model.units import KMH, KN, KW

LEAST_SPEED = 0.1  # m/s between stops, which keeps a cell's time finite
CORNER = 0.1 * KMH  # a tabulated curve's corners are rounded over this, as IPOPT needs smoothness
OPTIONS: dict[str, Any] = {
    "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 300},
    "print_time": False,
    "show_eval_warnings": False,
}


def set_up(journey: Journey) -> Callable[[], Run]:
    driver = Driver(journey)
    program = Transcription(driver, fine_cells(journey))
    return lambda: program.run(program.solve())


def fine_cells(journey: Journey) -> int:
    """Enough for a result within about 0.02 % of the optimum."""
    return 400 + 2 * len(journey.changes()) + 60 * len(journey.legs())


class Transcription(Program):
    """A journey as a nonlinear program, built once and ready to solve.

    A force limit is kept at both ends of every cell. If `lean`, it is kept at one point only,
    which is quicker and loses less, but may break the limit where cells are long.
    """

    def __init__(self, driver: Driver, cells: int, *, lean: bool = False) -> None:
        self.nodes = graded_nodes(driver, cells)
        super().__init__(driver.journey, self.nodes)
        self._lean, train, top = lean, self.journey.train, self.cells.top
        guess = _first_guess(driver).speed_at(self.nodes)
        free = 1 + np.flatnonzero(top[1:])
        least = np.maximum(self.cells.bottom, np.minimum(guess / 2, LEAST_SPEED))
        speed = casadi.SX(casadi.DM(guess))
        speed[free] = self.unknown(least[free], top[free], guess[free])

        guessed = self.motion(guess**2 / 2, guess)[1]
        pull = self._force(train.traction, speed, guessed, 0.75)
        electric = self._force(train.electric_brake, speed, -guessed, 0.25)
        friction = self._force(train.friction_brake, speed, np.zeros_like(guessed), 0.25)
        work = self.keep_motion(speed**2 / 2, speed, pull, electric, friction)
        taken = 2 * self.cells.length / (speed[:-1] + speed[1:])
        auxiliaries, waits = self.keep_timetable(taken, self.journey.run(self.nodes, guess))

        problem, self._numbers = self.stated(work + auxiliaries)
        self._solver = casadi.nlpsol("run", "ipopt", problem, OPTIONS)
        self._read = casadi.Function("read", [problem["x"]], [speed, waits])

    def solve(self) -> Any:
        """IPOPT's own work and nothing else: this is what the benchmark times."""
        return self._solver(**self._numbers)

    def run(self, solution: Any) -> Run:
        stats = self._solver.stats()
        if not stats["success"]:
            raise Unsuited(f"IPOPT ended with: {stats['return_status'].replace('_', ' ').lower()}")
        speed, wait = (np.array(part).ravel() for part in self._read(solution["x"]))
        return Run(self.nodes, speed, wait)

    def _force(self, limit: ForceLimit | None, speed: Any, guess: Floats, point: float) -> Any:
        """One unknown a cell. The lean `point` lies towards the end that is usually the faster."""
        if limit is None:
            return 0.0
        inertia = self.journey.train.inertia
        force = self.unknown(0.0, KN * (limit.max_force_kn or math.inf) / inertia, guess)
        at = (1 - point) * speed[:-1] + point * speed[1:] if self._lean else speed
        ends = [slice(None)] if self._lean else [slice(None, -1), slice(1, None)]
        most = _rounded_curve(limit.curve_kmh_kn, at) / inertia if limit.curve_kmh_kn else None
        for end in ends:
            if most is not None:
                self.keep(-math.inf, force - most[end], 0)
            elif limit.max_power_kw:
                self.keep(-math.inf, force * at[end] * inertia / (KW * limit.max_power_kw), 1)
        return force


def _rounded_curve(curve: tuple[tuple[float, float], ...], speed: Any) -> Any:
    """Newtons: the first force, plus a rounded hinge wherever the slope changes."""
    speeds, forces = np.array(curve).T * [[KMH], [KN]]
    bends = np.diff(np.diff(forces) / np.diff(speeds), prepend=0.0, append=0.0)
    return forces[0] + sum(
        bend * (speed - at + casadi.sqrt((speed - at) ** 2 + CORNER**2)) / 2
        for at, bend in zip(speeds, bends, strict=True)
    )


def _first_guess(driver: Driver) -> Run:
    """Cruising at the one speed that arrives on time: it keeps every limit of train and line."""
    journey = driver.journey

    def lateness(speed: float) -> float:
        arrival = driver.run(driver.drive(speed, speed)).arrivals(journey.time)[-1]
        return float(arrival - journey.calls[-1].latest)

    speed = driver.speed_on_time(lateness)
    return driver.run(driver.drive(speed, speed))
