"""What the real train's physics costs the planner, and how a lifelike driver fares with freight.

python -m benchmarks.real_train ../shared
"""

import sys
from pathlib import Path
from random import Random
from statistics import mean

from advisor import Planner, load_scenario
from advisor.baselines.bench.problems import with_full_physics
from advisor.baselines.timing import median_ms
from advisor.model.scenario import Scenario
from advisor.simulation.loop import simulate
from tests.support.judge import judge
from tests.support.loops import best_for_lifelike, gap_percent, optimum_of
from tests.support.ride import railway, trip

SEEDS = 10
HILLY_LINES = 30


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


def hilly_run(train: dict[str, object], seed: int) -> Scenario:
    """10 to 16 km with one restriction, and 15 to 30 % more than the shortest time."""
    random = Random(seed)
    length, post, gradients = random.randrange(10, 17) * 1000, 0, []
    while post < length + 1000:
        gradients.append([post, round(random.uniform(-12, 10)) if post else 0])
        post += random.randrange(5, 16) * 100
    slow = random.randrange(4, 8) * 1000
    train = train | {"mass_t": random.choice([1400, 2000]), "length_m": random.choice([500, 700])}
    high, low = random.choice([80, 90, 100]), random.choice([40, 60])
    line = {"speed_limits": [[0, high], [slow, low], [slow + 1200, high]], "gradients": gradients}

    def due_at(seconds: float) -> Scenario:
        return railway(trip("A", 0, "B", seconds), train, {"A": 0, "B": length}, **line)

    shortest = Planner(due_at(3000)).plan(fastest=True).arrival_s
    return due_at(round(shortest * random.uniform(1.15, 1.3)))


def hilly_freight(shared: Path) -> None:
    train = load_scenario(shared / "cases/physics/long-freight.yaml").train
    keys = train.model_dump(exclude_defaults=True) | {"brake_build_up_s": 4}
    gaps, floors, over = [], [], 0.0
    for seed in range(HILLY_LINES):
        case = hilly_run(keys, seed)
        best, run = optimum_of(case), simulate(case, "lifelike", seed)[0]
        gaps.append(gap_percent(run.energy_kwh, *best))
        floors.append(gap_percent(best_for_lifelike(case), *best))
        over = max(over, run.overspeed_kmh)
    print(f"\nhilly lines: mean gap {mean(gaps):.1f} %, worst {max(gaps):.1f} %")
    print(f"the driver's margins alone {mean(floors):.1f} %; over a limit {over:.2f} km/h")


if __name__ == "__main__":
    solves(Path(sys.argv[1]))
    freight(Path(sys.argv[1]))
    hilly_freight(Path(sys.argv[1]))
