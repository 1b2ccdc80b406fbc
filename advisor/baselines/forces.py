"""The train's forces as smooth CasADi expressions, which IPOPT and Fatrop are both given.

Forces are over the train's inertia. Each function takes one cell or a vector of them.
"""

import math
from typing import Any, NamedTuple

import casadi
import numpy as np

from advisor.baselines.journey import Floats, Journey
from advisor.model.train import Drive, ForceLimit, Train
from advisor.model.units import KMH, KN, KW

CORNER = 0.1 * KMH  # a tabulated curve's corners are rounded over this, for smoothness
# Where a lean program keeps each limit: towards the end of a cell that is usually the faster.
LEAN_POINTS = (0.75, 0.25, 0.25)
TERMS = [(force, speed) for force in (1, 2, 3) for speed in (0, 1)]  # powers, in a fitted loss


class Forces(NamedTuple):
    """A force that the train lacks is zero."""

    pull: Any
    electric: Any
    friction: Any


def ratings(train: Train) -> tuple[ForceLimit | None, ...]:
    return train.traction, train.electric_brake, train.friction_brake


def greatest(journey: Journey, supply: Floats) -> Forces:
    """The bound on each force in each cell, at any speed."""
    train, (driven, all_axles) = journey.train, journey.grip
    rated = (KN * (each.max_force_kn or math.inf) if each else 0.0 for each in ratings(train))
    pull, electric, friction = map(min, rated, (driven, driven, all_axles))
    bounds = np.where(supply, pull, 0), np.where(supply, electric, 0), friction + 0 * supply
    return Forces(*(bound / train.inertia for bound in bounds))


def excesses(journey: Journey, forces: Forces, v0: Any, v1: Any, lean: bool) -> list[Any]:
    """The limits that `greatest` leaves out, each as an expression that must not be positive.

    A limit is kept at both ends of a cell. If `lean`, it is kept at one point only, which is
    quicker and loses less, but may break the limit where cells are long.
    """
    train, found = journey.train, []
    for limit, force, point in zip(ratings(train), forces, LEAN_POINTS, strict=True):
        for speed in [(1 - point) * v0 + point * v1] if lean else [v0, v1]:
            if limit and limit.curve_kmh_kn:
                found.append(force - _rounded_curve(limit.curve_kmh_kn, speed) / train.inertia)
            elif limit and limit.max_power_kw:
                found.append(force * speed * train.inertia / (KW * limit.max_power_kw) - 1)
    if train.electric_brake and train.friction_brake and math.isfinite(grip := journey.grip[1]):
        found.append(forces.electric + forces.friction - grip / train.inertia)
    return found


def drawn(train: Train, forces: Forces, speed: Any) -> Any:
    """Net energy a metre."""
    energy = forces.pull / train.traction.efficiency
    energy += _lost(train, train.traction, forces.pull, speed)
    if brake := train.electric_brake:
        energy -= forces.electric * (1.0 if brake.losses_kw else brake.efficiency)
        energy += _lost(train, brake, forces.electric, speed)
    return energy


def _lost(train: Train, drive: Drive, force: Any, speed: Any) -> Any:
    """A metre, by the polynomial that best fits the map where the drive can work."""
    if drive.losses_kw is None:
        return 0.0
    top = train.max_speed_kmh * KMH
    shares, speeds = (each.ravel() for each in np.mgrid[0.02:1:50j, 0.02 * top : top : 50j])
    newtons = shares * drive.force(speeds)
    terms = np.array([(newtons / train.inertia) ** i * speeds**j for i, j in TERMS]).T
    watts = drive.losses_kw.watts(newtons, speeds) / train.inertia
    fitted = np.linalg.lstsq(terms, watts)[0].tolist()
    return sum(c * force**i * speed ** (j - 1) for c, (i, j) in zip(fitted, TERMS, strict=True))


def _rounded_curve(curve: tuple[tuple[float, float], ...], speed: Any) -> Any:
    """Newtons: the first force, plus a rounded hinge wherever the slope changes."""
    speeds, forces = np.array(curve).T * [[KMH], [KN]]
    bends = np.diff(np.diff(forces) / np.diff(speeds), prepend=0.0, append=0.0)
    return forces[0] + sum(
        bend * (speed - at + casadi.sqrt((speed - at) ** 2 + CORNER**2)) / 2
        for at, bend in zip(speeds, bends, strict=True)
    )
