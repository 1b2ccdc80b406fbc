import json
import math

import numpy as np
import pytest

from advisor.formats.scenarios.load import load_scenario
from advisor.formats.ttobench.track import mean_radius
from tests.support.files import VALLEY, refusal, write


def value(number, unit):
    return {"unit": unit, "value": number}


def table(units, *rows):
    return {"units": units, "values": rows}


TRAIN = {
    "metadata": {"id": "Invented"},
    "mass": value(100_000, "kg"),
    "rho": value(8, "%"),
    "max speed": value(40, "m/s"),
    "max traction force": value(150_000, "N"),
    "max traction power": value(2, "MW"),
    "max reg braking force": value(120, "kN"),
    "max pn braking force": value(0, "kN"),
    "efficiency reg brake": value(70, "%"),
    "rolling resistance r0": value(2, "kN"),
    "rolling resistance r1": value(0.01, "kN/(km/h)"),
    "rolling resistance r2": value(0.001, "kN/(km/h)^2"),
    "tunnel resistance": table(
        {"cross section": "m^2", "coefficient": "N/(m/s)^2"}, [20, 12], [40, 6]
    ),
    "num seats": value(200, "-"),
}
TRACK = {
    "metadata": {"id": "Hill"},
    "stops": {"unit": "km", "values": [0, 9]},
    "speed limits": table({"position": "m", "velocity": "km/h"}, [0, 120]),
    "gradients": table({"slope": "permil", "position": "km"}, [0, 0], [2, 9]),
    "curvatures": table(
        {"position": "m", "radius at start": "m", "radius at end": "m"},
        [0, "infinity", "infinity"],
        [100, "infinity", -500],
        [200, -500, -500],
    ),
    "tunnels": table(
        {"position": "m", "length": "m", "cross section": "m^2"}, [1000, 500, 30], [1500, 100, 40]
    ),
}
BOUNDS = {"position": "m"} | {
    f"{side} {kind} constraint": unit
    for kind, unit in (("time", "s"), ("speed", "km/h"))
    for side in ("lower", "upper")
}
POINTS = [
    [0, 0, 0, 0, 0],
    [3000, None, 200, 30, 90],
    [5000, 280, 300, 0, 0],
    [5000, 330, 360, 0, 0],
    [9000, 560, 600, 0, 0],
]


@pytest.fixture
def files(tmp_path):
    def make(train=TRAIN, line=TRACK, points=POINTS):
        parts = {
            "train": train,
            "line": line,
            "timetable": {"timing points": table(BOUNDS, *points)},
        }
        return {key: write(tmp_path / key, json.dumps(part)) for key, part in parts.items()}

    return make


def test_a_train_is_converted_from_the_units_that_it_states(files, caplog):
    train = load_scenario(**files()).train
    assert (train.mass_t, train.rotating_mass_factor, train.max_speed_kmh) == (100, 1.08, 144)
    assert train.resistance.force(100 / 3.6) == pytest.approx(1e3 * (2 + 1 + 10))
    assert list(train.traction.force([1, 20])) == [150e3, 100e3]
    assert (train.regeneration, train.friction_brake) == (0.7, None)
    assert caplog.text.count("not modelled: 'num seats'") == 1


def test_a_track_has_gradients_curves_and_tunnels_that_depend_on_the_train(files):
    line = load_scenario(**files()).line
    assert line.gradients == ((0, 0), (2000, 9))
    assert line.curves == ((0, 0), (100, 1000), (200, 500))
    assert np.allclose(line.tunnels, [(0, 0), (1000, 0.009), (1500, 0.006), (1600, 0)])


def test_tunnels_survive_convert_and_follow_a_change_of_train(files, cli, tmp_path, caplog):
    parts, out = files(), tmp_path / "out.yaml"
    cli("convert", *(f"--{key}={path}" for key, path in parts.items()), "-o", out)
    assert load_scenario(out) == load_scenario(**parts)
    assert load_scenario(out, train=VALLEY / "train.yaml").line.tunnels == ()
    assert "tunnels are not modelled, because the train has no tunnel_resistance" in caplog.text


@pytest.mark.parametrize(("start", "end"), [(400, 900), (math.inf, -600), (-500, 800)])
def test_a_transition_costs_the_same_work_as_its_step(start, end):
    curvature = np.abs(np.linspace(1 / start, 1 / end, 100_001)).mean()
    assert 1 / mean_radius(start, end) == pytest.approx(curvature, rel=1e-4)


def test_a_journey_has_windows_speed_bounds_and_a_stop_of_two_rows(files, caplog):
    first, passing, halt, last = load_scenario(**files()).timetable
    assert (first.at, first.depart, last.at, last.arrive) == ("S0", 0, "S1", (560, 600))
    assert (passing.passes, passing.min_speed_kmh, passing.max_speed_kmh) == ((None, 200), 30, 90)
    assert (halt.position_m, halt.arrive, halt.depart) == (5000, (280, 300), 330)
    assert "the latest time of a departure" in caplog.text


def test_a_journey_may_begin_on_the_move(files):
    start = load_scenario(**files(points=[[100, 5, 5, 60, 60], POINTS[-1]])).start
    assert (start.time, start.position_m, start.speed_kmh) == (5, 100, 60)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"train": TRAIN | {"mass": value(100, "lb")}}, "mass: the unit 'lb' is not one of"),
        ({"train": TRAIN | {"mass": value(100_000, "t")}}, "looks like kilograms"),
        ({"train": TRAIN | {"mass": 100}}, "mass: should have the keys 'unit', 'value'"),
        (
            {"train": TRAIN | {"max deceleraton": value(1, "m/s^2")}},
            "did you mean 'max deceleration'",
        ),
        ({"train": {k: v for k, v in TRAIN.items() if k != "max speed"}}, "max speed: missing"),
        ({"train": TRACK}, "this is a TTOBench track, not a train: give it with --line"),
        ({"line": TRACK | {"stops": {"unit": "m", "values": [5, 1]}}}, "rising positions"),
        ({"points": [POINTS[0], [9500, 0, 900, 0, 0]]}, "the call at 9500 m is off the line"),
        ({"points": [POINTS[0], [9000, 900]]}, "values[1]: should be a row of"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(files, change, message):
    assert message in refusal(load_scenario, **files(**change))


LOSS_UNITS = {"load": "%", "velocity": "km/h", "losses": "kW"}
LOSSES = [
    [load, kmh, 10 + kmh / 4 + load**2 / 50] for kmh in (0, 36, 72) for load in (0, 25, 50, 75, 100)
]


def test_a_map_of_losses_by_load_becomes_one_by_force(files):
    maps = dict.fromkeys(
        ["efficiency traction", "efficiency reg brake"], table(LOSS_UNITS, *LOSSES)
    )
    train = load_scenario(**files(train=TRAIN | maps)).train
    for drive in (train.traction, train.electric_brake):
        for load, kmh, kw in LOSSES:
            force = load / 100 * drive.force(kmh / 3.6)
            assert drive.losses_kw.watts(force, kmh / 3.6) == pytest.approx(1000 * kw, rel=0.02)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([50, 36, -3], "values[15]: load, velocity and losses cannot be negative"),
        ([50, 36, 70], "values[15]: gives a load and a velocity that an earlier row has"),
        ([60, 36, 70_000], "values[15]: the loss is more than the drive could put out"),
        ([600, 36, 70], "values[15]: the load is more than"),
    ],
)
def test_a_bad_row_of_losses_is_named(files, row, message):
    losses = {"efficiency traction": table(LOSS_UNITS, *LOSSES, row)}
    assert message in refusal(load_scenario, **files(train=TRAIN | losses))


def etcs(service=0.6):
    units = {"velocity": "m/s", "deceleration": "m/s^2"}
    shares = {"K_dry_rst": 0.85, "K_wet_rst": 0.9, "v_uncertainty": 0.03}
    times = {"T_traction": 1, "T_be": 3, "T_bs": 2}
    return {
        "A_brake_emergency": table(units, [0, 1.0], [15, 0.8], [90, 0.3]),
        "A_brake_service": table(units, [0, service]),
        **{key: {"unit": "-", "value": value} for key, value in shares.items()},
        **{key: {"unit": "s", "value": value} for key, value in times.items()},
    }


@pytest.mark.parametrize("service", [0.3, 0.9])
def test_the_protection_curve_lies_before_both_etcs_curves_but_not_far(files, service):
    train = load_scenario(**files(train=TRAIN | {"ETCS braking data": etcs(service)})).train
    curve, ratios = train.protection, []
    for v in np.linspace(1, train.max_speed_kmh / 3.6, 30):
        high = 1.03 * v
        braking = (min(high, 15) ** 2 / 1.0 + max(high**2 - 15**2, 0) / 0.8) / (2 * 0.85 * 0.9)
        needs = max(braking + 3 * high + (2 + 4) * v, v**2 / (2 * service) + (2 + 4) * v)
        ratios.append((v * curve.lead_s + v**2 / (2 * curve.deceleration_mps2)) / needs)
    assert (min(ratios) >= 1, ratios[-1] < 1.1, train.brake_build_up_s) == (True, True, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"T_be": {"unit": "s", "value": -1}}, "ETCS braking data.T_be: should be from 0 to 60"),
        ({"K_dry_rst": {"unit": "-", "value": 80}}, "K_dry_rst: should be from 0.1 to 1"),
        (etcs(0), "A_brake_service.values[0]: the deceleration should be"),
    ],
)
def test_bad_etcs_data_is_named(files, change, message):
    train = TRAIN | {"ETCS braking data": etcs() | change}
    assert message in refusal(load_scenario, **files(train=train))
