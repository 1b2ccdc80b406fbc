"""How far each plan's energy is above the optimum. It needs nothing from outside the repository.

python -m benchmarks.accuracy

The optimum is IPOPT's, on a very fine grid. A simulation that shares no code with the planner
scores both runs. Exits 1 if a plan breaks a rule or is more than 0.2 % above the optimum.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from advisor import load_scenario
from advisor.baselines.bench.peers import attempt
from advisor.baselines.bench.problems import PROBLEMS, REGIONAL, with_full_physics
from advisor.baselines.bench.race import TOLERANCE
from advisor.baselines.driving import Driver
from advisor.baselines.journey import Journey
from advisor.baselines.methods.ipopt import Transcription, fine_cells
from advisor.baselines.methods.ours import run_of
from advisor.baselines.scoring import score
from advisor.model.scenario import Scenario
from advisor.planner.route_planner import RoutePlanner

CONFIG = Path(__file__).parents[1] / "config"
SLACKS_S = (10, 20, 150, 300)
FINENESS = 2.5  # times the grid that the speed benchmark takes for its reference
SIGNAL_AHEAD = {
    "line": {
        "speed_limits": [(0, 160), (11_000, 130)],
        "gradients": [(0, 0), (4000, 3), (7000, -5), (9000, 2)],
    },
    "timetable": [
        {"position_m": 0, "depart": 0},
        {"position_m": 7500, "pass": (390, None)},
        {"position_m": 15_000, "arrive": 650},
    ],
    "start": {"time": 170, "position_m": 4200, "speed_kmh": 135},
}


def cases() -> Iterator[tuple[str, Scenario]]:
    for name, problem in PROBLEMS.items():
        yield name, problem()
    for name in ("changsha", "yizhuang", "freight", "valley/scenario"):
        yield f"config/{name}.yaml", load_scenario(CONFIG / f"{name}.yaml")
    for name in ("level", "Changping"):
        shortest = RoutePlanner(plain := PROBLEMS[name]()).plan(fastest=True).arrival_s
        for slack in SLACKS_S:
            yield f"{name}, shortest + {slack} s", changed(plain, round(shortest + slack, 1))
    changping, regional = PROBLEMS["Changping"](), PROBLEMS["regional, windows"]()
    under_way = {"time": 126, "position_m": 2000, "speed_kmh": 57}
    yield "Changping, from 2000 m", changed(changping, 380, start=under_way)
    yield "Changping, full physics", with_full_physics(changping)
    under_way = {"time": 70, "position_m": 2000, "speed_kmh": 115}
    yield "regional, from 2000 m", changed(regional, 1150, start=under_way)
    yield "a signal ahead", Scenario.model_validate({"train": REGIONAL, **SIGNAL_AHEAD})


def changed(scenario: Scenario, arrive: float, **more: object) -> Scenario:
    data = scenario.model_dump()
    data["timetable"][-1]["arrive"] = arrive
    return Scenario.model_validate(data | more)


def main() -> None:
    print(f"{'case':32}{'cells':>6}{'kWh':>10}{'IPOPT cells':>13}{'kWh':>10}{'gap %':>8}  faults")
    gaps, faults = [], []
    for name, scenario in cases():
        journey, plan = Journey.of(scenario), RoutePlanner(scenario).plan()
        ours, cells = score(journey, run_of(plan)), round(FINENESS * fine_cells(journey))
        best = attempt(Transcription, Driver(journey), cells, lean=False)
        assert best, f"IPOPT finds no run that keeps the rules on {name}"
        gaps.append(100 * ours.gap_to(best.score))
        faults += (broken := [*ours.broken_limits, *ours.missed_times])
        both = f"{plan.cells:6}{ours.energy_kwh:10.3f}{cells:13}{best.score.energy_kwh:10.3f}"
        print(f"{name:32}{both}{gaps[-1]:8.3f}", *broken, flush=True)
    print(f"{len(gaps)} cases: median gap {median(gaps):.2f} %, worst {max(gaps):.2f} %")
    sys.exit(bool(faults) or max(gaps) > 100 * TOLERANCE)


if __name__ == "__main__":
    main()
