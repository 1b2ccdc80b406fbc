"""What the real train's physics costs the planner, and how a lifelike driver fares with freight.

python -m benchmarks.real_train ../shared
"""

import sys
from pathlib import Path

from advisor import Planner, load_scenario
from advisor.baselines.bench.problems import with_full_physics
from advisor.baselines.timing import median_ms
from advisor.model.scenario import Scenario
from advisor.simulation.loop import simulate
from tests.support.judge import judge
from tests.support.loops import gap_percent

SEEDS = 10


def solves(shared: Path) -> None:
    print(f"{'case':20}{'plain ms':>10}{'all on':>8}{'times':>7}")
    for path in sorted((shared / "cases").glob("*.yaml")):
        case = load_scenario(path)
        planners = Planner(case), Planner(with_full_physics(case))
        turns = [[median_ms(each.plan, 5) for each in planners] for _ in range(30)]
        plain, full = map(min, zip(*turns, strict=True))
        print(f"{path.stem:20}{plain:10.3f}{full:8.3f}{full / plain:7.2f}")


def freight(shared: Path) -> None:
    data = load_scenario(shared / "cases/physics/long-freight.yaml").model_dump()
    data["train"]["brake_build_up_s"] = 4
    print(f"\n{'arrive s':>8}{'mean gap %':>12}{'worst':>7}{'off time s':>12}{'over km/h':>11}")
    for arrive in (900, 960, 1020, 1150):
        data["timetable"][-1]["arrive"] = arrive
        case = Scenario.model_validate(data)
        best = judge(case, Planner(case).plan())
        runs = [simulate(case, "lifelike", seed)[0] for seed in range(SEEDS)]
        gaps = [gap_percent(run.energy_kwh, best.energy_kwh, best.traction_kwh) for run in runs]
        off, over = max(abs(r.worst_delay_s) for r in runs), max(r.overspeed_kmh for r in runs)
        print(f"{arrive:8}{sum(gaps) / SEEDS:12.1f}{max(gaps):7.1f}{off:12.1f}{over:11.2f}")


if __name__ == "__main__":
    solves(Path(sys.argv[1]))
    freight(Path(sys.argv[1]))
