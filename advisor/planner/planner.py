"""The planner as its users meet it, in the line's own posts."""

from collections.abc import Sequence
from copy import copy
from types import EllipsisType
from typing import Self

from advisor.model.line import SpeedRestriction
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call
from advisor.model.train import Train
from advisor.planner.plan import Plan
from advisor.planner.results import State
from advisor.planner.route_planner import RoutePlanner, check_state
from advisor.planner.settings import PlannerSettings
from advisor.planner.solver import InTime


class Planner:
    """Immutable, so one planner may serve several threads."""

    def __init__(self, scenario: Scenario, settings: PlannerSettings | None = None) -> None:
        self._along = RoutePlanner(scenario, settings)

    @property
    def scenario(self) -> Scenario:
        return self._along.scenario

    @property
    def settings(self) -> PlannerSettings:
        return self._along.settings

    def revised(
        self,
        *,
        timetable: Sequence[Call] | None = None,
        speed_restrictions: Sequence[SpeedRestriction] | None = None,
        train: Train | None = None,
        adhesion: float | EllipsisType | None = ...,
    ) -> Self:
        """A planner for the scenario with these parts replaced. An unsound one is a ValueError.

        An `adhesion` of None lifts it.
        """
        planner = copy(self)
        planner._along = self._along.revised(
            timetable=timetable,
            speed_restrictions=speed_restrictions,
            train=train,
            adhesion=adhesion,
        )
        return planner

    def plan(
        self, state: State | None = None, *, fastest: bool = False, in_time: InTime | None = None
    ) -> Plan:
        """The least-energy run, or the fastest, over the whole rest of the journey.

        The fastest run keeps the least dwells, but waits for no time in the timetable.
        `in_time` is asked before each bounded piece of work. Its first False ends the search, and
        the best safe plan in hand is returned.
        """
        placed = state and self._placed(state)
        return Plan(self._along.plan(placed, fastest=fastest, in_time=in_time))

    def replan(self, previous: Plan, state: State, *, in_time: InTime | None = None) -> Plan:
        """As `plan`, but starting from the previous plan and in detail only up to a horizon."""
        return Plan(self._along.replan(previous._along, self._placed(state), in_time=in_time))

    def limit_at(self, position_m: float) -> float:
        """The limit, in m/s, when the head of the train first comes to a post."""
        return self._along.limit_at(self._along.route.distance(position_m))

    def _placed(self, state: State) -> State:
        """Where the route passes a post twice, the next call tells which, or else the time."""
        route, (time, post, speed, call, leave) = self._along.route, state
        if route.is_plain:
            return State(time, route.ways[0].direction * post, speed, call, leave)
        check_state(state)
        if call is None:
            return state._replace(position_m=route.passing_at(state.position_m, state.time_s))
        return state._replace(position_m=route.distance(state.position_m, call=call))
