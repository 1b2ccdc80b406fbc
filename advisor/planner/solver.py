"""Drives the optimiser to a checked answer, within a deadline, or falls back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from advisor.planner.audit import SOUND, Ratings, audit
from advisor.planner.fallback import cruise, flat_out
from advisor.planner.jit import Table
from advisor.planner.optimiser.iterate import CONVERGED, SEARCHING, search
from advisor.planner.optimiser.start import COLD, REFINED
from advisor.planner.problem import Problem
from advisor.planner.results import Method
from advisor.planner.survey import refine
from advisor.planner.trace import trace
from advisor.planner.vehicle import Vehicle

InTime = Callable[[], bool]

PIECE = 20_000  # cells times iterations between looks at the deadline: about a millisecond
MOST_ITERATIONS = 150
MOST_REFINEMENTS = 3
NO_MEMORY = np.empty((0, 0))


class Solution(NamedTuple):
    rows: Table
    grid: Table
    chain: Table
    method: Method
    timed_out: bool = False
    iterations: int = 0


class Solver(NamedTuple):
    vehicle: Vehicle
    ratings: Ratings
    route: Table

    def fastest(self, problem: Problem, now: float) -> Solution:
        grid, chain = problem.grid, problem.chain
        flat_out(grid, chain)
        rows, _ = self._audited(grid, chain, now, problem.leave)
        return Solution(rows, grid, chain, Method.FASTEST)

    def least_energy(
        self, problem: Problem, now: float, start: int, in_time: InTime | None
    ) -> Solution:
        """Solve, then refine the grid and solve again for as long as that pays."""
        vehicle, (grid, chain, calls, leave, _) = self.vehicle, problem
        solved: list[tuple[Table, Table]] = []
        timed_out, iterations = False, 0
        while grid.size:
            standing, taken = _search(vehicle, grid, chain, start, in_time)
            iterations += taken
            timed_out = standing is None
            if standing == CONVERGED:
                solved.append((grid, chain))
                if len(solved) > MOST_REFINEMENTS:
                    break
                (grid, chain), start = refine(vehicle, grid, chain, calls, leave), REFINED
            elif start != COLD and not timed_out:
                start = COLD
            else:
                break
        for grid, chain in reversed(solved):
            rows, sound = self._audited(grid, chain, now, leave)
            if sound:
                return Solution(rows, grid, chain, Method.OPTIMAL, timed_out, iterations)
        grid, chain = problem.grid, problem.chain
        cruise(vehicle, grid, chain)
        rows, _ = self._audited(grid, chain, now, leave)
        return Solution(rows, grid, chain, Method.FALLBACK, timed_out, iterations)

    def _audited(self, grid: Table, chain: Table, now: float, leave: float) -> tuple[Table, bool]:
        rows = trace(self.vehicle, grid, chain, now, leave)
        return rows, audit(self.ratings, self.route, rows) == SOUND


def _search(
    vehicle: Vehicle, grid: Table, chain: Table, start: int, in_time: InTime | None
) -> tuple[int | None, int]:
    """How the search ended, or None if time ran out; and its iterations."""
    at_once = min(max(PIECE // grid.shape[1], 1), MOST_ITERATIONS)
    standing, iterations, memory = SEARCHING, 0, NO_MEMORY
    while standing == SEARCHING and iterations < MOST_ITERATIONS:
        if in_time is not None and not in_time():
            return None, iterations
        standing, taken, memory = search(vehicle, grid, chain, memory, start, at_once)
        iterations += taken
    return standing, iterations
