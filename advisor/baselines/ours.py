"""Our own planner, handing in a run like any other method."""

import numpy as np

from advisor.baselines.journey import Run
from advisor.planner.plan import Plan


def run_of(plan: Plan) -> Run:
    """Only places, speeds and waits are kept, so the scorer takes no time or energy on trust."""
    rows = plan.profile
    distance, arrives, count = np.unique(
        plan.direction * rows.position_m, return_index=True, return_counts=True
    )
    wait = rows.time_s[arrives + count - 1] - rows.time_s[arrives]
    return Run(distance, rows.speed_mps[arrives], wait)


def cells_of(plan: Plan) -> int:
    """The size of the planner's last and finest grid."""
    return int(plan._workings.solution.grid.shape[1] - 1)
