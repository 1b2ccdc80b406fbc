"""The best run past a signal that is forecast to clear.

Until it clears the train must stay short of the stopping curve, so every run that may be driven
crosses that curve at some speed, and not too soon. For one speed that is an ordinary passing point:
a gate. The speed is searched for, by the least delay and then the least energy.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from advisor.model.modes import Mode
from advisor.model.timetable import SAME_PLACE
from advisor.model.units import KMH, KWH
from advisor.planner.calls import Gate
from advisor.planner.findings import PUNCTUAL
from advisor.planner.route_plan import RoutePlan
from advisor.planner.stopping import StoppingCurve

RUN_UPS = 6  # speeds that are tried
DELAY_PRICE = 50.0  # J/kg a second, which is far more than a second ever costs to gain
# Gaining speed towards a red signal is hard to trust. So is standing far short of one, or braking
# for it until the moment that it clears.
WORTH_A_RUN_UP = 5.0  # the seconds of delay that each must save
RUN_UP = 3 * KMH  # less is no gain of speed
ON_TIME = 0.5  # seconds


class Clearing(NamedTuple):
    curve: StoppingCurve
    time: float
    """The curve is not to be met before this."""
    after: float
    """The train's distance, or that of the last stop which it has to make before the signal."""
    no_run_up_from: float
    """Beyond this distance the train is not to gain speed or move off before the gate."""

    def is_kept_by(self, plan: RoutePlan) -> bool:
        profile = plan.profile
        first = max(int(profile.position_m.searchsorted(self.after, "right")) - 1, 0)
        times = profile.time_s[first:]
        room = self.curve.room(profile.position_m[first:], profile.speed_mps[first:])
        if not (met := np.flatnonzero(room < -SAME_PLACE)).size:
            return True
        row = max(int(met[0]), 1)
        time = np.interp(SAME_PLACE, -room[row - 1 : row + 1], times[row - 1 : row + 1])
        return bool(time >= self.time - ON_TIME)


class Trial(NamedTuple):
    plan: RoutePlan
    cost: float
    """In J/kg; infinite for a run that may not be advised."""
    delay: float
    is_too_fast: bool
    """The train has to gain speed for the gate, or to stand short of the signal."""


def best_run(
    clearing: Clearing, free: RoutePlan, solve: Callable[[Gate], RoutePlan], known: Gate | None
) -> RoutePlan:
    """`free` takes no notice of the signal. The speed of a `known` gate is kept if it serves."""
    if free.timed_out or not free.cells or clearing.is_kept_by(free):
        return free
    trials: list[Trial] = []

    def attempt(speed: float) -> Trial:
        place = clearing.curve.begins(speed)
        if place < clearing.after + SAME_PLACE or (trials and trials[-1].plan.timed_out):
            return Trial(free, math.inf, math.inf, is_too_fast=True)
        trials.append(_judged(solve(Gate(place, speed, clearing.time)), clearing))
        return trials[-1]

    if known is not None and known.speed and math.isfinite(attempt(known.speed).cost):
        return trials[0].plan
    # First the speed at which the train rolls through the gate: it neither brakes nor gains.
    slow, fast = 0.0, (fastest := _highest_limit(free, clearing.curve))
    while fast - slow > RUN_UP / 2:
        speed = (slow + fast) / 2
        slow, fast = (slow, speed) if attempt(speed).is_too_fast else (speed, fast)
    if not any(math.isfinite(each.cost) and not each.is_too_fast for each in trials):
        attempt(0.0)
    # Then faster ones, if that leaves the train late.
    if min((each.delay for each in trials if not each.is_too_fast), default=0) > WORTH_A_RUN_UP:
        for speed in np.linspace(fast, fastest, RUN_UPS + 1)[1:].tolist():
            attempt(speed)
    best = min(trials, key=lambda each: each.cost, default=None)
    return best.plan if best and math.isfinite(best.cost) else free


def _highest_limit(plan: RoutePlan, curve: StoppingCurve) -> float:
    """The highest speed at which the curve could be met."""
    places, limits = plan.profile.position_m, plan.profile.limit_mps
    reaches = curve.room(np.append(places[1:], math.inf), limits) < 0
    return float(limits[reaches & (places < curve.end)].max(initial=0.0))


def _judged(plan: RoutePlan, clearing: Clearing) -> Trial:
    gate, last = plan.workings.gate, plan.route.timetable[-1]
    assert gate is not None
    before = [phase for phase in plan.phases if phase.from_m < gate.distance - SAME_PLACE]
    lowest = min((each.start_mps for each in before[-1:]), default=math.inf)
    runs_up = plan.speed_at(gate.distance) > lowest + RUN_UP
    brakes = any(each.mode is Mode.BRAKE for each in before[-1:]) and gate.speed < lowest - RUN_UP
    halt = max((each.to_m for each in before if each.end_mps == 0), default=-math.inf)
    halts = gate.speed > 0 and halt > clearing.after + SAME_PLACE
    is_early = gate.speed > 0 and plan.time_at(gate.distance) < gate.time - ON_TIME
    # Advice brakes for a stand at the signal by the curve, however hard the plan does.
    is_sound = not (plan.workings.obstacles or (gate.speed and not clearing.is_kept_by(plan)))
    is_trusted = not (runs_up or halts) or gate.distance <= clearing.no_run_up_from
    delay = sum(max(leg.delay_s - PUNCTUAL, 0.0) for leg in plan.legs)
    delay += 0.0 if math.isfinite(last.latest) else plan.arrival_s - clearing.time
    cost = plan.energy_kwh * KWH / plan.workings.scenario.train.inertia
    cost += DELAY_PRICE * (delay + WORTH_A_RUN_UP * (runs_up + brakes + halts))
    cost = cost if is_sound and is_trusted else math.inf
    return Trial(plan, cost, delay, runs_up or halts or is_early)
