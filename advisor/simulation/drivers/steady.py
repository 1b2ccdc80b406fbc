"""An unadvised driver who keeps time the plain way."""

import math
from random import Random

import numpy as np

from advisor.model.units import KMH
from advisor.simulation.drivers.base import Driver
from advisor.simulation.route_knowledge import RouteKnowledge
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

SLOWEST = 5 * KMH
SPACING = 10.0  # metres between the places at which the driver reckons the run
REVIEW = 20.0  # seconds between looks at the clock


class Steady(Driver):
    """Holds the one cruising speed that arrives on time, and never coasts."""

    advised = False

    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        super().__init__(train, working, random)
        self._cruise = SLOWEST
        self._reckoned_for: object = None
        self._review_at = -math.inf

    def force(self, step: float) -> float:
        train = self.train
        circumstances = (self.working.timetable, train.track.limit, train.factors)
        if circumstances != self._reckoned_for:
            self._reckoned_for, self._review_at = circumstances, -math.inf
            self._reckon_flat_out()
        if train.time >= self._review_at and train.time >= self.working.held_until - step:
            self._review_at = train.time + (REVIEW if train.speed > 0 else 1.0)
            self._choose_speed()
        return min(self.force_to_reach(self._cruise, step), self.most_force(step))

    def _reckon_flat_out(self) -> None:
        """The speeds of the fastest run from here, which no cruising speed can beat."""
        train = self.train
        places, speeds = [train.distance], [train.speed]
        for stop in self.working.stops:
            leg = np.linspace(places[-1], stop, max(int((stop - places[-1]) / SPACING), 2) + 1)
            knowledge = RouteKnowledge(train, self.working, self.brake_share)
            knowledge.learn(places[-1], stop)
            for place in leg[1:].tolist():
                speed, load = speeds[-1], train.load_over(places[-1], place, speeds[-1])
                gain = 2 * (train.most_traction(speed, load) - load) / train.inertia
                square = max(speed * speed + gain * (place - places[-1]), 0.01)
                speeds.append(min(math.sqrt(square), knowledge.permitted(place)))
                places.append(place)
        self._places, self._speeds = np.array(places), np.array(speeds)

    def _choose_speed(self) -> None:
        """The slowest that misses no time, as far as the times ahead agree on one."""
        slowest, fastest = SLOWEST, self.train.model.max_speed_kmh * KMH
        top, timed = fastest, False
        for index, (_, call) in enumerate(self.working.ahead):
            if math.isinf(call.earliest) and math.isinf(call.latest):
                continue
            least, most = self._speed_for(index, call.latest), self._speed_for(index, call.earliest)
            if least > fastest:
                slowest = fastest
            if least > fastest or most < slowest:
                break
            slowest, fastest = max(slowest, least), min(fastest, most)
            timed = timed or math.isfinite(call.latest)
            if call.earliest == call.latest:
                break
        # On the last stretch no cruising speed changes the arrival much, so keep the one held.
        near = self.working.next_stop - self.train.distance < self.train.speed * 1.5 * REVIEW
        if not near or self._cruise == SLOWEST:
            self._cruise = slowest if timed else min(fastest, top)

    def _speed_for(self, index: int, time: float) -> float:
        low, high = SLOWEST, self.train.model.max_speed_kmh * KMH
        if math.isinf(time):
            return low if time > 0 else high
        for _ in range(16):
            middle = (low + high) / 2
            low, high = (middle, high) if self._arrival(index, middle) > time else (low, middle)
        return high

    def _arrival(self, index: int, cruise: float) -> float:
        """When a call ahead is reached at a cruising speed, with the stops on the way."""
        calls = self.working.ahead[: index + 1]
        first, last = np.searchsorted(self._places, [self.train.distance, calls[-1][0]])
        rows = slice(max(first - 1, 0), last + 1)
        places, speeds = self._places[rows], np.minimum(self._speeds[rows], cruise)
        running = np.cumsum(2 * np.diff(places) / np.maximum(speeds[1:] + speeds[:-1], 1e-3))
        marks = [self.train.distance, *(place for place, _ in calls)]
        legs = np.diff(np.interp(marks, places, np.r_[0.0, running]))
        time = self.train.time + float(legs[0])
        for (_, call), leg in zip(calls, legs[1:].tolist(), strict=False):
            time = max(time + call.min_dwell_s, call.depart or -math.inf) + leg
        return time
