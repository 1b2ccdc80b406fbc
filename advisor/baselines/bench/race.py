"""One problem, solved from cold by our planner and its peers. docs/benchmark.md gives the rules."""

from collections.abc import Iterable
from itertools import tee
from typing import NamedTuple

from advisor.baselines.bench.peers import Attempt, IsGood, Peer, at_its_best, attempt, ever_finer
from advisor.baselines.driving import Driver
from advisor.baselines.journey import Journey, Unsuited
from advisor.baselines.methods.fatrop import Stages
from advisor.baselines.methods.ipopt import Transcription, fine_cells
from advisor.baselines.methods.ours import run_of
from advisor.baselines.scoring import Score, score
from advisor.baselines.timing import by_turns_ms, median_ms
from advisor.model.scenario import Scenario
from advisor.planner.planner import Planner
from advisor.planner.route_planner import RoutePlanner

TOLERANCE = 0.002  # the gap that the product promises to stay within
ALLOWANCE = 0.0002  # a peer may lose this much more than we do, and still count as our equal
TURNS, LOOPS = 11, 50


class Ours(NamedTuple):
    cells: int
    solve_ms: float
    """By turns with IPOPT."""
    looped_ms: float
    """Again and again, with the processor's caches warm."""
    setup_ms: float
    """Turning the scenario into what the solver needs. It counts for neither side."""
    energy_kwh: float
    gap_percent: float


class Theirs(NamedTuple):
    cells: int
    solve_ms: float
    our_ms: float
    """By turns with this peer."""
    setup_ms: float
    energy_kwh: float
    gap_percent: float

    @property
    def speedup(self) -> float:
        return self.solve_ms / self.our_ms


class Race(NamedTuple):
    problem: str
    length_km: float
    legs: int
    advisor: Ours
    ipopt: Theirs
    fatrop: Theirs
    """Each on the coarsest grid that is as accurate as our plan."""
    ipopt_at_tolerance: Theirs
    """On the coarsest grid that is within the tolerance, however much better our plan is."""
    fatrop_compiled: bool
    faults: tuple[str, ...]
    """What is wrong with our plan."""

    @property
    def looped_speedup(self) -> float:
        return self.ipopt.solve_ms / self.advisor.looped_ms


def race(name: str, scenario: Scenario) -> Race:
    driver = Driver(journey := Journey.of(scenario))
    plan = RoutePlanner(scenario).plan()
    ours = score(journey, run_of(plan))
    finest = attempt(Transcription, driver, fine_cells(journey), lean=False)
    if finest is None:
        raise Unsuited(f"IPOPT finds no run that keeps the rules on the problem {name!r}")
    best = min(finest.score, ours) if ours.keeps_rules else finest.score
    gap = ours.gap_to(best)

    def is_equal(other: Score) -> bool:
        return other.gap_to(best) <= gap + ALLOWANCE

    grids, again = tee(ever_finer(Transcription, driver))
    ipopt = _first(grids, is_equal)
    tolerable = _first(again, lambda other: is_equal(other) or other.gap_to(best) <= TOLERANCE)
    # The two solve the same equations, so no coarser grid than IPOPT's would do for Fatrop.
    fatrop = at_its_best(_first(ever_finer(Stages, driver, ipopt.cells), is_equal), is_equal)
    planner = Planner(scenario)

    def timed(peer: Attempt[Peer]) -> Theirs:
        our_ms, ms = by_turns_ms([planner.plan, peer.program.solve], TURNS)
        cells, gap_percent = len(peer.program.nodes) - 1, 100 * peer.score.gap_to(best)
        return Theirs(cells, ms, our_ms, peer.setup_ms, peer.score.energy_kwh, gap_percent)

    peers = timed(ipopt), timed(fatrop), timed(tolerable)
    times = (peers[0].our_ms, median_ms(planner.plan, LOOPS))
    setup_ms = median_ms(lambda: Planner(scenario), TURNS)
    too_dear = [f"{100 * gap:.2f} % above the optimum"] if gap > TOLERANCE else []
    return Race(
        name,
        journey.length / 1000,
        len(journey.legs()),
        Ours(plan.cells, *times, setup_ms, ours.energy_kwh, 100 * gap),
        *peers,
        fatrop.program.is_compiled,
        (*ours.broken_limits, *ours.missed_times, *too_dear),
    )


def _first(attempts: Iterable[Attempt[Peer]], is_good: IsGood) -> Attempt[Peer]:
    """The first that is good enough, or else the last."""
    last = None
    for last in attempts:
        if is_good(last.score):
            break
    if last is None:
        raise Unsuited("a peer finds no run that keeps the rules, on any grid")
    return last
