"""One train alone, in SUMO and in `advisor simulate`, with like drivers."""

import json
import subprocess
import sys
from typing import NamedTuple

from benchmarks.sumo.corridor import trips
from benchmarks.sumo.drivers import CONTROLLER
from benchmarks.sumo.run import ADVICE, FLAT_OUT, TIMEKEEPER, Simulation

OUR_DRIVERS = {"flat-out": FLAT_OUT, "steady": TIMEKEEPER, "literal": ADVICE}
TOLERANCE = 0.02


class Pair(NamedTuple):
    service: str
    driver: str
    our_kwh: float
    sumo_kwh: float
    later_s: float
    """By how much SUMO's train arrives after ours."""

    @property
    def difference(self) -> float:
        return self.sumo_kwh / self.our_kwh - 1


def pairs(simulation: Simulation) -> list[Pair]:
    found = []
    for trip in {trip.service: trip for trip in reversed(trips())}.values():
        command = [sys.executable, "-m", "advisor", "simulate", trip.scenario_in(simulation.folder)]
        for driver, way in OUR_DRIVERS.items():
            ours = json.loads(subprocess.check_output([*command, "--driver", driver, "--json"]))
            (theirs,) = simulation.run([trip], way, habits=CONTROLLER)
            later = theirs.delays_s[-1] - ours["delay_s"]
            found.append(Pair(trip.service, driver, ours["energy_kwh"], theirs.energy_kwh, later))
    return found
