"""A train's trip as the timetable has it, and the other ways in which each leg could be run."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from advisor.errors import InputError
from advisor.model.scenario import Scenario
from advisor.model.straight import straightened
from advisor.model.timetable import SAME_PLACE, Call, Timetable
from advisor.model.units import KW
from advisor.network.movement import Movement, join, movement_of
from advisor.planner.plan import State, Status
from advisor.planner.route_plan import RoutePlan
from advisor.planner.route_planner import RoutePlanner
from advisor.planner.settings import PlannerSettings

LONGEST_TRIP_S = 6 * 3600
EXACT_S = 0.05  # how near a planned run must come to the time asked of it


@dataclass(frozen=True, eq=False)
class Trip:
    train_id: str
    scenario: Scenario
    legs: tuple[Movement, ...]
    """From each stop to the next."""

    @cached_property
    def stops(self) -> tuple[Call, ...]:
        return tuple(call for call in self.scenario.timetable if call.is_stop)

    @cached_property
    def movement(self) -> Movement:
        """Until the train leaves the line, which is after its least dwell at the last stop."""
        whole = join(self.legs)
        return whole.until(whole.end_s + self.stops[-1].min_dwell_s)

    @property
    def dwells_s(self) -> list[float]:
        return [after.start_s - before.end_s for before, after in pairwise(self.legs)]

    @property
    def energy_j(self) -> float:
        train = self.scenario.train
        return self.movement.energy_j(train) + train.auxiliary_kw * KW * self.movement.duration_s

    def shifted(self, seconds: float, train_id: str) -> Self:
        legs = tuple(leg.shifted(seconds) for leg in self.legs)
        return replace(self, train_id=train_id, legs=legs)

    def timetable(self) -> Timetable:
        """With every time fixed, so that the train's own planner finds these same runs.

        A halt between stations becomes a stop of its own.
        """
        route = self.scenario.route
        stops = map(self._stop, range(len(self.stops)))
        calls = []
        for place, call in zip(route.calls, self.scenario.timetable, strict=True):
            time = round(self.movement.passes(np.array([place])).item(), 2)
            passed = call.model_copy(update={"passes": (time, time)})
            calls.append((place, next(stops) if call.is_stop else passed))
        for leg in self.legs:
            for place, since, until in leg.stands():
                post, window = route.ways[0].written(round(place, 1)), (round(since, 2),) * 2
                calls.append((place, Call(position_m=post, arrive=window, depart=round(until, 2))))
        return tuple(call for _, call in sorted(calls, key=lambda each: each[0]))

    def _stop(self, number: int) -> Call:
        arrive = round(self.legs[number - 1].end_s, 2) if number else None
        depart = round(self.legs[number].start_s, 2) if number < len(self.legs) else None
        dwell = self.stops[number].min_dwell_s
        if arrive is not None and depart is not None:
            dwell = min(dwell, max(round(depart - arrive, 2), 0.0))
        window = None if arrive is None else (arrive, arrive)
        times = {"arrive": window, "depart": depart, "min_dwell_s": dwell}
        return self.stops[number].model_copy(update=times)


def plan_trip(
    scenario: Scenario, settings: PlannerSettings | None = None, train_id: str = ""
) -> Trip:
    """The least-energy run from the first stop to the last. `start` and `events` play no part."""
    first = scenario.timetable[0]
    if first.depart is None:
        raise InputError(f"the first call, {first.name}, needs a `depart` time", place="timetable")
    _check_one_way(scenario)
    scenario = scenario.model_copy(update={"start": None, "events": ()})
    plan = RoutePlanner(scenario, settings).plan()
    if faults := [finding.text for finding in plan.findings if finding.status is not Status.EARLY]:
        cause = f"{train_id or 'the train'} cannot keep to it even alone: {faults[0]}"
        raise InputError(cause, place="timetable")
    whole = movement_of(plan, scenario.train)
    if whole.duration_s > LONGEST_TRIP_S:
        cause = f"a trip may take {LONGEST_TRIP_S // 3600} hours at most"
        raise InputError(cause, place="timetable")
    stops = (
        at for at, call in zip(plan.route.calls, scenario.timetable, strict=True) if call.is_stop
    )
    return Trip(train_id, scenario, tuple(whole.between(*ends) for ends in pairwise(stops)))


def _check_one_way(scenario: Scenario) -> None:
    """Trains are kept apart by their order along one track, and each runs as the one before."""
    route = scenario.route
    if route.turns:
        cause = f"the train turns back at {scenario.timetable[route.turns[0]].name}"
        raise InputError(f"{cause}: give each direction a scenario of its own", place="timetable")
    if not (last := scenario.timetable[-1]).is_stop:
        raise InputError(
            f"each train must end at a stop, and {last.name} is none", place="timetable"
        )
    if (lap := scenario.line.chainage.lap) and route.calls[-1] - route.calls[0] > lap - SAME_PLACE:
        cause = "trains that go right round a ring would meet their own followers: end it sooner"
        raise InputError(cause, place="timetable")
    if any(restriction.is_timed for restriction in scenario.speed_restrictions):
        cause = "every train must meet the same limits: leave out from_time and until_time"
        raise InputError(cause, place="speed_restrictions")


class LegPlanner:
    """Least-energy runs over one leg at a time. Passing times on the way are set aside."""

    def __init__(self, scenario: Scenario, settings: PlannerSettings | None = None) -> None:
        route = scenario.route
        calls = list(zip(route.calls, scenario.timetable, strict=True))
        self._planner = RoutePlanner(straightened(scenario, route.ways[0]), settings)
        self._train = scenario.train
        stops = [number for number, (_, call) in enumerate(calls) if call.is_stop]
        self._legs = [calls[first : last + 1] for first, last in pairwise(stops)]
        self._runs: dict[tuple[int, float | None], Movement | None] = {}

    def run(self, leg: int, duration_s: float | None) -> Movement | None:
        """From rest at time 0, in this time or else the shortest. None if it cannot be done."""
        key = (leg, duration_s if duration_s is None else round(duration_s, 2))
        if key not in self._runs:
            origin = State(0.0, self._legs[leg][0][0])
            self._runs[key] = self.run_from(origin, leg, key[1])
        return self._runs[key]

    def whole_seconds(self, leg: int, usual: Movement, most_s: float) -> list[Movement]:
        """The usual run from time 0, and every run from `most_s` slower to as fast as can be.

        They differ from the usual by whole seconds, in steps that widen beyond 20 s slower.
        """
        flat_out = self.run(leg, None) or usual
        changes = [*range(math.ceil(flat_out.duration_s - usual.duration_s), 0), 0]
        while changes[-1] < most_s:
            changes.append(changes[-1] + 1 + changes[-1] // 20)
        runs = (self.run(leg, usual.duration_s + s) if s else usual.leaving_at(0) for s in changes)
        return [run for run in runs if run]

    def run_from(
        self, state: State, leg: int, arrival_s: float | None, halt_m: float | None = None
    ) -> Movement | None:
        """From anywhere on a leg to its end, or to a halt at a distance before that."""
        (start_m, _), *passing, (last_m, _) = self._legs[leg]
        end_m = last_m if halt_m is None else halt_m
        if end_m - state.position_m < 1:
            return None
        calls = [
            Call(position_m=start_m),
            *(
                call.model_copy(update={"at": None, "position_m": place, "passes": (None, None)})
                for place, call in passing
                if state.position_m < place < end_m - 1
            ),
            Call(position_m=end_m, arrive=(arrival_s, arrival_s)),
        ]
        plan = self._planner.revised(timetable=calls).plan(state, fastest=arrival_s is None)
        return movement_of(plan, self._train) if _is_as_asked(plan, state, arrival_s) else None


def _is_as_asked(plan: RoutePlan, state: State, arrival_s: float | None) -> bool:
    rows = plan.profile
    if len(rows.time_s) < 2 or plan.status is Status.TOO_FAST_TO_STOP:
        return False
    sets_off = rows.position_m[1] != state.position_m  # rather than wait out its spare time
    return bool(sets_off) and (arrival_s is None or abs(plan.arrival_s - arrival_s) <= EXACT_S)
