"""What a cold plan would take with no Python around its kernels, by turns with IPOPT.

python -m benchmarks.plan_floor

The last figure, times `speedup_vs_ipopt`, is the most that any change to the Python could give.
"""

from functools import partial
from statistics import geometric_mean

from advisor import Planner
from advisor.baselines.bench.problems import PROBLEMS
from advisor.baselines.driving import Driver
from advisor.baselines.journey import Journey
from advisor.baselines.methods.ipopt import Transcription
from advisor.baselines.timing import by_turns_ms
from advisor.planner.audit import audit, build_ratings
from advisor.planner.jit import Table
from advisor.planner.optimiser.iterate import search
from advisor.planner.optimiser.start import COLD, REFINED
from advisor.planner.problem import NO_FAR_RUNS
from advisor.planner.route_planner import RoutePlanner
from advisor.planner.solver import MOST_ITERATIONS, spare_memory
from advisor.planner.survey import refine, survey
from advisor.planner.trace import trace

TURNS = 30


def kernels_alone(vehicle: Table, ratings: Table, route: Table, calls: Table) -> None:
    grid, chain, _ = survey(vehicle, route, calls, NO_FAR_RUNS, 0.0, 0.0, 0.0, 1.0)
    search(vehicle, grid, chain, spare_memory[-1], COLD, MOST_ITERATIONS)
    while finer := refine(vehicle, route, grid, chain, calls, 0.0):
        grid, chain = finer
        search(vehicle, grid, chain, spare_memory[-1], REFINED, MOST_ITERATIONS)
    audit(ratings, route, trace(vehicle, grid, chain, 0.0, 0.0))


def main() -> None:
    ipopt, ratios = Transcription(Driver(Journey.of(PROBLEMS["Changping"]())), 180).solve, []
    print(f"{'problem':20}{'plan ms':>9}{'kernels':>9}{'times':>7}")
    for name, problem in PROBLEMS.items():
        work = RoutePlanner(scenario := problem()).plan().workings
        tables = work.vehicle, build_ratings(scenario.train, scenario.adhesion)
        alone = partial(kernels_alone, *tables, work.restricted.sections, work.calls)
        whole, _, kernels, _ = by_turns_ms([Planner(scenario).plan, ipopt, alone, ipopt], TURNS)
        ratios.append(whole / kernels)
        print(f"{name:20}{whole:9.3f}{kernels:9.3f}{ratios[-1]:7.2f}")
    print(f"geometric mean: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
