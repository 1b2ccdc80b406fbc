"""Plans to set side by side: with more and more slack, or before and after a schedule change."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.model.events import Event, plain_changes
from advisor.model.timetable import SAME_PLACE, Call, revise_timetable
from advisor.model.units import KWH
from advisor.planner.plan import State
from advisor.planner.route_plan import RoutePlan
from advisor.planner.route_planner import RoutePlanner

MOST_SLACKS = 12
LONGEST_SLACK_S = 86_400


class SlackRun(NamedTuple):
    slack_s: float
    plan: RoutePlan


def running_time(plan: RoutePlan) -> float:
    return plan.arrival_s - float(plan.profile.time_s[0])


def parse_slacks(text: str) -> list[float]:
    try:
        slacks = sorted({float(part) for part in text.split(",") if part.strip()})
    except ValueError:
        slacks = []
    if not slacks or not all(0 <= slack <= LONGEST_SLACK_S for slack in slacks):
        cause = f"expected seconds from 0 to {LONGEST_SLACK_S}, such as 0,10,20,50"
        raise InputError(cause, place="--slack")
    if len(slacks) > MOST_SLACKS:
        raise InputError(f"give at most {MOST_SLACKS} values", place="--slack")
    return slacks


def slack_runs(planner: RoutePlanner, slacks: Sequence[float]) -> list[SlackRun]:
    """The shortest run with seconds added. Minimum dwells hold, but no time on the way does."""
    first, *rest = planner.scenario.timetable
    *calls, last = _untimed(first) if planner.scenario.start else first, *map(_untimed, rest)
    shortest = planner.plan(fastest=True)

    def with_slack(slack: float) -> RoutePlan:
        due = shortest.arrival_s + slack
        timetable = [*calls, last.model_copy(update={"arrive": (due, due)})]
        return planner.revised(timetable=timetable).plan() if slack else shortest

    return [SlackRun(slack, with_slack(slack)) for slack in slacks]


def _untimed(call: Call) -> Call:
    free = {"arrive": None, "depart": None} if call.is_stop else {"passes": (None, None)}
    return call.model_copy(update=free)


def successive_plans(planner: RoutePlanner) -> list[RoutePlan]:
    """The first plan, then one for each schedule change that a train running to plan would meet."""
    plans, line = [planner.plan()], planner.scenario.line
    changes = plain_changes(planner.scenario.events)
    while changes:
        times = [_time_of(change, planner, plans[-1]) for change in changes]
        if min(times) >= plans[-1].arrival_s:
            break
        change = changes.pop(times.index(min(times)))
        state = _state_at(plans[-1], min(times), planner)
        made = bisect_right(planner.route.calls, state.position_m + SAME_PLACE)
        try:
            timetable = revise_timetable(
                planner.scenario.timetable, change.timetable, line, made, state.speed_mps < 1e-6
            )
        except ValueError as error:
            raise InputError(str(error), place="events") from None
        planner = planner.revised(timetable=timetable, speed_restrictions=change.speed_restrictions)
        plans.append(planner.plan(_state_at(plans[-1], min(times), planner)))
    if len(plans) == 1:
        raise InputError("none changes the schedule during the run", place="events")
    return plans


def check_replaces(old: RoutePlan, new: RoutePlan, file: object) -> None:
    """Refuse a pair of plans unless the new one starts somewhere along the old."""
    run, start = old.profile.position_m, float(new.profile.position_m[0])
    if not (old.route.runs_as(new.route) and run[0] <= start <= run[-1]):
        post = new.route.post(start)
        raise InputError(f"its train does not pass {post:.10g} m in the re-plan's direction", file)


def energy_kwh_as_driven(plans: Sequence[RoutePlan]) -> float:
    """Of each plan until the next replaces it, and all of the last."""
    total = plans[-1].energy_kwh
    for plan, successor in pairwise(plans):
        total += energy_kwh_until(plan, float(successor.profile.position_m[0]))
    return total


def energy_kwh_until(plan: RoutePlan, distance: float) -> float:
    return float(np.interp(distance, plan.profile.position_m, plan.profile.energy_j)) / KWH


def _time_of(event: Event, planner: RoutePlanner, plan: RoutePlan) -> float:
    post, began = event.post(planner.scenario.line), float(plan.profile.time_s[0])
    if post is not None:
        return plan.time_at(planner.route.next_passing(post, planner.origin.position_m))
    return began if event.time is None else max(event.time, began)


def _state_at(plan: RoutePlan, time: float, planner: RoutePlanner) -> State:
    rows, scenario = plan.profile, planner.scenario
    row = int(np.searchsorted(rows.time_s, time, "right")) - 1
    speed = float(np.interp(time, rows.time_s, rows.speed_mps))
    run = (rows.speed_mps[row] + speed) / 2 * (time - rows.time_s[row])
    here = float(rows.position_m[row] + run)
    for place, call in zip(planner.route.calls[1:], scenario.timetable[1:], strict=True):
        if speed < 1e-6 and abs(place - here) <= SAME_PLACE:
            return State(time, here, leave_after_s=plan.time_at(here) + call.min_dwell_s)
    return State(time, here, speed)
