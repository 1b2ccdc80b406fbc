import pytest

from advisor.formats.scenarios.load import load_scenario
from tests.support.files import refusal, write

STOCK = """
schema_version: "2022.05"
trains:
- {id: goods, formation: [loco, wagon, wagon]}
- {id: 0815, name: Express, formation: [loco, coach, loco]}
vehicles:
- {id: wagon, vehicle_type: freight, length: 15, mass: 20, load_limit: 40, speed_limit: 90,
   rotation_mass: 1.04, base_resistance: 1.5, air_resistance: 4}
- {id: coach, vehicle_type: passenger, length: 26, mass: 45, load_limit: 5, rotation_mass: 1.05,
   base_resistance: 2, rolling_resistance: 0.7, air_resistance: 3}
- {id: loco, vehicle_type: traction unit, power_type: diesel, length: 18, mass: 80,
   mass_traction: 60, speed_limit: 140, rotation_mass: 1.1, base_resistance: 2.5,
   rolling_resistance: 1, air_resistance: 6, tractive_effort: [[0, 200000], [140, 60000]]}
"""
ROWS = """
paths:
- id: p
  characteristic_sections: [[0, 80, 0], [900, 80, 5], [2000, 60, 5], [3000, 60, 0]]
"""
KEYS = """
schema_version: "2024.07"
paths:
- id: p
  characteristic_sections:
  - {position: 0, speed: 80, resistance: 0}
  - {position: 900, resistance: 5}
  - {position: 2000, speed: 60}
  - {position: 3000}
"""


@pytest.fixture
def load(tmp_path):
    def scenario(choice="#goods", stock=STOCK, path=KEYS):
        train = f"{write(tmp_path / 'stock.yaml', stock)}{choice}"
        return load_scenario(train=train, line=write(tmp_path / "path.yaml", path), fastest=True)

    return scenario


def loco_drag(kmh):
    return 2.5 * 60 + 1 * 20 + 6 * 80 * ((kmh + 15) / 100) ** 2


@pytest.mark.parametrize("kmh", [0, 35, 90])
def test_resistance_is_the_sum_over_the_vehicles(load, kmh):
    wagons = 120 * (1.5 + 4 * (kmh / 100) ** 2)
    coach = 50 * (2 + 0.7 * kmh / 100 + 3 * ((kmh + 15) / 100) ** 2)
    assert load().train.resistance.force(kmh / 3.6) == pytest.approx(
        9.81 * (loco_drag(kmh) + wagons)
    )
    express = load("#0815").train
    assert express.resistance.force(kmh / 3.6) == pytest.approx(9.81 * (2 * loco_drag(kmh) + coach))


def test_a_formation_becomes_one_loaded_body(load, caplog):
    goods, express = load().train, load("#Express").train
    assert (goods.mass_t, goods.length_m, goods.max_speed_kmh) == (200, 48, 90)
    assert goods.rotating_mass_factor == pytest.approx((88 + 41.6) / 120)
    assert (goods.max_deceleration_mps2, express.max_deceleration_mps2) == (0.225, 0.375)
    assert express.traction.force(70 / 3.6) == pytest.approx(2 * 130e3)
    assert "not modelled: 'power_type'" in caplog.text


@pytest.mark.parametrize("path", [ROWS, KEYS])
def test_both_layouts_give_a_line_that_is_run_from_end_to_end(load, path):
    scenario = load(path=path)
    assert {(0, 80), (2000, 60)} <= set(scenario.line.speed_limits)
    assert scenario.line.gradients[:2] == ((0, 0), (900, 5))
    assert [call.position_m for call in scenario.timetable] == [0, 3000]


def test_a_vehicle_with_no_resistance_is_reported(load, caplog):
    load(stock=STOCK.replace(", base_resistance: 1.5, air_resistance: 4", ""))
    assert "no running resistance is given for 'wagon'" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"choice": ""},
            "holds 2 trains; choose one by adding #NAME to the file's name: 'goods', '0815'",
        ),
        ({"stock": STOCK.replace("wagon]", "van]")}, "there is no vehicle 'van'"),
        ({"stock": STOCK.replace("load_limit: 40", "load_limt: 40")}, "did you mean 'load_limit'"),
        ({"stock": STOCK.replace("000]", "]")}, "tractive_effort is in newtons"),
        ({"stock": STOCK.replace("traction: 60", "traction: 60000")}, "both are in tonnes"),
        ({"stock": STOCK.replace("2022.05", "2031.01")}, "not '2031.01'"),
        ({"path": KEYS.replace("position: 900", "position: 2000")}, "two sections start at 2000 m"),
        ({"path": KEYS.replace("speed: 80, ", "")}, "the first section has no speed"),
        ({"path": ROWS.replace("80, 5", "80")}, "should be a row of position, speed limit"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(load, change, message):
    assert message in refusal(load, **change)
