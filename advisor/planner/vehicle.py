"""The train as the kernels see it: accelerations at each position of the handle.

Speed is carried as `e = v²/2`, kinetic energy a kilogram, whose slope along the track is the
acceleration. Forces are divided by the train's inertia, so they are in m/s² too.
"""

import math
from typing import NamedTuple

import numpy as np

from advisor.model.train import ForceLimit, Train
from advisor.model.units import KMH, KN, KW
from advisor.planner.jit import Floats, Table, builder, formula
from advisor.planner.losses import KNOTS, POWERS, fit
from advisor.planner.settings import PlannerSettings

# Levels. BRAKE keeps the planning margin; ALL_BRAKES is for when that is not enough.
POWER, BRAKE, COAST, ELECTRIC, ALL_BRAKES = range(5)
FRICTION, ALL_FRICTION = 5, 6  # the same two without the electric brake

# Where each drive's coefficients begin in a row of losses.
TRACTION_LOSS, BRAKE_LOSS = 0, POWERS

SPEED_STEP = 0.25 * KMH  # so that points of a force table, in whole or half km/h, are exact
UNLIMITED = 1e3
# Of the braking margin. A driver who is asked for all of the electric brake often takes more, and
# that goes to the friction brake.
ELECTRIC_MARGIN = 0.4
CURVE_MARGIN = 0.7  # seconds before the protection's curve, as advised braking strays from its plan
# m/s². Every train is taken to have this much friction braking, so that a cell has a range of
# forces. If the least traction has losses, a coast brakes by this much to keep clear of them.
SLIGHT = 2e-4


class Vehicle(NamedTuple):
    """Python hands this to a kernel packed in one table, which takes a tenth of the time."""

    levels: Table
    """Acceleration on level track, before the resistance that grows as v². There is a row for
    each step of speed, with a straight line, as an intercept and a slope, for each level.
    After those comes a row of losses for each knot, and last a row of the numbers below."""
    max_acceleration: float
    max_deceleration: float
    braking_share: float
    speed_margin: float
    traction_cost: float
    """Energy drawn for a unit of work at the wheel."""
    regeneration: float
    friction_matters: bool
    """Whether braking can go beyond what regenerates."""
    auxiliary: float
    """Watts a kilogram."""
    lowest: float
    """The lowest advised speed, as e."""
    top_speed: float
    has_losses: bool
    """Whether efficiency varies. If so, `traction_cost` and `regeneration` are usual figures."""
    protection: float
    lead: float
    """The deceleration of the train protection's curve, or nought, and its seconds of lead."""
    planned_lead: float
    """With a margin."""
    lag: float
    """Seconds. A brake that builds up evenly does as one that bites fully after half the time."""
    is_for_advice: bool


def build_vehicle(
    train: Train, settings: PlannerSettings, adhesion: float | None = None, cautious: bool = False
) -> Table:
    speed = np.arange(0, (train.max_speed_kmh + 100) * KMH, SPEED_STEP)

    driven, all_axles = train.grip(adhesion)
    top, slight = train.max_speed_kmh * KMH, SLIGHT * train.inertia

    def force(limit: ForceLimit | None, grip: float) -> Floats:
        return np.minimum(limit.force(speed), grip) if limit else np.zeros_like(speed)

    electric, friction = force(train.electric_brake, driven), force(train.friction_brake, all_axles)
    brakes, friction = np.minimum(electric + friction, all_axles), np.maximum(friction, 2 * slight)
    idling = train.traction.losses_kw and any(train.traction.losses_kw.rows[0])
    coast = np.full_like(speed, -slight if idling else 0.0)
    share = 1 - settings.braking_margin
    rolling = KN * (train.resistance.a_kn + train.resistance.b_kn_per_mps * speed)
    if cautious and train.friction_brake:
        electric = electric * (1 - ELECTRIC_MARGIN * settings.braking_margin)
    applied = [force(train.traction, driven), -share * brakes, coast, -electric, -brakes]
    applied += [-np.maximum(share * friction, 2 * slight), -friction]
    levels = (np.array(applied) - rolling).T / train.inertia
    slopes = np.diff(levels, axis=0) / SPEED_STEP
    table = np.zeros((len(slopes) + KNOTS + 1, len(Vehicle._fields)))
    lines, losses = table[: len(slopes), : 2 * len(applied)], table[len(slopes) : -1]
    lines[:, 0::2], lines[:, 1::2] = levels[:-1] - slopes * speed[:-1, None], slopes
    if train.has_loss_map:
        drives = (train.traction, train.electric_brake)
        losses[:, : 2 * POWERS] = np.hstack([fit(each, top, train.inertia) for each in drives])
    regeneration, protection = train.regeneration, train.protection
    lead = protection.lead_s if protection else 0.0
    # One steady braking cuts across the curve, by up to half the lead.
    planned_lead = lead * (1 + 2 * settings.braking_margin) + cautious * CURVE_MARGIN
    table[-1, :-1] = Vehicle(
        levels=table,
        max_acceleration=train.max_acceleration_mps2 or UNLIMITED,
        max_deceleration=train.max_deceleration_mps2 or UNLIMITED,
        braking_share=share,
        speed_margin=settings.speed_margin_kmh * KMH,
        traction_cost=1 / train.efficiency,
        regeneration=regeneration,
        friction_matters=regeneration > 0 and train.friction_brake is not None,
        auxiliary=train.auxiliary_kw * KW / train.inertia,
        lowest=(settings.lowest_speed_kmh * KMH) ** 2 / 2,
        top_speed=top,
        has_losses=train.has_loss_map,
        protection=protection.deceleration_mps2 if protection else 0.0,
        lead=lead,
        planned_lead=planned_lead if protection else 0.0,
        lag=train.brake_build_up_s / 2,
        is_for_advice=cautious,
    )[1:]
    return table


def numbers_of(table: Table) -> Vehicle:
    """As `unpack`, for Python."""
    return Vehicle(table, *table[-1, :-1].tolist())


def number_of(table: Table, name: str) -> float:
    """One of those, which is much quicker."""
    return table.item(-1, Vehicle._fields.index(name) - 1)


@builder
def unpack(table: Table) -> Vehicle:
    n = table[-1]
    return Vehicle(
        table, n[0], n[1], n[2], n[3], n[4], n[5], n[6] > 0, n[7], n[8], n[9], n[10] > 0, n[11],
        n[12], n[13], n[14], n[15] > 0,
    )  # fmt: skip


@formula
def speed_of(e: float) -> float:
    return math.sqrt(2 * max(e, 0.0))


@formula
def look_up(levels: Table, level: int, speed: float) -> tuple[float, float]:
    """A level's value at a speed, and its slope there."""
    row = np.uintp(int(min(levels.shape[0] - (KNOTS + 2.0), speed * (1 / SPEED_STEP))))
    slope = levels[row, np.uintp(2 * level + 1)]
    return levels[row, np.uintp(2 * level)] + slope * speed, slope


@formula
def knot_of(vehicle: Vehicle, speed: float) -> tuple[np.uintp, np.uintp, float, float]:
    """The two rows of losses about a speed, its share of the way between, and the knots a m/s."""
    per_knot = (KNOTS - 1) / vehicle.top_speed
    knot = int(min(KNOTS - 2.0, speed * per_knot))
    row = vehicle.levels.shape[0] - 1 - KNOTS + knot
    return np.uintp(row), np.uintp(row + 1), speed * per_knot - knot, per_knot


@formula
def _loss(vehicle: Vehicle, drive: int, force: float, speed: float) -> float:
    """Watts a kilogram, for a train that `has_losses`."""
    table, (row, after, share, _) = vehicle.levels, knot_of(vehicle, speed)
    a, b, c = table[row, drive], table[row, drive + 1], table[row, drive + 2]
    da, db, dc = table[after, drive] - a, table[after, drive + 1] - b, table[after, drive + 2] - c
    a, b, c = a + share * da, max(b + share * db, 0.0), max(c + share * dc, 0.0)
    return float(force * (a + force * (b + force * c)))


@formula
def at_supply(vehicle: Vehicle, force: float, speed: float) -> float:
    """J/kg a metre drawn by a force of the motors, or if it is negative returned."""
    if not vehicle.has_losses:
        return force * (vehicle.traction_cost if force > 0 else vehicle.regeneration)
    drive = TRACTION_LOSS if force > 0 else BRAKE_LOSS
    return force + _loss(vehicle, drive, abs(force), speed) / max(speed, 1e-3)


@formula
def acceleration(vehicle: Vehicle, level: int, speed: float, grade: float, drag: float) -> float:
    """At a level, on track that resists with `grade + drag·e`, within the comfort limits."""
    free = look_up(vehicle.levels, level, speed)[0] - grade - drag * 0.5 * speed * speed
    if level == POWER:
        return min(free, vehicle.max_acceleration)
    if level == COAST:
        return free
    share = 1.0 if level in (ALL_BRAKES, ALL_FRICTION) else vehicle.braking_share
    return max(free, -share * vehicle.max_deceleration)


@formula
def drive(vehicle: Vehicle, level: int, e: float, h: float, grade: float, drag: float) -> float:
    """e after `h` metres at a level, by the trapezoid rule. A negative `h` looks back."""
    speed = speed_of(e)
    first = acceleration(vehicle, level, speed, grade, drag)
    # Newton's method, with the slope at the start. A cell is short, so one step usually does.
    slope = look_up(vehicle.levels, level, speed)[1] * (1 / max(speed, 1.0)) - drag
    gain = min(max(1 + 0.5 * h * slope, 0.8), 1.25)
    after = e + gain * h * first
    for _ in range(8):
        last = acceleration(vehicle, level, speed_of(after), grade, drag)
        miss = e + 0.5 * h * (first + last) - after
        after += gain * miss
        if abs(miss) < 2e-3 * abs(h):
            break
    return after
