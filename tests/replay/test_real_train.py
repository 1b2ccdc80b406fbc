"""Replay's scoring knows the physics that the simulated train has."""

import numpy as np
import pytest

from advisor import load_scenario
from advisor.formats.logs.samples import Samples
from advisor.replay.motion import reconstruct
from advisor.simulation.loop import simulate


def test_the_energy_of_a_freight_run_is_found_from_its_speeds_alone(pytestconfig):
    case = load_scenario(pytestconfig.rootpath / "config/freight.yaml")
    run, _ = simulate(case, "literal")
    time, post, kmh = np.array([sample[:3] for sample in run.samples]).T
    motion = reconstruct(Samples(time, post, kmh / 3.6), case)
    assert motion.energy[-1] / 3.6e6 == pytest.approx(run.energy_kwh, rel=0.003)
