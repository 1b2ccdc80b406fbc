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
from advisor.baselines.forces import Forces, drawn, excesses, greatest
from advisor.baselines.journey import Cells, Floats, Journey, Run, Unsuited
from advisor.baselines.program import Program, graded_nodes

LEAST_SPEED = 0.1  # m/s between stops, which keeps a cell's time finite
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
    """A journey as a nonlinear program, built once and ready to solve."""

    def __init__(self, driver: Driver, cells: int, *, lean: bool = False) -> None:
        self.nodes = graded_nodes(driver, cells)
        super().__init__(driver.journey, self.nodes)
        journey, top = self.journey, self.cells.top
        guess = first_guess(driver).speed_at(self.nodes)
        free = 1 + np.flatnonzero(top[1:])
        speed = casadi.SX(casadi.DM(guess))
        speed[free] = self.unknown(least_speeds(self.cells, guess)[free], top[free], guess[free])

        guessed = self.motion(guess**2 / 2, guess)[1]
        braking = (-guessed, 0 * guessed) if journey.train.electric_brake else (-guessed,) * 2
        bounds = greatest(journey, self.cells.supply)
        forces = Forces(*map(self._force, bounds, (guessed, *braking)))
        for excess in excesses(journey, forces, speed[:-1], speed[1:], lean):
            self.keep(-math.inf, excess, 0)
        self.keep_motion(speed**2 / 2, speed, *forces)
        mean = (speed[:-1] + speed[1:]) / 2
        work = casadi.dot(drawn(journey.train, forces, mean), self.cells.length)
        taken = self.cells.length / mean
        auxiliaries, waits = self.keep_timetable(taken, journey.run(self.nodes, guess))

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

    def _force(self, most: Floats, guess: Floats) -> Any:
        return self.unknown(0.0, most, guess) if most.any() else 0.0


def least_speeds(cells: Cells, guess: Floats) -> Floats:
    return np.maximum(cells.bottom, np.minimum(guess / 2, LEAST_SPEED))


def first_guess(driver: Driver) -> Run:
    """Cruising at the one speed that arrives on time: it keeps every limit of train and line."""
    journey = driver.journey

    def lateness(speed: float) -> float:
        arrival = driver.run(driver.drive(speed, speed)).arrivals(journey.time)[-1]
        return float(arrival - journey.calls[-1].latest)

    speed = driver.speed_on_time(lateness)
    return driver.run(driver.drive(speed, speed))
