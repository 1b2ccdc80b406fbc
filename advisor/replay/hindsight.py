"""The least energy with which each movement could have been made, in the time that it took."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.model.line import SpeedRestriction
from advisor.model.timetable import Call
from advisor.planner.plan import Method, Plan, State
from advisor.planner.planner import Planner
from advisor.replay.motion import Motion
from advisor.replay.movements import Movement
from advisor.replay.trip import Trip

CLEAR = 2.0  # metres between a passing point and either end


class Limits(NamedTuple):
    """The limit at each row of a motion, with the restrictions that the train met."""

    speed: Floats
    restrictions: tuple[SpeedRestriction, ...]


def limits_met(trip: Trip, motion: Motion, planner: Planner) -> Limits:
    """A restriction counts only over the track that the train ran while it was in force."""
    direction, length = planner.scenario.direction, planner.scenario.train.length_m
    met: list[SpeedRestriction] = []
    times = [*(time for time, _ in trip.restrictions), math.inf]
    reached = np.interp(times, motion.time, motion.distance).tolist()
    for (_, in_force), begin, end in zip(trip.restrictions, reached, reached[1:], strict=False):
        for each in in_force:
            first, last = sorted((direction * each.from_m, direction * each.to_m))
            first, last = max(first, begin), min(last + length * each.until_tail_clears, end)
            if last > first:
                span = {"from_m": direction * first, "to_m": direction * last}
                met.append(each.model_copy(update={**span, "until_tail_clears": False}))
    restricted = planner.revised(speed_restrictions=met)
    posts = (direction * motion.distance).tolist()
    return Limits(np.array([restricted.limit_at(post) for post in posts]), tuple(met))


def best_run(movement: Movement, motion: Motion, planner: Planner) -> Plan | None:
    """None for a movement that the log does not finish, or that the planner cannot better."""
    direction = planner.scenario.direction
    if not movement.stopped or movement.end_m - movement.start_m < CLEAR:
        return None
    start, end = direction * movement.start_m, direction * movement.end_m
    calls = [
        Call(position_m=start, depart=movement.start_s),
        *_passing_points(movement, motion, planner),
        Call(position_m=end, arrive=(movement.end_s, movement.end_s)),
    ]
    state = State(movement.start_s, start, movement.start_mps, next_call=1)
    plan = planner.revised(timetable=calls).plan(state)
    return None if plan.method is Method.FALLBACK else plan


def _passing_points(movement: Movement, motion: Motion, planner: Planner) -> Iterator[Call]:
    """Their windows bind the optimum too, but no more tightly than the train kept them."""
    scenario = planner.scenario
    for call in scenario.timetable:
        place = scenario.direction * call.post(scenario.line)
        if not call.is_stop and movement.start_m + CLEAR < place < movement.end_m - CLEAR:
            passed = float(np.interp(place, motion.distance, motion.time))
            edges = min(call.earliest, passed), max(call.latest, passed)
            window = tuple(edge if math.isfinite(edge) else None for edge in edges)
            yield call.model_copy(update={"passes": window})
