"""The two-level mixed-integer linear program of Zhang et al. 2021, on HiGHS.

doi:10.13889/j.issn.2096-5427.2021.06.006. The state is kinetic energy, which makes the motion
linear. 1/v and the force limits are piecewise affine in it, with binary variables that fill the
pieces in order. The timetable is in the same model, so it also shares the slack among the legs.

The pieces overstate the time by seconds. So that the run can be compared at the same arrival as
the others, the model is solved again with each cell's time corrected by its last error.
"""

import math
from typing import Any

import casadi
import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run, Unsuited, cell_times, most_force
from advisor.baselines.program import Program, graded_nodes
from advisor.model.train import ForceLimit

CELLS_A_LEG, PIECES = 20, 8
SLOWEST = 0.2  # the lowest corner, as a share of the mean speed or of the most that a node allows
MOST_SOLVES, ON_TIME = 6, 0.05
HIGHS = {"output_flag": False, "threads": 1, "mip_rel_gap": 2e-3, "time_limit": 30.0}


def solve(journey: Journey) -> Run:
    drivers = [Driver(leg) for leg in journey.legs()]
    nodes = np.unique(np.concatenate([graded_nodes(driver, CELLS_A_LEG) for driver in drivers]))
    whole = Driver(journey)
    fastest = whole.run(whole.fastest).speed_at(nodes)
    correction = np.ones(len(nodes) - 1)
    for _ in range(MOST_SOLVES):
        run, modelled = _Model(journey, nodes, fastest).solve(correction)
        true = cell_times(nodes, run.speed)
        if np.abs(np.cumsum(true - correction * modelled)).max() < ON_TIME:
            break
        correction = true / modelled
    return run


class _Model(Program):
    def __init__(self, journey: Journey, nodes: Floats, fastest: Floats) -> None:
        super().__init__(journey, nodes)
        self._guess = journey.run(nodes, fastest)
        mean = journey.length / max(journey.calls[-1].latest - journey.leave, 1.0)
        lowest = np.maximum(SLOWEST * np.clip(mean, 1.0, fastest), self.cells.bottom)
        self._corners = np.geomspace(
            np.maximum(lowest, 1e-9), np.maximum(fastest, 1e-9), PIECES + 1
        )
        moving = fastest > 0
        self._filled = [self.unknown(0.0, 1.0 * moving, 0.0) for _ in range(PIECES)]
        for below, above in zip(self._filled, self._filled[1:], strict=False):
            full = self.unknown(0.0, 1.0 * moving, 0.0, discrete=True)
            self.keep(0, below - full, math.inf)
            self.keep(0, full - above, math.inf)
        self._moving = moving

    def solve(self, correction: Floats) -> tuple[Run, Floats]:
        """The run, and the time in each cell as the model sees it before correction."""
        train, corners, moving = self.journey.train, self._corners, self._moving
        e, pace = self._affine(corners**2 / 2), self._affine(moving / corners)
        limits = train.traction, train.electric_brake, train.friction_brake
        work = self.keep_motion(e, self._affine(corners), *map(self._force, limits))
        # The trapezium rule; but from rest or to it, twice the pace of the end that moves.
        weight = np.where(moving[:-1] & moving[1:], 0.5, 2.0) * self.cells.length
        taken = weight * (pace[:-1] + pace[1:])
        auxiliaries, waits = self.keep_timetable(correction * taken, self._guess)

        problem, numbers = self.stated(work + auxiliaries)
        options: dict[str, Any] = {"discrete": self.discrete, "error_on_fail": False}
        solver = casadi.qpsol("run", "highs", problem, {**options, "highs": HIGHS})
        solution = solver(**numbers)
        if not solver.stats()["success"]:
            raise Unsuited(f"HiGHS ended with: {solver.stats()['return_status'].lower()}")
        read = casadi.Function("read", [problem["x"]], [e, waits, taken])
        e, wait, modelled = (np.array(part).ravel() for part in read(solution["x"]))
        return Run(self.cells.nodes, moving * np.sqrt(2 * np.maximum(e, 0)), wait), modelled

    def _affine(self, values: Floats) -> Any:
        """At each node, the function that has these values at its corners."""
        steps = zip(self._filled, np.diff(values, axis=0), strict=True)
        return sum(filled * step for filled, step in steps) + values[0]

    def _force(self, limit: ForceLimit | None) -> Any:
        if limit is None:
            return 0.0
        most = self._affine(most_force(limit, self._corners) / self.journey.train.inertia)
        force = self.unknown(0.0, math.inf, 0 * self.cells.length)
        self.keep(0, most[:-1] - force, math.inf)
        self.keep(0, most[1:] - force, math.inf)
        return force
