"""SUMO while it runs: the only file that talks to it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import libsumo
from libsumo import simulation, trafficlight, vehicle

from benchmarks.sumo.corridor import SIGNALS, START, Trip
from benchmarks.sumo.network import coasting, signal_id

STEP = 0.2  # seconds
BRAKING = 0.3  # m/s²: more than any gradient here takes from a train


class Controls(NamedTuple):
    """What a driver asks for. SUMO gives what the train, the limits and the signals allow."""

    acceleration: float
    has_power: bool = False


COAST, STAND = Controls(math.inf), Controls(-math.inf)


@contextmanager
def running(files: list[str]) -> Iterator[None]:
    options = ["--step-length", str(STEP), "--time-to-teleport", "-1", "--no-step-log"]
    libsumo.start(["sumo", *files, *options, "--xml-validation", "never"])
    try:
        yield
    finally:
        libsumo.close()


def step() -> float:
    """Gives the time that the trains have reached."""
    time = simulation.getTime()
    libsumo.simulationStep()
    return time


def reds() -> list[float]:
    return [post for post in SIGNALS if trafficlight.getRedYellowGreenState(signal_id(post)) == "r"]


class Vehicle:
    """One of SUMO's trains, with a meter."""

    def __init__(self, trip: Trip) -> None:
        self._id, self._service, self._train = trip.id, trip.service, trip.train
        self._origin, self._controls = trip.stops[0].post, Controls(0.0, has_power=True)
        self.post, self.speed, self.energy_j = self._origin, 0.0, 0.0
        self.is_overruled = False
        """Whether SUMO is braking harder than the driver asked, for a signal or a limit."""
        place = str(self._origin - START)
        vehicle.add(trip.id, "line", trip.service, departPos=place, departSpeed="0")
        self.drive(STAND)

    def drive(self, controls: Controls) -> None:
        if controls.has_power != self._controls.has_power:
            kind = self._service if controls.has_power else coasting(self._service)
            vehicle.setType(self._id, kind)
        acceleration = max(min(controls.acceleration, 2.0), -self._train["max_deceleration_mps2"])
        vehicle.setSpeed(self._id, max(self.speed + acceleration * STEP, 0.0))
        self._controls = controls

    def read(self) -> None:
        before, self.speed = self.speed, vehicle.getSpeed(self._id)
        self.post = self._origin + vehicle.getDistance(self._id)
        asked = min(self._controls.acceleration, -BRAKING)
        self.is_overruled = (self.speed - before) / STEP < asked - 0.01
        self.energy_j += STEP * self._drawn(3600 * vehicle.getElectricityConsumption(self._id))

    def remove(self) -> None:
        vehicle.remove(self._id)

    def _drawn(self, at_wheel: float) -> float:
        """Watts from the supply. What the electric brake cannot take is lost to friction."""
        if at_wheel >= 0:
            return at_wheel / self._train["traction"]["efficiency"]
        brake = self._train["electric_brake"]
        most = 1000 * min(brake["max_power_kw"], brake["max_force_kn"] * self.speed)
        return max(at_wheel, -most) * brake["efficiency"]
