"""The planner against a plain twin: a linear program, with time bounded by ever more tangents."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from advisor import Planner
from tests.support.judge import is_neutral, judge, limit_kmh, weight_share
from tests.support.scenarios import scenario

TRAIN = {
    "resistance": {"a_kn": 3, "b_kn_per_mps": 0, "c_kn_per_mps2": 0.008},
    "traction": {"max_force_kn": 200, "efficiency": 0.9},
}


def least_energy_kwh(case, seconds, copper=0.0):
    """With constant forces and no b·v the problem is convex, so this is the one true optimum.

    So it is with a loss of `copper` kW for the square of each kN, as t·F² is convex too.
    """
    ends = np.geomspace(0.5, 60, 16)
    posts = np.unique([*ends, *(3000 - ends), *np.arange(0, 3001, 20.0)])
    h, middles, n = np.diff(posts), (posts[1:] + posts[:-1]) / 2, len(posts) - 1
    train, eye = case.train, sparse.eye_array(n)

    def by_node(first, last):
        return sparse.diags_array([first, last], offsets=[0, 1], shape=(n, n + 1))

    # The unknowns are v²/2 at each node, then each cell's traction, braking, time and kJ lost.
    motion = by_node(8 - train.inertia / h, 8 + train.inertia / h) / 1000
    motion = sparse.hstack([motion, -eye, eye, 0 * eye, 0 * eye])
    against = 3 + train.mass_t * 9.81 * weight_share(case, middles)
    limit = (limit_kmh(case, middles) / 3.6) ** 2 / 2
    top = np.minimum(np.append(0, limit), np.append(limit, 0))
    bounds = [(0, e) for e in top] + [
        (0, 0 if gap else 200) for gap in is_neutral(case, middles)
    ] * 2
    bounds += [(0, None)] * (2 * n)
    cost = np.concatenate([0 * top, h / 0.9, -0.6 * h, 0 * h, 1 + 0 * h]) / 3600
    in_all = np.concatenate([np.zeros(3 * n + 1), np.ones(n), np.zeros(n)])
    cuts, reach = [sparse.csr_array(in_all[None])], [[seconds]]
    e, pull = top / 2, 0 * h + 100
    for _ in range(40):
        v = np.where(top > 0, np.sqrt(2 * np.maximum(e, 0.05)), 0)
        time, pace = 2 * h / (v[1:] + v[:-1]), np.divide(1, v, out=0 * v, where=v > 0)
        slopes = by_node(*(-time / (v[1:] + v[:-1]) * end for end in (pace[:-1], pace[1:])))
        cuts.append(sparse.hstack([slopes, 0 * eye, 0 * eye, -eye, 0 * eye]))
        reach.append(slopes @ (v**2 / 2) - time)
        if copper:
            by_speed = sparse.diags_array(copper * pull**2) @ slopes
            by_force = sparse.diags_array(2 * copper * pull * time)
            cuts.append(sparse.hstack([by_speed, by_force, 0 * eye, 0 * eye, -eye]))
            reach.append(by_speed @ (v**2 / 2) + copper * pull**2 * time)
        best = linprog(cost, sparse.vstack(cuts), np.concatenate(reach), motion, -against, bounds)
        e, pull = best.x[: n + 1], best.x[n + 1 : 2 * n + 1]
        v = np.sqrt(2 * np.maximum(e, 1e-9))
        time = 2 * h / (v[1:] + v[:-1])
        uncounted = (copper * pull**2 @ time - best.x[-n:].sum()) / 3600
        if time.sum() < seconds + 0.005 and uncounted < 1e-4 * abs(best.fun):
            return best.fun
    raise AssertionError("the twin did not converge")


@pytest.mark.parametrize(("seed", "slack"), [(0, 0.05), (1, 0.15), (2, 0.6)])
def test_on_hills_with_limits_the_planner_finds_the_twins_optimum(seed, slack):
    check(seed, slack, TRAIN)


def test_so_it_does_for_a_long_train_with_a_neutral_section():
    train = {"length_m": 400, "distributed_mass": True}
    check(0, 0.1, TRAIN | train, neutral_sections=[[200, 400]])


def test_so_it_does_with_losses_in_the_square_of_force():
    copper, forces, speeds = 0.012, np.linspace(0, 200, 41), np.array([0.0, 100.0])
    rows = copper * forces[:, None] ** 2 + forces[:, None] * speeds / 3.6 * (1 / 0.9 - 1)
    table = {"speeds_kmh": speeds.tolist(), "forces_kn": forces.tolist(), "rows": rows.tolist()}
    check(4, 0.3, TRAIN | {"traction": {"max_force_kn": 200, "losses_kw": table}}, copper)


def check(seed, slack, train, copper=0.0, **more):
    rng = np.random.default_rng(seed)
    line = {
        "gradients": [[300 * i, float(rng.uniform(-25, 25))] for i in range(10)],
        "speed_limits": [[600 * i, int(rng.choice([45, 70, 90]))] for i in range(5)],
    } | more
    seconds = (1 + slack) * Planner(scenario(None, train, line)).plan(fastest=True).arrival_s
    case = scenario([{"at": "A", "depart": 0}, {"at": "B", "arrive": seconds}], train, line)
    verdict = judge(case, Planner(case).plan())
    assert not verdict.faults
    assert verdict.energy_kwh == pytest.approx(
        least_energy_kwh(case, seconds, copper), abs=0.002 * verdict.traction_kwh
    )
