"""Drivers, who differ only in how they choose their speed."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor import Advice, Mode
from benchmarks.sumo.corridor import CORRIDOR, KMH, LINE, Stop, Trip, in_force
from benchmarks.sumo.railway import COAST, STAND, STEP, Controls

SHORT_OF_RED = 20.0  # metres
REVIEW = 20.0  # seconds between looks at the clock
EASING = 0.05  # m/s²
SLOWEST = 30 * KMH
CAUTION = 60 * KMH  # a wary driver still gains this much
SPACING = 20.0  # metres between the places at which a driver reckons a run


class Habits(NamedTuple):
    reaction_s: float
    """How late the driver acts on advice, a signal or the doors."""
    brake_share: float
    """How much of the brake the driver counts on, unaided."""


PERSON, CONTROLLER = Habits(2.0, 0.75), Habits(0.0, 0.99)


class Cab(NamedTuple):
    """What a driver is shown."""

    doors_open: bool = True
    red: float | None = None
    """The post of the first red signal, however far ahead."""
    advice: Advice | None = None


class FlatOut:
    """Runs at the limit, and brakes as late as the habit allows for limits, stops and reds."""

    def __init__(self, trip: Trip, habits: Habits) -> None:
        self._train = train = trip.train
        self._rate = habits.brake_share * train["max_deceleration_mps2"]
        top, rows = train["max_speed_kmh"], [*LINE["speed_limits"], [math.inf, 0]]
        self._limits = [
            (start, end + train["length_m"], min(kmh, top) * KMH)
            for (start, kmh), (end, _) in pairwise(rows)
        ]

    def controls(self, time: float, post: float, speed: float, stop: Stop, cab: Cab) -> Controls:
        stand = stop.post if cab.red is None else min(stop.post, cab.red - SHORT_OF_RED)
        if cab.doors_open or stand - post < 0.1:
            return STAND
        cruise = self._cruise(time, post, speed, stop)
        wanted = min(self._permitted(post + speed * STEP, stand), cruise)
        return Controls((wanted - speed) / STEP, has_power=True)

    def _cruise(self, time: float, post: float, speed: float, stop: Stop) -> float:
        return math.inf

    def _permitted(self, post: float, stand: float) -> float:
        squares = (
            limit**2 + 2 * self._rate * max(start - post, 0.0)
            for start, end, limit in self._limits
            if post < end
        )
        return math.sqrt(max(min(2 * self._rate * (stand - post), *squares), 0.0))


class Timekeeper(FlatOut):
    """Holds the lowest speed that reaches the next stop on time, and never coasts."""

    _speed, _review_at = math.inf, -math.inf

    def _cruise(self, time: float, post: float, speed: float, stop: Stop) -> float:
        # Once braking for the stop is near, no cruising speed changes the arrival much.
        is_near = stop.post - post < speed**2 / (2 * self._rate) + speed * REVIEW
        if time >= self._review_at and not is_near:
            self._review_at = time + REVIEW
            self._speed = self._on_time(post, speed, stop.post, stop.arrive - time)
        # A lower speed is reached by shutting off, or nearly: it is no cause for hard braking.
        return max(self._speed, speed - EASING * STEP)

    def _on_time(self, post: float, speed: float, stand: float, seconds: float) -> float:
        places = np.linspace(post, stand, math.ceil((stand - post) / SPACING) + 2)
        length, fastest = places[1] - places[0], [speed]
        for place in places[1:].tolist():
            square = fastest[-1] ** 2 + 2 * length * self._acceleration(place, fastest[-1])
            fastest.append(min(math.sqrt(square), self._permitted(place, stand)))
        low, high, profile = SLOWEST, self._train["max_speed_kmh"] * KMH, np.array(fastest)
        while high - low > 0.01:
            cruise = (low + high) / 2
            speeds = np.minimum(profile, cruise)
            is_late = np.sum(2 * length / (speeds[1:] + speeds[:-1])) > seconds
            low, high = (cruise, high) if is_late else (low, cruise)
        return high

    def _acceleration(self, post: float, speed: float) -> float:
        train = self._train
        traction, davis = train["traction"], train["resistance"]
        kn = min(traction["max_force_kn"], traction["max_power_kw"] / max(speed, 1.0))
        kn -= davis["a_kn"] + davis["c_kn_per_mps2"] * speed**2
        slope = 9.81 * in_force("gradients", post) / 1000
        return (kn / train["mass_t"] - slope) / train["rotating_mass_factor"]


class Wary(Timekeeper):
    """The same, but gains no speed within a block of having to brake for a red signal."""

    def controls(self, time: float, post: float, speed: float, stop: Stop, cab: Cab) -> Controls:
        controls = super().controls(time, post, speed, stop, cab)
        reach = post + speed**2 / (2 * self._rate) + CORRIDOR["signals"]["longest_block_m"]
        if cab.red is not None and cab.red < min(reach, stop.post) and speed > CAUTION:
            return controls._replace(acceleration=min(controls.acceleration, 0.0))
        return controls


class Advised(FlatOut):
    """Does just what the advice says, and looks at no signal. With no advice, runs flat out."""

    def controls(self, time: float, post: float, speed: float, stop: Stop, cab: Cab) -> Controls:
        advice = cab.advice
        if advice is None or advice.mode is Mode.NONE:
            return super().controls(time, post, speed, stop, cab)
        target = (advice.target_speed_kmh or 0.0) * KMH
        match advice.mode:
            case Mode.ACCELERATE | Mode.CRUISE:
                return Controls(max((target - speed) / STEP, -self._rate), has_power=True)
            case Mode.COAST:
                return COAST
            case Mode.BRAKE:
                room = (advice.until_position_m or 0.0) - post
                if room <= speed * STEP:
                    return Controls((target - speed) / STEP)
                # SUMO runs each step at the speed that it ends with.
                return Controls((target**2 - speed**2) / (2 * room + (speed - target) * STEP))
            case _:
                return STAND
