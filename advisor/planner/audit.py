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
from advisor.planner.jit import Floats, Table, formula, kernel
from advisor.planner.route import last_at_or_before
from advisor.planner.trace import CLOCK, ENERGY, FORCE, LIMIT, PLACE, SPEED

SOUND = -1
OVER_LIMIT = 0.04 * KMH
OVER_FORCE = 1.02  # at the middle of a row; rows are straight where the true curve is not
OVER_PEAK = 1.035  # at its end, where the gradient under the train changes
NO_FORCE = 1e-3  # m/s²
OVER_CURVE = 0.5  # metres

# Rows of the packed ratings. The row after each curve holds its slopes. SIZES holds how many
# speeds and forces each map has.
AT_SPEED, TRACTION, ELECTRIC, FRICTION = 0, 1, 3, 5
NUMBERS, SIZES, MAPS = 7, 8, 9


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


class Section(NamedTuple):
    """The section of the route that a row is in."""

    number: int
    end: float
    limit: float
    grade: float
    ramp: float
    middle: float
    drag: float
    fall: float
    grip: float
    """The most force from the motors, which is nought where there is no supply."""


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
    curves = (row for force in forces for row in (force, np.diff(force) / np.diff(kmh * KMH)))
    rows = [kmh * KMH, *curves, numbers, sizes, *maps[0], *maps[1]]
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
def _section(ratings: Ratings, route: Table, i: int) -> Section:
    return Section(
        i,
        route[sections.BEGIN, i + 1],
        route[sections.LIMIT, i],
        route[sections.GRADE, i],
        route[sections.RAMP, i],
        route[sections.MIDDLE, i],
        route[sections.DRAG, i],
        route[sections.FALL, i],
        0.0 if route[sections.NEUTRAL, i] else ratings.driven_grip,
    )


@formula
def _point(table: Table, row: int, size: int, near: int, x: float) -> int:
    """The point of a rising row at or before a value, sought from one that is near."""
    point = min(near, size - 2)
    while point > 0 and x < table[row, np.uintp(point)]:
        point -= 1
    while point < size - 2 and x > table[row, np.uintp(point + 1)]:
        point += 1
    return point


@formula
def _rated(curves: Table, part: int, point: int, power: float, speed: float) -> float:
    at = np.uintp(point)
    force = curves[part, at] + (speed - curves[AT_SPEED, at]) * curves[part + 1, at]
    return float(force if force * speed <= power else power / speed)


@formula
def _needed(ratings: Ratings, section: Section, s: float, speed: float, gain: float) -> float:
    track = section.grade + section.ramp * (s - section.middle) + section.drag * speed**2 / 2
    return ratings.inertia * (gain + track) + ratings.rolling + ratings.flange * speed


@formula
def _available(
    ratings: Ratings, section: Section, point: int, force: float, speed: float
) -> tuple[float, float]:
    """The most force of the same sign: from the motors, and in all."""
    curves = ratings.table
    if force > 0:
        traction = min(_rated(curves, TRACTION, point, ratings.traction_power, speed), section.grip)
        return traction, traction
    electric = min(_rated(curves, ELECTRIC, point, ratings.electric_power, speed), section.grip)
    friction = _rated(curves, FRICTION, point, ratings.friction_power, speed)
    return electric, min(electric + friction, ratings.whole_grip)


@formula
def _is_within_peak(
    ratings: Ratings, section: Section, near: int, s: float, speed: float, gain: float
) -> bool:
    force = _needed(ratings, section, s, speed, gain)
    if abs(force) <= 4 * NO_FORCE * ratings.inertia:
        return True
    point = _point(ratings.table, AT_SPEED, ratings.points, near, speed)
    return abs(force) <= OVER_PEAK * _available(ratings, section, point, force, speed)[1]


@formula
def _lost(
    table: Table, pulls: bool, near: tuple[int, int], force: float, speed: float
) -> tuple[float, tuple[int, int]]:
    """Joules a metre, by a drive's own map if it has one; and the place in that map."""
    first, sizes = (MAPS, 0) if pulls else (MAPS + 2 + int(table[SIZES, 1]), 2)
    if table[SIZES, sizes] == 0 or force <= 0:
        return 0.0, near
    j = _point(table, first, int(table[SIZES, sizes]), near[0], speed)
    i = _point(table, first + 1, int(table[SIZES, sizes + 1]), near[1], force)
    on, up, row = _share(table, first, j, speed), _share(table, first + 1, i, force), first + 2 + i
    low = table[row, j] + on * (table[row, j + 1] - table[row, j])
    high = table[row + 1, j] + on * (table[row + 1, j + 1] - table[row + 1, j])
    return (low + up * (high - low)) / speed, (j, i)


@formula
def _share(table: Table, row: int, i: int, x: float) -> float:
    return float(max(x - table[row, i], 0.0) / (table[row, i + 1] - table[row, i]))


@formula
def _next_lower(route: Table, section: int) -> int:
    """The next section that begins with a lower limit, or else the last."""
    section += 1
    while section < route.shape[1] - 1:
        if route[sections.LIMIT, section] < route[sections.LIMIT, section - 1]:
            break
        section += 1
    return section


@formula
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
    first = last_at_or_before(route[sections.BEGIN], rows[PLACE, 0])
    section, inertia = _section(ratings, route, first), ratings.inertia
    has_map, per_efficiency = packed.shape[0] > MAPS + 4, 1 / ratings.traction_efficiency
    fault, energy, point, in_map, lower = SOUND, 0.0, 0, (0, 0), 0
    began_warned = ratings.protection > 0 and _is_warned(
        ratings, route, _next_lower(route, first), rows[PLACE, 0], rows[SPEED, 0]
    )
    last = rows.shape[1] - 1
    for row in range(last):
        s, seconds = rows[PLACE, row], rows[CLOCK, row + 1] - rows[CLOCK, row]
        h, v0, v1 = rows[PLACE, row + 1] - s, rows[SPEED, row], rows[SPEED, row + 1]
        while section.end <= s + 0.5 * h:
            section = _section(ratings, route, section.number + 1)
        force, work, sound = 0.0, 0.0, v0 == 0 and v1 == 0 and h == 0 and seconds >= 0
        if h > 0:
            speed, gain = 0.5 * (v0 + v1), 0.5 * (v1 * v1 - v0 * v0) / h
            force = _needed(ratings, section, s + 0.5 * h, speed, gain)
            point = _point(packed, AT_SPEED, ratings.points, point, speed)
            motors, rated = _available(ratings, section, point, force, speed)
            used, lost = force if force > 0 else min(-force, motors), 0.0
            if has_map:
                lost, in_map = _lost(packed, force > 0, in_map, used, speed)
            drawn, returned = used * per_efficiency + lost, used * ratings.regeneration - lost
            work = drawn if force > 0 else -max(returned, 0.0)
            too_fast = max(v0, v1) > section.limit + OVER_LIMIT
            if ratings.protection:
                lower = lower if lower > section.number else _next_lower(route, section.number)
                warned = _is_warned(ratings, route, lower, s + h, v1)
                began_warned = began_warned and warned and gain < 0
                too_fast |= warned and not began_warned
            slowing = -gain / ratings.max_deceleration
            braking = inertia * (section.fall + NO_FORCE) - force
            sound = (
                abs(force) <= OVER_FORCE * rated + NO_FORCE * inertia
                and max(gain / ratings.max_acceleration, slowing) <= OVER_FORCE
                and (not too_fast or max(braking / rated, slowing) * OVER_FORCE >= 1)
                and abs(speed * seconds - h) < 1e-3
            )
            if section.ramp:
                sound &= _is_within_peak(ratings, section, point, s, v0, gain)
                sound &= _is_within_peak(ratings, section, point, s + h, v1, gain)
        rows[FORCE, row], rows[ENERGY, row], rows[LIMIT, row] = force, energy, section.limit
        energy += work * h + ratings.auxiliary * seconds
        if not sound and fault == SOUND:
            fault = row
    rows[FORCE, last], rows[ENERGY, last], rows[LIMIT, last] = 0.0, energy, section.limit
    return fault
