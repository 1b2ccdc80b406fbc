"""The train as the kernels see it: accelerations at five positions of the handle.

Speed is carried as `e = v²/2`, kinetic energy a kilogram, whose slope along the track is the
acceleration. Forces are divided by the train's inertia, so they are in m/s² too.
"""

import math
from typing import NamedTuple

import numpy as np

from advisor.model.train import ForceLimit, Train
from advisor.model.units import KMH, KN, KW
from advisor.planner.jit import Floats, Table, builder, formula
from advisor.planner.settings import PlannerSettings

# Levels. BRAKE keeps the planning margin; ALL_BRAKES is for when that is not enough.
POWER, BRAKE, COAST, ELECTRIC, ALL_BRAKES = range(5)

SPEED_STEP = 0.25 * KMH  # so that points of a force table, in whole or half km/h, are exact
UNLIMITED = 1e3


class Vehicle(NamedTuple):
    """Python hands this to a kernel packed in one table, which takes a tenth of the time."""

    levels: Table
    """Acceleration on level track, before the resistance that grows as v². There is a row for
    each step of speed, with a straight line, as an intercept and a slope, for each level."""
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


def build_vehicle(train: Train, settings: PlannerSettings) -> Table:
    speed = np.arange(0, (train.max_speed_kmh + 100) * KMH, SPEED_STEP)

    def force(limit: ForceLimit | None) -> Floats:
        return limit.force(speed) if limit else np.zeros_like(speed)

    electric = force(train.electric_brake)
    brakes = electric + force(train.friction_brake)
    share = 1 - settings.braking_margin
    rolling = KN * (train.resistance.a_kn + train.resistance.b_kn_per_mps * speed)
    applied = [force(train.traction), -share * brakes, force(None), -electric, -brakes]
    levels = (np.array(applied) - rolling).T / train.inertia
    slopes = np.diff(levels, axis=0) / SPEED_STEP
    table = np.zeros((len(speed), 2 * len(applied)))
    table[:-1, 0::2], table[:-1, 1::2] = levels[:-1] - slopes * speed[:-1, None], slopes
    table[-1, :9] = Vehicle(
        levels=table,
        max_acceleration=train.max_acceleration_mps2 or UNLIMITED,
        max_deceleration=train.max_deceleration_mps2 or UNLIMITED,
        braking_share=share,
        speed_margin=settings.speed_margin_kmh * KMH,
        traction_cost=1 / train.traction.efficiency,
        regeneration=train.regeneration,
        friction_matters=train.regeneration > 0 and train.friction_brake is not None,
        auxiliary=train.auxiliary_kw * KW / train.inertia,
        lowest=(settings.lowest_speed_kmh * KMH) ** 2 / 2,
    )[1:]
    return table


@builder
def unpack(table: Table) -> Vehicle:
    row = table[-1]
    return Vehicle(
        table, row[0], row[1], row[2], row[3], row[4], row[5], row[6] > 0, row[7], row[8]
    )


@formula
def speed_of(e: float) -> float:
    return math.sqrt(2 * max(e, 0.0))


@formula
def look_up(levels: Table, level: int, speed: float) -> tuple[float, float]:
    """A level's value at a speed, and its slope there."""
    row = np.uintp(int(min(levels.shape[0] - 2.0, speed * (1 / SPEED_STEP))))
    slope = levels[row, np.uintp(2 * level + 1)]
    return levels[row, np.uintp(2 * level)] + slope * speed, slope


@formula
def acceleration(vehicle: Vehicle, level: int, speed: float, grade: float, drag: float) -> float:
    """At a level, on track that resists with `grade + drag·e`, within the comfort limits."""
    free = look_up(vehicle.levels, level, speed)[0] - grade - drag * 0.5 * speed * speed
    if level == POWER:
        return min(free, vehicle.max_acceleration)
    if level == COAST:
        return free
    share = 1.0 if level == ALL_BRAKES else vehicle.braking_share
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
