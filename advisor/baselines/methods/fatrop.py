"""The program that IPOPT is given, stated stage by stage for Fatrop, which also ships in CasADi.

A stage is a cell. Its state is the speed and the clock where it begins, and its controls are the
forces, and the wait if it begins at a stop. The speed at its end follows in closed form, so only a
cell that ends at rest needs an equation. Fatrop takes a quarter less time so.
"""

import math
from typing import Any

import casadi
import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.forces import Forces, drawn, excesses, greatest
from advisor.baselines.journey import Floats, Journey, Run, Unsuited
from advisor.baselines.methods.ipopt import first_guess, least_speeds
from advisor.baselines.program import graded_nodes, needed_force
from advisor.baselines.stages import compiled, repeated
from advisor.model.units import KW

SPEED, CLOCK, PULL, ELECTRIC, FRICTION, WAIT = range(6)
FORCES = slice(PULL, WAIT)
# A stage's constraints. The limits of the forces follow these.
SPEED_GAP, CLOCK_GAP, COMES_TO_REST, LEAVES, ACCELERATION = range(5)

OPTIONS = {"print_level": 0, "max_iter": 100, "linsol_it_ref": False}
TUNINGS = [{"tol": tol, "mu_init": mu} for tol in (1e-4, 1e-3) for mu in (0.1, 1.0, 0.01)]


class Stages:
    """A journey as Fatrop's kind of program, built once and ready to solve."""

    def __init__(self, driver: Driver, cells: int, *, lean: bool = False) -> None:
        self.journey, self.nodes = driver.journey, graded_nodes(driver, cells)
        self._cells = self.journey.cells(self.nodes)
        stage, rests = _stage(self.journey, lean), self._cells.top[1:] == 0
        low, high, guess = self._bounds(first_guess(driver).speed_at(self.nodes))
        self._values, self._unknown = np.clip(guess, low, high), low < high
        self._unknown[1:, SPEED], self._unknown[1:, CLOCK] = ~rests, True
        least, most = self._constraint_bounds(stage.size1_out(1), rests)
        kept = np.isfinite(least) | np.isfinite(most)
        track = self._cells.length, self._cells.slope_force, self._cells.tunnel_drag
        data = np.column_stack([*track, rests])
        self._problem, self._functions = repeated(stage, self._values, self._unknown, data, kept)
        numbers = {"x0": self._values, "lbx": low, "ubx": high}
        self._numbers = {name: casadi.DM(each[self._unknown]) for name, each in numbers.items()}
        self._numbers |= {"lbg": casadi.DM(least[kept]), "ubg": casadi.DM(most[kept])}
        self._equality = (least == most)[kept].tolist()
        self.is_compiled = False
        self.tune(TUNINGS[0])

    def tune(self, tuning: dict[str, float]) -> None:
        self._tuning = tuning
        options = {
            "structure_detection": "auto",
            "equality": self._equality,
            "cache": self._functions,
            "fatrop": OPTIONS | tuning,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
        }
        self._solver = casadi.nlpsol("run", "fatrop", self._problem, options)

    def compile(self) -> None:
        if functions := compiled(self._functions):
            self._functions, self.is_compiled = functions, True
            self.tune(self._tuning)

    def solve(self) -> Any:
        """Fatrop's own work and nothing else: this is what the benchmark times."""
        return self._solver(**self._numbers)

    @property
    def iterations(self) -> int:
        return int(self._solver.stats()["fatrop"]["iterations_count"])

    def run(self, solution: Any) -> Run:
        if not self._solver.stats()["success"]:
            raise Unsuited("Fatrop did not converge")
        values = self._values.copy()
        values[self._unknown] = np.array(solution["x"]).ravel()
        return Run(self.nodes, values[:, SPEED], values[:, WAIT])

    def _bounds(self, speed: Floats) -> tuple[Floats, Floats, Floats]:
        """The least and the most of every value, and a guess, with a row for each node."""
        journey, cells = self.journey, self._cells
        low, high, guess = np.zeros((3, len(speed), WAIT + 1))
        run = journey.run(self.nodes, speed)
        guess[:, SPEED], guess[:, CLOCK], guess[:, WAIT] = speed, run.arrivals(0.0), run.wait
        track = cells.length, cells.slope_force, cells.tunnel_drag
        guess[:-1, PULL] = needed_force(journey.train, speed[:-1], speed[1:], *track)
        guess[:-1, ELECTRIC if journey.train.electric_brake else FRICTION] = -guess[:-1, PULL]
        low[:, SPEED], high[:, SPEED] = least_speeds(cells, speed), cells.top
        low[1:, CLOCK], high[1:, CLOCK] = -math.inf, math.inf
        high[:-1, FORCES] = np.transpose(greatest(journey, cells.supply))
        low[0, WAIT] = high[0, WAIT] = run.wait[0]
        for node, call in zip(journey.call_nodes(self.nodes), journey.calls, strict=True):
            low[node, CLOCK] = call.earliest - journey.time
            high[node, CLOCK] = call.latest - journey.time
            if call.is_stop and node < len(cells.length):
                low[node, WAIT], high[node, WAIT] = call.min_dwell_s, math.inf
        return low, high, guess

    def _constraint_bounds(self, count: int, rests: Any) -> tuple[Floats, Floats]:
        """One with no bound is left out of its stage."""
        journey, train = self.journey, self.journey.train
        least, most = np.full((len(rests), count), -math.inf), np.zeros((len(rests), count))
        least[:, :LEAVES], most[:, LEAVES] = 0.0, math.inf
        for unused, row in ((rests, SPEED_GAP), (~rests, COMES_TO_REST)):
            least[unused, row], most[unused, row] = -math.inf, math.inf
        least[:, ACCELERATION] = -(train.max_deceleration_mps2 or math.inf)
        most[:, ACCELERATION] = train.max_acceleration_mps2 or math.inf
        for node, call in zip(journey.call_nodes(self.nodes)[:-1], journey.calls, strict=False):
            if call.is_stop and call.depart is not None:
                least[node, LEAVES] = call.depart - journey.time
        return least, most


def _stage(journey: Journey, lean: bool) -> Any:
    train, z, data = journey.train, casadi.SX.sym("z", WAIT + 3), casadi.SX.sym("data", 4)
    v0, clock, pull, electric, friction, wait, next_speed, next_clock = casadi.vertsplit(z)
    h, slope, drag, rests = casadi.vertsplit(data)
    forces = Forces(pull, electric, friction)

    def lacking(v1: Any) -> Any:
        return needed_force(train, v0, v1, h, slope, drag) - (pull - electric - friction)

    # The force needed is a·v₁² + b·v₁ + c.
    ahead, astern = (needed_force(train, 0.0, v1, h, 0.0, drag) for v1 in (1.0, -1.0))
    a = (ahead + astern) / 2 - needed_force(train, 0.0, 0.0, h, 0.0, drag)
    b, c = (ahead - astern) / 2, lacking(0.0)
    v1 = (1 - rests) * (casadi.sqrt(rests + (1 - rests) * (b * b - 4 * a * c)) - b) / (2 * a)
    seconds = wait + 2 * h / (v0 + v1)
    cost = h * drawn(train, forces, (v0 + v1) / 2)
    cost += train.auxiliary_kw * KW / train.inertia * seconds
    constraints = [next_speed - v1, next_clock - (clock + seconds), c, clock + wait]
    constraints += [(v1 * v1 - v0 * v0) / (2 * h), *excesses(journey, forces, v0, v1, lean)]
    return casadi.Function("stage", [z, data], [cost, casadi.vertcat(*constraints)])
