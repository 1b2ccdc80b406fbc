"""How much of the optimum survives when simulated drivers follow the advice.

python -m benchmarks.closed_loop ../shared/cases/*.yaml [--seeds N] [--only PART]

A gap is measured from `reference.csv` beside a scenario, or else from the planner's own optimum.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from advisor import load_scenario
from advisor.guidance.settings import GuidanceSettings
from advisor.model.scenario import Scenario
from advisor.simulation.loop import simulate
from advisor.simulation.result import Result
from tests.support.loops import (
    advice_in,
    best_for_lifelike,
    can_be_met,
    gap_percent,
    instructions_in,
    mismatched,
    optimum_of,
    references,
    returns_in,
    with_events,
)
from tests.support.plain import READINGS, blemishes, drive

Row = dict[str, Any]
MISMATCHES = list(product((0.8, 1.2), (0.7, 1.3)))


def optimum(path: Path, scenario: Scenario) -> tuple[float, float]:
    """Net and traction kWh."""
    listed = path.with_name("reference.csv")
    known = {case.path: case.best for case in (references(listed) if listed.exists() else [])}
    return known.get(path) or optimum_of(scenario)


def _row(name: str, run: Result, best: tuple[float, float]) -> Row:
    return {
        "name": name,
        "gap_pct": gap_percent(run.energy_kwh, *best),
        "time_s": abs(run.worst_delay_s) if run.completed else np.inf,
        "stop_m": abs(run.stop_error_m),
        "over_kmh": run.overspeed_kmh,
    }


def exact(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[Row]:
    rows = []
    for driver in ("ato", "literal"):
        run, exchanges = simulate(scenario, driver)
        rows.append(_row(driver, run, best) | {"blemishes": len(blemishes(advice_in(exchanges)))})
    for name, reading in READINGS.items():
        driven = drive(scenario, reading)
        rows.append(
            {
                "name": f"crude, {name}",
                "gap_pct": gap_percent(driven.energy_kwh, *best),
                "time_s": abs(driven.delay_s),
                "stop_m": abs(driven.stop_error_m),
                "over_kmh": driven.overspeed_kmh,
                "blemishes": len(blemishes(driven.advice)),
            }
        )
    return rows


def human(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[Row]:
    return [_row("human", simulate(scenario, "human", seed)[0], best) for seed in range(seeds)]


def lifelike(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[Row]:
    rows = []
    for seed in range(seeds):
        run, exchanges = simulate(scenario, "lifelike", seed)
        advice = advice_in(exchanges)
        rows.append(
            _row("lifelike", run, best)
            | {
                "best_pct": gap_percent(best_for_lifelike(scenario), *best),
                "instructions": len(instructions_in(advice)),
                "minutes": (advice[-1].time - advice[0].time) / 60,
                "returns": len(returns_in(advice)),
            }
        )
    return rows


def learning(scenario: Scenario, best: tuple[float, float], seeds: int) -> list[Row]:
    rows = []
    for mass, resistance in MISMATCHES:
        told, truth = mismatched(scenario, mass, resistance)
        if not can_be_met(truth):
            continue
        own_best = optimum_of(truth)
        for driver, learns in product(("ato", "literal", "lifelike"), (True, False)):
            run, _ = simulate(told, driver, settings=GuidanceSettings(learning=learns))
            name = f"wrong model, {driver}, {'learning' if learns else 'not learning'}"
            rows.append(_row(name, run, own_best))
    return rows


PARTS = {part.__name__: part for part in (exact, human, lifelike, learning)}


def measure(part: str, path: Path, seeds: int) -> list[Row]:
    scenario = with_events(load_scenario(path))
    if scenario.origin.speed_kmh > 0:
        return []
    rows = PARTS[part](scenario, optimum(path, scenario), seeds)
    return [row | {"case": path.stem} for row in rows]


def summary(rows: list[Row]) -> str:
    def column(key: str) -> np.ndarray:
        return np.array([row[key] for row in rows])

    def worst(key: str) -> str:
        return f"{column(key).max():.2f} ({rows[column(key).argmax()]['case']})"

    gaps = column("gap_pct")
    text = (
        f"{rows[0]['name']}, {len(rows)} runs\n"
        f"  gap %: mean {gaps.mean():.2f}, median {np.median(gaps):.2f}, worst {worst('gap_pct')}\n"
        f"  worst time, s: {worst('time_s')}; over 6 s in {(column('time_s') > 6).sum()} runs\n"
        f"  worst stop, m: {worst('stop_m')}; over a limit, km/h: {worst('over_kmh')}"
    )
    if "blemishes" in rows[0]:
        text += f"\n  blemishes: {column('blemishes').sum()}"
    if "returns" in rows[0]:
        rate = column("instructions").sum() / column("minutes").sum()
        text += (
            f"\n  instructions a minute: {rate:.2f}"
            f"; modes back within 15 s: {column('returns').sum()}"
            f"\n  this driver's best gap %: mean {column('best_pct').mean():.2f}, "
            f"worst {worst('best_pct')}"
        )
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", choices=PARTS)
    flags = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for part in [flags.only] if flags.only else PARTS:
            jobs = [pool.submit(measure, part, path, flags.seeds) for path in flags.scenarios]
            rows = [row for job in jobs for row in job.result()]
            for name in dict.fromkeys(row["name"] for row in rows):
                print(summary([row for row in rows if row["name"] == name]), flush=True)


if __name__ == "__main__":
    main()
