"""Simulated runs, as recorders with the noise of real ones would have logged them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from advisor.formats.journals.journal import Header
from advisor.formats.logs.samples import Samples
from advisor.formats.notes import gathered_notes
from advisor.model.units import KMH
from advisor.replay.harness import rerun
from advisor.replay.scoring import score_journey
from advisor.replay.stages import find_stages
from advisor.replay.trip import Trip
from advisor.simulation.drivers import DRIVERS
from advisor.simulation.loop import simulate
from advisor.simulation.run import Run as Simulation
from tests.support.loops import with_events

STEP = 0.1
STANDS = 15  # seconds that are logged before the start and after the end


class Error(NamedTuple):
    size: float = 0.0
    """The standard deviation, in metres or km/h."""
    lasts_s: float = 0.0
    is_smooth: bool = False

    def drawn(self, count, random):
        lags = np.arange(1 + 5 * self.lasts_s / STEP) * STEP / (self.lasts_s or 1)
        weights = np.exp(-lags) * (lags if self.is_smooth else 1)
        white = random.standard_normal(count + len(weights) - 1)
        return self.size * np.convolve(white, weights / np.linalg.norm(weights), "valid")


class Faults(NamedTuple):
    position: Error = Error()
    speed: Error | None = None
    rounded_kmh: float = 0.01


KINDS = {
    "Exact positions and speeds": Faults(speed=Error()),
    "Exact positions alone": Faults(),
    "Positions alone, 1.5 m of white noise": Faults(Error(1.5)),
    "Positions alone, 1.5 m of smooth noise": Faults(Error(1.5, 1, True)),
    "Positions alone, wandering by 3 m over 30 s": Faults(Error(3, 30)),
    "Speeds with 1 km/h of white noise": Faults(Error(3, 30), Error(1)),
    "Speeds with 1 km/h of smooth noise": Faults(Error(3, 30), Error(1, 2, True)),
    "The same, with exact positions": Faults(speed=Error(1, 2, True)),
    "Speeds in whole km/h": Faults(Error(3, 30), Error(), 1.0),
}


class Run:
    def __init__(self, scenario, time, post, speed, energy_kwh):
        self.scenario, self.energy_kwh = scenario, energy_kwh
        self.truth = Samples(time, post, speed)

    def recorded(self, faults, rate_hz, seed=0):
        """The noise is the same at every rate."""
        (time, post, speed), random = self.truth, np.random.default_rng(seed)
        post = (post + faults.position.drawn(len(time), random)).round(2)
        if faults.speed:
            kmh = (speed / KMH + faults.speed.drawn(len(time), random)).clip(0)
            speed = (kmh / faults.rounded_kmh).round() * faults.rounded_kmh * KMH
        samples = Samples(time, post, speed if faults.speed else np.nan * time)
        return samples.only(slice(None, None, round(1 / rate_hz / STEP)))

    def score(self, samples):
        with gathered_notes() as notes:
            found = score(self.scenario, samples)
            self.notes = "\n".join(notes)
            notes.clear()
        return found

    @cached_property
    def saving_kwh(self):
        return self.energy_kwh - self.score(self.truth).optimum_kwh


def score(scenario, samples):
    """With no advice, which takes most of a replay's time."""
    trip = Trip(next(rerun([Header(scenario=scenario)])), 50, False)
    return score_journey(trip, find_stages(samples, scenario, "log"), False, "log")


def run_of(scenario, driver="steady"):
    scenario = with_events(
        scenario.model_copy(update={"events": ()}), {"sensor": {"period_s": 0.2}}
    )
    if DRIVERS[driver].advised:
        result = simulate(scenario, driver)[0]
    else:  # much quicker without the advisor
        list(alone := Simulation(scenario, driver))
        result = alone.result()
    time, post, kmh = np.array([sample[:3] for sample in result.samples]).T
    fine = np.arange(time[0] - STANDS, time[-1] + STANDS, STEP)
    speed = np.interp(fine, time, kmh * KMH)
    run = np.append(0, np.cumsum(speed[1:] + speed[:-1]))
    return Run(
        scenario, fine, post[0] + run / run[-1] * (post[-1] - post[0]), speed, result.energy_kwh
    )
