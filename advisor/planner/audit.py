"""The check that every plan passes before it is used.

It knows nothing of the grid, the optimiser or their tables. It takes the finished rows, works out
the force that each needs, and holds that against the train's own ratings and the route's limits.
"""

from typing import NamedTuple

import numpy as np

from advisor.model.losses import Losses
from advisor.model.train import ForceLimit, Train
from advisor.model.units import KMH, KN, KW
from advisor.planner import route as sections
from advisor.planner.jit import Floats, Table, formula, kernel, step
from advisor.planner.route import grade_at, last_at_or_before
from advisor.planner.trace import CLOCK, ENERGY, FORCE, LIMIT, PLACE, SPEED

SOUND = -1
OVER_LIMIT = 0.04 * KMH
OVER_FORCE = 1.02  # at the middle of a row; rows are straight where the true curve is not
OVER_PEAK = 1.035  # at its end, where the gradient under the train changes
NO_FORCE = 1e-3  # m/s²
OVER_CURVE = 0.5  # metres

# Rows of the packed ratings. SIZES holds how many speeds and forces each map has.
AT_SPEED, TRACTION, ELECTRIC, FRICTION, NUMBERS, SIZES, MAPS = range(7)


class Ratings(NamedTuple):
    """In SI. A force is limited by its curve, by its power and by the grip of its axles."""

    table: Table
    points: int
    """Of the curves."""
    traction_power: float
    electric_power: float
    friction_power: float
    driven_grip: float
    whole_grip: float
    max_acceleration: float
    max_deceleration: float
    inertia: float
    rolling: float
    flange: float
    traction_efficiency: float
    regeneration: float
    auxiliary: float
    protection: float
    lead: float


def build_ratings(train: Train, adhesion: float | None = None) -> Table:
    """Packed in one table: the curves, a row of the numbers, and the two maps of losses."""
    parts = (train.traction, train.electric_brake, train.friction_brake)
    points = [_points(part) for part in parts]
    kmh = np.unique([0, 1e4, *(speed for curve in points for speed, _ in curve)])
    forces = [KN * np.interp(kmh, *np.array(curve).T) for curve in points]
    traction, electric, friction = (KW * ((part and part.max_power_kw) or 1e12) for part in parts)
    brake, protection = train.electric_brake, train.protection
    numbers = Ratings(
        kmh,
        len(kmh),
        traction,
        electric,
        friction,
        *train.grip(adhesion),
        train.max_acceleration_mps2 or 1e9,
        train.max_deceleration_mps2 or 1e9,
        train.inertia,
        KN * train.resistance.a_kn,
        KN * train.resistance.b_kn_per_mps,
        train.traction.efficiency,
        (1.0 if brake.losses_kw else brake.efficiency) if brake else 0.0,
        KW * train.auxiliary_kw,
        protection.deceleration_mps2 if protection else 0.0,
        protection.lead_s if protection else 0.0,
    )[1:]
    maps = [_map(drive.losses_kw if drive else None) for drive in (train.traction, brake)]
    sizes = [size for rows in maps for size in (len(rows[0]), len(rows[1]))]
    rows = [kmh * KMH, *forces, numbers, sizes, *maps[0], *maps[1]]
    table = np.zeros((len(rows), max(map(len, rows))))
    for row, values in zip(table, rows, strict=True):
        row[: len(values)] = values
    return table


def _points(part: ForceLimit | None) -> tuple[tuple[float, float], ...]:
    if part is None:
        return ((0.0, 0.0),)
    return part.curve_kmh_kn or ((0.0, part.max_force_kn or 0.0),)


def _map(losses: Losses | None) -> list[Floats]:
    """Its speeds, its forces and its rows, each with one more point far beyond the last."""
    if losses is None:
        return [np.empty(0), np.empty(0)]
    speeds, forces = (np.append(axis, 1e9) for axis in (losses.speeds_kmh, losses.forces_kn))
    return [KMH * speeds, KN * forces, *(KW * np.pad(losses.rows, ((0, 1), (0, 1)), "edge"))]


@formula
def _rated(curves: Table, part: int, point: int, power: float, speed: float) -> float:
    share = (speed - curves[AT_SPEED, point]) / (
        curves[AT_SPEED, point + 1] - curves[AT_SPEED, point]
    )
    force = curves[part, point] + share * (curves[part, point + 1] - curves[part, point])
    return float(force if force * speed <= power else power / speed)


@formula
def _needed(
    ratings: Ratings, route: Table, section: int, s: float, speed: float, gain: float
) -> float:
    track = grade_at(route, section, s) + route[sections.DRAG, section] * speed**2 / 2
    return float(ratings.inertia * (gain + track) + ratings.rolling + ratings.flange * speed)


@formula
def _point(ratings: Ratings, point: int, speed: float) -> int:
    """The point of the curves at or before a speed, sought from one that is near."""
    while point > 0 and speed < ratings.table[AT_SPEED, point]:
        point -= 1
    while point < ratings.points - 2 and speed > ratings.table[AT_SPEED, point + 1]:
        point += 1
    return point


@formula
def _available(
    ratings: Ratings, route: Table, section: int, point: int, force: float, speed: float
) -> tuple[float, float]:
    """The most force of the same sign: from the motors, and in all."""
    curves = ratings.table
    grip = 0.0 if route[sections.NEUTRAL, section] else ratings.driven_grip
    if force > 0:
        traction = min(_rated(curves, TRACTION, point, ratings.traction_power, speed), grip)
        return traction, traction
    electric = min(_rated(curves, ELECTRIC, point, ratings.electric_power, speed), grip)
    friction = _rated(curves, FRICTION, point, ratings.friction_power, speed)
    return electric, min(electric + friction, ratings.whole_grip)


@step
def _is_within_peak(
    ratings: Ratings, route: Table, section: int, s: float, speed: float, gain: float
) -> bool:
    force = _needed(ratings, route, section, s, speed, gain)
    rated = _available(ratings, route, section, _point(ratings, 0, speed), force, speed)[1]
    return abs(force) <= max(OVER_PEAK * rated, 4 * NO_FORCE * ratings.inertia)


@step
def _lost(table: Table, part: int, force: float, speed: float) -> float:
    """Joules a metre, by a drive's own map if it has one."""
    first, sizes = (MAPS, 0) if part == TRACTION else (MAPS + 2 + int(table[SIZES, 1]), 2)
    if table[SIZES, sizes] == 0 or force <= 0:
        return 0.0
    j, on = _place(table[first, : int(table[SIZES, sizes])], speed)
    i, up = _place(table[first + 1, : int(table[SIZES, sizes + 1])], force)
    low, high = table[first + 2 + i], table[first + 3 + i]
    watts = (1 - up) * (low[j] + on * (low[j + 1] - low[j]))
    return float((watts + up * (high[j] + on * (high[j + 1] - high[j]))) / speed)


@formula
def _place(axis: Floats, x: float) -> tuple[int, float]:
    i = last_at_or_before(axis, x)
    return i, max(x - axis[i], 0.0) / (axis[i + 1] - axis[i])


@formula
def _next_lower(route: Table, section: int) -> int:
    """The next section that begins with a lower limit, or else the last."""
    section += 1
    while section < route.shape[1] - 1:
        if route[sections.LIMIT, section] < route[sections.LIMIT, section - 1]:
            break
        section += 1
    return section


@step
def _is_warned(ratings: Ratings, route: Table, lower: int, s: float, speed: float) -> bool:
    """Whether the train protection steps in, for that lower limit or a later one."""
    stops_in = speed * ratings.lead + speed * speed / (2 * ratings.protection)
    while route[sections.BEGIN, lower] < s + stops_in:
        target = route[sections.LIMIT, lower]
        needs = stops_in - target * target / (2 * ratings.protection)
        if speed > target + OVER_LIMIT and needs > route[sections.BEGIN, lower] - s + OVER_CURVE:
            return True
        lower = _next_lower(route, lower)
    return False


@kernel
def audit(packed: Table, route: Table, rows: Table) -> int:
    """Fill in force, energy and limit. Returns the first row that breaks a rule, or SOUND.

    Being over a speed limit or the protection's curve is a fault, unless the train is braking as
    hard as it can. A train that begins beyond that curve need only be braking back to it.
    """
    n = packed[NUMBERS]
    ratings = Ratings(
        packed, int(n[0]), n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], n[9], n[10], n[11],
        n[12], n[13], n[14], n[15],
    )  # fmt: skip
    begin, inertia = route[sections.BEGIN], ratings.inertia
    section, point, lower = last_at_or_before(begin, rows[PLACE, 0]), 0, 0
    has_map, per_efficiency = packed.shape[0] > MAPS + 4, 1 / ratings.traction_efficiency
    fault, energy = SOUND, 0.0
    began_warned = ratings.protection > 0 and _is_warned(
        ratings, route, _next_lower(route, section), rows[PLACE, 0], rows[SPEED, 0]
    )
    last = rows.shape[1] - 1
    for row in range(last):
        s, seconds = rows[PLACE, row], rows[CLOCK, row + 1] - rows[CLOCK, row]
        h, v0, v1 = rows[PLACE, row + 1] - s, rows[SPEED, row], rows[SPEED, row + 1]
        while begin[section + 1] <= s + 0.5 * h:
            section += 1
        limit = route[sections.LIMIT, section]
        force, work, sound = 0.0, 0.0, v0 == 0 and v1 == 0 and h == 0 and seconds >= 0
        if h > 0:
            speed, gain = 0.5 * (v0 + v1), 0.5 * (v1 * v1 - v0 * v0) / h
            force = _needed(ratings, route, section, s + 0.5 * h, speed, gain)
            point = _point(ratings, point, speed)
            motors, rated = _available(ratings, route, section, point, force, speed)
            if force > 0:
                lost = _lost(packed, TRACTION, force, speed) if has_map else 0.0
                work = force * per_efficiency + lost
            else:
                electric = min(-force, motors)
                lost = _lost(packed, ELECTRIC, electric, speed) if has_map else 0.0
                work = min(lost - electric * ratings.regeneration, 0.0)
            too_fast = max(v0, v1) > limit + OVER_LIMIT
            if ratings.protection:
                lower = lower if lower > section else _next_lower(route, section)
                warned = _is_warned(ratings, route, lower, s + h, v1)
                began_warned = began_warned and warned and gain < 0
                too_fast |= warned and not began_warned
            slowing = -gain / ratings.max_deceleration
            braking = inertia * (route[sections.FALL, section] + NO_FORCE) - force
            sound = (
                abs(force) <= OVER_FORCE * rated + NO_FORCE * inertia
                and max(gain / ratings.max_acceleration, slowing) <= OVER_FORCE
                and (not too_fast or max(braking / rated, slowing) * OVER_FORCE >= 1)
                and abs(speed * seconds - h) < 1e-3
            )
            if route[sections.RAMP, section]:
                sound &= _is_within_peak(ratings, route, section, s, v0, gain)
                sound &= _is_within_peak(ratings, route, section, s + h, v1, gain)
        rows[FORCE, row], rows[ENERGY, row], rows[LIMIT, row] = force, energy, limit
        energy += work * h + ratings.auxiliary * seconds
        if not sound and fault == SOUND:
            fault = row
    rows[FORCE, last], rows[ENERGY, last] = 0.0, energy
    rows[LIMIT, last] = route[sections.LIMIT, section]
    return fault
