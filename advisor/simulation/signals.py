"""The signals that events have turned red, and the authority that they leave the train."""

import math

from advisor.model.events import Signal
from advisor.model.messages import Authority
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

SHORT_OF_IT = 15.0  # metres at which a driver who goes by sight stands
ON_SIGHT = 0.7  # the share of the brake that such a driver counts on
NOT_WORTH_MOVING = 200.0  # metres


class Signals:
    def __init__(self, train: SimulatedTrain, working: Working) -> None:
        self._train, self._working = train, working
        self._red: list[Signal] = []
        self._said: tuple[float | None, float | None] = (None, None)
        self._first: tuple[float, Signal] | None = None
        self._stopped_at: Signal | None = None
        self.stops = self.passed_at_danger = 0

    @property
    def red_until(self) -> float:
        return self._first[1].clears_at if self._first else -math.inf

    def turn_red(self, signal: Signal) -> None:
        self._red = [*(each for each in self._red if each.position_m != signal.position_m), signal]

    def authority(self) -> list[Authority]:
        """A message, if there is news since the last."""
        train, first = self._train, self._first
        if first and first[0] < train.distance and train.time < first[1].clears_at:
            self.passed_at_danger += 1
            self._red = [each for each in self._red if each is not first[1]]
        self._red = [each for each in self._red if train.time < each.clears_at - 1e-6]
        way = train.track.way
        placed = ((way.distance(each.position_m, train.distance), each) for each in self._red)
        ahead = (each for each in placed if each[0] >= train.distance)
        self._first = first = min(ahead, key=lambda each: each[0], default=None)
        self._count_stop()
        news = (float(first[1].position_m), first[1].forecast) if first else (None, None)
        if news == self._said:
            return []
        self._said = news
        return [Authority(time=round(train.time, 3), end_m=news[0], clears_at=news[1])]

    def most_force(self, step: float) -> float:
        """What a driver who goes by sight allows the train."""
        train = self._train
        if self._first is None:
            return math.inf
        room = self._first[0] - SHORT_OF_IT - train.distance
        if room <= train.speed * step or (train.speed == 0 and room < NOT_WORTH_MOVING):
            return -math.inf
        needed = train.speed**2 / (2 * room)
        full = (train.most_braking(train.speed, train.load) + train.load) / train.inertia
        return train.force_for(-needed) if needed > ON_SIGHT * full else math.inf

    def _count_stop(self) -> None:
        train, first = self._train, self._first
        if train.speed > 0 or first is None or self._working.arrived is not None:
            return
        place = self._stopped_at and self._stopped_at.position_m
        if place != first[1].position_m:
            self.stops, self._stopped_at = self.stops + 1, first[1]
