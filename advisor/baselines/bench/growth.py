"""How time and memory grow with the size of a journey."""

import tracemalloc
from typing import NamedTuple

from advisor.baselines.bench.problems import stopping_service
from advisor.baselines.bench.replans import replans_along
from advisor.baselines.timing import median_ms
from advisor.planner.planner import Planner

REPEATS = 15
REPLANNED_M = 25_000  # on either journey, so that the same track is compared


class Size(NamedTuple):
    length_km: int
    stops: int
    cells: int
    solve_ms: float
    peak_memory_kb: float
    replan_median_ms: float
    replan_worst_ms: float


def measure_size(km: int, stops: int) -> Size:
    scenario = stopping_service(km, stops)
    planner = Planner(scenario)
    solve_ms = median_ms(planner.plan, REPEATS)
    tracemalloc.start()  # numba allocates through Python's allocator, so its arrays are seen too
    try:
        plan = planner.plan()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    warm = replans_along(f"{km} km", scenario, REPLANNED_M)
    return Size(km, stops, plan.cells, solve_ms, peak / 1000, warm.median_ms, warm.worst_ms)
