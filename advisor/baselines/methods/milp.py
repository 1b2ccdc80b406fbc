"""The two-level mixed-integer linear program of Zhang et al. 2021, on HiGHS.

doi:10.13889/j.issn.2096-5427.2021.06.006. The state is kinetic energy, which makes the motion
linear. 1/v and the force limits are piecewise affine in it, with binary variables that fill the
pieces in order. The timetable is in the same model, so it also shares the slack among the legs.

Two things are added. The relaxation is rounded first, and branching is skipped if that is already
proved good enough: left to itself, HiGHS finds no fair run for 24 legs in half a minute. And the
pieces overstate the time by seconds, so the model is solved again with each cell's time corrected
by its last error, to compare at the same arrival as the other methods.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import casadi
import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.forces import Forces, drawn
from advisor.baselines.journey import Floats, Journey, Run, Unsuited, cell_times, most_force
from advisor.baselines.program import Program, graded_nodes
from advisor.model.train import ForceLimit

CELLS_A_LEG, PIECES = 20, 8
SPARE_CELLS = 10  # at least, in a leg that needs many for its changes of gradient and limit
SLOWEST = 0.2  # the lowest corner, as a share of the mean speed or of the most that a node allows
CORRECTIONS, ON_TIME = 12, 0.02
GAP = 0.002
HIGHS = {"output_flag": False, "mip_rel_gap": GAP, "mip_max_nodes": 50, "time_limit": 20.0}


class _Solution(NamedTuple):
    cost: float
    run: Run
    correction: Floats
    """Each cell's true time over the model's."""
    binaries: Floats
    """Those that go with the run's speeds."""


def solve(journey: Journey) -> Run:
    model = _Model(journey)
    relaxed = model.solve(np.ones_like(model.cells.length))
    best = relaxed and _whole(model, relaxed.correction)
    if best is None:
        raise Unsuited(
            f"HiGHS finds no run that keeps the timetable on {len(model.cells.length)} cells"
        )
    for _ in range(CORRECTIONS):
        old = best
        best = model.solve(old.correction, old.binaries) or _whole(model, old.correction) or old
        error = cell_times(*best.run[:2]) * (1 - old.correction / best.correction)
        if np.abs(error.cumsum()).max() < ON_TIME:
            break
    return best.run


def _whole(model: "_Model", correction: Floats) -> _Solution | None:
    """The best solution in which every binary variable is 0 or 1."""
    relaxed = model.solve(correction)
    if relaxed is None:
        return None
    rounded = model.solve(correction, relaxed.binaries)
    if rounded and rounded.cost - relaxed.cost <= GAP * abs(rounded.cost):
        return rounded
    found = filter(None, (rounded, model.solve(correction, branch=True)))
    return min(found, key=lambda solution: solution.cost, default=None)


class _Model(Program):
    def __init__(self, journey: Journey) -> None:
        legs = [
            graded_nodes(Driver(leg), max(CELLS_A_LEG, len(leg.changes()) - 1 + SPARE_CELLS))
            for leg in journey.legs()
        ]
        super().__init__(journey, nodes := np.unique(np.concatenate(legs)))
        driver, train = Driver(journey), journey.train
        fastest = driver.run(driver.fastest).speed_at(nodes)
        self._moving = moving = fastest > 0
        mean = journey.length / max(journey.calls[-1].latest - journey.leave, 1.0)
        lowest = np.maximum(SLOWEST * np.clip(mean, 1.0, fastest), self.cells.bottom)
        self._corners = corners = np.geomspace(lowest + 1e-9, fastest + 1e-9, PIECES + 1)
        self._filled = [self.unknown(0.0, 1.0 * moving, 0.0) for _ in range(PIECES)]
        for below, above in pairwise(self._filled):
            full = self.unknown(0.0, 1.0 * moving, 0.0, discrete=True)
            self.keep(0, below - full, math.inf)
            self.keep(0, full - above, math.inf)

        e, pace = self._affine(corners**2 / 2), self._affine(moving / corners)
        limits = train.traction, train.electric_brake, train.friction_brake
        speed, forces = self._affine(corners), Forces(*map(self._force, limits))
        self.keep_motion(e, speed, *forces)
        work = casadi.dot(drawn(self.journey.train, forces, speed[1:]), self.cells.length)
        # The trapezium rule; but from rest or to it, twice the pace of the end that moves.
        taken = np.where(moving[:-1] & moving[1:], 0.5, 2.0) * self.cells.length
        taken *= pace[:-1] + pace[1:]
        correction = casadi.SX.sym("correction", len(nodes) - 1)
        auxiliaries, waits = self.keep_timetable(correction * taken, journey.run(nodes, fastest))

        problem, self._numbers = self.stated(work + auxiliaries)
        problem["p"] = correction
        options: dict[str, Any] = {"error_on_fail": False, "highs": HIGHS}
        self._linear = casadi.qpsol("linear", "highs", problem, options)
        self._mixed = casadi.qpsol(
            "mixed", "highs", problem, {**options, "discrete": self.discrete}
        )
        self._read = casadi.Function("read", [problem["x"]], [e, waits, taken])

    def solve(
        self, correction: Floats, binaries: Floats | None = None, *, branch: bool = False
    ) -> _Solution | None:
        """With the binaries fixed, or relaxed, or found by branching. None if there is no run."""
        numbers = {name: np.array(column).ravel() for name, column in self._numbers.items()}
        if binaries is not None:
            numbers["lbx"][self.discrete] = numbers["ubx"][self.discrete] = binaries
        solver = self._mixed if branch else self._linear
        found = solver(**numbers, p=correction)
        if solver.stats()["primal_solution_status"] != "Feasible":
            return None
        e, wait, taken = (np.array(part).ravel() for part in self._read(found["x"]))
        run = Run(self.cells.nodes, self._moving * np.sqrt(2 * np.maximum(e, 0)), wait)
        passed = (run.speed > self._corners[1:-1]).ravel().astype(float)
        return _Solution(float(found["f"]), run, cell_times(*run[:2]) / taken, passed)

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
