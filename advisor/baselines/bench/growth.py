"""How time and memory grow with the size of a journey."""

import tracemalloc
from typing import NamedTuple

from advisor.baselines.bench.problems import stopping_service
from advisor.baselines.bench.replans import replans_along
from advisor.baselines.timing import by_turns_ms, median_ms
from advisor.planner.planner import Planner
from advisor.planner.solver import spare_memory

SIZES = ((50, 6), (500, 60))  # km and stops
REPEATS = 15
REPLANNED_M = 25_000  # on either journey, so that the same track is compared


class Size(NamedTuple):
    length_km: int
    stops: int
    cells: int
    solve_ms: float
    """By turns with the other size."""
    looped_ms: float
    peak_memory_kb: float
    replan_median_ms: float
    replan_worst_ms: float


def measure_sizes() -> list[Size]:
    planners = [Planner(stopping_service(*size)) for size in SIZES]
    times = by_turns_ms([planner.plan for planner in planners], REPEATS)
    return list(map(_measure, SIZES, planners, times))


def _measure(size: tuple[int, int], planner: Planner, solve_ms: float) -> Size:
    looped_ms = median_ms(planner.plan, REPEATS)
    spare_memory.clear()
    tracemalloc.start()  # numba allocates through Python's allocator, so its arrays are seen too
    try:
        plan = planner.plan()
        peak_kb = tracemalloc.get_traced_memory()[1] / 1000
    finally:
        tracemalloc.stop()
    warm = replans_along(f"{size[0]} km", planner.scenario, REPLANNED_M)
    return Size(*size, plan.cells, solve_ms, looped_ms, peak_kb, warm.median_ms, warm.worst_ms)
