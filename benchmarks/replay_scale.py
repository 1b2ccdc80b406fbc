"""Journeys a minute on a folder of simulated journeys, and how one log's cost grows with length.

python -m benchmarks.replay_scale [JOURNEYS]

Each figure is of the whole `advisor replay` command in a process of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

from advisor.formats.scenarios.load import load_scenario
from advisor.model.events import Event, Sensor
from advisor.planner.warmup import warm_up
from tests.support.files import CONFIG
from tests.support.logs import record

SENSOR = Event(sensor=Sensor(period_s=1, speed_noise_kmh=0.2, position_noise_m=0.5))
USUAL_RUNS = 13  # as on the Yizhuang line, which takes 35 minutes
RUN_M, RUN_S, DWELL_S = 1750, 130, 30


class Cost(NamedTuple):
    wall_s: float
    processor_s: float
    peak_mb: float
    """Of the largest process."""
    result: dict


def replay(*arguments: object) -> Cost:
    # A child's peak counts its parent's, so the work of making logs is kept out of this process.
    command = [sys.executable, "-m", "advisor", "replay", "--json", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        result = json.load(child.stdout)
        _, status, used = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"this failed: {' '.join(command)}")
    wall_s = time.perf_counter() - began
    return Cost(wall_s, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, result)


def record_changping(folder: Path, seed: int) -> float:
    """With a schedule change of its own place and size. Gives the true energy."""
    scenario, random = load_scenario(CONFIG / "changping.yaml"), Random(seed)
    call = {"at": "SMKXY", "arrive": random.randrange(300, 400)}
    change = Event.model_validate({"position_m": random.randrange(500, 3000), "timetable": [call]})
    scenario = scenario.model_copy(update={"events": (SENSOR, change)})
    return record(folder / f"{seed:05}.jsonl", scenario, "human", seed).energy_kwh


def record_metro(stem: Path, runs: int) -> None:
    """An invented line of even runs: its scenario, a journal and a recorder's export."""
    leaves = [(RUN_S + DWELL_S) * i for i in range(runs + 1)]
    calls = [{"at": f"S{i}", "arrive": t - DWELL_S, "depart": t} for i, t in enumerate(leaves)]
    del calls[0]["arrive"], calls[-1]["depart"]
    line = {
        "stations": [{"name": f"S{i}", "position_m": RUN_M * i} for i in range(runs + 1)],
        "speed_limits": [[0, 80]],
        "gradients": [[RUN_M * i / 4, (6, 0, -6)[i % 3]] for i in range(4 * runs)],
    }
    train = load_scenario(CONFIG / "yizhuang.yaml").train.model_dump(exclude_none=True)
    file = stem.with_suffix(".json")
    file.write_text(json.dumps({"format": 1, "train": train, "line": line, "timetable": calls}))
    scenario = load_scenario(file).model_copy(update={"events": (SENSOR,)})
    samples = record(stem.with_suffix(".jsonl"), scenario, "human", 0).samples
    rows = "".join("{:.1f},{:.1f},{:.1f}\n".format(*sample[:3]) for sample in samples)
    stem.with_suffix(".csv").write_text("time_s,position_m,speed_kmh\n" + rows)


def measure_lengths(folder: Path, pool: ProcessPoolExecutor) -> None:
    for times in (1, 10):
        stem = folder / f"metro-{times}"
        pool.submit(record_metro, stem, times * USUAL_RUNS).result()
        for kind, suffix in (("journal", ".jsonl"), ("export", ".csv")):
            log = stem.with_suffix(suffix)
            cost = replay(log, "--scenario", stem.with_suffix(".json"))
            lasts = cost.result["arrival_s"]
            print(
                f"{kind:7} of {lasts:6,.0f} s, {log.stat().st_size / 2**20:5.2f} MB: "
                f"{cost.wall_s:5.1f} s ({cost.processor_s:.1f} s of processor, "
                f"{lasts / cost.processor_s:,.0f} times real time), peak {cost.peak_mb:.0f} MB",
                flush=True,
            )


def measure_fleet(folder: Path, pool: ProcessPoolExecutor, count: int) -> None:
    folder.mkdir()
    truths = list(pool.map(partial(record_changping, folder), range(count), chunksize=10))
    cost = replay(folder)
    logs = cost.result["logs"]
    exact = sum(log["advice"]["identical"] == log["advice"]["inputs"] for log in logs)
    errors = sorted(
        100 * (log["journeys"][0]["energy_kwh"] / truth - 1)
        for log, truth in zip(logs, truths, strict=True)
    )
    print(
        f"{count:,} journeys in {cost.wall_s:.0f} s: {60 * count / cost.wall_s:,.0f} a minute "
        f"({60 * count / cost.processor_s:,.0f} a minute of processor), peak {cost.peak_mb:.0f} MB"
        f"\n{exact:,} gave identical advice; energy against the simulator's: median "
        f"{errors[count // 2]:+.1f} %, from {errors[0]:+.1f} to {errors[-1]:+.1f} %"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as makers:
        makers.submit(warm_up).result()
        measure_lengths(Path(scratch), makers)
        measure_fleet(Path(scratch, "fleet"), makers, int(sys.argv[1]) if sys.argv[1:] else 1000)
