"""Learns how the train really pulls and rolls, from how it answers the advice.

The controls are not seen. But a train that is told to coast shows its resistance, and one told to
accelerate shows its traction. Each stretch gives one ratio to the model. The median of the last few
is used, and a ratio that no train could give means that the driver was doing something else.
"""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from advisor.guidance.dynamics import Dynamics, Performance
from advisor.guidance.tracker import Fix
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.train import ForceLimit, Resistance, Train

BOUNDS = {Mode.ACCELERATE: (0.45, 1.5), Mode.COAST: (0.4, 2.5)}  # of traction, and of resistance
SHORTEST = {Mode.ACCELERATE: 1.0, Mode.COAST: 4.0}  # seconds in a stretch
CLEAR = {Mode.ACCELERATE: 30.0, Mode.COAST: 15.0}  # the effect over the error in speed
LEAST_CHANGE = {Mode.ACCELERATE: 0.01, Mode.COAST: 0.03}


class Stretch(NamedTuple):
    ratio: float
    resistance: float
    """The resistance that was assumed,"""
    leaning: float
    """and how much the ratio moves with it."""


class Learner:
    def __init__(self) -> None:
        self.performance = Performance()
        self._stretches: dict[Mode, deque[Stretch]] = {mode: deque(maxlen=9) for mode in SHORTEST}
        self._mode: Mode | None = None
        self._first: Fix | None = None
        self._last: Fix | None = None
        # What the model expects of each force over the stretch, in m/s.
        self._pull = self._drag = self._grade = 0.0

    def watch(self, fix: Fix, mode: Mode | None, dynamics: Dynamics) -> bool:
        """`mode` is what the train was doing up to this fix. True if `performance` has changed."""
        first, last = self._first, self._last
        self._last = fix
        same = mode is self._mode and not fix.fresh
        self._mode = mode
        if first is None or last is None or not same or mode not in SHORTEST or last.speed < 1:
            self._begin(fix)
            return False
        dt, speed = fix.time - last.time, (fix.speed + last.speed) / 2
        self._pull += dt * dynamics.model_traction(speed)
        self._drag += dt * dynamics.model_resistance(last.place, speed)
        self._grade += dt * dynamics.grade(last.place, fix.place)
        effect = self._pull if mode is Mode.ACCELERATE else self._drag
        error = math.hypot(first.speed_error, fix.speed_error)
        if fix.time - first.time < SHORTEST[mode] - 1e-6 or effect < CLEAR[mode] * error:
            return False
        ratio = self._ratio(mode, fix.speed - first.speed, fix.time - first.time, dynamics)
        leaning = self._drag / self._pull if mode is Mode.ACCELERATE else 0.0
        self._begin(fix)
        if ratio is None:
            return False
        self._stretches[mode].append(Stretch(ratio, self.performance.resistance, leaning))
        changed = self._weigh(mode, error / effect)
        if changed and mode is Mode.COAST:  # what was put down to traction may have been resistance
            self._weigh(Mode.ACCELERATE, 0.0)
        return changed

    def _begin(self, fix: Fix) -> None:
        self._first = fix
        self._pull = self._drag = self._grade = 0.0

    def _ratio(self, mode: Mode, gain: float, seconds: float, dynamics: Dynamics) -> float | None:
        if mode is Mode.COAST:
            if abs(gain) < 0.1 * self._drag:  # as likely held by the driver as by the hill
                return None
            ratio = -(gain + self._grade) / self._drag
        else:
            pulled = gain + self._grade + self.performance.resistance * self._drag
            ratio = pulled / self._pull
            held_back = gain > 0.9 * dynamics.hardest_start * seconds
            if held_back and ratio < self.performance.traction:
                return None  # comfort set the pace, not the motors
        low, high = BOUNDS[mode]
        return ratio if low <= ratio <= high else None

    def _weigh(self, mode: Mode, error: float) -> bool:
        """Change the figure in use only if the stretches agree that it is wrong."""
        resistance = self.performance.resistance
        ratios = [s.ratio + s.leaning * (resistance - s.resistance) for s in self._stretches[mode]]
        if len(ratios) < 3:
            return False
        low, high = BOUNDS[mode]
        middle = min(max(median(ratios), low), high)
        misses = sorted(abs(each - middle) for each in ratios)
        scatter = max(misses[3 * len(misses) // 4], error)
        name = "traction" if mode is Mode.ACCELERATE else "resistance"
        needed = max(LEAST_CHANGE[mode], 4 * scatter / math.sqrt(len(ratios)))
        if abs(middle - getattr(self.performance, name)) <= needed:
            return False
        self.performance = self.performance._replace(**{name: middle})
        return True


def as_learned(scenario: Scenario, performance: Performance) -> Train:
    """The scenario's train, with the forces that give the accelerations seen."""
    train, davis = scenario.train, scenario.train.resistance
    resistance = Resistance.model_construct(
        **{name: value * performance.resistance for name, value in davis}
    )
    return train.model_copy(
        update={
            "resistance": resistance,
            "traction": _scaled(train.traction, performance.traction),
            "electric_brake": _scaled(train.electric_brake, performance.braking),
            "friction_brake": _scaled(train.friction_brake, performance.braking),
        }
    )


def _scaled(limit: ForceLimit | None, factor: float) -> ForceLimit | None:
    if limit is None:
        return None
    curve = limit.curve_kmh_kn
    return limit.model_copy(
        update={
            "max_force_kn": limit.max_force_kn and limit.max_force_kn * factor,
            "max_power_kw": limit.max_power_kw and limit.max_power_kw * factor,
            "curve_kmh_kn": curve and tuple((kmh, kn * factor) for kmh, kn in curve),
        }
    )
