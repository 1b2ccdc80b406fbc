import numpy as np
import pytest

from advisor.formats.logs.samples import Samples
from advisor.formats.logs.straightening import Noise, straighten
from advisor.formats.scenarios.load import load_scenario
from advisor.model.messages import Position, Schedule
from advisor.model.units import KMH, KWH
from advisor.planner.planner import Planner
from advisor.replay.stages import find_stages
from tests.support import logs


def energy_of(rows, scenario):
    [stage] = find_stages(Samples(rows[:, 0], rows[:, 1], rows[:, 2] * KMH), scenario, "log")
    return stage.motion.energy[-1] / KWH


@pytest.fixture(scope="module")
def coasting():
    """An advised run: mostly coasting, which is where noise looks most like traction."""
    scenario = logs.branch()
    return scenario, logs.simulate(scenario)[0]


def test_energy_on_level_track_matches_the_closed_form():
    scenario = load_scenario("config/level.yaml")
    train, davis = scenario.train, scenario.train.resistance
    time = 40 * np.linspace(0, 1, 81) ** 1.1  # uneven, or the speeds would look rounded
    # 0.5 m/s² up to 20 m/s
    rows = np.column_stack([time, time**2 / 4, time / 2 / KMH])
    drag = davis.a_kn * 400 + davis.b_kn_per_mps * 40**3 / 12 + davis.c_kn_per_mps2 * 40**4 / 32
    work = train.inertia * 20**2 / 2 + 1e3 * drag
    assert energy_of(rows, scenario) == pytest.approx(work / train.traction.efficiency / KWH, 1e-4)


@pytest.mark.parametrize(("noise_kmh", "step_kmh"), [(0, 1e-9), (0.3, 0.1), (1, 1e-9), (0, 1)])
def test_noisy_or_rounded_speeds_do_not_inflate_the_energy(coasting, noise_kmh, step_kmh):
    scenario, truth = coasting
    errors = []
    for seed in range(10):
        rows, random = logs.rows_of(truth), np.random.default_rng(seed)
        rows[:, 1:] += random.normal(0, noise_kmh, (len(rows), 2))
        rows[:, 2] = np.round(rows[:, 2] / step_kmh) * step_kmh
        errors.append(energy_of(rows, scenario) / truth.energy_kwh - 1)
    assert abs(np.mean(errors)) < 0.02
    assert np.abs(errors).max() < 0.06


def test_straightening_finds_the_corners_under_the_noise():
    time = np.arange(300.0)
    truth = np.interp(time, [0, 30, 200, 240, 299], [0, 20, 20, -5, -5])
    noisy = truth + np.random.default_rng(1).normal(0, 0.3, 300)
    noise = Noise(np.full(300, 0.3), np.zeros(301), np.zeros(300))
    assert np.abs(straighten(time, noisy, noise, 0 * time).values - truth).max() < 0.3


def test_the_optimum_itself_leaves_nothing_to_save(replay, tmp_path):
    best = Planner(logs.branch()).plan()
    time = np.arange(0, 201, 0.5)
    speed = np.interp(time, best.profile.time_s, best.profile.speed_mps)
    posts = 12000 - np.append(0, np.cumsum(speed[1:] + speed[:-1]) / 4)
    path = logs.write_export(tmp_path / "best.csv", zip(time, posts, speed / KMH, strict=True))
    journey = replay(path)["journeys"][0]
    assert journey["optimum_kwh"] == pytest.approx(best.energy_kwh, rel=0.01)
    assert abs(journey["saving_pct"]) < 1
    assert [call["delay_s"] for call in journey["calls"]] == pytest.approx([0, 0], abs=0.2)


def test_a_steady_driver_could_have_saved_what_the_planner_does(replay, export):
    truth, journey = logs.unadvised(), replay(export)["journeys"][0]
    best = Planner(logs.branch()).plan().energy_kwh
    assert journey["energy_kwh"] == pytest.approx(truth.energy_kwh, rel=0.015)
    assert journey["optimum_kwh"] == pytest.approx(best, rel=0.02)
    assert journey["saving_kwh"] > 0.02 * best


def test_punctuality_is_against_the_timetable_as_revised(replay, tmp_path):
    events = logs.LATER, {"at": "Mill", "dwell_s": 60}
    truth = logs.record(path := tmp_path / "run.jsonl", logs.branch(*events))
    journey = replay(path)["journeys"][0]
    delays = [call["delay_s"] for call in journey["calls"]]
    assert delays == pytest.approx([call.delay_s for call in truth.calls][-2:], abs=0.5)
    assert abs(delays[0]) < 3 and journey["delay_s"] == delays[1] > 20


def test_a_halt_at_a_signal_is_not_held_against_the_driver(replay, tmp_path):
    logs.record(path := tmp_path / "run.jsonl", logs.branch({"time": 30, "halt_s": 20}))
    journey = replay(path)["journeys"][0]
    assert (len(journey["runs"]), len(journey["calls"])) == (3, 2)
    assert journey["saving_pct"] < 8


def test_overspeed_counts_a_restriction_only_while_it_is_in_force(replay, tmp_path):
    slow = [{"from_m": 11500, "to_m": 11300, "speed_kmh": 20}]
    rows = logs.rows_of(logs.unadvised())
    under = rows[(rows[:, 1] <= 11500) & (rows[:, 1] >= 11240)]  # until the tail has cleared it
    positions = [{"time": t, "position_m": x, "speed_kmh": v} for t, x, v in rows.tolist()]

    def scored(at):
        messages = [Position(**each) for each in positions]
        messages.insert(at + 1, Schedule(time=at, revision=1, speed_restrictions=slow))
        logs.record_with_deadline(tmp_path / "run.jsonl", messages, None)
        return replay(tmp_path / "run.jsonl")["journeys"][0]

    assert scored(at=5)["overspeed_kmh"] == pytest.approx(under[:, 2].max() - 20, abs=0.1)
    assert scored(at=5)["overspeed_s"] == pytest.approx(len(under), abs=1)
    assert scored(at=100)["overspeed_s"] == 0


def test_a_driver_who_follows_advice_is_told_from_one_who_does_not(replay, tmp_path):
    def followed(driver):
        logs.record(tmp_path / "run.jsonl", logs.branch(), driver)
        return replay(tmp_path / "run.jsonl")["journeys"][0]["advice_followed_pct"]

    assert followed("literal") > 95
    assert followed("flat-out") < 75


@pytest.mark.parametrize(
    ("log", "case", "megajoules", "arrival_s"),
    [
        ("a6-a7-coast", "a6-a7", 41.09, 110),
        ("a6-a7-cruise", "a6-a7", 35.81, 110),
        ("a6-a8", "a6-a8", 70.39, 264),
    ],
)
def test_the_yizhuang_logs_load_with_no_flags(cli, shared, log, case, megajoules, arrival_s):
    path, scenario = shared(f"data/logs/yizhuang-{log}.csv"), shared(f"cases/yizhuang-{case}.yaml")
    result = cli("replay", path, "--scenario", scenario, "--json").json
    assert 3.6 * result["energy_kwh"] == pytest.approx(megajoules, rel=0.02)
    assert result["arrival_s"] == pytest.approx(arrival_s, abs=1)
