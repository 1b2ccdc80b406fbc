import pytest

from advisor.baselines.journey import Journey
from advisor.model.scenario import Scenario

# 100 t that nothing resists, with 1 m/s² either way, so that runs can be worked out by hand.
IDEAL = {
    "mass_t": 100,
    "max_speed_kmh": 144,
    "resistance": {"a_kn": 0, "b_kn_per_mps": 0, "c_kn_per_mps2": 0},
    "traction": {"max_force_kn": 100},
    "electric_brake": {"max_force_kn": 100},
}


@pytest.fixture
def ideal():
    """A journey from post 0 at time 0. By default it is 1000 m in 70 s, which needs 20 m/s."""

    def journey(*calls, train=(), line=(), **parts):
        calls = calls or [{"position_m": 1000, "arrive": 70}]
        document = {
            "train": {**IDEAL, **dict(train)},
            "line": {"speed_limits": [[0, 144]], **dict(line)},
            "timetable": [{"position_m": 0, "depart": 0}, *calls],
            **parts,
        }
        return Journey.of(Scenario.model_validate(document))

    return journey
