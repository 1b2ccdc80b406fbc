"""Seeded properties. benchmarks/random_scenarios.py runs the first at full size."""

import numpy as np
import pytest

from advisor import Planner, State
from advisor.planner import solver
from tests.support.judge import judge
from tests.support.scenarios import loss_map, random_scenario, scenario
from tests.support.sweeps import sweep
from tests.support.trials import trial


@pytest.mark.parametrize("physics", [False, True])
def test_no_random_scenario_breaks_a_limit_or_needs_the_fallback(physics):
    trials = {seed: trial(seed, physics) for seed in sweep(range(200), 2)}
    assert {seed: each for seed, each in trials.items() if each.faults or each.fell_back} == {}
    assert len({each.status for each in trials.values()}) >= 6


@pytest.mark.parametrize("physics", [False, True])
def test_the_fallback_is_safe_and_never_beats_the_optimum(physics):
    for seed in sweep(range(60), 3):
        case = random_scenario(seed, physics)
        best, plain = (Planner(case).plan(in_time=answer) for answer in (None, lambda: False))
        verdict = judge(case, plain)
        assert verdict.faults == [], seed
        assert verdict.overspeed_kmh <= judge(case, best).overspeed_kmh + 0.05, seed
        if plain.status == best.status == "on_time" and plain.arrival_s <= best.arrival_s:
            assert best.energy_kwh <= plain.energy_kwh + 0.003 * verdict.traction_kwh, seed


def absurd_case(seed):
    """Walls for hills, stops a metre apart, toy brakes, and a state from anywhere."""
    rng = np.random.default_rng(seed)
    stops = np.cumsum([0, *rng.choice([0.6, 3, 40, 900, 20_000], 3)]).tolist()
    posts = np.unique(rng.uniform(0, stops[-1], 6)).tolist()
    line = {
        "gradients": [[x, float(rng.choice([0, 0, 30, -30, 120, -120, 250]))] for x in posts],
        "speed_limits": [[x, float(rng.choice([5, 30, 80, 400]))] for x in posts[::2]],
    }
    train = {
        "mass_t": float(rng.choice([5, 200, 200, 4000])),
        "length_m": float(rng.choice([0, 700])),
        "electric_brake": {"max_force_kn": float(rng.choice([5, 200, 200])), "efficiency": 1},
    }
    if seed % 2:
        train |= {"distributed_mass": train["length_m"] > 0}
        train["traction"] = {"max_force_kn": 240, "losses_kw": loss_map(240, 90, 0.3, 2)}
        train["protection"] = {"deceleration_mps2": 0.05, "lead_s": 60} if seed % 3 else None
        line["neutral_sections"] = [[stops[1] + 0.01, stops[2] - 0.01]] if seed % 5 < 2 else []
    calls = [{"position_m": x, "arrive": float(rng.choice([-50, 10, 500, 1e6]))} for x in stops]
    calls[0] = {"position_m": 0, "depart": 0}
    post = float(rng.choice([*stops, *posts, -5000]) + rng.choice([0, 0.01, -0.01, -0.4, 7]))
    speed = float(rng.choice([0, 0, 0.02, 1, 20, 150]))
    return scenario(calls, train, line), State(0, post, speed)


@pytest.mark.parametrize("first", [0, 150])
def test_absurd_input_gives_a_named_result_and_never_an_exception_or_a_nan(first):
    for seed in range(first, first + 150):
        case, state = absurd_case(seed)
        planner = Planner(case)
        for plan in (planner.plan(state), planner.replan(planner.plan(), state)):
            assert np.isfinite([*np.ravel(plan.profile), plan.energy_kwh, plan.arrival_s]).all()
            assert len(plan.modes) == len(plan.profile.time_s), seed
            assert all(phase.end_s >= phase.start_s for phase in plan.phases), seed
            assert all(finding.text for finding in plan.findings), seed


@pytest.mark.parametrize("seed", range(12))
def test_a_search_takes_nothing_from_the_last_and_may_be_broken_off_anywhere(seed, monkeypatch):
    planner = Planner(random_scenario(seed, physics=seed % 2))
    solver.spare_memory.clear()
    energy = planner.plan().energy_kwh
    for memory in solver.spare_memory:
        memory.fill(float("nan"))
    monkeypatch.setattr(solver, "PIECE", 0)
    assert planner.plan().energy_kwh == energy
