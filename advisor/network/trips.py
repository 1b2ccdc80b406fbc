"""A train's trip as the timetable has it, and the other ways in which each leg could be run."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from advisor.errors import InputError
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call, Timetable
from advisor.model.units import KW
from advisor.network.movement import Movement, join, movement_of
from advisor.planner.plan import Plan, State, Status
from advisor.planner.planner import Planner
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
        way, line = self.scenario.direction, self.scenario.line
        calls = [self._stop(number) for number in range(len(self.stops))]
        for leg in self.legs:
            for place, since, until in leg.stands():
                window = (round(since, 2),) * 2
                calls.append(
                    Call(position_m=round(way * place, 1), arrive=window, depart=round(until, 2))
                )
        for call in self.scenario.timetable:
            if not call.is_stop:
                time = self.movement.passes(np.array([way * call.post(line)])).item()
                calls.append(call.model_copy(update={"passes": (round(time, 2),) * 2}))
        return tuple(sorted(calls, key=lambda call: way * call.post(line)))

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
    scenario = scenario.model_copy(update={"start": None, "events": ()})
    plan = Planner(scenario, settings).plan()
    if faults := [finding.text for finding in plan.findings if finding.status is not Status.EARLY]:
        cause = f"{train_id or 'the train'} cannot keep to it even alone: {faults[0]}"
        raise InputError(cause, place="timetable")
    whole = movement_of(plan, scenario.train)
    if whole.duration_s > LONGEST_TRIP_S:
        cause = f"a trip may take {LONGEST_TRIP_S // 3600} hours at most"
        raise InputError(cause, place="timetable")
    stops = (call.post(scenario.line) for call in scenario.timetable if call.is_stop)
    legs = tuple(whole.between(*ends) for ends in pairwise(plan.direction * post for post in stops))
    return Trip(train_id, scenario, legs)


class LegPlanner:
    """Least-energy runs over one leg at a time. Passing times on the way are set aside."""

    def __init__(self, scenario: Scenario, settings: PlannerSettings | None = None) -> None:
        self._planner = Planner(scenario, settings)
        self._train, self._line, self._direction = scenario.train, scenario.line, scenario.direction
        calls = scenario.timetable
        stops = [number for number, call in enumerate(calls) if call.is_stop]
        self._legs = [calls[first : last + 1] for first, last in pairwise(stops)]
        self._runs: dict[tuple[int, float | None], Movement | None] = {}

    def run(self, leg: int, duration_s: float | None) -> Movement | None:
        """From rest at time 0, in this time or else the shortest. None if it cannot be done."""
        key = (leg, duration_s if duration_s is None else round(duration_s, 2))
        if key not in self._runs:
            origin = State(0.0, self._legs[leg][0].post(self._line))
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
        """From anywhere on a leg to its end, or to a halt at a post before that."""
        first, *passing, last = self._legs[leg]
        end_m = last.post(self._line) if halt_m is None else halt_m
        way = self._direction
        if way * (end_m - state.position_m) < 1:
            return None
        calls = [
            Call(position_m=first.post(self._line)),
            *(
                call.model_copy(update={"passes": (None, None)})
                for call in passing
                if way * state.position_m < way * call.post(self._line) < way * end_m - 1
            ),
            Call(position_m=end_m, arrive=(arrival_s, arrival_s)),
        ]
        plan = self._planner.revised(timetable=calls).plan(state, fastest=arrival_s is None)
        return movement_of(plan, self._train) if _is_as_asked(plan, state, arrival_s) else None


def _is_as_asked(plan: Plan, state: State, arrival_s: float | None) -> bool:
    rows = plan.profile
    if len(rows.time_s) < 2 or plan.status is Status.TOO_FAST_TO_STOP:
        return False
    sets_off = rows.position_m[1] != state.position_m  # rather than wait out its spare time
    return bool(sets_off) and (arrival_s is None or abs(plan.arrival_s - arrival_s) <= EXACT_S)
