"""Our own planner, handing in a run like any other method."""

from collections.abc import Callable

import numpy as np

from advisor.baselines.journey import Journey, Run, Unsuited
from advisor.planner.plan import State, Status
from advisor.planner.route_plan import RoutePlan
from advisor.planner.route_planner import RoutePlanner


def set_up(journey: Journey) -> Callable[[], Run]:
    planner = RoutePlanner(journey.scenario)
    state = State(journey.time, journey.distance, journey.speed, leave_after_s=journey.leave)
    # This first plan also pays for whatever is loaded on first use.
    for finding in planner.plan(state).findings:
        if finding.status in (Status.CANNOT_HOLD, Status.CANNOT_CLIMB, Status.TOO_FAST_TO_STOP):
            raise Unsuited(finding.text)
    return lambda: run_of(planner.plan(state))


def run_of(plan: RoutePlan) -> Run:
    """Only places, speeds and waits are kept, so the scorer takes no time or energy on trust."""
    rows = plan.profile
    distance, arrives, count = np.unique(rows.position_m, return_index=True, return_counts=True)
    wait = rows.time_s[arrives + count - 1] - rows.time_s[arrives]
    return Run(distance, rows.speed_mps[arrives], wait)
