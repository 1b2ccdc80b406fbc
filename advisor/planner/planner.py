"""The planner: one train on one journey, asked for plans from any state."""

import math
from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from advisor.model.line import SpeedRestriction
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call, check_timetable
from advisor.model.train import Train
from advisor.model.units import KMH
from advisor.planner import route as sections
from advisor.planner import trace
from advisor.planner.audit import build_ratings
from advisor.planner.calls import DEPART, EARLIEST, PLACE, build_calls, extra_call
from advisor.planner.chain import CHAIN_ROWS
from advisor.planner.grid import GRID_ROWS, POSITION
from advisor.planner.horizon import Outlook, build_outlook
from advisor.planner.jit import Table
from advisor.planner.optimiser.start import COLD, WARM
from advisor.planner.plan import Plan, Workings
from advisor.planner.problem import NO_FAR_RUNS, STANDSTILL, Obstacle, calls_ahead, pose
from advisor.planner.results import Method, State
from advisor.planner.route import build_route, restrict
from advisor.planner.settings import PlannerSettings
from advisor.planner.solver import InTime, Solution, Solver
from advisor.planner.survey import carry_over
from advisor.planner.vehicle import build_vehicle
from advisor.planner.warmup import warm_up

PLAN_FINENESS = 1.0
FASTEST_FINENESS = 4.0  # with no optimiser to run, a finer grid costs next to nothing


class Planner:
    """Immutable, so one planner may serve several threads."""

    def __init__(self, scenario: Scenario, settings: PlannerSettings | None = None) -> None:
        warm_up()
        self.settings = settings or PlannerSettings()
        self._adopt(scenario, None)

    def revised(
        self,
        *,
        timetable: Sequence[Call] | None = None,
        speed_restrictions: Sequence[SpeedRestriction] | None = None,
        train: Train | None = None,
    ) -> Self:
        """A planner for the scenario with these parts replaced. An unsound one is a ValueError."""
        changes: dict[str, object] = {}
        if timetable is not None:
            changes["timetable"] = calls = tuple(timetable)
            check_timetable(calls, self.scenario.line)
        if speed_restrictions is not None:
            changes["speed_restrictions"] = tuple(speed_restrictions)
        if train is not None:
            changes["train"] = train
        planner = copy(self)
        planner._adopt(self.scenario.model_copy(update=changes), self.scenario)
        return planner

    def plan(
        self, state: State | None = None, *, fastest: bool = False, in_time: InTime | None = None
    ) -> Plan:
        """The least-energy run, or the fastest, over the whole rest of the journey.

        The fastest run keeps the least dwells, but waits for no time in the timetable.
        `in_time` is asked before each bounded piece of work. Its first False ends the search, and
        the best safe plan in hand is returned.
        """
        state = state or self._origin
        calls, leave = self._ahead(state)
        if fastest:
            calls[[EARLIEST, DEPART]] = -math.inf
        return self._solve(state, calls, NO_FAR_RUNS, leave, fastest, None, None, in_time)

    def replan(self, previous: Plan, state: State, *, in_time: InTime | None = None) -> Plan:
        """As `plan`, but starting from the previous plan and in detail only up to a horizon."""
        calls, leave = self._ahead(state)
        before = previous._workings
        if previous.direction != self._direction or before.solution.grid.shape[1] < 2:
            return self._solve(state, calls, NO_FAR_RUNS, leave, False, None, None, in_time)
        earlier = before.solution.grid if before.solution.method is Method.OPTIMAL else None
        if (
            before.calls.shape[1] > 3
            or before.calls[PLACE, -1] - before.solution.grid[POSITION, 0] > 5e4
        ):
            outlook = before.outlook or build_outlook(
                before.solution, before.calls, before.route, before.scenario.train.inertia
            )
            split = outlook.split(calls, self._solver.route, self._direction * state.position_m)
            if split is not None:
                plan = self._solve(state, *split, leave, False, earlier, outlook, in_time)
                made = plan._workings
                if plan.timed_out or not (
                    made.obstacles or outlook.is_stale(made.calls, made.solution.chain)
                ):
                    return plan
        return self._solve(state, calls, NO_FAR_RUNS, leave, False, earlier, None, in_time)

    def limit_at(self, position_m: float) -> float:
        """The limit in force, in m/s, with the head of the train at a post."""
        route = self._solver.route
        section = route[sections.BEGIN].searchsorted(self._direction * position_m, "right") - 1
        return float(route[sections.LIMIT, section])

    def _adopt(self, scenario: Scenario, old: Scenario | None) -> None:
        """Convert to tables whatever differs from the old scenario."""
        train, line, direction = scenario.train, scenario.line, scenario.direction
        if old is None or scenario.timetable is not old.timetable:
            self._calls = build_calls(scenario.timetable, line, direction)
            self._places: list[float] = self._calls[PLACE].tolist()
            origin = scenario.origin
            self._origin = State(origin.time, origin.position_m, origin.speed_kmh * KMH)
        if old is None or train is not old.train or direction != old.direction:
            self._permanent = build_route(line, train, direction)
            self._solver = Solver(
                build_vehicle(train, self.settings), build_ratings(train), self._permanent
            )
            old = None
        if old is None or scenario.speed_restrictions != old.speed_restrictions:
            route = restrict(
                self._permanent, scenario.speed_restrictions, train.length_m, direction
            )
            self._solver = self._solver._replace(route=route)
        self.scenario, self._direction = scenario, direction

    def _ahead(self, state: State) -> tuple[Table, float]:
        if not math.isfinite(state.time_s + state.position_m + state.speed_mps):
            raise ValueError(f"a state's time, position and speed must be finite: {state}")
        return calls_ahead(self._calls, self._places, self._direction * state.position_m, state)

    def _solve(
        self,
        state: State,
        calls: Table,
        far: Table,
        leave: float,
        fastest: bool,
        earlier: Table | None,
        outlook: Outlook | None,
        in_time: InTime | None,
    ) -> Plan:
        solver, now, s = (
            self._solver,
            float(state.time_s),
            self._direction * float(state.position_m),
        )
        e = 0.0 if state.speed_mps < STANDSTILL else 0.5 * state.speed_mps**2
        if e and not calls.shape[1]:
            calls = extra_call(s, 0.0)
        obstacles: list[Obstacle] = []
        fineness = FASTEST_FINENESS if fastest else PLAN_FINENESS
        problem = None
        if calls.shape[1]:
            problem = pose(
                solver.vehicle, solver.route, calls, far, (s, e, leave), fineness, obstacles
            )
        if problem is None:
            solution = self._staying(state)
        elif fastest or problem.flat_out:
            solution = solver.fastest(problem, now)
        else:
            if earlier is not None:
                carry_over(earlier, problem.grid)
            solution = solver.least_energy(problem, now, COLD if earlier is None else WARM, in_time)
        calls = problem.calls if problem else calls
        workings = Workings(
            self.scenario,
            solver.vehicle,
            solver.route,
            state,
            calls,
            leave,
            obstacles,
            solution,
            outlook,
        )
        halfway = (
            None if outlook is None else self._direction * (s + solution.grid[POSITION, -1]) / 2
        )
        return Plan(workings, self._direction, halfway)

    def _staying(self, state: State) -> Solution:
        """A plan of one row, for a train with nowhere to go."""
        rows = np.zeros((trace.PROFILE_ROWS, 1))
        rows[trace.CLOCK], rows[trace.PLACE] = state.time_s, self._direction * state.position_m
        rows[trace.LIMIT] = self.limit_at(state.position_m)
        return Solution(rows, np.zeros((GRID_ROWS, 1)), np.zeros((CHAIN_ROWS, 0)), Method.FASTEST)
