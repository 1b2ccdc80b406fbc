"""The least energy with which each movement could have been made, in the time that it took."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.model.line import SpeedRestriction
from advisor.model.straight import straightened
from advisor.model.timetable import Call
from advisor.model.units import KMH
from advisor.planner.results import Method, State
from advisor.planner.route_plan import RoutePlan
from advisor.planner.route_planner import RoutePlanner
from advisor.replay.course import Booked, Course, Part
from advisor.replay.motion import Motion
from advisor.replay.movements import Movement
from advisor.replay.trip import Trip

SHORTEST_PART = 500.0  # metres of a run that the log does not finish
CLEAR = 2.0  # metres between a passing point and either end


class Hindsight:
    """Plans with no margins, as the driver was bound by none."""

    def __init__(self, trip: Trip, course: Course) -> None:
        self._course = course
        self._planners = {}
        for part in course.parts:
            met = tuple(_restrictions_met(trip, course.motion, part))
            straight = straightened(part.scenario, part.way)
            scenario = straight.model_copy(update={"speed_restrictions": met})
            self._planners[part.rows.start] = RoutePlanner(scenario)

    def limits(self) -> Floats:
        """At each row of the motion."""
        distance = self._course.motion.distance
        return np.array(
            [
                self._planners[part.rows.start].limit_at(place)
                for part in self._course.parts
                for place in distance[part.rows].tolist()
            ]
        )

    def best_run(self, movement: Movement, calls: Sequence[Booked]) -> RoutePlan | None:
        """None for a movement that is too short to judge, or that the planner cannot better."""
        if movement.end_m - movement.start_m < (CLEAR if movement.stopped else SHORTEST_PART):
            return None
        at, kmh = (movement.end_s, movement.end_s), float(self._course.motion.speed[-1]) / KMH
        # Where the log ends under way, the optimum must get there as soon and as fast.
        last = (
            Call(position_m=movement.end_m, arrive=at)
            if movement.stopped
            else Call(position_m=movement.end_m, passes=at, max_speed_kmh=min(max(kmh, 1), 600))
        )
        timetable = [
            Call(position_m=movement.start_m, depart=movement.start_s),
            *_passing_points(movement, self._course.motion, calls),
            last,
        ]
        state = State(movement.start_s, movement.start_m, movement.start_mps, next_call=1)
        planner = self._planners[self._course.part_of(movement).rows.start]
        plan = planner.revised(timetable=timetable).plan(state)
        return None if plan.method is Method.FALLBACK else plan


def _restrictions_met(trip: Trip, motion: Motion, part: Part) -> Iterator[SpeedRestriction]:
    """A restriction counts only over the track that the train ran while it was in force."""
    withdrawn = [*(time for time, _ in trip.restrictions[1:]), math.inf]
    for (given, in_force), until in zip(trip.restrictions, withdrawn, strict=True):
        for each in in_force:
            times = max(given, each.begins), min(until, each.lapses)
            begin, end = np.interp(times, motion.time, motion.distance).tolist()
            for first, last in part.way.restricted(each, part.scenario.train.length_m):
                if (first := max(first, begin)) < (last := min(last, end)):
                    yield SpeedRestriction(
                        from_m=first, to_m=last, speed_kmh=each.speed_kmh, until_tail_clears=False
                    )


def _passing_points(movement: Movement, motion: Motion, calls: Sequence[Booked]) -> Iterator[Call]:
    """Their windows bind the optimum too, but no more tightly than the train kept them."""
    for call, place, _ in calls:
        if not call.is_stop and movement.start_m + CLEAR < place < movement.end_m - CLEAR:
            passed = float(np.interp(place, motion.distance, motion.time))
            edges = min(call.earliest, passed), max(call.latest, passed)
            window = tuple(edge if math.isfinite(edge) else None for edge in edges)
            moved = {"at": None, "position_m": place, "direction": None}
            yield call.model_copy(update={**moved, "passes": window})
