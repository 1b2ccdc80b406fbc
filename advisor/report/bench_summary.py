"""The benchmark's results, as text and as JSON."""

from statistics import geometric_mean, median
from typing import Any

from advisor.baselines.bench.race import TOLERANCE, Ours, Race, Theirs
from advisor.baselines.bench.suite import Bench
from advisor.report.terminal import columns


def bench_json(bench: Bench) -> dict[str, Any]:
    return {
        **_summary(bench.races),
        "problems": [_race_json(race) for race in bench.races],
        "replans": [replans._asdict() for replans in bench.replans],
        "sizes": [bench.usual._asdict(), bench.tenfold._asdict()],
    }


def bench_text(bench: Bench) -> str:
    races, found, tolerance = bench.races, _summary(bench.races), f"{100 * TOLERANCE:g} %"
    compiled = "" if found["fatrop_compiled"] else ", but not compiled to C for want of `cc`"
    faults = [
        f"FAILED: our plan for {race.problem}: {fault}" for race in races for fault in race.faults
    ]
    parts = [
        f"Our cold solves\n{_our_table(races)}",
        f"IPOPT, as accurate as our plan\n{_peer_table(races, 'ipopt')}",
        f"Fatrop, as accurate as our plan{compiled}\n{_peer_table(races, 'fatrop')}",
        f"IPOPT, only within {tolerance}\n{_peer_table(races, 'ipopt_at_tolerance')}",
        f"Warm re-plans, in a loop\n{_replan_table(bench)}",
        f"Ten times the size\n{_size_table(bench)}",
        "One call a side, by turns and at equal accuracy, in the geometric mean:\n"
        f"{found['speedup_vs_ipopt']:.0f} times as fast as IPOPT "
        f"(median {found['speedup_median']:.0f}, worst {found['speedup_worst']:.0f}), "
        f"and {found['speedup_vs_fatrop']:.0f} times as fast as Fatrop "
        f"(worst {found['speedup_worst_vs_fatrop']:.0f}).\n"
        f"{found['speedup_at_tolerance']:.0f} times if IPOPT need only be within {tolerance}; "
        f"{found['looped_speedup_vs_ipopt']:.0f} times if our plan is timed in a loop.",
    ]
    return "\n\n".join(parts + faults)


def _summary(races: list[Race]) -> dict[str, Any]:
    ipopt, fatrop = [r.ipopt.speedup for r in races], [r.fatrop.speedup for r in races]
    return {
        "speedup_vs_ipopt": geometric_mean(ipopt),
        "speedup_vs_fatrop": geometric_mean(fatrop),
        "speedup_median": median(ipopt),
        "speedup_worst": min(ipopt),
        "speedup_worst_vs_fatrop": min(fatrop),
        "speedup_at_tolerance": geometric_mean(r.ipopt_at_tolerance.speedup for r in races),
        "looped_speedup_vs_ipopt": geometric_mean(r.looped_speedup for r in races),
        "fatrop_compiled": all(r.fatrop_compiled for r in races),
    }


def _race_json(race: Race) -> dict[str, Any]:
    fields = race._asdict().items()
    return {
        **{
            key: each._asdict() if isinstance(each, Ours | Theirs) else each for key, each in fields
        },
        "speedup": race.ipopt.speedup,
        "speedup_vs_fatrop": race.fatrop.speedup,
        "speedup_at_tolerance": race.ipopt_at_tolerance.speedup,
    }


def _our_table(races: list[Race]) -> str:
    rows = [
        [
            race.problem,
            f"{race.length_km:.1f}",
            f"{race.advisor.cells}",
            f"{race.advisor.gap_percent:.3f}",
            f"{race.advisor.solve_ms:.3f}",
            f"{race.advisor.looped_ms:.3f}",
        ]
        for race in races
    ]
    return columns(["problem", "km", "cells", "gap %", "ms", "in a loop"], rows)


def _peer_table(races: list[Race], field: str) -> str:
    peers: dict[str, Theirs] = {race.problem: getattr(race, field) for race in races}
    rows = [
        [
            problem,
            f"{peer.cells}",
            f"{peer.gap_percent:.3f}",
            f"{peer.solve_ms:.1f}",
            f"{peer.our_ms:.3f}",
            f"{peer.speedup:.0f}",
        ]
        for problem, peer in peers.items()
    ]
    return columns(["problem", "cells", "gap %", "ms", "our ms", "times"], rows)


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
        ("the same in a loop", "looped_ms", 3),
        ("peak memory, kB", "peak_memory_kb", 0),
        ("median re-plan, ms", "replan_median_ms", 3),
        ("worst re-plan, ms", "replan_worst_ms", 3),
    ):
        usual, tenfold = (getattr(size, field) for size in sizes)
        rows.append(
            [label, f"{usual:.{decimals}f}", f"{tenfold:.{decimals}f}", f"{tenfold / usual:.1f}"]
        )
    return columns(["", *(f"{s.length_km} km, {s.stops} stops" for s in sizes), "ratio"], rows)
