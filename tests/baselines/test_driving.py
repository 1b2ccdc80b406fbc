import math

import numpy as np
import pytest

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Unsuited
from advisor.baselines.legs import stretches


def test_the_fastest_run_is_a_triangle_when_no_limit_is_reached(ideal):
    driver = Driver(ideal())
    assert driver.seconds(driver.fastest) == pytest.approx(2 * math.sqrt(1000), abs=1e-3)


def test_coasting_against_the_air_follows_the_exponential(ideal):
    air = {"resistance": {"a_kn": 0, "b_kn_per_mps": 0, "c_kn_per_mps2": 0.05}}
    driver = Driver(ideal(train=air, start={"time": 0, "position_m": 0, "speed_kmh": 72}))
    before_braking = driver.nodes < 800
    expected = 20 * np.exp(-50 / 100e3 * driver.nodes)
    assert driver.drive(0.0)[before_braking] == pytest.approx(expected[before_braking], rel=1e-5)


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"line": {"gradients": [[0, 0], [100, 240]]}}, "cannot climb"),
        ({"start": {"time": 0, "position_m": 900, "speed_kmh": 72}}, "starts too fast"),
    ],
)
def test_a_run_that_the_train_cannot_make_is_refused(ideal, parts, reason):
    with pytest.raises(Unsuited, match=reason):
        Driver(ideal(**parts))


@pytest.mark.parametrize(
    ("stop", "seconds"),
    [
        ({}, [[60, 90]]),
        ({"arrive": [50, 70]}, [[60, 90]]),
        ({"arrive": [None, 50]}, [[50], [100]]),
        ({"arrive": [70, None]}, [[70], [80]]),
        ({"depart": 85}, [[75], [75]]),
        ({"arrive": 50, "depart": 85}, [[50], [75]]),
        ({"arrive": 30}, [[40], [110]]),
    ],
)
def test_slack_is_shared_evenly_as_far_as_the_stops_allow(ideal, stop, seconds):
    """The legs take 40 s and 60 s at the least."""
    calls = {"position_m": 400, "min_dwell_s": 10, **stop}, {"position_m": 1300, "arrive": 160}
    found = [[round(leg, 1) for leg in each.seconds] for each in stretches(ideal(*calls))]
    assert found == seconds
