"""How much of the optimum survives when simulated drivers follow the advice.

python -m benchmarks.closed_loop ../shared/cases/*.yaml [--seeds N] [--only PART]

A gap is measured from `reference.csv` beside a scenario, or else from the planner's own optimum.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from advisor import load_scenario
from advisor.guidance.settings import GuidanceSettings
from advisor.model.scenario import Scenario
from advisor.simulation.loop import simulate
from tests.support.loops import (
    advice_in,
    can_be_met,
    gap_percent,
    mismatched,
    optimum_of,
    references,
    with_events,
)
from tests.support.plain import READINGS, blemishes, drive

MISMATCHES = list(product((0.8, 1.2), (0.7, 1.3)))


def optimum(path: Path, scenario: Scenario) -> tuple[float, float]:
    """Net and traction kWh."""
    listed = path.with_name("reference.csv")
    known = {case.path: case.best for case in (references(listed) if listed.exists() else [])}
    return known.get(path) or optimum_of(scenario)


def exact(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[str]:
    runs = []
    for driver in ("ato", "literal"):
        run, exchanges = simulate(scenario, driver)
        runs.append((driver, run, run.worst_delay_s, advice_in(exchanges)))
    for name, reading in READINGS.items():
        driven = drive(scenario, reading)
        runs.append((name, driven, driven.delay_s, driven.advice))
    return [
        f"{name:15} gap {gap_percent(run.energy_kwh, *best):+5.2f} %  {delay:+5.2f} s  "
        f"{run.stop_error_m:+5.2f} m  {run.overspeed_kmh:.2f} km/h over  "
        + "; ".join(blemishes(advice))
        for name, run, delay, advice in runs
    ]


def human(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[str]:
    runs = [simulate(scenario, "human", seed)[0] for seed in range(seeds)]
    gap = np.median([gap_percent(run.energy_kwh, *best) for run in runs])
    punctual = np.mean([run.completed and abs(run.delay_s) <= 5 for run in runs])
    everywhere = np.mean([run.completed and abs(run.worst_delay_s) <= 5 for run in runs])
    return [
        f"median gap {gap:+5.2f} %  within 5 s: {punctual:4.0%} at the end, "
        f"{everywhere:4.0%} at every call  {max(run.overspeed_kmh for run in runs):.2f} km/h over"
    ]


def learning(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[str]:
    lines = []
    for (mass, resistance), driver in product(MISMATCHES, ("ato", "literal")):
        told, truth = mismatched(scenario, mass, resistance)
        if not can_be_met(truth):
            continue
        own_best = optimum_of(truth)
        line = f"mass {mass} resistance {resistance} {driver:8}"
        for learns in (True, False):
            run, _ = simulate(told, driver, settings=GuidanceSettings(learning=learns))
            gap = gap_percent(run.energy_kwh, *own_best)
            line += (
                f"  {'learning' if learns else 'not'}: {gap:+6.2f} % {run.worst_delay_s:+6.1f} s "
                f"{run.stop_error_m:+5.1f} m {run.overspeed_kmh:.1f} km/h"
            )
        lines.append(line)
    return lines


PARTS = {part.__name__: part for part in (exact, human, learning)}


def measure(part: str, path: Path, seeds: int) -> list[str]:
    scenario = with_events(load_scenario(path))
    if scenario.origin.speed_kmh > 0:
        return []
    lines = PARTS[part](scenario, optimum(path, scenario), seeds)
    return [f"{path.stem:19} {line}" for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--only", choices=PARTS)
    flags = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for part in [flags.only] if flags.only else PARTS:
            for job in [pool.submit(measure, part, path, flags.seeds) for path in flags.scenarios]:
                for line in job.result():
                    print(line, flush=True)


if __name__ == "__main__":
    main()
