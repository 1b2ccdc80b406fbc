"""How true the scores of noisy logs are: python -m benchmarks.noisy_logs [SEEDS]

Simulated runs are recorded with each kind of noise at several rates, and scored. The energy is held
against the simulator's own, and the saving against that of the same run recorded without noise.
"""

import sys
from itertools import product

import numpy as np

from advisor.formats.scenarios.load import load_scenario
from tests.support import noisy

LINES = ("tests/golden/scenario.yaml", "config/changping.yaml", "config/valley/scenario.yaml")
DRIVERS = ("steady", "lifelike")
RATES_HZ = (10, 5, 1, 0.5)


def main(seeds: int) -> None:
    runs = [noisy.run_of(load_scenario(line), driver) for line, driver in product(LINES, DRIVERS)]
    print("| Log | Energy, mean error | Worst | Most between rates | Saving ± | Within it | None |")
    print("|---|--:|--:|--:|--:|--:|--:|")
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
            f"| {np.ptp(errors, axis=1).max():.1f} % | {np.nanmedian(doubts):.1f} % "
            f"| {np.mean(within):.0%} | {np.isnan(doubts).mean():.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
