"""The planner: one train on one journey, asked for plans from any distance along its route."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from types import EllipsisType
from typing import Self

from advisor.model.line import SpeedRestriction
from advisor.model.route import Route
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call, check_timetable
from advisor.model.train import Train
from advisor.model.units import KMH
from advisor.planner.audit import build_ratings
from advisor.planner.calls import DEPART, EARLIEST, Calls, Gate, with_gate
from advisor.planner.grid import POSITION
from advisor.planner.horizon import NEAR_DISTANCE, NEAR_STOPS, Outlook, build_outlook, find_horizon
from advisor.planner.jit import Table
from advisor.planner.problem import NO_FAR_RUNS, STANDSTILL, calls_ahead
from advisor.planner.restrictions import Restricted, Restrictions
from advisor.planner.results import State
from advisor.planner.route import build_route, limit_at
from advisor.planner.route_plan import RoutePlan, Workings
from advisor.planner.settings import PlannerSettings
from advisor.planner.solver import InTime, Request, Solver
from advisor.planner.vehicle import build_vehicle
from advisor.planner.warmup import warm_up


class RoutePlanner:
    """Immutable, so one planner may serve several threads. A state's place is a distance."""

    def __init__(
        self, scenario: Scenario, settings: PlannerSettings | None = None, cautious: bool = False
    ) -> None:
        """A plan for advice is `cautious`: its braking allows for the worse of the gradient at the
        head and the mean one, and keeps clear of the protection's curve."""
        warm_up()
        self.route: Route
        self.settings, self._cautious = settings or PlannerSettings(), cautious
        self._adopt(scenario, scenario.route, None)

    def revised(
        self,
        *,
        timetable: Sequence[Call] | None = None,
        speed_restrictions: Sequence[SpeedRestriction] | None = None,
        train: Train | None = None,
        adhesion: float | EllipsisType | None = ...,
    ) -> Self:
        """A planner for the scenario with these parts replaced. An unsound one is a ValueError."""
        changes: dict[str, object] = {}
        route = self.route
        if timetable is not None:
            changes["timetable"] = calls = tuple(timetable)
            route = check_timetable(calls, self.scenario.line)
        if speed_restrictions is not None:
            changes["speed_restrictions"] = tuple(speed_restrictions)
        if train is not None:
            changes["train"] = train
        if adhesion is not ...:
            if adhesion is not None and not 0 < adhesion <= 1:
                raise ValueError(f"adhesion must be above 0 and at most 1, not {adhesion}")
            changes["adhesion"] = adhesion
        planner = copy(self)
        planner._adopt(self.scenario.model_copy(update=changes), route, self.scenario)
        return planner

    def plan(
        self,
        state: State | None = None,
        *,
        fastest: bool = False,
        in_time: InTime | None = None,
        gate: Gate | None = None,
    ) -> RoutePlan:
        """The least-energy run, or the fastest, over the whole rest of the journey."""
        state = state or self.origin
        request = self._ahead(state, gate, fastest)
        if not self.restrictions.timed:
            return self._solve(state, request, self.restrictions.untimed, in_time)
        return self._keeping_restrictions(
            self.restrictions.expected(state),
            lambda restricted: self._solve(state, request, restricted, in_time),
        )

    def replan(
        self,
        previous: RoutePlan,
        state: State,
        *,
        in_time: InTime | None = None,
        gate: Gate | None = None,
    ) -> RoutePlan:
        """As `plan`, but starting from the previous plan and in detail only up to a horizon."""
        same_rails = previous.workings.scenario.adhesion == self.scenario.adhesion
        same_way = self.route is previous.route or self.route.runs_as(previous.route)
        if not (previous.cells and same_rails and same_way):
            return self.plan(state, in_time=in_time, gate=gate)
        request = self._ahead(state, gate)
        if not self.restrictions.timed:
            return self._follow_on(previous, state, request, self.restrictions.untimed, in_time)
        return self._keeping_restrictions(
            self.restrictions.expected(state, previous, previous.workings.restricted),
            lambda restricted: self._follow_on(previous, state, request, restricted, in_time),
        )

    @property
    def sections(self) -> Table:
        """The route's table with every restriction, whatever its times."""
        return self.restrictions.all.sections

    def limit_at(self, distance: float) -> float:
        """The lowest limit, in m/s, that holds at any time with the head of the train here."""
        return limit_at(self.sections, distance)

    def _adopt(self, scenario: Scenario, route: Route, old: Scenario | None) -> None:
        """Convert to tables whatever differs from the old scenario."""
        train, same_track = scenario.train, old is not None
        if old is None or route is not self.route:
            origin = scenario.origin
            same_track = same_track and route.has_track_of(self.route)
            self.route = route
            self._calls = Calls(route)
            self.origin = State(origin.time, scenario.origin_on(route), origin.speed_kmh * KMH)
        if old is None or train is not old.train or scenario.adhesion != old.adhesion:
            self.vehicle = build_vehicle(train, self.settings, scenario.adhesion, self._cautious)
            self._ratings = build_ratings(train, scenario.adhesion)
            same_track = False
        if not same_track:
            self._permanent = build_route(self.route, train, self._cautious)
        if old is None or not same_track or scenario.speed_restrictions != old.speed_restrictions:
            self.restrictions = Restrictions(
                scenario.speed_restrictions, self.route, train.length_m, self._permanent
            )
        self.scenario = scenario

    def _ahead(self, state: State, gate: Gate | None, fastest: bool = False) -> Request:
        check_state(state)
        calls, leave = calls_ahead(self._calls, state)
        if fastest:
            calls = calls.copy()
            calls[[EARLIEST, DEPART]] = -math.inf
        return Request(
            with_gate(calls, gate) if gate else calls, leave, NO_FAR_RUNS, (), fastest, gate
        )

    def _keeping_restrictions(
        self, restricted: Restricted, solve: Callable[[Restricted], RoutePlan]
    ) -> RoutePlan:
        """Solve again for as long as the plan runs into a timed restriction that it left out."""
        plan = solve(restricted)
        while more := self.restrictions.overlooked(restricted, plan):
            plan = solve(restricted := more)
        return plan

    def _follow_on(
        self,
        previous: RoutePlan,
        state: State,
        whole: Request,
        restricted: Restricted,
        in_time: InTime | None,
    ) -> RoutePlan:
        calls, leave, gate = whole.calls, whole.leave, whole.gate
        if not calls.shape[1]:
            return self._solve(state, whole, restricted, in_time)
        before = previous.workings
        known = (before.outlook.whole, before.solution) if before.outlook else (before.solution,)
        near, edge, s = calls.shape[1], math.inf, float(state.position_m)
        if near > NEAR_STOPS or self.route.calls[-1] > s + NEAR_DISTANCE:
            near, edge = find_horizon(calls, s)
        if near < calls.shape[1]:
            outlook = before.outlook or build_outlook(
                before.solution, before.calls, previous.sections, before.scenario.train.inertia
            )
            if split := outlook.split(calls, restricted.sections, near, edge):
                request = Request(split[0], leave, split[1], known, gate=gate)
                plan = self._solve(state, request, restricted, in_time, outlook)
                made = plan.workings
                stale = made.obstacles or outlook.is_stale(made.calls, made.solution.chain)
                if plan.timed_out or not stale:
                    return plan
        request = Request(calls, leave, NO_FAR_RUNS, known, False, gate)
        return self._solve(state, request, restricted, in_time)

    def _solve(
        self,
        state: State,
        request: Request,
        restricted: Restricted,
        in_time: InTime | None,
        outlook: Outlook | None = None,
    ) -> RoutePlan:
        solver = Solver(self.vehicle, self._ratings, restricted.sections)
        s = float(state.position_m)
        e = 0.0 if state.speed_mps < STANDSTILL else 0.5 * float(state.speed_mps) ** 2
        solution, calls, obstacles = solver.solve(request, float(state.time_s), s, e, in_time)
        workings = Workings(
            self.scenario,
            self.route,
            self.vehicle,
            restricted,
            state,
            calls,
            request.leave,
            obstacles,
            solution,
            outlook,
            request.gate,
        )
        return RoutePlan(workings, outlook and (s + solution.grid.item(POSITION, -1)) / 2)


def check_state(state: State) -> None:
    if not math.isfinite(state.time_s + state.position_m + state.speed_mps):
        raise ValueError(f"a state's time, position and speed must be finite: {state}")
