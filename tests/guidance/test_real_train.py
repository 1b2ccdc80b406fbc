"""Advice for the real train: its length, its losses, its brakes and its supply."""

from itertools import pairwise

import pytest
from pytest import approx

from advisor import Planner, load_scenario
from advisor.simulation.loop import simulate
from tests.support.judge import judge
from tests.support.ride import UNIT, Ride, modes_of, railway, trip
from tests.support.scenarios import FREIGHT, loss_map, random_scenario

BOTH_WAYS = pytest.mark.parametrize("way", [1, -1], ids=["rising", "falling"])


def run_of(seconds, train=UNIT, way=1, neutral=(), **tables):
    """From 0 to 6,000 m, or its mirror from 0 to -6,000 m."""
    if way < 0:
        for name, rows in tables.items():
            sign, ends = -1 if name == "gradients" else 1, [post for post, _ in rows[1:]]
            mirrored = zip([*ends, 7000], rows, strict=True)
            tables[name] = [[-end, sign * value] for end, (_, value) in mirrored][::-1]
    gaps = [[way * post for post in gap] for gap in neutral]
    posts = {"A": 0, "B": way * 6000}
    return railway(trip("A", 0, "B", seconds), train, posts, neutral_sections=gaps, **tables)


@BOTH_WAYS
@pytest.mark.parametrize(("told", "truth"), [(False, True), (True, False), (True, True)])
@pytest.mark.parametrize("fall", [(4000, 5750), (5600, 6500)], ids=["tail on it", "head on it"])
def test_a_long_train_stops_at_its_mark_by_a_descent_however_its_mass_lies(way, told, truth, fall):
    line = {"speed_limits": [[0, 80]], "gradients": [[0, 0], [fall[0], -22], [fall[1], 0]]}
    ride = Ride(
        *(run_of(400, FREIGHT | {"distributed_mass": x}, way, **line) for x in (told, truth))
    )
    ride.follow(way * 6000)
    assert (way * ride.post == approx(6000, abs=3), ride.over_kmh < 0.2) == (True, True)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("gap", "seconds"), [((2800, 3300), 480), ((300, 700), 330), ((2500, 2530), 260)]
)
def test_a_neutral_section_is_counted_down_and_coasted_through(way, gap, seconds):
    hill = [[0, 0], [2000, 25], [4000, 0]]
    rows = Ride(run_of(seconds, UNIT, way, [gap], gradients=hill)).arrives(way * 6000, seconds)
    inside = [row for row in rows if gap[0] < way * row.post < gap[1]]
    before = [row for row in rows if gap[0] - 250 < way * row.post < gap[0]]
    assert modes_of([before[-1], *inside]) == {"coast"}
    assert {row.advice.neutral_section_in_m for row in inside} == {0}
    for row in before:
        assert row.advice.neutral_section_in_m == approx(gap[0] - way * row.post, abs=1)
    assert all("coast" in (row.mode, row.advice.next_mode) for row in before[-5:])
    assert rows[-1].advice.neutral_section_in_m is None


def test_on_a_descent_without_supply_the_limit_is_still_kept():
    line = {"speed_limits": [[0, 80]], "gradients": [[0, 0], [2000, -25], [4000, 0]]}
    rows = Ride(run_of(305, UNIT, 1, [(2600, 3300)], **line)).arrives(6000, 305)
    assert "accelerate" not in modes_of(row for row in rows if 2600 < row.post < 3300)


@BOTH_WAYS
@pytest.mark.parametrize("grip", [0.04, 0.025])
def test_when_the_rails_turn_slippery_braking_begins_in_time(way, grip):
    case = run_of(330, UNIT, way)
    ride = Ride(case)
    ride.follow(way * 6000, to=way * 1500)
    ride.schedule(adhesion=grip)
    ride.run_on(case.model_copy(update={"adhesion": grip}))
    ride.arrives(way * 6000, 330)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("rate", "lead", "seconds"), [(0.5, 6, 305), (0.3, 12, 330), (1.2, 0, 290)]
)
def test_the_train_stays_under_the_protection_curve(way, rate, lead, seconds):
    train = UNIT | {"protection": {"deceleration_mps2": rate, "lead_s": lead}}
    limits = [[0, 120], [4000, 40], [4300, 120]]
    for row in Ride(run_of(seconds, train, way, speed_limits=limits)).arrives(way * 6000, seconds):
        speed, target, room = row.kmh / 3.6, 40 / 3.6, 4000 - way * row.post
        needs = speed * lead + (speed**2 - target**2) / (2 * rate)
        assert room < 0 or speed <= target or needs <= room, row


def test_a_driver_who_strays_towards_the_curve_is_told_to_brake_before_it():
    train = UNIT | {"protection": {"deceleration_mps2": 0.5, "lead_s": 6}}
    ride = Ride(run_of(420, train, speed_limits=[[0, 120], [4000, 40], [4300, 120]]))
    ride.drive_to(1200, 115)
    curve = 4000 - 32 * 6 - (32**2 - 11.1**2)
    assert ride.drive_to(curve, 115)[-1].mode == "brake"


@pytest.mark.parametrize("build_up", [4, 10])
def test_braking_is_asked_for_soon_enough_for_a_brake_that_builds_up(build_up):
    train = FREIGHT | {"brake_build_up_s": build_up}
    ride = Ride(run_of(520, train, speed_limits=[[0, 80], [4000, 40], [4300, 80]]))
    ride.arrives(6000, 520)


def test_with_a_map_of_losses_part_power_is_advised_and_saves_what_the_plan_does():
    drive = {"max_force_kn": 220, "max_power_kw": 2600, "losses_kw": loss_map(220, 160, copper=0.2)}
    case = run_of(330, UNIT | {"traction": drive, "electric_brake": drive})
    advised, blind = Ride(case), Ride(run_of(330), case)
    rows = advised.arrives(6000, 330)
    blind.follow(6000)
    efforts = [row.advice.effort_pct for row in rows if row.mode == "accelerate"]
    assert 20 < max(efforts) < 80
    assert sum(abs(a - b) > 5 for a, b in pairwise(efforts)) <= 1
    assert advised.train.energy < 0.97 * blind.train.energy
    assert advised.train.energy / 3.6e6 < 1.03 * Planner(case).plan().energy_kwh
    assert advised.advisor.memory.performance.traction == 1


def test_a_lifelike_driver_takes_a_long_freight_train_over_hills_safely_and_on_time():
    electric = {"max_force_kn": 150, "max_power_kw": 5600, "efficiency": 0.8}
    train = FREIGHT | {"distributed_mass": True, "brake_build_up_s": 4, "electric_brake": electric}
    train["max_deceleration_mps2"] = 0.35
    line = {
        "speed_limits": [[0, 90], [7000, 60], [8000, 90]],
        "gradients": [[0, 0], [1500, 8], [2400, -10], [3100, 6], [4600, -8], [8500, 3]],
    }
    case = railway(trip("A", 0, "C", 900), train, **line)
    run, _ = simulate(case, "lifelike", 0)
    assert (run.completed, run.overspeed_kmh) == (True, 0)
    assert abs(run.worst_delay_s) < 6
    assert run.energy_kwh < simulate(case, "steady")[0].energy_kwh


def test_on_the_reference_freight_run_that_driver_is_within_three_per_cent(shared):
    case = load_scenario(shared("cases/physics/long-freight.yaml"))
    case = case.model_copy(update={"train": case.train.model_copy(update={"brake_build_up_s": 4})})
    runs, best = [simulate(case, "lifelike", seed)[0] for seed in range(5)], Planner(case).plan()
    assert {run.overspeed_kmh for run in runs} == {0}
    allowed = best.energy_kwh + 0.03 * judge(case, best).traction_kwh
    assert max(run.energy_kwh for run in runs) < allowed


def test_a_speed_that_was_gained_at_part_power_is_not_held_into_a_lower_limit():
    run, _ = simulate(random_scenario(116, physics=True), "literal")
    assert max(each.speed_kmh for each in run.samples if each.limit_kmh == 84) <= 84


@pytest.mark.parametrize("seed", [15, 545], ids=["target out of reach", "no brake without supply"])
def test_awkward_random_runs_end_and_keep_their_limits(seed):
    run, _ = simulate(random_scenario(seed, physics=True), "literal")
    assert (run.completed, run.overspeed_kmh < 0.2) == (True, True)
