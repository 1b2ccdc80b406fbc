"""Automatic train operation: a controller that tracks the published plan.

The force follows its demand with a first-order lag τ. The state that the train is heading for,
(s + τ·v, v + τ·a), answers the demand with no lag at all, so its errors in place and speed form a
double integrator. For that, the linear-quadratic regulator's gains have a closed form.
"""

import math
from bisect import bisect_right
from random import Random

from advisor.model.messages import PlanUpdate
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.replay.simulation.drivers.base import Driver
from advisor.replay.simulation.train import SimulatedTrain
from advisor.replay.simulation.working import Working

LAG = 0.3  # seconds
BUILD_UP = 1.0  # seconds before leaving in which power is taken against the holding brake
# The errors that cost the same, which weight the regulator (Bryson's rule).
PLACE_ERROR, SPEED_ERROR, EFFORT = 100.0, 0.3, 0.1  # m, m/s, m/s²
PLACE_GAIN = EFFORT / PLACE_ERROR
SPEED_GAIN = math.sqrt((EFFORT / SPEED_ERROR) ** 2 + 2 * PLACE_GAIN)
MOST_LATENESS = 3.0  # seconds that it tries to make up; more is for the advisor to re-plan
IDLE_BAND = 0.02  # m/s²: while coasting, smaller corrections are not worth taking power for
ON_THE_MARK = 0.1  # metres
DOCKING_SPEED = 4.0  # m/s below which it aims straight at the mark


class Ato(Driver):
    brake_share = 0.998

    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        super().__init__(train, working, random)
        self._force = 0.0

    def see(self, plan: PlanUpdate) -> None:
        super().see(plan)
        direction = self.train.track.direction
        self._places = [direction * post for post in plan.profile.position_m]
        self._squares = [(kmh * KMH) ** 2 for kmh in plan.profile.speed_kmh]
        self._times = plan.profile.time_s
        self._phase_ends = [direction * phase.to_m for phase in plan.phases]
        self._modes = [phase.mode for phase in plan.phases]

    def force(self, step: float) -> float:
        train = self.train
        held_for = self._departure() - train.time if train.speed == 0 else 0.0
        demand = train.within_reach(self._demand(step) if held_for < BUILD_UP else 0.0)
        # The mean over the step of a force that closes on its demand, and where it ends.
        gap, kept = self._force - demand, math.exp(-step / LAG)
        self._force = demand + gap * kept
        return -math.inf if held_for > step / 2 else demand + gap * (1 - kept) * LAG / step

    def _demand(self, step: float) -> float:
        train = self.train
        speed = train.speed + LAG * (self._force - train.load) / train.inertia
        distance = train.distance + LAG * train.speed
        if train.speed > 0 and distance + speed * LAG > self.working.next_stop - ON_THE_MARK:
            return -math.inf  # eased off, the train would only tend to rest
        speed = max(speed, 0.0)
        safe = train.force_for(self.knowledge.most_acceleration(distance, speed, step))
        return min(self._track(distance, speed, step), self._protect(speed), safe)

    def _protect(self, speed: float) -> float:
        """The true speed trails the one it is heading for, so meet a lower limit early."""
        train = self.train
        limit = train.track.limit.at(train.distance + 3 * LAG * train.speed)
        return train.force_for((limit - speed) / LAG)

    def _track(self, distance: float, speed: float, step: float) -> float:
        train = self.train
        if self.plan is None or len(self._places) < 2:
            return 0.0
        if distance >= self._places[-1] and self._squares[-1] > 0:
            return train.force_for(0.0)  # past the horizon, with no new plan
        wanted, due = self._reference(distance)
        run = max(speed, 1.0) * step
        feed_forward = (self._reference(distance + run)[0] ** 2 - wanted**2) / (2 * run)
        room = self.working.next_stop - distance
        if wanted < DOCKING_SPEED and 0 < room < 50 and feed_forward < 0 < train.speed:
            return train.force_for(-speed * speed / (2 * room))
        lateness = min(max(train.time + LAG - due, -MOST_LATENESS), MOST_LATENESS)
        correction = PLACE_GAIN * lateness * speed + SPEED_GAIN * (wanted - speed)
        phase = min(bisect_right(self._phase_ends, distance), len(self._modes) - 1)
        planned = feed_forward + train.load_over(distance, distance + run, speed) / train.inertia
        if self._modes[phase] is Mode.COAST and max(abs(planned), abs(correction)) < IDLE_BAND:
            return 0.0
        return train.force_for(feed_forward + correction)

    def _row(self, distance: float) -> int:
        return min(max(bisect_right(self._places, distance) - 1, 0), len(self._places) - 2)

    def _departure(self) -> float:
        if self.plan is None or len(self._places) < 2:
            return -math.inf
        row = self._row(self.train.distance + 0.01)
        return self._times[row] if self._squares[row] == 0 else -math.inf

    def _reference(self, distance: float) -> tuple[float, float]:
        """The planned speed and time at a place."""
        i = self._row(distance)
        length = self._places[i + 1] - self._places[i]
        run = min(max(distance - self._places[i], 0.0), length)
        first, last = self._squares[i], self._squares[i + 1]
        speed = math.sqrt(max(first + (last - first) * run / length, 0.0)) if length > 0 else 0.0
        return speed, self._times[i] + 2 * run / max(math.sqrt(first) + speed, 1e-9)
