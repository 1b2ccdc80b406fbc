"""Trains that share no code with the planner are driven on the advice alone."""

from itertools import islice

import numpy as np
import pytest

from advisor import Mode, Planner, Status, load_scenario
from advisor.guidance.advisor import Advisor
from advisor.simulation.loop import settings_for, simulate
from advisor.simulation.run import Run
from tests.support.files import CONFIG
from tests.support.loops import (
    advice_in,
    best_for_lifelike,
    causes_in,
    cost_of_braking_hard,
    gap_of,
    gap_percent,
    instructions_in,
    optimum_of,
    references,
    returns_in,
    with_events,
)
from tests.support.plain import READINGS, blemishes, drive
from tests.support.scenarios import random_scenario, scenario
from tests.support.sweeps import sweep

FREIGHT = {
    "mass_t": 1400,
    "length_m": 400,
    "resistance": {"a_kn": 16, "b_kn_per_mps": 0.1, "c_kn_per_mps2": 0.045},
    "traction": {"max_force_kn": 300, "max_power_kw": 3000, "efficiency": 0.87},
    "electric_brake": {"max_force_kn": 150, "efficiency": 0.8},
    "friction_brake": {"max_force_kn": 600},
}
HILLS = {
    "gradients": [[0, 8], [900, -14], [1800, 3], [3600, -6], [5000, 10]],
    "speed_limits": [[0, 80], [1400, 50], [1900, 80], [4400, 60], [4700, 80]],
}


def due(first, last, arrive):
    return [{"at": first, "depart": 0}, {"at": last, "arrive": arrive}]


def example(name):
    return with_events(load_scenario(CONFIG / f"{name}.yaml"))


JOURNEYS = {
    "changping": lambda: example("changping"),
    "level": lambda: example("level"),
    "one long coast": lambda: scenario(due("A", "C", 520)),
    "hills and limits": lambda: scenario(due("A", "C", 400), {"length_m": 120}, HILLS),
    "the other way": lambda: scenario(due("C", "A", 400), {"length_m": 120}, HILLS),
    "freight": lambda: scenario(due("A", "C", 600), FREIGHT, HILLS),
    "freight slowed by a hill": lambda: scenario(
        due("A", "D", 640), FREIGHT, {"gradients": [[0, 0], [3500, 16], [6000, 0]]}
    ),
}


@pytest.mark.parametrize("name", JOURNEYS)
def test_an_ato_keeps_the_optimum_the_time_and_the_mark(name):
    journey = JOURNEYS[name]()
    run, _ = simulate(journey, "ato")
    assert gap_of(run, journey) <= 1
    assert abs(run.worst_delay_s) <= 1
    assert abs(run.stop_error_m) <= 1
    assert run.overspeed_kmh < 1e-6


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("name", JOURNEYS)
def test_any_literal_reading_of_the_advice_is_enough_to_drive_by(name, reading):
    journey = JOURNEYS[name]()
    run = drive(journey, READINGS[reading])
    assert abs(run.delay_s) <= 3
    assert abs(run.stop_error_m) <= 2
    assert run.overspeed_kmh < 1e-6
    assert gap_of(run, journey) <= 2 + (reading == "brakes late") * cost_of_braking_hard(journey)


@pytest.mark.parametrize("name", JOURNEYS)
def test_phases_are_steady_and_announced_and_the_plan_is_seldom_made_again(name):
    _, exchanges = simulate(JOURNEYS[name](), "literal")
    assert blemishes(advice_in(exchanges)) == []
    assert causes_in(exchanges).count("strayed") <= 3


@pytest.mark.parametrize("name", ["changping", "one long coast"])
def test_a_slow_and_rough_driver_keeps_most_of_the_saving(name):
    journey = JOURNEYS[name]()
    runs = [simulate(journey, "human", seed)[0] for seed in sweep(range(20), 4)]
    assert np.median([gap_of(run, journey) for run in runs]) <= 4
    assert sum(abs(run.delay_s) <= 5 for run in runs) >= 0.95 * len(runs)
    assert max(run.overspeed_kmh for run in runs) < 1e-6


@pytest.mark.parametrize("name", ["changping", "level", "hills and limits", "the other way"])
def test_a_lifelike_driver_gets_few_instructions_and_comes_near_their_best(name):
    journey = JOURNEYS[name]()
    best = gap_percent(best_for_lifelike(journey), *optimum_of(journey))
    runs = [simulate(journey, "lifelike", seed) for seed in range(4)]
    assert np.mean([gap_of(run, journey) for run, _ in runs]) <= best + 3
    for run, exchanges in runs:
        advice = advice_in(exchanges)
        assert abs(run.worst_delay_s) <= 6
        assert run.overspeed_kmh < 1e-6
        assert len(instructions_in(advice)) <= 2 + 1.4 * run.arrival_s / 60
        assert returns_in(advice) == []


@pytest.mark.parametrize("driver", ["literal", "lifelike"])
def test_the_drivers_that_judge_safety_break_limits_on_spoiled_advice(driver):
    journey = JOURNEYS["hills and limits"]()
    run, advisor = Run(journey, driver), Advisor(journey, settings_for(driver))
    for (position,) in islice(run, 400):
        advice = advisor.handle(position).advice
        run.receive(advice.model_copy(update={"mode": Mode.ACCELERATE, "target_speed_kmh": 300}))
    assert run.result().overspeed_kmh > 10


def test_on_random_lines_the_advice_keeps_every_limit_time_and_stop():
    driven = 0
    for seed in range(60):
        journey = random_scenario(seed)
        plan = Planner(journey).plan()
        if journey.start or plan.status is not Status.ON_TIME or plan.arrival_s > 1000:
            continue
        run, driven = drive(journey), driven + 1
        assert run.overspeed_kmh < 1e-6, seed
        assert abs(run.stop_error_m) <= 2, seed
        # Advice keeps a margin below each limit, which a timetable with no slack cannot afford.
        spare = plan.arrival_s - Planner(journey).plan(fastest=True).arrival_s
        assert abs(run.delay_s) <= 3 + max(0.01 * plan.arrival_s - spare, 0), seed
    assert driven >= 8


@pytest.mark.parametrize(
    ("driver", "gap", "seconds", "metres"), [("ato", 1, 1, 1), ("literal", 2, 3, 2)]
)
def test_every_reference_case_in_closed_loop(shared, driver, gap, seconds, metres):
    for path, best, _ in sweep(list(references(shared("cases/reference.csv"))), 5):
        case = with_events(load_scenario(path))
        if case.origin.speed_kmh > 0:
            continue
        run, exchanges = simulate(case, driver)
        assert gap_percent(run.energy_kwh, *best) <= gap, path.name
        assert abs(run.worst_delay_s) <= seconds, path.name
        assert abs(run.stop_error_m) <= metres, path.name
        assert run.overspeed_kmh < 1e-6, path.name
        assert blemishes(advice_in(exchanges)) == [], path.name
