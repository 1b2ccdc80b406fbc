"""Advice judged by SUMO: one train alone, then a corridor with delays. See docs/sumo.md.

python -m benchmarks.sumo --plot sumo.png
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from advisor import InputError
from advisor.errors import require_extra
from advisor.report.style import check_plot

FIRST_SEED = 100  # lower ones are for trying changes on, so that nothing is fitted to these


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.sumo")
    parser.add_argument("--seeds", type=int, default=15, help="how many disturbed hours to run")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--plot", type=Path, help="draw the hour with the median saving here")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("a spread needs at least 2 seeds")
    try:
        require_extra("sumo", "This benchmark", "libsumo", "sumo")
        check_plot(options.plot)
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        with TemporaryDirectory() as folder:
            return judge(Path(folder), seeds, options.plot)
    except InputError as error:
        parser.error(str(error))


def judge(folder: Path, seeds: range, picture: Path | None) -> int:
    from benchmarks.sumo import agreement, figures
    from benchmarks.sumo.corridor import trips
    from benchmarks.sumo.figures import Score
    from benchmarks.sumo.run import ADVICE, FORECASTS, TIMEKEEPER, WARY, WAYS, Simulation

    simulation = Simulation(folder)
    pairs = agreement.pairs(simulation)
    print(figures.agreement(pairs), flush=True)
    if any(abs(pair.difference) > agreement.TOLERANCE for pair in pairs):
        print("The simulators disagree on one train, so the corridor is not run.", file=sys.stderr)
        return 1

    undelayed = {way: Score.of(simulation.run(trips(), way)) for way in WAYS}
    scores = {way: list[Score]() for way in WAYS}
    for number, seed in enumerate(seeds, 1):
        for way in WAYS:
            scores[way].append(Score.of(simulation.run(trips(), way, seed)))
        print(f"seed {seed}, {number} of {len(seeds)}", file=sys.stderr)
    print(figures.ways(scores, undelayed), figures.changes(scores), sep="\n", flush=True)

    if picture is not None:
        from benchmarks.sumo.plot import draw

        both = zip(scores[FORECASTS], scores[TIMEKEEPER], seeds, strict=True)
        ranked = sorted((ours.energy_kwh / theirs.energy_kwh, seed) for ours, theirs, seed in both)
        median = ranked[len(ranked) // 2][1]
        shown = (TIMEKEEPER, WARY, ADVICE, FORECASTS)
        draw({way: simulation.run(trips(), way, median) for way in shown}, median, picture)
    return 0


if __name__ == "__main__":
    sys.exit(main())
