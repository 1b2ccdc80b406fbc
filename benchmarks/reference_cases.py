"""Each reference case, as the referee scores its plan.

python -m benchmarks.reference_cases ../shared
"""

import runpy
import sys
import tempfile
from pathlib import Path

from advisor import Planner, load_scenario
from advisor.baselines.timing import median_ms
from advisor.formats.plan_csv import plan_csv
from tests.support.loops import gap_percent, references


def main(shared: Path, scratch: Path) -> None:
    judge_file = runpy.run_path(str(shared / "tools" / "referee.py"))["judge_file"]
    print(f"{'case':20}{'cells':>6}{'gap %':>8}{'fastest s':>11}{'ms':>8}  faults")
    tables = [shared / folder / "reference.csv" for folder in ("cases", "cases/physics")]
    for path, best, fastest in (case for table in tables for case in references(table)):
        planner = Planner(load_scenario(path))
        plan = planner.plan()
        scratch.write_text(plan_csv(plan))
        verdict = judge_file(path, scratch)
        gap = gap_percent(verdict["energy_kwh"], *best)
        off = planner.plan(fastest=True).arrival_s - fastest
        ms = median_ms(planner.plan, 25)
        print(f"{path.stem:20}{plan.cells:6}{gap:8.3f}{off:+11.2f}{ms:8.3f}", *verdict["faults"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder, "plan.csv"))
