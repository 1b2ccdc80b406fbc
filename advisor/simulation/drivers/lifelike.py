"""A driver as in life: slow to react, with a notched handle, and with habits of their own.

Nothing holds this driver to the limit in force or to a true braking curve, so bad advice shows.
"""

import math
from bisect import bisect_right
from collections import deque
from random import Random

from advisor.model.events import Sensor
from advisor.model.messages import Advice
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.simulation.drivers.base import Driver
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

NOTCHES = 5  # of power, and as many of brake
REACTION = 2.0  # seconds from the display to the handle
GLANCE = 0.5  # seconds between moves of the handle
BUILD_UP = 1.0  # seconds: the time constant with which force follows the handle
EASING = 2.0  # seconds in which a difference in speed is made up
SAG = 1.0 * KMH  # how far below a target the speed may fall before a notch is added
OWN_BRAKING = (0.7, 0.8)  # the share of the brake that the driver counts on
SCATTER, FURTHEST = 15.0, 45.0  # metres from the mark: a standard deviation, and the most
UNADVISED = 0.75  # of the limit: the least that the driver runs at with no advice


class Lifelike(Driver):
    reaction_time_s = REACTION
    sensor = Sensor(period_s=1.0, position_noise_m=2.0, speed_noise_kmh=0.3)

    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        super().__init__(train, working, random)
        self._share = random.uniform(*OWN_BRAKING)
        self._unread: deque[tuple[float, Advice]] = deque()
        self._notch, self._handled, self._applied = 0, -math.inf, 0.0
        self._mark, self._spot = math.nan, math.nan
        self._braking_for: tuple[float, float] | None = None

    def hear(self, advice: Advice) -> None:
        self._unread.append((self.train.time + REACTION, advice))

    def force(self, step: float) -> float:
        train = self.train
        while self._unread and self._unread[0][0] <= train.time + 1e-6:
            self.advice = self._unread.popleft()[1]
        if self._mark != self.working.next_stop:
            self._mark, self._braking_for = self.working.next_stop, None
            self._spot = self._mark + min(max(self.random.gauss(0, SCATTER), -FURTHEST), FURTHEST)
        if train.time >= self._handled + GLANCE - 1e-6:
            self._notch, self._handled = min(self._advised(), self._own_braking()), train.time
        if train.speed == 0 and self._notch <= 0:
            self._applied = 0.0
            return -math.inf
        self._applied += (self._force_of(self._notch) - self._applied) * -math.expm1(
            -step / BUILD_UP
        )
        return self._applied

    def _advised(self) -> int:
        train, advice = self.train, self.advice
        if advice is None:
            return 0
        if advice.mode is Mode.NONE or train.time > advice.valid_until + REACTION:
            limit = train.track.limit.at(train.distance)
            return self._hold(min(max(train.speed, UNADVISED * limit), limit - SAG))
        target = (advice.target_speed_kmh or 0.0) * KMH
        match advice.mode:
            case Mode.ACCELERATE:
                effort = 100 if advice.effort_pct is None else advice.effort_pct
                return min(self._hold(target), max(round(NOTCHES * effort / 100), 1))
            case Mode.CRUISE:
                return self._hold(target)
            case Mode.BRAKE:
                place = train.distance_of(advice.until_position_m or 0.0, advice.next_in_m)
                at_stop = target == 0 and abs(place - self._mark) < FURTHEST
                return self._slow(self._spot if at_stop else place, target)
            case Mode.COAST:
                return 0
            case _:
                return -3

    def _own_braking(self) -> int:
        """For the stop and the lower limits ahead, by eye, whatever the display says."""
        train, goal = self.train, self._braking_for
        if train.speed == 0 or (goal and goal[1] > 0 and train.distance >= goal[0]):
            self._braking_for = None
        limits = train.track.limit
        first = bisect_right(limits.edges, train.distance)
        ahead = zip(limits.edges[first : first + 4], limits.values[first + 1 :], strict=False)
        goals = [(place, limit - SAG) for place, limit in ahead if place < self._spot]
        full = (train.most_braking(train.speed, train.load) + train.load) / train.inertia
        goal = max([*goals, (self._spot, 0.0)], key=lambda each: self._deceleration(*each))
        if train.speed > goal[1] and self._deceleration(*goal) >= self._share * full:
            self._braking_for = goal
        return NOTCHES if self._braking_for is None else self._slow(*self._braking_for)

    def _deceleration(self, place: float, speed: float) -> float:
        """What it takes to be at a speed by a place, once the brake has answered."""
        room = place - self.train.distance - BUILD_UP * self.train.speed
        return (self._speed_soon() ** 2 - speed**2) / (2 * max(room, 0.1))

    def _slow(self, place: float, speed: float) -> int:
        train = self.train
        if place - train.distance > (BUILD_UP + GLANCE) * train.speed:
            return min(self._nearest(-self._deceleration(place, speed)), 0)
        if speed > 0:
            return min(self._hold(speed), 0)
        return min(self._nearest(-self._deceleration(place, 0.0)), self._notch, -1)

    def _hold(self, target: float) -> int:
        short = target - self._speed_soon()
        notch = self._nearest(short / EASING)
        gains = self._force_of(notch) > self.train.load
        if short < 0 and gains:
            return max(notch - 1, -NOTCHES)
        return min(notch + 1, NOTCHES) if short > SAG and not gains else notch

    def _speed_soon(self) -> float:
        return max(self.train.speed + BUILD_UP * self.train.acceleration, 0.0)

    def _nearest(self, acceleration: float) -> int:
        wanted = self.train.force_for(acceleration)
        notches = range(-NOTCHES, NOTCHES + 1)
        return min(notches, key=lambda notch: (abs(self._force_of(notch) - wanted), abs(notch)))

    def _force_of(self, notch: int) -> float:
        train = self.train
        most = train.most_traction if notch > 0 else train.most_braking
        return notch / NOTCHES * most(train.speed, train.load)
