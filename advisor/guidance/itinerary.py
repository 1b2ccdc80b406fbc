"""The journey in force, as the stages read it. It changes only with orders and with learning."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from advisor.guidance.memory import Performance
from advisor.guidance.orders.calls import span_of
from advisor.guidance.performance import as_learned
from advisor.guidance.settings import GuidanceSettings
from advisor.model.route import Platform, Route
from advisor.model.scenario import Scenario
from advisor.model.timetable import Timetable
from advisor.planner.dynamics import Dynamics
from advisor.planner.route_plan import RoutePlan
from advisor.planner.route_planner import RoutePlanner


class Itinerary(NamedTuple):
    scenario: Scenario
    """With the train as it was described."""
    performance: Performance
    planner: RoutePlanner
    """With the train as it was learned."""
    platform_ahead: Callable[[int], Platform]
    """A call's platform, as the train comes to it."""
    dynamics: Dynamics
    """With every restriction, whatever its times."""
    blanks: tuple[tuple[float, float], ...]
    """The stretches of the route on which no advice is shown."""
    stops: list[int]
    """The calls that are stops, and the last call even if it is none."""
    last_time: float
    """The latest that the last call names; minus infinity if it names none."""

    @property
    def route(self) -> Route:
        return self.planner.route

    @property
    def calls(self) -> Timetable:
        return self.scenario.timetable

    def limit_at(self, time: float, distance: float) -> float:
        return self.planner.restrictions.limit_at(time, distance)

    def is_outdated(self, plan: RoutePlan, time: float, distance: float) -> bool:
        """Whether a plan keeps other timed restrictions than the train is now to meet."""
        return self.planner.restrictions.is_outdated(plan.workings.restricted, plan, time, distance)

    def next_stop(self, calls_made: int) -> int:
        """Once the journey is over, the last."""
        return self.stops[bisect_left(self.stops, calls_made, hi=len(self.stops) - 1)]

    def is_near_stop(self, distance: float, metres: float) -> bool:
        stops = zip(self.calls, self.route.calls, strict=True) if metres else ()
        return any(call.is_stop and abs(mark - distance) <= metres for call, mark in stops)

    def is_blank(self, distance: float) -> bool:
        return any(start <= distance <= end for start, end in self.blanks)

    def platform_made(self, call: int) -> Platform:
        """Where a driver may have changed ends, the head is up to a train's length further on."""
        start, end = self.platform_ahead(call)
        if call in self.route.turns:
            start, end = (self.route.turned(edge, call) for edge in (end, start))
        elif call > 0:
            return Platform(start, end)
        next_platform = self.platform_ahead(self.next_stop(call + 1))
        return Platform(start, min(end + self.scenario.train.length_m, next_platform.start))


def itinerary_for(
    scenario: Scenario,
    performance: Performance,
    settings: GuidanceSettings,
    before: Itinerary | None = None,
) -> Itinerary:
    """Whatever is as it was `before` is not worked out again."""
    if before is None or scenario.line is not before.scenario.line:
        learned = scenario.model_copy(update={"train": as_learned(scenario.train, performance)})
        planner = RoutePlanner(learned, settings.planning, cautious=True)
    else:
        same_train = scenario.train is before.scenario.train and performance == before.performance
        planner = before.planner.revised(
            timetable=None if scenario.timetable is before.calls else scenario.timetable,
            speed_restrictions=scenario.speed_restrictions,
            train=None if same_train else as_learned(scenario.train, performance),
            adhesion=scenario.adhesion,
        )
    platforms = cache(partial(planner.route.platform, reach=settings.stop_tolerance_m))
    dynamics = Dynamics(planner.vehicle, planner.sections)
    blanks = tuple(
        (max(start, first), min(end, last))
        for row in scenario.line.no_advice
        for way, first, last in planner.route.shares()
        for start, end in way.stretches(*row)
    )
    *earlier, last = scenario.timetable
    stops = [*(i for i, call in enumerate(earlier) if call.is_stop), len(earlier)]
    last_time = span_of([last])[1]
    return Itinerary(scenario, performance, planner, platforms, dynamics, blanks, stops, last_time)
