"""The forces and energy behind a recorded run, by the scenario's own physics."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.samples import Floats, Samples, integral
from advisor.formats.logs.speeds import Estimate, estimate_speeds
from advisor.model.scenario import Scenario
from advisor.model.train import Train
from advisor.model.units import KN, KW
from advisor.planner.route import BEGIN, DRAG, GRADE, NEUTRAL, RAMP, build_route

FAR_ENOUGH = 1e4  # metres; no section whose grade changes is longer than a train
LONG_STEP = 5.0  # seconds; over a longer step the positions tell the distance better than speeds
STEADY_FOR = 30.0  # seconds for which a driver commonly leaves the controls alone
STRAY = 0.025  # m/s²: the standard error of a steady force, over a step much longer than that
USUAL_FORCE = 0.3  # m/s²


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
    """The standard error of a speed."""
    doubts: Floats
    """Rows of independent errors in `energy`, each of one standard deviation."""

    def energy_between(self, start: float, end: float) -> float:
        first, last = np.interp([start, end], self.time, self.energy)
        return float(last - first)

    def doubts_between(self, start: float, end: float) -> Floats:
        first, last = self.time.searchsorted([start, end]).clip(1, len(self.time) - 1)
        return np.asarray(self.doubts[:, last] - self.doubts[:, first - 1])


def reconstruct(samples: Samples, scenario: Scenario) -> Motion:
    """From clean samples, whose positions are distances along the scenario's route."""
    train, route = scenario.train, build_route(scenario.route, scenario.train)
    estimate = estimate_speeds(samples, partial(_slowing, route, train))
    time, distance, speed = estimate.samples
    step = np.diff(time)
    supplied = 1 - _mean_over_steps(route, NEUTRAL, distance) if route[NEUTRAL].any() else 1.0

    def forces_and_energy(speed: Floats) -> tuple[Floats, Floats]:
        run = np.where(step > LONG_STEP, np.diff(distance), np.diff(integral(time, speed)))
        gained = np.diff(speed**2) / 2
        work = train.inertia * (gained + run * _slowing(route, train, distance, speed))
        force = np.divide(work, run, out=np.zeros_like(work), where=run > 1e-6)
        drawn = _drawn(scenario, force, (speed[1:] + speed[:-1]) / 2)
        used = drawn * supplied * run + train.auxiliary_kw * KW * step
        return force, np.append(0.0, np.cumsum(used))

    force, energy = forces_and_energy(speed)
    others = (forces_and_energy(other)[1] - energy for other in estimate.others)
    doubts = np.array([_unseen(estimate, scenario), *others])
    return Motion(time, distance, speed, force, energy, estimate.error, doubts)


def joined(motions: Sequence[Motion]) -> Motion:
    """One after another. Each carries on from the distance and energy at which the last ended."""
    whole, *rest = motions
    for part in rest:
        run = (whole.speed[-1] + part.speed[0]) / 2 * (part.time[0] - whole.time[-1])
        count = max(len(whole.doubts), len(part.doubts))
        before, after = (
            np.pad(each.doubts, ((0, count - len(each.doubts)), (0, 0))) for each in (whole, part)
        )
        whole = Motion(
            np.append(whole.time, part.time),
            np.append(whole.distance, part.distance - part.distance[0] + whole.distance[-1] + run),
            np.append(whole.speed, part.speed),
            np.r_[whole.force, part.force[0], part.force],
            np.append(whole.energy, part.energy + whole.energy[-1]),
            max(whole.noise, part.noise),
            np.hstack([before, after + before[:, -1:]]),
        )
    return whole


def _unseen(estimate: Estimate, scenario: Scenario) -> Floats:
    """The energy that may have gone on braking and regaining speed between the rows, so far."""
    (time, _, speed), detour, inertia = estimate.samples, estimate.detour, scenario.train.inertia
    step, mean = np.diff(time), (speed[1:] + speed[:-1]) / 2
    stray = STRAY * step / (1 + (STEADY_FOR / estimate.unseen) ** 2) + np.abs(np.diff(detour)) / 4
    force = np.full(len(step), USUAL_FORCE * inertia)
    wasted = (_drawn(scenario, force, mean) + _drawn(scenario, -force, mean)) / force
    return np.append(0.0, np.cumsum(inertia * mean * np.minimum(stray, mean / 2) * wasted))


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
