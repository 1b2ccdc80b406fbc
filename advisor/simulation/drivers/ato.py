"""Automatic train operation: a controller that tracks the published plan.

The force follows its demand with a first-order lag τ. The state that the train is heading for,
(s + τ·v, v + τ·a), answers the demand with no lag at all, so its errors in place and speed form a
double integrator. For that, the linear-quadratic regulator's gains have a closed form.

In a coast it shuts off while the train stays near the plan, as a real one does to save energy.
"""

import math
from bisect import bisect_right
from random import Random

from advisor.model.messages import PlanUpdate
from advisor.model.modes import Mode
from advisor.model.plan_path import PlanPath
from advisor.model.units import KMH
from advisor.simulation.drivers.base import Driver
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

LAG = 0.3  # seconds
BUILD_UP = 1.0  # seconds before leaving in which power is taken against the holding brake
# The errors that cost the same, which weight the regulator (Bryson's rule).
PLACE_ERROR, SPEED_ERROR, EFFORT = 100.0, 0.3, 0.1  # m, m/s, m/s²
PLACE_GAIN = EFFORT / PLACE_ERROR
SPEED_GAIN = math.sqrt((EFFORT / SPEED_ERROR) ** 2 + 2 * PLACE_GAIN)
MOST_LATENESS = 3.0  # seconds that it tries to make up; more is for the advisor to re-plan
# It shuts off once it is on the plan, and tracks again only if it strays.
ON_PLAN, OFF_PLAN, OFF_TIME = 0.005, 0.6, 0.4  # m/s, m/s, s
BELOW_LIMIT = 0.2 * KMH
EARLY_BRAKE = 1.5 * LAG  # the lag rounds off the end of a braking curve, so that comes sooner
ON_THE_MARK = 0.1  # metres
DOCKING_SPEED = 0.8  # m/s below which it aims straight at the mark


class Ato(Driver):
    brake_share = 0.998
    heeds_signals = True

    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        super().__init__(train, working, random)
        self._force, self._just_begun = 0.0, True
        self._shut_off: tuple[int, float] | None = None
        """The phase in which it last shut off, and its lateness then."""

    def see(self, plan: PlanUpdate) -> None:
        super().see(plan)
        path = PlanPath(plan.profile)
        self._places = self._on_the_ground(plan, path.distances.tolist())
        self._squares = [(kmh * KMH) ** 2 for kmh in plan.profile.speed_kmh]
        self._times = plan.profile.time_s
        ends = [path.locate(phase.to_m, phase.end_time) for phase in plan.phases]
        self._phase_ends = self._on_the_ground(plan, ends)
        self._modes = [phase.mode for phase in plan.phases]
        self._slows = [p.mode is Mode.BRAKE and p.target_speed_kmh > 0 for p in plan.phases]
        self._shut_off = None

    def _on_the_ground(self, plan: PlanUpdate, runs: list[float]) -> list[float]:
        """A plan begins where the train was reported to be. Spread that error up to the stop."""
        train, stop = self.train, self.working.next_stop
        start = train.distance_of(plan.profile.position_m[0])
        current = train.speed == 0 or abs(plan.time - train.time) < 0.01
        error = train.distance - start if current else 0.0
        slope = error / (stop - start) if stop - start > 2 * abs(error) else 0.0
        places = (start + run for run in runs)
        return [place + slope * max(stop - place, 0.0) if slope else place for place in places]

    def force(self, step: float) -> float:
        train = self.train
        held_for = self._departure() - train.time if train.speed == 0 else 0.0
        demand = train.within_reach(self._demand(step) if held_for < BUILD_UP else 0.0)
        if self._just_begun and train.speed == 0:  # as at any other departure
            self._force = demand
        self._just_begun = False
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
        limit = min(train.track.limit.at(train.distance + k * LAG * train.speed) for k in (0, 3))
        return train.force_for((limit - BELOW_LIMIT - speed) / LAG)

    def _track(self, distance: float, speed: float, step: float) -> float:
        train = self.train
        if self.plan is None or len(self._places) < 2:
            return 0.0
        if distance >= self._places[-1] and self._squares[-1] > 0:
            return train.force_for(0.0)  # past the horizon, with no new plan
        due, ahead = self._reference(distance)[1], distance + EARLY_BRAKE * speed
        phase, coming = self._phase(distance), self._phase(ahead)
        aim = ahead if self._slows[phase] or self._slows[coming] else distance
        wanted, run = self._reference(aim)[0], max(speed, 1.0) * step
        feed_forward = (self._reference(aim + run)[0] ** 2 - wanted**2) / (2 * run)
        room = self.working.next_stop - distance
        if wanted < DOCKING_SPEED and 0 < room < 50 and feed_forward < 0 < train.speed:
            return train.force_for(-speed * speed / (2 * room))
        lateness = min(max(train.time + LAG - due, -MOST_LATENESS), MOST_LATENESS)
        correction = PLACE_GAIN * lateness * speed + SPEED_GAIN * (wanted - speed)
        if phase == coming and self._coasts(phase, wanted - speed, lateness):
            return 0.0
        return train.force_for(feed_forward + correction)

    def _coasts(self, phase: int, too_slow: float, lateness: float) -> bool:
        if self._modes[phase] is not Mode.COAST:
            return False
        if self._shut_off is None or self._shut_off[0] != phase:
            if abs(PLACE_GAIN / SPEED_GAIN * lateness * self.train.speed + too_slow) > ON_PLAN:
                return False
            self._shut_off = (phase, lateness)
        if abs(too_slow) > OFF_PLAN or abs(lateness - self._shut_off[1]) > OFF_TIME:
            self._shut_off = (phase, math.inf)
        return math.isfinite(self._shut_off[1])

    def _phase(self, distance: float) -> int:
        return min(bisect_right(self._phase_ends, distance), len(self._modes) - 1)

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
