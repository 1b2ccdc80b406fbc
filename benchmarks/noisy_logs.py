"""How true the scores of noisy logs are: python -m benchmarks.noisy_logs [SEEDS]

Simulated runs are recorded with each kind of noise at several rates, and scored. The energy is held
against the simulator's own, and the saving against that of the same run recorded without noise.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np

from advisor.formats.notes import gathered_notes
from advisor.formats.rides.line import read_rides
from advisor.formats.scenarios.load import load_scenario
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call
from tests.support import noisy, rides

LINES = ("tests/golden/scenario.yaml", "config/changping.yaml", "config/valley/scenario.yaml")
DRIVERS = ("steady", "lifelike")
RATES_HZ = (10, 5, 1, 0.5)


def main(seeds: int) -> None:
    runs = [noisy.run_of(load_scenario(line), driver) for line, driver in product(LINES, DRIVERS)]
    print(
        "| Log | Energy, mean error | Worst | Rates within 3 % | Most apart "
        "| Saving ± | Within it | None |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, faults in noisy.KINDS.items():
        errors, doubts, within = [], [], []
        for run, seed in product(runs, range(seeds)):
            scores = [run.score(run.recorded(faults, rate, seed)) for rate in RATES_HZ]
            errors.append([100 * (each.energy_kwh / run.energy_kwh - 1) for each in scores])
            for each in scores:
                whole = each.saving_kwh is not None and all(r.optimum_kwh for r in each.runs)
                doubts.append(each.saving_uncertainty_pct if whole else np.nan)
                if whole:
                    off = abs(each.saving_kwh - run.saving_kwh)
                    within.append(off <= each.saving_uncertainty_kwh)
        print(
            f"| {name} | {np.mean(errors):+.1f} % | {np.abs(errors).max():.1f} % "
            f"| {np.mean(np.ptp(errors, axis=1) <= 3):.0%} "
            f"| {np.ptp(errors, axis=1).max():.1f} % | {np.nanmedian(doubts):.1f} % "
            f"| {np.mean(within):.0%} | {np.isnan(doubts).mean():.0%} |",
            flush=True,
        )


def guessed_lines(count: int = 12) -> None:
    """One run, scored on lines that were guessed from recordings of it."""
    run = rides.run()
    print(f"\nOn the true line: {run.energy_kwh:.1f} kWh, of which {run.saving_kwh:.1f} to save")
    for together in (1, 3):
        scores = []
        for seed in range(0, count * together, together):
            files = {
                Path(f"{n}.gpx"): rides.gpx(rides.recorded(seed + n)).encode()
                for n in range(together)
            }
            with gathered_notes() as notes:
                line = read_rides(files, run.scenario.train.length_m)
                calls = [Call(at=station.name, depart=rides.EPOCH) for station in line.stations]
                guessed = Scenario(train=run.scenario.train, line=line, timetable=calls)
                score = noisy.score(guessed, run.truth)
                notes.clear()
            scores.append((score.energy_kwh, score.saving_kwh))
        low, high = np.min(scores, axis=0), np.max(scores, axis=0)
        print(
            f"From {together}: {low[0]:.1f} to {high[0]:.1f} kWh, "
            f"{low[1]:.1f} to {high[1]:.1f} to save"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2)
    guessed_lines()
