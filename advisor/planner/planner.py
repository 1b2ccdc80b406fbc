"""The planner: one train on one journey, asked for plans from any state."""

import math
from collections.abc import Sequence
from copy import copy
from typing import Self

from advisor.model.line import SpeedRestriction
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call, check_timetable
from advisor.model.train import Train
from advisor.model.units import KMH
from advisor.planner.audit import build_ratings
from advisor.planner.calls import DEPART, EARLIEST, PLACE, build_calls
from advisor.planner.grid import POSITION
from advisor.planner.horizon import Outlook, build_outlook, find_horizon
from advisor.planner.jit import Table
from advisor.planner.plan import Plan, Workings
from advisor.planner.problem import STANDSTILL, calls_ahead
from advisor.planner.results import State
from advisor.planner.route import build_route, limit_at, restrict
from advisor.planner.settings import PlannerSettings
from advisor.planner.solver import InTime, Request, Solver
from advisor.planner.vehicle import build_vehicle
from advisor.planner.warmup import warm_up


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
        return self._solve(state, Request(calls, leave, fastest=fastest), in_time)

    def replan(self, previous: Plan, state: State, *, in_time: InTime | None = None) -> Plan:
        """As `plan`, but starting from the previous plan and in detail only up to a horizon."""
        calls, leave = self._ahead(state)
        before = previous._workings
        if previous.direction != self._direction or not (previous.cells and calls.shape[1]):
            return self._solve(state, Request(calls, leave), in_time)
        known = (before.outlook.whole, before.solution) if before.outlook else (before.solution,)
        near, edge = find_horizon(calls, float(self._direction * state.position_m))
        if near < calls.shape[1]:
            outlook = before.outlook or build_outlook(
                before.solution, before.calls, before.route, before.scenario.train.inertia
            )
            if split := outlook.split(calls, self._solver.route, near, edge):
                request = Request(split[0], leave, split[1], known)
                plan = self._solve(state, request, in_time, outlook)
                made = plan._workings
                stale = made.obstacles or outlook.is_stale(made.calls, made.solution.chain)
                if plan.timed_out or not stale:
                    return plan
        return self._solve(state, Request(calls, leave, earlier=known), in_time)

    def limit_at(self, position_m: float) -> float:
        """The limit in force, in m/s, with the head of the train at a post."""
        return limit_at(self._solver.route, self._direction * position_m)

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
        self, state: State, request: Request, in_time: InTime | None, outlook: Outlook | None = None
    ) -> Plan:
        solver, way = self._solver, self._direction
        s = way * float(state.position_m)
        e = 0.0 if state.speed_mps < STANDSTILL else 0.5 * float(state.speed_mps) ** 2
        solution, calls, obstacles = solver.solve(request, float(state.time_s), s, e, in_time)
        workings = Workings(
            self.scenario,
            solver.vehicle,
            solver.route,
            state,
            calls,
            request.leave,
            obstacles,
            solution,
            outlook,
        )
        halfway = outlook and way * (s + solution.grid.item(POSITION, -1)) / 2
        return Plan(workings, way, halfway)
