"""Drives the optimiser to a checked answer, within a deadline, or falls back."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from advisor.planner.audit import SOUND, audit
from advisor.planner.calls import Gate, extra_call
from advisor.planner.carry import carry_over
from advisor.planner.chain import CHAIN_ROWS
from advisor.planner.fallback import cruise, flat_out
from advisor.planner.grid import GRID_ROWS
from advisor.planner.holds import prefer_waiting
from advisor.planner.jit import Table
from advisor.planner.optimiser.iterate import CONVERGED, SEARCHING, search
from advisor.planner.optimiser.start import COLD, REFINED, RESUMED, WARM
from advisor.planner.problem import NO_FAR_RUNS, Obstacle, Problem, pose
from advisor.planner.results import Method, Status
from advisor.planner.route import limit_at
from advisor.planner.survey import refine
from advisor.planner.trace import CLOCK, LIMIT, PLACE, PROFILE_ROWS, trace

InTime = Callable[[], bool]

FINENESS = 1.0
FASTEST_FINENESS = 4.0  # with no optimiser to run, a finer grid costs next to nothing
PIECE = 20_000  # cells times iterations between looks at the deadline: about a millisecond
MOST_ITERATIONS = 150
MOST_REFINEMENTS = 3
NO_MEMORY = np.empty((0, 0))
MOST_KEPT = 2**18  # rows of a search's memory: 16 MB

spare_memory: deque[Table] = deque(maxlen=2)
"""From earlier searches. Fresh memory costs a page fault for every few cells."""


class Solution(NamedTuple):
    rows: Table
    grid: Table
    chain: Table
    method: Method
    fault: int = SOUND
    """The first row that failed the audit."""
    timed_out: bool = False
    iterations: int = 0


class Request(NamedTuple):
    calls: Table
    leave: float
    far: Table = NO_FAR_RUNS
    earlier: Sequence[Solution] = ()
    """To start from; the later ones count where they overlap."""
    fastest: bool = False
    gate: Gate | None = None
    """It is among the calls already."""


class Solver(NamedTuple):
    vehicle: Table
    ratings: Table
    route: Table

    def solve(
        self, request: Request, now: float, s: float, e: float, in_time: InTime | None
    ) -> tuple[Solution, Table, list[Obstacle]]:
        """A run that has passed the audit, the calls that it really makes, and why they differ."""
        calls, leave, far, earlier, fastest, _ = request
        if not calls.shape[1]:
            if not e:
                return self._staying(now, s), calls, []
            calls = extra_call(s, 0.0)
        fineness = FASTEST_FINENESS if fastest else FINENESS
        for attempt in (fineness, 4 * fineness):
            obstacles: list[Obstacle] = []
            problem = pose(self.vehicle, self.route, calls, far, (s, e, leave), attempt, obstacles)
            if problem is None:
                break
            if fastest or problem.flat_out:
                flat_out(problem.grid, problem.chain)
                solution = self._audited(problem.grid, problem.chain, now, leave, Method.FASTEST)
            else:
                solution = self._least_energy(problem, now, earlier, in_time)
            if solution.fault == SOUND:
                return solution, problem.calls, obstacles
            obstacles.append((Status.NO_SAFE_PLAN, solution.rows.item(PLACE, solution.fault), -1))
        return self._staying(now, s), calls, obstacles

    def _least_energy(
        self, problem: Problem, now: float, earlier: Sequence[Solution], in_time: InTime | None
    ) -> Solution:
        """Solve, then refine the grid and solve again for as long as that pays."""
        vehicle, (grid, chain, calls, leave, _) = self.vehicle, problem
        start, iterations = COLD, 0
        for known in earlier:
            if known.method is Method.OPTIMAL:
                carry_over(known.grid, known.chain, grid, chain)
                start = WARM
        solved: list[tuple[Table, Table]] = []
        waits_weighed = chain.shape[1] < 3  # it takes a wait, a hold and a stop
        while True:
            outcome, taken = _search(vehicle, grid, chain, start, in_time)
            iterations += taken
            if outcome == CONVERGED:
                solved.append((grid, chain))
                if not waits_weighed:
                    waits_weighed = True
                    if prefer_waiting(chain, calls):
                        grid, chain, start = grid.copy(), chain.copy(), COLD
                        continue
                finer = len(solved) <= MOST_REFINEMENTS and refine(
                    vehicle, self.route, grid, chain, calls, leave
                )
                if not finer:
                    break
                (grid, chain), start = finer, REFINED
            elif outcome is None or start == COLD:
                break
            else:
                start = COLD
        effort = (outcome is None, iterations)
        for grid, chain in reversed(solved):
            solution = self._audited(grid, chain, now, leave, Method.OPTIMAL, *effort)
            if solution.fault == SOUND:
                return solution
        cruise(vehicle, problem.grid, problem.chain)
        return self._audited(problem.grid, problem.chain, now, leave, Method.FALLBACK, *effort)

    def _audited(
        self,
        grid: Table,
        chain: Table,
        now: float,
        leave: float,
        method: Method,
        timed_out: bool = False,
        iterations: int = 0,
    ) -> Solution:
        rows = trace(self.vehicle, grid, chain, now, leave)
        fault = audit(self.ratings, self.route, rows)
        return Solution(rows, grid, chain, method, fault, timed_out, iterations)

    def _staying(self, now: float, s: float) -> Solution:
        """A plan of one row, for a train with nowhere to go."""
        rows = np.zeros((PROFILE_ROWS, 1))
        rows[CLOCK], rows[PLACE], rows[LIMIT] = now, s, limit_at(self.route, s)
        return Solution(rows, np.zeros((GRID_ROWS, 1)), np.zeros((CHAIN_ROWS, 0)), Method.FASTEST)


def _search(
    vehicle: Table, grid: Table, chain: Table, start: int, in_time: InTime | None
) -> tuple[int | None, int]:
    """How the search ended, or None if time ran out; and its iterations."""
    at_once = min(PIECE // grid.shape[1] + 1, MOST_ITERATIONS)
    outcome, iterations = SEARCHING, 0
    try:
        memory = spare_memory.pop()
    except IndexError:
        memory = NO_MEMORY
    while outcome == SEARCHING and iterations < MOST_ITERATIONS:
        if in_time is not None and not in_time():
            return None, iterations
        outcome, taken, memory = search(vehicle, grid, chain, memory, start, at_once)
        iterations, start = iterations + taken, RESUMED
    if len(memory) <= MOST_KEPT:
        spare_memory.append(memory)
    return outcome, iterations
