"""The train as the kernels see it: accelerations at five positions of the handle.

Speed is carried as `e = v²/2`, kinetic energy a kilogram, whose slope along the track is the
acceleration. Forces are divided by the train's inertia, so they are in m/s² too.
"""

import math
from typing import NamedTuple

import numpy as np

from advisor.model.train import ForceLimit, Train
from advisor.model.units import KMH, KN, KW
from advisor.planner.jit import Floats, Table, formula
from advisor.planner.settings import PlannerSettings

# Levels. BRAKE keeps the planning margin; ALL_BRAKES is for when that is not enough.
POWER, BRAKE, COAST, ELECTRIC, ALL_BRAKES = range(5)

SPEED_STEP = 0.25 * KMH  # so that points of a force table, in whole or half km/h, are exact
UNLIMITED = 1e3


class Vehicle(NamedTuple):
    levels: Table
    """Acceleration by level and speed on level track, before the resistance that grows as v²."""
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


def build_vehicle(train: Train, settings: PlannerSettings) -> Vehicle:
    speed = np.arange(0, (train.max_speed_kmh + 100) * KMH, SPEED_STEP)

    def force(limit: ForceLimit | None) -> Floats:
        return limit.force(speed) if limit else np.zeros_like(speed)

    electric = force(train.electric_brake)
    brakes = electric + force(train.friction_brake)
    share = 1 - settings.braking_margin
    rolling = KN * (train.resistance.a_kn + train.resistance.b_kn_per_mps * speed)
    applied = [force(train.traction), -share * brakes, force(None), -electric, -brakes]
    return Vehicle(
        levels=(np.array(applied) - rolling) / train.inertia,
        max_acceleration=train.max_acceleration_mps2 or UNLIMITED,
        max_deceleration=train.max_deceleration_mps2 or UNLIMITED,
        braking_share=share,
        speed_margin=settings.speed_margin_kmh * KMH,
        traction_cost=1 / train.traction.efficiency,
        regeneration=train.regeneration,
        friction_matters=train.regeneration > 0 and train.friction_brake is not None,
        auxiliary=train.auxiliary_kw * KW / train.inertia,
        lowest=(settings.lowest_speed_kmh * KMH) ** 2 / 2,
    )


@formula
def speed_of(e: float) -> float:
    return math.sqrt(2 * max(e, 0.0))


@formula
def look_up(levels: Table, level: int, speed: float) -> tuple[float, float]:
    """A level's value at a speed, and its slope there."""
    place = min(levels.shape[1] - 1.001, speed * (1 / SPEED_STEP))
    below = np.uint32(place)
    value = levels[level, below]
    rise = levels[level, below + np.uint32(1)] - value
    return value + (place - below) * rise, rise * (1 / SPEED_STEP)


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
    first = acceleration(vehicle, level, speed_of(e), grade, drag)
    after = e + h * first
    for _ in range(8):
        last = acceleration(vehicle, level, speed_of(after), grade, drag)
        before, after = after, e + 0.5 * h * (first + last)
        if abs(after - before) < 2e-4 * abs(h):
            break
    return after
