"""The benchmark's results, as text and as JSON."""

from statistics import median
from typing import Any

from advisor.baselines.bench.race import TOLERANCE, Entry, Race
from advisor.baselines.bench.suite import Bench
from advisor.report.terminal import columns


def bench_json(bench: Bench) -> dict[str, Any]:
    speedups = [race.speedup for race in bench.races]
    return {
        "speedup_vs_ipopt": bench.speedup,
        "speedup_median": median(speedups),
        "speedup_worst": min(speedups),
        "speedup_at_tolerance": bench.speedup_at_tolerance,
        "problems": [_race_json(race) for race in bench.races],
        "replans": [replans._asdict() for replans in bench.replans],
        "sizes": [bench.usual._asdict(), bench.tenfold._asdict()],
    }


def bench_text(bench: Bench) -> str:
    speedups = [race.speedup for race in bench.races]
    tolerance = f"{100 * TOLERANCE:g} %"
    faults = [
        f"FAILED: our plan for {race.problem}: {fault}"
        for race in bench.races
        for fault in race.faults
    ]
    parts = [
        f"Cold solves, with IPOPT as accurate as our plan\n{_equal_table(bench)}",
        f"Cold solves, with IPOPT only within {tolerance}\n{_tolerance_table(bench)}",
        f"Warm re-plans\n{_replan_table(bench)}",
        f"Ten times the size\n{_size_table(bench)}",
        f"{bench.speedup:.0f} times as fast as IPOPT at equal accuracy "
        f"(geometric mean; median {median(speedups):.0f}, worst {min(speedups):.0f}).\n"
        f"{bench.speedup_at_tolerance:.0f} times if IPOPT need only be within {tolerance}.",
    ]
    return "\n\n".join(parts + faults)


def _race_json(race: Race) -> dict[str, Any]:
    fields = {k: v._asdict() if isinstance(v, Entry) else v for k, v in race._asdict().items()}
    return {**fields, "speedup": race.speedup, "speedup_at_tolerance": race.speedup_at_tolerance}


def _entry(entry: Entry, decimals: int) -> list[str]:
    return [f"{entry.cells}", f"{entry.gap_percent:.3f}", f"{entry.solve_ms:.{decimals}f}"]


def _equal_table(bench: Bench) -> str:
    headings = ["problem", "km", "our cells", "gap %", "ms", "IPOPT cells", "gap %", "ms", "times"]
    rows = [
        [
            race.problem,
            f"{race.length_km:.1f}",
            *_entry(race.advisor, 3),
            *_entry(race.ipopt, 1),
            f"{race.speedup:.0f}",
        ]
        for race in bench.races
    ]
    return columns(headings, rows)


def _tolerance_table(bench: Bench) -> str:
    rows = [
        [race.problem, *_entry(race.ipopt_at_tolerance, 1), f"{race.speedup_at_tolerance:.0f}"]
        for race in bench.races
    ]
    return columns(["problem", "IPOPT cells", "gap %", "ms", "times"], rows)


def _replan_table(bench: Bench) -> str:
    rows = [
        [each.problem, f"{each.places}", f"{each.median_ms:.3f}", f"{each.worst_ms:.3f}"]
        for each in bench.replans
    ]
    return columns(["problem", "places", "median ms", "worst ms"], rows)


def _size_table(bench: Bench) -> str:
    sizes = bench.usual, bench.tenfold
    rows = []
    for label, field, decimals in (
        ("cells", "cells", 0),
        ("cold solve, ms", "solve_ms", 3),
        ("peak memory, kB", "peak_memory_kb", 0),
        ("median re-plan, ms", "replan_median_ms", 3),
        ("worst re-plan, ms", "replan_worst_ms", 3),
    ):
        usual, tenfold = (getattr(size, field) for size in sizes)
        rows.append(
            [label, f"{usual:.{decimals}f}", f"{tenfold:.{decimals}f}", f"{tenfold / usual:.1f}"]
        )
    return columns(["", *(f"{s.length_km} km, {s.stops} stops" for s in sizes), "ratio"], rows)
