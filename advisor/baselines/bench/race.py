"""One problem, solved from cold by our planner and by IPOPT. docs/benchmark.md gives the rules."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Journey, Unsuited
from advisor.baselines.methods.ipopt import Transcription, fine_cells
from advisor.baselines.methods.ours import run_of
from advisor.baselines.scoring import Score, score
from advisor.baselines.timing import median_ms, timed
from advisor.model.scenario import Scenario
from advisor.planner.route_planner import RoutePlanner

TOLERANCE = 0.002  # the gap that the product promises to stay within
ALLOWANCE = 0.0002  # IPOPT may lose this much more than we do, and still count as our equal
GROWTH = 1.3  # from one grid to the next
ROUNDS, OUR_REPEATS = 9, 25


class Entry(NamedTuple):
    cells: int
    solve_ms: float
    setup_ms: float
    """Turning the scenario into what the solver needs. It counts for neither side."""
    energy_kwh: float
    gap_percent: float


class Race(NamedTuple):
    problem: str
    length_km: float
    legs: int
    advisor: Entry
    ipopt: Entry
    """On the coarsest grid that is as accurate as our plan."""
    ipopt_at_tolerance: Entry
    """On the coarsest grid that is within the tolerance, however much better our plan is."""
    faults: tuple[str, ...]
    """What is wrong with our plan."""

    @property
    def speedup(self) -> float:
        return self.ipopt.solve_ms / self.advisor.solve_ms

    @property
    def speedup_at_tolerance(self) -> float:
        return self.ipopt_at_tolerance.solve_ms / self.advisor.solve_ms


class _Attempt(NamedTuple):
    program: Transcription
    setup_ms: float
    score: Score


def race(name: str, scenario: Scenario) -> Race:
    driver = Driver(journey := Journey.of(scenario))
    planner = RoutePlanner(scenario)
    plan = planner.plan()
    ours = score(journey, run_of(plan))
    finest = _attempt(driver, fine_cells(journey), lean=False)
    if finest is None:
        raise Unsuited(f"IPOPT finds no run that keeps the rules on the problem {name!r}")
    best = min(finest.score, ours) if ours.keeps_rules else finest.score
    gap = ours.gap_to(best)
    equal, tolerable = _coarsest(driver, finest, best, gap + ALLOWANCE)

    # By turns, so that a slow spell of the machine falls on both sides.
    rounds = [
        (
            median_ms(planner.plan, OUR_REPEATS),
            timed(equal.program.solve)[1],
            timed(tolerable.program.solve)[1],
        )
        for _ in range(ROUNDS)
    ]
    our_ms, equal_ms, tolerable_ms = map(median, zip(*rounds, strict=True))
    our_setup_ms = median_ms(lambda: RoutePlanner(scenario), ROUNDS)

    def entry(attempt: _Attempt, ms: float) -> Entry:
        cells, result = len(attempt.program.nodes) - 1, attempt.score
        return Entry(cells, ms, attempt.setup_ms, result.energy_kwh, 100 * result.gap_to(best))

    too_dear = [f"{100 * gap:.2f} % above the optimum"] if gap > TOLERANCE else []
    return Race(
        name,
        journey.length / 1000,
        len(journey.legs()),
        Entry(plan.cells, our_ms, our_setup_ms, ours.energy_kwh, 100 * gap),
        entry(equal, equal_ms),
        entry(tolerable, tolerable_ms),
        (*ours.broken_limits, *ours.missed_times, *too_dear),
    )


def _coarsest(
    driver: Driver, finest: _Attempt, best: Score, our_gap: float
) -> tuple[_Attempt, _Attempt]:
    """The first grid within our gap, and the first within that or the tolerance."""
    tolerable = None
    for attempt in _ladder(driver):
        gap = attempt.score.gap_to(best)
        if gap <= our_gap:
            return attempt, tolerable or attempt
        if gap <= TOLERANCE:
            tolerable = tolerable or attempt
    return finest, tolerable or finest


def _ladder(driver: Driver) -> Iterator[_Attempt]:
    """Runs that keep the rules, on finer and finer grids."""
    journey = driver.journey
    cells = max(len(journey.changes()) / 2, 10 * len(journey.legs()))
    while cells < fine_cells(journey):
        wanted, cells = round(cells), cells * GROWTH
        if attempt := _attempt(driver, wanted, lean=True) or _attempt(driver, wanted, lean=False):
            yield attempt


def _attempt(driver: Driver, cells: int, *, lean: bool) -> _Attempt | None:
    program, setup_ms = timed(lambda: Transcription(driver, cells, lean=lean))
    try:
        result = score(driver.journey, program.run(program.solve()))
    except Unsuited:
        return None
    return _Attempt(program, setup_ms, result) if result.keeps_rules else None
