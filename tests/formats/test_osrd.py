import json

import pytest

from advisor.formats.scenarios.draft import read_draft
from tests.support.files import refusal, write


def mode(newtons):
    return {"curves": [], "default_curve": {"speeds": [0, 10, 40], "max_efforts": newtons}}


def steps(*values):
    return {"boundaries": [20] * (len(values) - 1), "values": values}


STOCK = {
    "railjson_version": "3.3",
    "name": "Railcar",
    "length": 60,
    "mass": 120_000,
    "max_speed": 40,
    "inertia_coefficient": 1.06,
    "const_gamma": 0.6,
    "loading_gauge": "G1",
    "rolling_resistance": {"type": "davis", "A": 1500, "B": 40, "C": 5},
    "effort_curves": {
        "default_mode": "1500V",
        "modes": {"thermal": mode([90e3, 60e3, 15e3]), "1500V": mode([150e3, 150e3, 40e3])},
    },
}


@pytest.fixture
def read(tmp_path):
    def train(choice="", **changes):
        path = write(tmp_path / "t.json", json.dumps(STOCK | changes))
        return read_draft(f"{path}{choice}", {}).train

    return train


def test_si_units_become_the_trains_own(read, caplog):
    train = read()
    assert (train.mass_t, train.rotating_mass_factor, train.length_m) == (120, 1.06, 60)
    assert (train.max_speed_kmh, train.max_deceleration_mps2) == (144, 0.6)
    assert train.resistance.force(20) == pytest.approx(1500 + 40 * 20 + 5 * 400)
    assert train.traction.curve_kmh_kn == ((0, 150), (36, 150), (144, 40))
    assert "not modelled: 'loading_gauge'" in caplog.text
    assert "the mode '1500V' is taken" in caplog.text


def test_another_mode_and_the_older_layout(read):
    train = read("#thermal", const_gamma=None, gamma={"type": "CONST", "value": 0.5})
    assert (train.traction.force(25), train.max_deceleration_mps2) == (37_500, 0.5)


def test_etcs_data_give_a_protection_curve(read):
    etcs = {"gamma_emergency": steps(1.2, 1.0), "gamma_service": steps(0.7)}
    etcs |= {"k_dry": steps(0.8, 0.7), "k_wet": steps(1.0)}
    etcs |= {"t_traction_cut_off": 1, "t_bs1": 2, "t_bs2": 2, "t_be": 3}
    protection = read(etcs_brake_params=etcs).protection
    assert (protection.deceleration_mps2, protection.lead_s) == (0.7, 1 + 3 + 2 + 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mass": 120}, "mass: it is in kilograms"),
        ({"const_gamma": None}, "const_gamma: missing"),
        ({"choice": "#25000V"}, "has no mode '25000V'"),
        ({"effort_curves": {"default_mode": "a", "modes": {"a": mode([1])}}}, "differ in length"),
    ],
)
def test_mistakes_are_named(read, changes, message):
    assert message in refusal(read, **changes)
