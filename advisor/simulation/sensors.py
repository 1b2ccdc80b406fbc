"""The train's reports of itself, with the faults of real telemetry."""

import math
from random import Random

from advisor.model.events import Sensor
from advisor.model.messages import Position, Speed
from advisor.model.units import KMH
from advisor.simulation.train import SimulatedTrain


class Sensors:
    def __init__(self, train: SimulatedTrain, random: Random) -> None:
        self._train, self._random = train, random
        self.settings = Sensor()
        self._silent_until = -math.inf
        self._wild = 0.0
        self._overtaken: list[Position | Speed] = []

    def change(self, sensor: Sensor) -> None:
        given = sensor.model_dump(exclude_unset=True)
        self.settings = self.settings.model_copy(update=given)
        self._silent_until = max(self._silent_until, self._train.time + sensor.gap_s)
        self._wild = sensor.wild_m

    def report(self) -> list[Position | Speed]:
        """What reaches the advisor now."""
        if self._train.time < self._silent_until - 1e-6:
            return []
        messages, chance = self._measure(), self._random.random
        if chance() < self.settings.duplicated:
            messages *= 2
        if not self._overtaken and chance() < self.settings.reordered:
            self._overtaken = messages
            return []
        messages, self._overtaken = messages + self._overtaken, []
        return messages

    def _measure(self) -> list[Position | Speed]:
        train, sensor, noise = self._train, self.settings, self._random.gauss
        error = sensor.offset_m + self._wild + noise(0, sensor.position_noise_m)
        self._wild = 0.0
        time, post = round(train.time, 3), round(train.position_m + error, 3)
        kmh = round(min(max(train.speed / KMH + noise(0, sensor.speed_noise_kmh), 0.0), 650.0), 3)
        if sensor.speed == "together":
            return [Position(time=time, position_m=post, speed_kmh=kmh)]
        position = Position(time=time, position_m=post)
        return (
            [position, Speed(time=time, speed_kmh=kmh)] if sensor.speed == "apart" else [position]
        )
