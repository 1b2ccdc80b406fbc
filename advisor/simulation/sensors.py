"""The train's reports of itself, with the faults of real telemetry."""

import math
from random import Random
from typing import Any

from advisor.errors import InputError
from advisor.model.events import Sensor
from advisor.model.messages import Position, Speed
from advisor.model.units import KMH
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

DEGREE = 111_200.0  # metres of latitude, which is near enough for noise


class Sensors:
    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        self._train, self._working, self._random = train, working, random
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
        time, place = round(train.time, 3), self._place(sensor.offset_m + self._wild)
        self._wild = 0.0
        kmh = round(min(max(train.speed / KMH + noise(0, sensor.speed_noise_kmh), 0.0), 650.0), 3)
        if sensor.speed == "together":
            return [Position(time=time, speed_kmh=kmh, **place)]
        position = Position(time=time, **place)
        return (
            [position, Speed(time=time, speed_kmh=kmh)] if sensor.speed == "apart" else [position]
        )

    def _place(self, error: float) -> dict[str, Any]:
        """`error` is in metres towards rising posts, besides the noise."""
        train, sensor, noise = self._train, self.settings, self._random.gauss
        if sensor.place == "post":
            error += noise(0, sensor.position_noise_m)
            return {"position_m": round(train.position_m + error, 3)}
        if sensor.place == "absent":
            return {"latitude": None, "longitude": None}
        if (shape := self._working.scenario.line.shape) is None:
            raise InputError("for `place: fix` the line needs a `geometry`", place="events")
        north, east = map(
            float, shape.coordinates(train.track.way.place_at(train.distance) + error)
        )
        east += noise(0, sensor.position_noise_m) / DEGREE / math.cos(math.radians(north))
        north += noise(0, sensor.position_noise_m) / DEGREE
        return {"latitude": round(north, 7), "longitude": round((east + 180) % 360 - 180, 7)}
