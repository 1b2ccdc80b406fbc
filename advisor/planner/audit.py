"""The check that every plan passes before it is used.

It knows nothing of the grid, the optimiser or their tables. It takes the finished rows, works out
the force that each needs, and holds that against the train's own ratings and the route's limits.
"""

from typing import NamedTuple

import numpy as np

from advisor.model.train import ForceLimit, Train
from advisor.model.units import KMH, KN, KW
from advisor.planner import route as sections
from advisor.planner.jit import Table, formula, kernel
from advisor.planner.route import last_at_or_before
from advisor.planner.trace import CLOCK, ENERGY, FORCE, LIMIT, PLACE, SPEED

SOUND = -1
OVER_LIMIT = 0.04 * KMH
OVER_FORCE = 1.02  # at the middle of a row; rows are straight where the true curve is not
AT_SPEED, TRACTION, ELECTRIC, FRICTION = range(4)


class Ratings(NamedTuple):
    """In SI. A force is limited by its curve and by its power."""

    curves: Table
    traction_power: float
    electric_power: float
    friction_power: float
    max_acceleration: float
    max_deceleration: float
    inertia: float
    rolling: float
    flange: float
    traction_efficiency: float
    regeneration: float
    auxiliary: float


def build_ratings(train: Train) -> Table:
    """Packed in one table: the curves, then a row of the numbers."""
    parts = (train.traction, train.electric_brake, train.friction_brake)
    points = [_points(part) for part in parts]
    kmh = np.unique([*np.linspace(0, 1e4, 11), *(speed for curve in points for speed, _ in curve)])
    forces = [KN * np.interp(kmh, *np.array(curve).T) for curve in points]
    traction, electric, friction = (KW * ((part and part.max_power_kw) or 1e12) for part in parts)
    table = np.array([kmh * KMH, *forces, 0 * kmh])
    table[-1, :11] = Ratings(
        table,
        traction,
        electric,
        friction,
        train.max_acceleration_mps2 or 1e9,
        train.max_deceleration_mps2 or 1e9,
        train.inertia,
        KN * train.resistance.a_kn,
        KN * train.resistance.b_kn_per_mps,
        train.traction.efficiency,
        train.regeneration,
        KW * train.auxiliary_kw,
    )[1:]
    return table


def _points(part: ForceLimit | None) -> tuple[tuple[float, float], ...]:
    if part is None:
        return ((0.0, 0.0),)
    return part.curve_kmh_kn or ((0.0, part.max_force_kn or 0.0),)


@formula
def _rated(curves: Table, part: int, point: int, power: float, speed: float) -> float:
    share = (speed - curves[AT_SPEED, point]) / (
        curves[AT_SPEED, point + 1] - curves[AT_SPEED, point]
    )
    force = curves[part, point] + share * (curves[part, point + 1] - curves[part, point])
    return float(force if force * speed <= power else power / speed)


@kernel
def audit(packed: Table, route: Table, rows: Table) -> int:
    """Fill in force, energy and limit. Returns the first row that breaks a rule, or SOUND.

    Being over a speed limit is a fault unless the train is braking as hard as it can.
    """
    n = packed[-1]
    ratings = Ratings(packed, n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], n[9], n[10])
    curves, begin = ratings.curves, route[sections.BEGIN]
    section, point = last_at_or_before(begin, rows[PLACE, 0]), 0
    fault, energy = SOUND, 0.0
    last = rows.shape[1] - 1
    for row in range(last):
        h, seconds = (
            rows[PLACE, row + 1] - rows[PLACE, row],
            rows[CLOCK, row + 1] - rows[CLOCK, row],
        )
        v0, v1 = rows[SPEED, row], rows[SPEED, row + 1]
        while begin[section + 1] <= rows[PLACE, row] + 0.5 * h:
            section += 1
        limit = route[sections.LIMIT, section]
        force, sound = 0.0, v0 == 0 and v1 == 0 and h == 0 and seconds >= 0
        if h > 0:
            speed, gain = 0.5 * (v0 + v1), 0.5 * (v1 * v1 - v0 * v0) / h
            track = route[sections.GRADE, section] + route[sections.DRAG, section] * speed**2 / 2
            force = ratings.inertia * (gain + track) + ratings.rolling + ratings.flange * speed
            while point > 0 and speed < curves[AT_SPEED, point]:
                point -= 1
            while point < curves.shape[1] - 2 and speed > curves[AT_SPEED, point + 1]:
                point += 1
            if force > 0:
                rated = _rated(curves, TRACTION, point, ratings.traction_power, speed)
                work = force * h / ratings.traction_efficiency
            else:
                electric = _rated(curves, ELECTRIC, point, ratings.electric_power, speed)
                rated = electric + _rated(curves, FRICTION, point, ratings.friction_power, speed)
                work = -min(-force, electric) * h * ratings.regeneration
            slowing = -gain / ratings.max_deceleration
            all_brakes = -force * OVER_FORCE >= rated or slowing * OVER_FORCE >= 1
            sound = (
                abs(force) <= OVER_FORCE * rated + 1e-3 * ratings.inertia
                and max(gain / ratings.max_acceleration, slowing) <= OVER_FORCE
                and (max(v0, v1) <= limit + OVER_LIMIT or all_brakes)
                and abs(speed * seconds - h) < 1e-3
            )
        else:
            work = 0.0
        rows[FORCE, row], rows[ENERGY, row], rows[LIMIT, row] = force, energy, limit
        energy += work + ratings.auxiliary * seconds
        if not sound and fault == SOUND:
            fault = row
    rows[FORCE, last], rows[ENERGY, last] = 0.0, energy
    rows[LIMIT, last] = route[sections.LIMIT, section]
    return fault
