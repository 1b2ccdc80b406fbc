"""A train driven forwards in small steps, for the methods that search over ways of driving.

The state is e = v²/2, so that de/ds is the acceleration and rest is no singularity. Each step is
fourth-order Runge-Kutta.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from advisor.baselines.journey import Cells, Floats, Journey, Run, Unsuited, most_force, with_nodes
from advisor.model.train import Train

STEPS_A_LEG = 1000
SHORTEST_STEP, LONGEST_STEP = 2.0, 20.0
SPEED_STEP = 0.05  # m/s between the columns of the force table
CREEP = 0.5  # m/s; a coasting train takes power rather than fall below this

POWER, COAST, BRAKE = range(3)
PULL, ELECTRIC, ALL_BRAKES, RESISTANCE = range(4)  # rows of the force table


class Driver:
    """One journey on a fine grid, with its braking curves worked out."""

    def __init__(self, journey: Journey) -> None:
        self.journey, train = journey, journey.train
        self.cells = cells = journey.cells(_fine_nodes(journey))
        self.nodes = cells.nodes
        self._forces = _force_table(train, max(cells.limit.max(), journey.speed))
        self._track = np.array([cells.length, cells.slope_force, cells.tunnel_drag])
        self._track[1:] /= train.inertia
        self._comfort = (
            train.max_acceleration_mps2 or math.inf,
            train.max_deceleration_mps2 or math.inf,
        )
        self.ceiling = self._braking_curves(cells)
        """The highest e at each node from which every limit and stop ahead can be kept."""
        self.fastest = self.drive(math.inf)
        stalled = np.flatnonzero((self.fastest == 0) & (cells.top > 0))
        if len(stalled):
            post = journey.track.direction * self.nodes[stalled[0]]
            raise Unsuited(f"the train cannot climb, or cannot be held, at {post:.0f} m")

    def drive(self, power_to: Floats | float, brake_to: Floats | float = math.inf) -> Floats:
        """Speeds at the nodes. In each cell the train takes power up to one speed, coasts above
        it, and brakes down to another speed or to the braking curves."""
        wishes = np.empty((2, len(self.nodes) - 1))
        wishes[0], wishes[1] = np.maximum(power_to, CREEP), brake_to
        e = np.full_like(self.nodes, self.journey.speed**2 / 2)
        _compiled()[0](self._forces, self._comfort, self._track, self.ceiling, wishes**2 / 2, e)
        return np.sqrt(2 * e)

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
    """Even steps, and shorter ones near a stand, where a metre takes long."""
    legs = journey.legs()
    step = min(max(journey.length / len(legs) / STEPS_A_LEG, SHORTEST_STEP), LONGEST_STEP)
    near = step * np.arange(1, 20) ** 2 / 40
    stands = np.array([journey.distance, *(leg.places[-1] for leg in legs)])
    extra = np.unique(stands[:, None] + np.append(-near, near))
    return with_nodes(journey.nodes(step), extra, step / 80)


def _force_table(train: Train, top_speed: float) -> Floats:
    """Forces over inertia, against speed."""
    speed = np.arange(0, top_speed + 5, SPEED_STEP)
    electric = most_force(train.electric_brake, speed)
    brakes = electric + most_force(train.friction_brake, speed)
    rows = [train.traction.force(speed), electric, brakes, train.resistance.force(speed)]
    return np.array(rows) / train.inertia


@cache
def _compiled() -> tuple[Any, Any]:
    from numba import njit
    from numba.extending import register_jitable

    for helper in (_acceleration, _step):
        register_jitable(helper)
    common = "f8[:, ::1], UniTuple(f8, 2), f8[:, ::1], f8[::1]"
    return (
        njit(f"void({common}, f8[:, ::1], f8[::1])")(_forwards),
        njit(f"void({common})")(_backwards),
    )


def _acceleration(
    forces: Floats, comfort: tuple[float, float], slope: float, drag: float, mode: int, e: float
) -> float:
    column = min(math.sqrt(2 * max(e, 0.0)) / SPEED_STEP, forces.shape[1] - 2.0)
    k = int(column)
    share = column - k
    net: float = -slope - 2 * drag * e
    net -= (1 - share) * forces[RESISTANCE, k] + share * forces[RESISTANCE, k + 1]
    if mode == POWER:
        net += (1 - share) * forces[PULL, k] + share * forces[PULL, k + 1]
    elif mode == BRAKE:
        net -= (1 - share) * forces[ALL_BRAKES, k] + share * forces[ALL_BRAKES, k + 1]
    return min(max(net, -comfort[1]), comfort[0])


def _step(
    forces: Floats, comfort: tuple[float, float], cell: Floats, mode: int, e: float, way: float
) -> float:
    """e at the other end of a cell, going forwards (+1) or backwards (-1)."""
    h, slope, drag = way * cell[0], cell[1], cell[2]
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
    for i in range(len(e) - 1):
        cell, low, high = track[:, i], wishes[0, i], wishes[1, i]
        reached = _step(forces, comfort, cell, COAST, e[i], 1.0)
        if reached < low:
            reached = min(_step(forces, comfort, cell, POWER, e[i], 1.0), low)
        elif reached > high:
            reached = max(_step(forces, comfort, cell, BRAKE, e[i], 1.0), high)
        e[i + 1] = min(reached, ceiling[i + 1])


def _backwards(forces: Floats, comfort: tuple[float, float], track: Floats, e: Floats) -> None:
    for i in range(len(e) - 2, -1, -1):
        e[i] = min(e[i], _step(forces, comfort, track[:, i], BRAKE, e[i + 1], -1.0))
