"""The forces and energy behind a recorded run, by the scenario's own physics."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.samples import Floats, Samples, integral, resolution_of, speed_noise
from advisor.model.scenario import Scenario
from advisor.model.train import Train
from advisor.model.units import KN, KW
from advisor.planner.route import BEGIN, DRAG, GRADE, NEUTRAL, RAMP, build_route
from advisor.replay.straightening import straighten

QUIET = 0.004  # m/s of noise, below which speeds are used as they are
FAR_ENOUGH = 1e4  # metres; no section whose grade changes is longer than a train
LONG_STEP = 5.0  # seconds; over a longer step the positions tell the distance better than speeds


class Motion(NamedTuple):
    """Along one way of a route, so that distance only grows."""

    time: Floats
    distance: Floats
    speed: Floats
    """With the noise taken out."""
    force: Floats
    """At the wheel, from each row to the next."""
    energy: Floats
    """Net joules since the first row."""
    noise: float
    """Of the speeds as they were measured."""

    def energy_between(self, start: float, end: float) -> float:
        first, last = np.interp([start, end], self.time, self.energy)
        return float(last - first)


def reconstruct(samples: Samples, scenario: Scenario) -> Motion:
    """From clean samples, whose positions are distances along the scenario's route."""
    train, time, speed = scenario.train, samples.time, samples.speed
    distance, step = samples.position, np.diff(samples.time)
    route = build_route(scenario.route, train)
    noise = speed_noise(time, speed)
    if noise > QUIET:
        lost = np.append(0.0, np.cumsum(step * _slowing(route, train, distance, speed)))
        fitted = straighten(time, speed + lost, noise, resolution_of(speed))
        speed = np.maximum(fitted - lost, 0.0)
    run = np.where(step > LONG_STEP, np.diff(distance), np.diff(integral(time, speed)))
    gained = np.diff(speed**2) / 2
    work = train.inertia * (gained + run * _slowing(route, train, distance, speed))
    force = np.divide(work, run, out=np.zeros_like(work), where=run > 1e-6)
    drawn = _drawn(scenario, force, (speed[1:] + speed[:-1]) / 2)
    supplied = 1 - _mean_over_steps(route, NEUTRAL, distance) if route[NEUTRAL].any() else 1.0
    used = drawn * supplied * run + train.auxiliary_kw * KW * step
    return Motion(time, distance, speed, force, np.append(0.0, np.cumsum(used)), noise)


def joined(motions: Sequence[Motion]) -> Motion:
    """One after another. Each carries on from the distance and energy at which the last ended."""
    whole, *rest = motions
    for part in rest:
        run = (whole.speed[-1] + part.speed[0]) / 2 * (part.time[0] - whole.time[-1])
        whole = Motion(
            np.append(whole.time, part.time),
            np.append(whole.distance, part.distance - part.distance[0] + whole.distance[-1] + run),
            np.append(whole.speed, part.speed),
            np.r_[whole.force, part.force[0], part.force],
            np.append(whole.energy, part.energy + whole.energy[-1]),
            max(whole.noise, part.noise),
        )
    return whole


def _slowing(route: Floats, train: Train, distance: Floats, speed: Floats) -> Floats:
    """The deceleration by resistance, gradients and curves, averaged over each step."""
    davis, mean = train.resistance, (speed[1:] + speed[:-1]) / 2
    rolling = KN * (davis.a_kn + davis.b_kn_per_mps * mean) / train.inertia
    air = _mean_over_steps(route, DRAG, distance) * (speed[1:] ** 2 + speed[:-1] ** 2) / 4
    return rolling + air + _mean_over_steps(route, GRADE, distance)


def _mean_over_steps(route: Floats, row: int, distance: Floats) -> Floats:
    edges = np.clip(route[BEGIN], distance[0] - FAR_ENOUGH, distance[-1] + FAR_ENOUGH)
    total = np.append(0.0, np.cumsum(route[row, :-1] * np.diff(edges)))
    start, end = distance[:-1], np.maximum(distance[1:], distance[:-1] + 0.01)
    gained = np.interp(end, edges, total) - np.interp(start, edges, total)
    if row == GRADE and route[RAMP].any():
        gained += _sag(route, edges, end) - _sag(route, edges, start)
    return np.asarray(gained / (end - start))


def _sag(route: Floats, edges: Floats, s: Floats) -> Floats:
    """How far the integral of a changing grade is from straight, within a section."""
    i = route[BEGIN].searchsorted(s, "right") - 1
    return np.asarray(0.5 * route[RAMP, i] * (s - edges[i]) * (s - edges[i + 1]))


def _drawn(scenario: Scenario, force: Floats, speed: Floats) -> Floats:
    """Joules a metre. The electric brake is used first."""
    train, brake = scenario.train, scenario.train.electric_brake
    if brake is None:
        return train.drawn(force, speed)
    electric = np.minimum(brake.force(speed), train.grip(scenario.adhesion)[0])
    return train.drawn(force, speed) - brake.at_supply(np.clip(-force, 0.0, electric), speed)
