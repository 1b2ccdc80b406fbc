"""A train driven forwards in small steps, for the methods that search over ways of driving.

The state is e = v²/2, so that de/ds is the acceleration and rest is no singularity. Each step is
fourth-order Runge-Kutta.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from advisor.baselines.journey import (
    Cells,
    Floats,
    Journey,
    Run,
    Unsuited,
    cell_times,
    most_force,
    with_nodes,
)
from advisor.model.units import KW

STEPS_A_LEG = 500
SHORTEST_STEP, LONGEST_STEP = 4.0, 10.0
FIRST_STEP, STEP_GROWTH = 0.25, 1.1  # away from a stand, where a metre takes long
SPEED_STEP = 0.05  # m/s between the columns of the force table
CREEP = 0.5  # m/s; a coasting train takes power rather than fall below this

# Rows of the force table. To SLOW is to use the electric brake alone, if it returns energy.
POWER, COAST, SLOW, BRAKE, FRICTION = range(5)


class Driver:
    """One journey on a fine grid, with its braking curves worked out."""

    def __init__(self, journey: Journey) -> None:
        self.journey, train = journey, journey.train
        self.cells = cells = journey.cells(_fine_nodes(journey))
        self.nodes = cells.nodes
        self._forces = _force_table(journey, max(cells.limit.max(), journey.speed))
        self._track = np.column_stack(
            [cells.length, cells.slope_force, cells.tunnel_drag, cells.supply]
        )
        self._track[:, 1:3] /= train.inertia
        self._comfort = (
            train.max_acceleration_mps2 or math.inf,
            train.max_deceleration_mps2 or math.inf,
        )
        self.ceiling = self._braking_curves(cells)
        """The highest e at each node from which every limit and stop ahead can be kept."""
        self.fastest = self.drive(math.inf)
        stalled = np.flatnonzero((self.fastest == 0) & (cells.top > 0))
        if len(stalled):
            post = journey.track.way.post(float(self.nodes[stalled[0]]))
            raise Unsuited(f"the train cannot climb, or cannot be held, at {post:.0f} m")

    def drive(self, power_to: Floats | float, brake_to: Floats | float = math.inf) -> Floats:
        """Speeds at the nodes. In each cell the train takes power up to one speed, coasts above
        it, and brakes down to another speed or to the braking curves."""
        start = np.array([self.journey.speed])
        return np.asarray(self.drive_part(0, len(self.nodes) - 1, start, power_to, brake_to)[0])

    def drive_part(
        self,
        first: int,
        last: int,
        starts: Floats,
        power_to: Floats | float,
        brake_to: Floats | float,
    ) -> Floats:
        """The same between two nodes, with a row for each of several starting speeds."""
        wishes = np.empty((2, len(starts), last - first))
        wishes[0], wishes[1] = power_to, brake_to
        e = np.empty((len(starts), last - first + 1))
        e[:, 0] = starts**2 / 2
        track, ceiling = self._track[first:last], self.ceiling[first : last + 1]
        _compiled()[0](self._forces, self._comfort, track, ceiling, wishes, e)
        return np.sqrt(2 * e)

    def costs(self, speed: Floats, first: int = 0) -> tuple[Any, Any]:
        """Net energy over the train's inertia, and seconds, for each row of speeds from a node."""
        train, cells = self.journey.train, slice(first, first + speed.shape[-1] - 1)
        length, slope, drag, _ = self._track[cells].T
        v0, v1 = speed[..., :-1], speed[..., 1:]
        mean = np.maximum((v0 + v1) / 2, 1e-9)
        force = (v1 - v0) * mean / length + slope + drag * mean**2
        force += train.resistance.force(mean) / train.inertia
        drawn = np.maximum(force, 0) / train.traction.efficiency
        if train.regeneration:
            electric = most_force(train.electric_brake, mean) / train.inertia
            drawn -= train.regeneration * np.clip(-force, 0, electric)
        seconds = (length / mean).sum(-1)
        return (drawn * length).sum(-1) + train.auxiliary_kw * KW / train.inertia * seconds, seconds

    def seconds(self, speed: Floats) -> float:
        return float(cell_times(self.nodes, speed).sum())

    def speed_on_time(self, lateness: Callable[[float], float]) -> float:
        """The speed at which lateness is nil, or else the one that comes nearest."""
        top = float(self.fastest.max())
        if lateness(top) >= 0:
            return top
        return CREEP if lateness(CREEP) <= 0 else float(brentq(lateness, CREEP, top, xtol=1e-5))

    def run(self, speed: Floats) -> Run:
        return self.journey.run(self.nodes, speed)

    def _braking_curves(self, cells: Cells) -> Floats:
        ceiling = cells.top**2 / 2
        ceiling[0] = cells.limit[0] ** 2 / 2
        _compiled()[1](self._forces, self._comfort, self._track, ceiling)
        if self.journey.speed > math.sqrt(2 * ceiling[0]) + 0.01:
            raise Unsuited("the train starts too fast for a limit or a stop")
        return ceiling


def prepare() -> None:
    """Compile now, so that no method's time includes it."""
    _compiled()


def _fine_nodes(journey: Journey) -> Floats:
    legs = journey.legs()
    step = min(max(journey.length / len(legs) / STEPS_A_LEG, SHORTEST_STEP), LONGEST_STEP)
    count = math.log(step / (STEP_GROWTH - 1) / FIRST_STEP, STEP_GROWTH)
    near = FIRST_STEP * STEP_GROWTH ** np.arange(count)
    stands = np.array([journey.distance, *(leg.places[-1] for leg in legs)])
    extra = np.unique(stands[:, None] + np.append(-near, near))
    return with_nodes(journey.nodes(step), extra, FIRST_STEP / 10)


def _force_table(journey: Journey, top_speed: float) -> Floats:
    """Accelerations on level track, against speed."""
    speed = np.arange(0, top_speed + 5, SPEED_STEP)
    train, (driven, all_axles) = journey.train, journey.grip
    traction = np.minimum(train.traction.force(speed), driven)
    electric = np.minimum(most_force(train.electric_brake, speed), driven)
    friction = np.minimum(most_force(train.friction_brake, speed), all_axles)
    brakes = np.minimum(electric + friction, all_axles)
    rows = [traction, 0 * speed, -electric if train.regeneration else -brakes, -brakes, -friction]
    return np.asarray((np.array(rows) - train.resistance.force(speed)) / train.inertia)


@cache
def _compiled() -> tuple[Any, Any]:
    from numba import njit
    from numba.extending import register_jitable

    for helper in (_acceleration, _step):
        register_jitable(helper)
    common = "f8[:, ::1], UniTuple(f8, 2), f8[:, ::1], f8[::1]"
    return (
        njit(f"void({common}, f8[:, :, ::1], f8[:, ::1])")(_forwards),
        njit(f"void({common})")(_backwards),
    )


def _acceleration(
    forces: Floats, comfort: tuple[float, float], slope: float, drag: float, mode: int, e: float
) -> float:
    column = min(math.sqrt(2 * max(e, 0.0)) / SPEED_STEP, forces.shape[1] - 2.0)
    k = int(column)
    level = forces[mode, k] + (column - k) * (forces[mode, k + 1] - forces[mode, k])
    net: float = level - slope - 2 * drag * e
    return min(max(net, -comfort[1]), comfort[0])


def _step(
    forces: Floats, comfort: tuple[float, float], cell: Floats, mode: int, e: float, way: float
) -> float:
    """e at the other end of a cell, going forwards (+1) or backwards (-1)."""
    h, slope, drag = way * cell[0], cell[1], cell[2]
    if not cell[3]:  # a neutral section
        mode = FRICTION if mode == BRAKE else COAST
    k1 = _acceleration(forces, comfort, slope, drag, mode, e)
    k2 = _acceleration(forces, comfort, slope, drag, mode, e + h * k1 / 2)
    k3 = _acceleration(forces, comfort, slope, drag, mode, e + h * k2 / 2)
    k4 = _acceleration(forces, comfort, slope, drag, mode, e + h * k3)
    return float(max(e + h * (k1 + 2 * k2 + 2 * k3 + k4) / 6, 0.0))


def _forwards(
    forces: Floats,
    comfort: tuple[float, float],
    track: Floats,
    ceiling: Floats,
    wishes: Floats,
    e: Floats,
) -> None:
    for run in range(len(e)):
        for i in range(len(track)):
            low = max(wishes[0, run, i], CREEP) ** 2 / 2
            high = max(wishes[1, run, i], CREEP) ** 2 / 2
            reached = _step(forces, comfort, track[i], COAST, e[run, i], 1.0)
            if reached < low:
                reached = min(_step(forces, comfort, track[i], POWER, e[run, i], 1.0), low)
            elif reached > high:
                reached = max(_step(forces, comfort, track[i], SLOW, e[run, i], 1.0), high)
            e[run, i + 1] = min(reached, ceiling[i + 1])


def _backwards(forces: Floats, comfort: tuple[float, float], track: Floats, e: Floats) -> None:
    for i in range(len(e) - 2, -1, -1):
        e[i] = min(e[i], _step(forces, comfort, track[i], BRAKE, e[i + 1], -1.0))
