"""One seeded random scenario, planned and judged."""

from typing import NamedTuple

import numpy as np

from advisor import Planner, Status
from tests.support.judge import is_neutral, judge
from tests.support.scenarios import random_scenario

OVERSPEED = (Status.ABOVE_LIMIT, Status.CANNOT_HOLD, Status.TOO_FAST_TO_STOP)
PUNCTUAL = (Status.ON_TIME, Status.STOPPED_BETWEEN_STATIONS)


class Trial(NamedTuple):
    status: Status
    fell_back: bool
    faults: list


def trial(seed, physics=False):
    case = random_scenario(seed, physics)
    planner = Planner(case)
    plan = planner.plan()
    verdict = judge(case, plan)
    faults = list(verdict.faults)
    # Only a train that starts too fast may be over a limit, and by no more than it must be.
    unavoidable = judge(case, planner.plan(fastest=True)).overspeed_kmh if case.start else 0.0
    if verdict.overspeed_kmh > 0.05 + (unavoidable if plan.status in OVERSPEED else 0.0):
        faults.append(f"{verdict.overspeed_kmh:.2f} km/h over a limit")
    if plan.status in PUNCTUAL:
        for leg in plan.legs:
            call = case.timetable[leg.call]
            if not call.earliest - 0.25 <= leg.arrival_s <= call.latest + 0.25:
                faults.append(f"misses its time at {leg.name}")
    halts = np.array([phase.from_m for phase in plan.phases[1:] if phase.mode == "wait"])
    if is_neutral(case, halts).any() and plan.status not in OVERSPEED:
        faults.append("stops in a neutral section")
    if plan.status is Status.NO_SAFE_PLAN:
        faults.append("no plan")
    return Trial(plan.status, plan.method == "fallback", faults)
