"""How loading and planning grow with the length of a line: 100 sections a kilometre.

python -m benchmarks.long_line
"""

import logging
import math
import tempfile
import time
from pathlib import Path

from openpyxl import Workbook

from advisor.formats.scenarios.load import load_scenario
from advisor.planner.planner import Planner
from advisor.planner.warmup import warm_up

TRAIN = Path(__file__).resolve().parents[1] / "config" / "valley" / "train.yaml"
SECTION_M = 10


def write_line(folder: Path, count: int) -> dict[str, Path]:
    """The same invented line, as YAML, as CSV and as a workbook."""
    rows = [
        (i * SECTION_M, 100 + 20 * (i // 500 % 2), round(8 * math.sin(i / 90) + i % 3, 2))
        for i in range(count)
    ]
    files = {"YAML": folder / "line.yaml", "CSV": folder / "line.csv", "xlsx": folder / "l.xlsx"}
    files["YAML"].write_text(
        f"ends_m: [0, {count * SECTION_M}]\nspeed_limits:\n"
        + "".join(f"- [{post}, {limit}]\n" for post, limit, _ in rows)
        + "gradients:\n"
        + "".join(f"- [{post}, {gradient}]\n" for post, _, gradient in rows)
    )
    table = [("from (m)", "to (m)", "limit (km/h)", "gradient (permille)")]
    table += [(post, post + SECTION_M, limit, gradient) for post, limit, gradient in rows]
    files["CSV"].write_text("".join(",".join(map(str, row)) + "\n" for row in table))
    book = Workbook()
    for row in table:
        book.active.append(row)
    book.save(files["xlsx"])
    return files


def measure(folder: Path, count: int) -> None:
    timetable = folder / "timetable.yaml"
    end = count * SECTION_M
    timetable.write_text(
        f"[{{position_m: 0, depart: 0}}, {{position_m: {end}, arrive: {end / 26}}}]"
    )
    figures = []
    for kind, line in write_line(folder, count).items():
        began = time.process_time()
        scenario = load_scenario(train=TRAIN, line=line, timetable=timetable)
        figures.append(f"{kind} {time.process_time() - began:.2f} s")
    began = time.process_time()
    plan = Planner(scenario).plan()
    figures.append(f"plan {time.process_time() - began:.2f} s ({plan.status}, {plan.method})")
    print(f"{end // 1000:5} km, {count:7,} sections: " + ", ".join(figures))


if __name__ == "__main__":
    logging.getLogger("advisor.notes").disabled = True
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for sections in (10_000, 25_000, 50_000, 100_000):
            measure(Path(scratch), sections)
