"""A start of the service with nothing compiled, and one from kernels shipped for any processor.

python -m benchmarks.first_start

It then plans the benchmark's problems with both kinds of kernel, by turns.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from advisor import Planner
from advisor.baselines.bench.problems import PROBLEMS
from advisor.baselines.timing import median_ms
from tests.support.broker import Mosquitto
from tests.support.service import Served

TURNS = 20


def seconds_to_ready(folder: Path, url: str, cache: Path) -> float:
    began = time.monotonic()
    with Served(folder, url, fresh=True, env={"ADVISOR_CACHE_DIR": str(cache)}) as served:
        served.wait_until_ready(timeout_s=1800)
        seconds = time.monotonic() - began
        served.stop()
    return seconds


def plan_when_asked() -> None:
    planners = {name: Planner(problem()) for name, problem in PROBLEMS.items()}
    for line in sys.stdin:
        plan = planners[line.strip()].plan
        print(json.dumps([median_ms(plan, 5), plan().energy_kwh]), flush=True)


def compare(*caches: Path) -> None:
    command = [sys.executable, "-m", "benchmarks.first_start", "child"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    children = [
        subprocess.Popen(command, env=os.environ | {"ADVISOR_CACHE_DIR": str(cache)}, **pipes)
        for cache in caches
    ]

    def ask(child: subprocess.Popen[str], name: str) -> list[float]:
        print(name, file=child.stdin, flush=True)
        return json.loads(child.stdout.readline())

    ratios, differences = [], []
    for name in PROBLEMS:
        turns = [[ask(child, name) for child in children] for _ in range(TURNS)]
        ratios.append(median(generic[0] / own[0] for own, generic in turns))
        differences += [abs(generic[1] - own[1]) for own, generic in turns]
    for child in children:
        child.communicate()
    print(
        f"generic kernels take {geometric_mean(ratios):.2f} times as long, "
        f"and at worst {max(ratios):.2f}; energies differ by at most {max(differences):.0e} kWh"
    )


def main(folder: Path) -> None:
    own, shipped = folder / "own", folder / "shipped"
    command = [sys.executable, "-m", "advisor", "compile", "--generic", "--to", str(shipped)]
    subprocess.run(command, check=True, capture_output=True)
    starts = {"nothing compiled": own, "its own cache": own, "generic kernels": shipped}
    with Mosquitto(folder) as broker:
        for name, cache in starts.items():
            print(f"ready from {name:18}{seconds_to_ready(folder, broker.url, cache):6.1f} s")
    compare(own, shipped)


if __name__ == "__main__":
    if sys.argv[1:] == ["child"]:
        plan_when_asked()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
