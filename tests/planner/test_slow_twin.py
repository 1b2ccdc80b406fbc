"""The planner against a plain twin: a linear program, with time bounded by ever more tangents."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from advisor import Planner
from tests.support.judge import judge, limit_kmh, value_at
from tests.support.scenarios import scenario

TRAIN = {
    "resistance": {"a_kn": 3, "b_kn_per_mps": 0, "c_kn_per_mps2": 0.008},
    "traction": {"max_force_kn": 200, "efficiency": 0.9},
}


def least_energy_kwh(case, seconds):
    """With constant forces and no b·v the problem is convex, so this is the one true optimum."""
    ends = np.geomspace(0.5, 60, 16)
    posts = np.unique([*ends, *(3000 - ends), *np.arange(0, 3001, 20.0)])
    h, middles, n = np.diff(posts), (posts[1:] + posts[:-1]) / 2, len(posts) - 1
    train, eye = case.train, sparse.eye_array(n)

    def by_node(first, last):
        return sparse.diags_array([first, last], offsets=[0, 1], shape=(n, n + 1))

    # The unknowns are v²/2 at each node, then each cell's traction, braking and time.
    motion = by_node(8 - train.inertia / h, 8 + train.inertia / h) / 1000
    motion = sparse.hstack([motion, -eye, eye, 0 * eye])
    against = 3 + train.mass_t * 9.81 * value_at(case.line.gradients, middles) / 1000
    limit = (limit_kmh(case, middles) / 3.6) ** 2 / 2
    top = np.minimum(np.append(0, limit), np.append(limit, 0))
    bounds = [(0, e) for e in top] + [(0, 200)] * (2 * n) + [(0, None)] * n
    cost = np.concatenate([0 * top, h / 0.9, -0.6 * h, 0 * h]) / 3600
    cuts, reach = [sparse.csr_array(np.append(np.zeros(3 * n + 1), np.ones(n))[None])], [[seconds]]
    e = top / 2
    for _ in range(40):
        v = np.where(top > 0, np.sqrt(2 * np.maximum(e, 0.05)), 0)
        time, pace = 2 * h / (v[1:] + v[:-1]), np.divide(1, v, out=0 * v, where=v > 0)
        slopes = by_node(*(-time / (v[1:] + v[:-1]) * end for end in (pace[:-1], pace[1:])))
        cuts.append(sparse.hstack([slopes, 0 * eye, 0 * eye, -eye]))
        reach.append(slopes @ (v**2 / 2) - time)
        best = linprog(cost, sparse.vstack(cuts), np.concatenate(reach), motion, -against, bounds)
        e = best.x[: n + 1]
        v = np.sqrt(2 * np.maximum(e, 1e-9))
        if (2 * h / (v[1:] + v[:-1])).sum() < seconds + 0.005:
            return best.fun
    raise AssertionError("the twin did not converge")


@pytest.mark.parametrize(("seed", "slack"), [(0, 0.05), (1, 0.15), (2, 0.6)])
def test_on_hills_with_limits_the_planner_finds_the_twins_optimum(seed, slack):
    rng = np.random.default_rng(seed)
    line = {
        "gradients": [[300 * i, float(rng.uniform(-25, 25))] for i in range(10)],
        "speed_limits": [[600 * i, int(rng.choice([45, 70, 90]))] for i in range(5)],
    }
    seconds = (1 + slack) * Planner(scenario(None, TRAIN, line)).plan(fastest=True).arrival_s
    case = scenario([{"at": "A", "depart": 0}, {"at": "B", "arrive": seconds}], TRAIN, line)
    verdict = judge(case, Planner(case).plan())
    assert not verdict.faults
    assert verdict.energy_kwh == pytest.approx(
        least_energy_kwh(case, seconds), abs=0.002 * verdict.traction_kwh
    )
