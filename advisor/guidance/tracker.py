"""From telemetry to the train's state: which reports to believe, and what they add up to."""

import math
from collections import deque
from typing import NamedTuple

from advisor.guidance.dynamics import Dynamics
from advisor.guidance.motion import CALM, LIVELY, ODOMETER_SLIP, Motion, NoiseGauge
from advisor.guidance.response import Refusal, Refused
from advisor.model.messages import Position, Speed
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.units import KMH

GAP = 12.0  # seconds without a report after which the next is taken on trust
REORDERING = 30.0  # a report no older than this is merely late, never a clock that was set back
LEAP = 600.0  # a time further than this from the last is doubted
LASTING = 3  # this many reports in a row outvote what was believed
SPEED_AGE = 5.5  # seconds for which a speed sent apart goes with the next position
HARDEST = 5.0  # m/s² by which a train's acceleration can depart from that expected
USUAL_PERIOD, LONGEST_PERIOD = 0.5, 5.0
OFF_ROUTE = 2000.0  # metres beyond either end of the journey
AT_REST = 0.08  # m/s


class Fix(NamedTuple):
    """The train's state, in SI. Errors are standard deviations."""

    time: float
    place: float
    speed: float
    place_error: float
    speed_error: float
    period: float
    """When to expect the next report."""
    fresh: bool
    """It does not follow on from the one before."""

    @property
    def standing(self) -> bool:
        return self.speed == 0


class Sighting(NamedTuple):
    fix: Fix | None
    doubt: str = ""
    """What is wrong with the report, or else why there is no fix."""
    wild: bool = False
    """A value in it was ignored."""


class Tracker:
    def __init__(self, scenario: Scenario, dynamics: Dynamics) -> None:
        self._direction = scenario.direction
        self._top_speed = (1.25 * scenario.train.max_speed_kmh + 20) * KMH
        self.follow(scenario, dynamics)
        self._motion: Motion | None = None
        self._before_gap: Motion | None = None
        self._place_noise, self._speed_noise = NoiseGauge(0.005), NoiseGauge(0.001)
        self._intervals: deque[float] = deque(maxlen=5)
        self._speed_apart: Speed | None = None
        self._whole_kmh = True
        self._agreeing = self._restarts = self._wild_places = self._wild_speeds = 0
        self._odd_times: list[float] = []
        self._standing = False
        self._speed_known = False
        self._lively_until = -math.inf

    def follow(self, scenario: Scenario, dynamics: Dynamics) -> None:
        """Take up a revised journey in the same direction."""
        first, last = (scenario.timetable[i].post(scenario.line) for i in (0, -1))
        start = min(self._direction * post for post in (first, scenario.origin.position_m))
        self._route = (start - OFF_ROUTE, self._direction * last + OFF_ROUTE)
        self._stops = [
            self._direction * call.post(scenario.line)
            for call in scenario.timetable
            if call.is_stop
        ]
        self._dynamics = dynamics

    def lose(self) -> None:
        """Telemetry has stopped, so whatever comes next is believed."""
        self._agreeing = self._restarts = 0

    def hear_speed(self, message: Speed) -> None:
        if self._speed_apart is not None:
            _refuse_if_late(message.time, self._speed_apart.time, REORDERING)
        self._speed_apart = message

    def hear_position(self, message: Position, steady: Mode | None) -> Sighting:
        """`steady` is the advice, if the driver has had time to settle into it."""
        time, place = message.time, self._direction * message.position_m
        motion = self._motion_for(time)
        speed, age = self._speed_with(message)
        absurd = speed is not None and speed > self._top_speed
        on_route = self._route[0] <= place <= self._route[1]
        if motion is None:
            return self._begin(time, place, None if absurd else speed, on_route)

        dt = time - motion.time
        expected_place, expected_speed = motion.expected(time)
        self._gauge(time, place, speed, age)
        place_fits = on_route and abs(place - expected_place) <= self._place_gate(motion, dt)
        speed_fits = speed is None or (
            not absurd and abs(speed - expected_speed) <= self._speed_gate(motion, dt + abs(age))
        )
        self._wild_places = 0 if place_fits else self._wild_places + 1
        self._wild_speeds = 0 if speed_fits else self._wild_speeds + 1
        outvoted = max(self._wild_places, self._wild_speeds) >= LASTING
        unproven = self._agreeing == 0 and on_route and not absurd
        if outvoted or (unproven and not (place_fits and speed_fits)):
            self._restarts += 1
            return self._begin(time, place, None if absurd else speed, on_route)

        self._intervals.append(dt)
        self._filter(motion, time, place if place_fits else None, speed, speed_fits, age, steady)
        if place_fits and speed_fits:
            self._agreeing += 1
            self._restarts = self._restarts if self._agreeing < 2 else 0
            self._before_gap = None
            return self._sighting(motion, fresh=False)
        what = "position" if speed_fits else "speed"
        doubt = f"the {what} does not fit the train's motion"
        return self._sighting(motion, fresh=False)._replace(doubt=doubt, wild=True)

    def _motion_for(self, time: float) -> Motion | None:
        """The motion that a report at this time continues; None if it begins anew."""
        motion, earlier = self._motion, self._before_gap
        if motion is None:
            return None
        if earlier and earlier.time < time < min(earlier.time + GAP, motion.time - GAP / 2):
            # The gap was one report with a wrong time.
            self._motion, self._before_gap, self._agreeing = earlier, None, 1
            return earlier
        ahead = time - motion.time
        if 0 < ahead <= LEAP:
            self._odd_times.clear()
            if ahead <= GAP:
                return motion
            self._before_gap, self._restarts = motion, 0
            return None
        _refuse_if_late(time, motion.time, REORDERING)
        follows = self._odd_times and 0 < time - self._odd_times[-1] <= LEAP
        self._odd_times = [*self._odd_times, time] if follows else [time]
        if len(self._odd_times) >= LASTING or (self._agreeing == 0 and abs(ahead) > LEAP):
            self._before_gap = motion if ahead > 0 else None
            self._odd_times, self._restarts = [], 0
            return None
        _refuse_if_late(time, motion.time, LEAP)
        raise Refused(Refusal.IMPLAUSIBLE, f"its time is {ahead:+.6g} s from the last")

    def _speed_with(self, message: Position) -> tuple[float | None, float]:
        """The speed that goes with a position, and how much older it is."""
        kmh, age, apart = message.speed_kmh, 0.0, self._speed_apart
        if kmh is None and apart is not None and abs(message.time - apart.time) <= SPEED_AGE:
            kmh, age = apart.speed_kmh, message.time - apart.time
        if kmh is None:
            return None, 0.0
        self._whole_kmh = self._whole_kmh and kmh == round(kmh)
        return max(kmh, 0.0) * KMH, age

    def _begin(self, time: float, place: float, speed: float | None, on_route: bool) -> Sighting:
        self._motion = motion = Motion(time, place, speed)
        self._agreeing = self._wild_places = self._wild_speeds = 0
        self._place_noise.forget_readings()
        self._speed_noise.forget_readings()
        self._standing, self._lively_until = False, time + 3.0
        self._speed_known = speed is not None
        if not on_route:
            return Sighting(None, "The position is not on this journey's route")
        if speed is None and any(abs(place - stop) < 10 for stop in self._stops):
            return Sighting(Fix(time, place, 0.0, 0.0, 0.0, self._period(), fresh=True))
        return self._sighting(motion, fresh=True)

    def _gauge(self, time: float, place: float, speed: float | None, age: float) -> None:
        self._place_noise.add(time, place)
        if speed:  # at rest a speedometer reads nought, however noisy it is under way
            self._speed_noise.add(time - age, speed)

    def _speed_sigma(self) -> float:
        rounded = self._whole_kmh and self._speed_noise.is_settled
        return max(self._speed_noise.sigma, 0.5 * KMH if rounded else 0.0)

    def _place_gate(self, motion: Motion, dt: float) -> float:
        noise = self._place_noise
        sigma = noise.sigma + motion.place_error + motion.speed_error * dt
        room = 1.0 + (0.05 * abs(motion.speed) + HARDEST / 2 * dt) * dt
        return room + 5 * sigma + (0.0 if noise.is_settled else 25.0)

    def _speed_gate(self, motion: Motion, dt: float) -> float:
        sigma = self._speed_sigma() + motion.speed_error
        return HARDEST * dt + 5 * sigma + (0.5 if self._speed_noise.is_settled else 2.0)

    def _filter(
        self,
        motion: Motion,
        time: float,
        place: float | None,
        speed: float | None,
        speed_fits: bool,
        age: float,
        steady: Mode | None,
    ) -> None:
        speed = speed if speed_fits else None
        place_sigma, speed_sigma = self._place_noise.sigma, self._speed_sigma()
        expected_place, expected_speed = motion.expected(time)
        if speed is not None:
            miss = speed + age * motion.acceleration - expected_speed
            variance = speed_sigma**2 + motion.speed_error**2
        else:
            miss = 0.0 if place is None else place - expected_place
            variance = place_sigma**2 + motion.place_error**2
        if motion.surprised_by(miss, variance):
            self._lively_until = time + 2.0
        calm = steady in (Mode.COAST, Mode.CRUISE, Mode.WAIT) and time > self._lively_until
        slope_before = self._dynamics.coasting(motion.place, max(motion.speed, 0.0))
        motion.advance(time, CALM if calm else LIVELY, 0.0 if speed is None else ODOMETER_SLIP)
        if steady is Mode.COAST:  # a change of gradient is no surprise
            motion.acceleration += self._dynamics.coasting(motion.place, expected_speed)
            motion.acceleration -= slope_before
        if speed is not None:
            motion.see_speed(speed, speed_sigma + 0.05 * abs(age), age)
        if place is not None:
            motion.see_place(place, place_sigma)
        if motion.speed < 0 or (speed == 0 and motion.speed < AT_REST):
            motion.speed, motion.acceleration = 0.0, max(motion.acceleration, 0.0)
        self._speed_known = True

    def _period(self) -> float:
        recent = sorted(self._intervals)
        return min(recent[len(recent) // 2], LONGEST_PERIOD) if recent else USUAL_PERIOD

    def _sighting(self, motion: Motion, fresh: bool) -> Sighting:
        if self._restarts >= LASTING:
            return Sighting(None, "The position reports contradict each other")
        if not self._speed_known or motion.speed > self._top_speed:
            return Sighting(None, "The train's speed is not known")
        error = motion.speed_error
        # It takes more to be seen to start than to stop, so noise does not flick between the two.
        stir = 4 * error + self._speed_sigma() if self._standing else 1.5 * error
        self._standing = motion.speed < min(AT_REST + stir, 1.5)
        speed = 0.0 if self._standing else motion.speed
        return Sighting(
            Fix(motion.time, motion.place, speed, motion.place_error, error, self._period(), fresh)
        )


def _refuse_if_late(time: float, last: float, window: float) -> None:
    if time == last:
        raise Refused(Refusal.DUPLICATE, f"the report for {time:.3f} has come already")
    if last - window <= time < last:
        raise Refused(Refusal.OUT_OF_ORDER, f"it is {last - time:.3f} s older than the last")
