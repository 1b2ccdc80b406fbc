import json
import math

import numpy as np
import pytest

from advisor.formats.scenario import load_scenario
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


def test_a_map_of_losses_becomes_one_efficiency(files, caplog):
    # At the wheel: 150 kN at 10 m/s, and half of 2 MW; in braking, 1200 kW twice.
    units = {"load": "%", "velocity": "km/h", "losses": "kW"}
    losses = table(units, [0, 0, 25], [100, 36, 400], [50, 72, 200])
    maps = {"efficiency traction": losses, "efficiency reg brake": losses}
    train = load_scenario(**files(train=TRAIN | maps)).train
    assert train.traction.efficiency == 2500 / 3125
    assert train.electric_brake.efficiency == pytest.approx(1 - 625 / 2400, abs=1e-3)
    assert "is taken as one efficiency, 80.0%" in caplog.text
