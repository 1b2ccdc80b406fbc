"""A train whose driver knows only what the message contract says of each field of the advice.

It shares nothing with the planner or the simulator, knows no limit and no stop, and is crude on
purpose: forces are taken at the start of each step, as in anyone's first simulation.
"""

import math
from bisect import bisect_right
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from advisor.guidance.advisor import Advisor
from advisor.model.messages import Position
from tests.support.judge import limit_kmh


class Reading(NamedTuple):
    """One way to take the contract's words."""

    step: float = 0.1
    """Seconds between settings of the controls."""
    braking: str = "steady"
    """`steady` all the way; or `late`: coast until nearly the whole brake is needed."""
    holds_target: bool = True
    """False shuts off power, once `accelerate` has reached its target."""
    period: float = 0.5


READINGS = {
    "plain": Reading(),
    "once a message": Reading(step=0.5),
    "shuts off": Reading(holds_target=False),
    "brakes late": Reading(braking="late"),
}


class Driven(NamedTuple):
    energy_kwh: float
    delay_s: float
    """The worst at any call, as are the two that follow."""
    stop_error_m: float
    overspeed_kmh: float
    advice: list
    states: list
    """Time, post and km/h at each advice."""


def _lookup(rows):
    posts, values = [post for post, _ in rows[1:]], [value for _, value in rows] or [0.0]
    return lambda post: values[bisect_right(posts, post)]


def _available(limit):
    if limit is None:
        return lambda v: 0.0
    table = limit.force(np.arange(0, 120, 0.02)).tolist()
    return lambda v: table[round(v / 0.02)]


class PlainTrain:
    def __init__(self, scenario, reading):
        self.train, self.way, self.reading = scenario.train, scenario.direction, reading
        origin, train = scenario.origin, scenario.train
        self.time, self.post, self.v = origin.time, origin.position_m, origin.speed_kmh / 3.6
        self.joules = 0.0
        self.gradient, self.radius = _lookup(scenario.line.gradients), _lookup(scenario.line.curves)
        self.pull, self.electric, self.friction = map(
            _available, (train.traction, train.electric_brake, train.friction_brake)
        )

    def step(self, advice):
        """Gives the seconds spent moving."""
        train, v, dt, davis = self.train, self.v, self.reading.step, self.train.resistance
        radius = abs(self.radius(self.post))
        slope = self.way * self.gradient(self.post) / 1000 + (0.6 / radius if radius else 0.0)
        load = 1000 * (davis.a_kn + davis.b_kn_per_mps * v + davis.c_kn_per_mps2 * v * v)
        load += train.mass * 9.81 * slope
        most = min((self.pull(v) - load) / train.inertia, train.max_acceleration_mps2 or math.inf)
        least = -(self.electric(v) + self.friction(v) + load) / train.inertia
        least = max(least, -(train.max_deceleration_mps2 or math.inf))
        a = max(min(self.wanted(advice, -load / train.inertia, least), most), least)
        moving = dt if v + a * dt > 1e-9 else (min(v / -a, dt) if a < 0 else 0.0)
        self.v = v + a * dt if v + a * dt > 1e-9 else 0.0
        run, force = (v + self.v) / 2 * moving, train.inertia * a + load
        self.joules += max(force, 0) * run / train.traction.efficiency
        self.joules -= min(max(-force, 0), self.electric(v)) * run * train.regeneration
        self.joules += 1000 * train.auxiliary_kw * dt
        self.post += self.way * run
        self.time += dt
        return moving

    def wanted(self, advice, coasting, hardest):
        """The acceleration that the advice asks for."""
        if advice.mode == "wait":
            return -math.inf
        if advice.mode in ("coast", "none"):
            return coasting
        target = advice.target_speed_kmh / 3.6
        to_target = (target - self.v) / self.reading.step
        if advice.mode == "accelerate" and to_target <= 0 and not self.reading.holds_target:
            return coasting
        if advice.mode != "brake":
            return to_target
        room = self.way * (advice.until_position_m - self.post)
        if room <= 0 or self.v <= target:
            return min(to_target, coasting)
        steady = (target**2 - self.v**2) / (2 * room)
        sooner = room - self.v * self.reading.step
        if self.reading.braking == "late" and target**2 - self.v**2 > 1.8 * hardest * sooner:
            return coasting
        return min(steady, coasting)


def drive(scenario, reading=READINGS["plain"], settings=None):
    """The whole journey; a train that never ends it is infinitely late."""
    advisor, train = Advisor(scenario, settings), PlainTrain(scenario, reading)
    way, line, start = scenario.direction, scenario.line, train.post
    calls = [call for call in scenario.timetable if way * (call.post(line) - start) > 1]
    advice, states, trace, delays, errors = [], [], [], [], []
    give_up = max(call.earliest for call in calls) + 2000
    while calls and train.time < max(give_up, scenario.origin.time + 20_000 * math.isinf(give_up)):
        states.append((round(train.time, 3), train.post, 3.6 * train.v))
        fields = dict(zip(("time", "position_m", "speed_kmh"), states[-1], strict=True))
        advice.append(advisor.handle(Position(**fields)).advice)
        for _ in range(round(reading.period / reading.step)):
            time = train.time + train.step(advice[-1])
            trace.append((train.post, 3.6 * train.v))
            call = calls[0]
            beyond = way * (train.post - call.post(line))
            if (train.v == 0 and beyond > -10) if call.is_stop else beyond >= 0:
                delays.append(max(time - call.latest, 0) + min(time - call.earliest, 0))
                errors.append(beyond if call.is_stop else 0.0)
                calls.pop(0)
                if not calls:
                    break
    posts, speeds = np.array(trace).T
    over = (speeds - limit_kmh(scenario, posts)).max(initial=0.0)
    delay = math.inf if calls else max(delays, key=abs)
    error = max(errors, key=abs, default=math.inf)
    return Driven(train.joules / 3.6e6, delay, error, over, advice, states)


def blemishes(advice, shortest=5.0):
    """Whatever would unsettle a driver in a run's advice, in words."""
    found = []
    phases = [list(same) for _, same in groupby(advice, key=lambda each: each.mode)]
    for phase, after in pairwise(phases):
        first, last, seconds = phase[0], phase[-1], after[0].time - phase[0].time
        where = f"{first.mode} at {first.time:.1f} s"
        needed = first.mode == "brake" and ("limit" in last.reason or "Stop" in last.reason)
        if seconds < shortest - 1e-6 and not needed and first.mode not in ("wait", "none"):
            found.append(f"short: {where} lasts {seconds:.1f} s")
        if "none" not in (first.mode, after[0].mode):
            if last.next_mode != after[0].mode:
                found.append(f"unannounced: {after[0].mode} at {after[0].time:.1f} s")
            elif last.next_in_s > after[0].time - last.time + 3:
                found.append(f"sudden: {where} ends with {last.next_in_s:.1f} s to go")
    for before, now in pairwise(advice):
        if (now.target_speed_kmh or 0) > (now.speed_limit_kmh or math.inf) or not now.reason:
            found.append(f"unsound: {now}")
        same = (before.mode, before.next_mode) == (now.mode, now.next_mode)
        if same and now.next_in_s is not None and before.next_in_s is not None:
            jump = now.next_in_s - before.next_in_s + now.time - before.time
            if abs(jump) > 2 * (now.time - before.time) + 1:
                found.append(f"jump: the countdown moves {jump:+.1f} s at {now.time:.1f} s")
    return found
