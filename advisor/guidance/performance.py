"""Learns how the train really pulls and rolls, from how it answers the advice.

A train that is told to coast shows its resistance. One that is told to accelerate shows only that
it has at least the traction that it uses, as its driver may be starting gently. So more traction
is believed at once, and less only if a load explains it or if two starts running agree on it.
"""

import math
from statistics import median
from typing import NamedTuple, TypeVar

from advisor.guidance.memory import Performance
from advisor.guidance.odometry import Estimate
from advisor.model.modes import Mode
from advisor.model.train import ForceLimit, Resistance, Train
from advisor.planner.dynamics import Dynamics

TRACTION, RESISTANCE = (0.45, 1.5), (0.4, 2.5)  # outside these, the driver was doing something else
LOADED = 0.75  # the least share of its model's traction that a full load leaves a train
SAME = 0.03  # ratios that differ by less are one
# For each mode: the seconds in a stretch, and its effect on speed over the error in speed.
SHORTEST = {Mode.ACCELERATE: 1.0, Mode.COAST: 4.0}
CLEAR = {Mode.ACCELERATE: 30.0, Mode.COAST: 15.0}

Limit = TypeVar("Limit", bound=ForceLimit)


class Stretch(NamedTuple):
    """Running in one mode, with what the model expects of it in m/s."""

    mode: Mode
    first: Estimate
    gain: float = 0.0
    """Of coasting, with the resistance as learned."""
    pull: float = 0.0
    drag: float = 0.0
    """Of the traction and of the resistance, as described."""


class Pull(NamedTuple):
    """The traction seen, as a ratio to the model: `bare`, plus `leaning` times the resistance's."""

    bare: float
    leaning: float
    error: float

    def ratio(self, resistance: float) -> float:
        return self.bare + self.leaning * resistance


class Evidence(NamedTuple):
    stretch: Stretch | None = None
    drags: tuple[float, ...] = ()
    start: tuple[Pull, ...] = ()
    """The stretches of the acceleration under way."""
    starts: tuple[Pull, ...] = ()
    """The most that was steadily shown in each of the last two, that under way included."""
    counted: bool = False
    """Whether that under way is among them yet."""


def learn(
    performance: Performance,
    evidence: Evidence,
    before: Estimate | None,
    now: Estimate,
    mode: Mode | None,
    train: Train,
    dynamics: Dynamics,
) -> tuple[Performance, Evidence]:
    """`mode` is what the train has been doing since `before`, if that is known."""
    stretch = evidence.stretch
    if mode is None or before is None or now.fresh or before.speed < 1:
        return performance, evidence if stretch is None else Evidence(
            None, evidence.drags, (), evidence.starts
        )
    if stretch is None or stretch.mode is not mode:
        stretch = Stretch(mode, before)
    dt, speed = now.time - before.time, (now.speed + before.speed) / 2
    pull = float(train.traction.force(speed)) if mode is Mode.ACCELERATE else 0.0
    stretch = Stretch(
        mode,
        stretch.first,
        stretch.gain + dt * dynamics.over(before.distance, now.distance, speed).coast,
        stretch.pull + dt * pull / train.inertia,
        stretch.drag + dt * float(train.resistance.force(speed)) / train.inertia,
    )
    seconds, gained = now.time - stretch.first.time, now.speed - stretch.first.speed
    error = math.hypot(stretch.first.speed_error, now.speed_error)
    effect = stretch.pull if mode is Mode.ACCELERATE else stretch.drag
    if seconds < SHORTEST[mode] - 1e-6 or effect < CLEAR[mode] * error or effect == 0:
        return performance, evidence._replace(stretch=stretch)
    evidence = evidence._replace(stretch=Stretch(mode, now))
    if mode is Mode.COAST:
        evidence = _with_drag(evidence, stretch, gained, performance)
    elif gained < 0.9 * (train.max_acceleration_mps2 or math.inf) * seconds:  # or comfort set it
        evidence = _with_pull(evidence, stretch, gained, error, performance)
    resistance = _resistance(evidence.drags, error / effect, performance.resistance)
    traction = _traction(evidence.starts, resistance, performance.traction)
    if (traction, resistance) != (performance.traction, performance.resistance):
        performance = Performance(traction=traction, resistance=resistance)
    return performance, evidence


def _with_drag(evidence: Evidence, stretch: Stretch, gained: float, known: Performance) -> Evidence:
    ratio = known.resistance + (stretch.gain - gained) / stretch.drag
    is_held = abs(gained) < 0.1 * stretch.drag  # as likely by the driver as by the hill
    if is_held or not RESISTANCE[0] <= ratio <= RESISTANCE[1]:
        return evidence
    return evidence._replace(drags=(*evidence.drags[-8:], ratio))


def _with_pull(
    evidence: Evidence, stretch: Stretch, gained: float, error: float, known: Performance
) -> Evidence:
    """Traction counts where three stretches running agree on it."""
    leaning = stretch.drag / stretch.pull
    pull = Pull(
        (gained - stretch.gain) / stretch.pull - leaning * known.resistance,
        leaning,
        error / stretch.pull,
    )
    start, starts, counted = (*evidence.start[-2:], pull), evidence.starts, evidence.counted
    ratios = sorted((each.ratio(known.resistance), each) for each in start)
    if len(start) == 3 and ratios[2][0] - ratios[0][0] < 2 * SAME and ratios[1][0] >= TRACTION[0]:
        if not counted:
            starts, counted = (*starts[-1:], ratios[1][1]), True
        elif ratios[1][0] > starts[-1].ratio(known.resistance) + SAME:
            starts = (*starts[:-1], ratios[1][1])
    return Evidence(evidence.stretch, evidence.drags, start, starts, counted)


def _resistance(ratios: tuple[float, ...], error: float, known: float) -> float:
    """The figure in use changes only if the stretches agree that it is wrong."""
    if len(ratios) < 3:
        return known
    middle = median(ratios)
    scatter = max(sorted(abs(each - middle) for each in ratios)[3 * len(ratios) // 4], error)
    return middle if abs(middle - known) > max(SAME, 4 * scatter / len(ratios) ** 0.5) else known


def _traction(pulls: tuple[Pull, ...], resistance: float, known: float) -> float:
    if not pulls:
        return known
    starts, error = [each.ratio(resistance) for each in pulls], pulls[-1].error
    most = min(max(starts), TRACTION[1])
    is_load = len(starts) == 1 and most >= LOADED
    is_repeated = len(starts) == 2 and max(starts) - min(starts) < SAME
    is_believed = most > known or is_load or is_repeated
    return most if is_believed and abs(most - known) > 0.01 + 3 * error else known


def as_learned(train: Train, performance: Performance) -> Train:
    """The train with the forces that give the accelerations seen."""
    if performance == Performance():
        return train
    davis = {name: value * performance.resistance for name, value in train.resistance}
    # Whatever weakens traction, a load or a dead motor, is taken to weaken the brake too.
    braking = min(performance.traction, 1.0)
    return train.model_copy(
        update={
            "resistance": Resistance.model_construct(**davis),
            "traction": _scaled(train.traction, performance.traction),
            "electric_brake": train.electric_brake and _scaled(train.electric_brake, braking),
            "friction_brake": train.friction_brake and _scaled(train.friction_brake, braking),
        }
    )


def _scaled(limit: Limit, factor: float) -> Limit:
    curve = limit.curve_kmh_kn
    return limit.model_copy(
        update={
            "max_force_kn": limit.max_force_kn and limit.max_force_kn * factor,
            "max_power_kw": limit.max_power_kw and limit.max_power_kw * factor,
            "curve_kmh_kn": curve and tuple((kmh, kn * factor) for kmh, kn in curve),
        }
    )
