import pytest
from pydantic import ValidationError

from advisor.model.train import ForceLimit, Resistance, Train

TRAIN = {
    "mass_t": 100,
    "rotating_mass_factor": 1.1,
    "max_speed_kmh": 80,
    "resistance": {"a_kn": 2, "b_kn_per_mps": 0.1, "c_kn_per_mps2": 0.01},
    "traction": {"max_force_kn": 100},
    "friction_brake": {"max_force_kn": 100},
}


def test_resistance_follows_davis():
    assert list(Resistance(**TRAIN["resistance"]).force([0, 10])) == [2000, 4000]


def test_force_gives_way_to_power():
    assert list(ForceLimit(max_force_kn=100, max_power_kw=1000).force([0, 10, 20])) == [
        1e5,
        1e5,
        5e4,
    ]


def test_a_table_is_linear_between_its_points_and_level_beyond():
    limit = ForceLimit(curve_kmh_kn=[(36, 100), (72, 50)])
    assert list(limit.force([0, 15, 30])) == pytest.approx([100e3, 75e3, 50e3])


def test_rotating_parts_add_inertia_but_no_weight():
    train = Train(**TRAIN)
    assert (train.mass, train.inertia, train.regeneration) == pytest.approx((100e3, 110e3, 0))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"friction_brake": None}, "needs an electric_brake or a friction_brake"),
        ({"traction": {"max_power_kw": 900}}, "give max_force_kn or curve_kmh_kn"),
        ({"traction": {"max_force_kn": 9, "curve_kmh_kn": [[0, 9]]}}, "not both"),
        ({"traction": {"curve_kmh_kn": [[50, 9], [40, 9]]}}, "speeds must rise"),
        ({"mass_t": float("inf")}, "finite"),
        ({"mass_t": True}, "valid number"),
    ],
)
def test_an_unsound_train_is_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        Train(**TRAIN | change)
