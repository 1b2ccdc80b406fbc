"""The ways in which a delayed train could run each leg, and when separation lets it do so."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from advisor.network.movement import Movement, join
from advisor.network.separation import CLEAR_S, Claims, Separation
from advisor.network.trips import LegPlanner, Trip
from advisor.planner.jit import Floats
from advisor.planner.plan import State

SLOWEST = 0.6  # the most that a run is lengthened, as a share; the rest is spent at the platform
SPARE_S = 10  # runs are tried that lose this much more than the train ahead demands
MOST_ARRIVALS = 90  # tried for a train that is under way
HALT_SHORT_M = (100.0, 40.0, 15.0)  # of the tail ahead: the first that the train can stop by
HALT_SLOWER_S = (0, 10, 20, 40)


class Options(NamedTuple):
    """Runs over one leg, each from time 0, and the times between which each may leave."""

    runs: Sequence[Movement]
    duration_s: Floats
    energy_j: Floats
    earliest_s: Floats
    latest_s: Floats

    def departures(self, ready_s: Floats | float) -> Floats:
        """As soon as each run may leave; infinity if it never may."""
        leaves = np.maximum(ready_s, self.earliest_s)
        return np.where(leaves <= self.latest_s + CLEAR_S, leaves, np.inf)

    def ahead_of(self, follower: Claims, from_m: float, to_m: float) -> "Options":
        claims = follower.within(from_m, to_m)
        latest = [-claims.wait_behind(run) for run in self.runs]
        return self._replace(latest_s=np.minimum(self.latest_s, latest))


class Choices:
    """For one trip behind one train, as things stand at the time `now_s`."""

    def __init__(
        self,
        usual: Trip,
        leader: Movement | None,
        planner: LegPlanner,
        separation: Separation,
        now_s: float,
    ) -> None:
        self._usual, self._leader, self._now_s = usual, leader, now_s
        self._planner, self._separation = planner, separation

    def on(self, leg: int, present: Movement) -> Options:
        """`present` is the run as last planned: if it has begun, only the rest can change."""
        usual = self._usual.legs[leg]
        hindered_s = max(self.wait_s(usual), 0.0)
        if not self.has_begun(present):
            slowest_s = min(hindered_s + SPARE_S, SLOWEST * usual.duration_s)
            runs = self._planner.whole_seconds(leg, usual, slowest_s)
            flat_out = self._planner.run(leg, None)
            return self._options([flat_out, *runs] if flat_out else runs, usual.start_s, math.inf)
        past = usual.until(self._now_s)
        for rests in (self._slower(leg, past, hindered_s), self._halting(leg, past)):
            runs = [join([past, rest]).leaving_at(0) for rest in rests]
            options = self._options(runs, usual.start_s, usual.start_s)
            if np.isfinite(options.departures(usual.start_s)).any():
                break
        return options

    def has_begun(self, run: Movement) -> bool:
        return run.start_s < self._now_s - CLEAR_S

    def wait_s(self, run: Movement) -> float:
        """How much later this run would have to be."""
        return self._separation.wait_behind(self._leader, run) if self._leader else -math.inf

    def _options(self, runs: Sequence[Movement], earliest_s: float, latest_s: float) -> Options:
        train = self._usual.scenario.train
        return Options(
            runs,
            np.array([run.duration_s for run in runs]),
            np.array([run.energy_j(train) for run in runs]),
            np.maximum([self.wait_s(run) for run in runs], earliest_s),
            np.full(len(runs), latest_s),
        )

    def _state(self, past: Movement) -> State:
        return State(past.end_s, past.run_m.item(-1), past.speed_mps.item(-1))

    def _slower(self, leg: int, past: Movement, hindered_s: float) -> Iterator[Movement]:
        due, most = self._usual.legs[leg].end_s, math.ceil(hindered_s) + SPARE_S
        for later in range(1, most + 1, 1 + most // MOST_ARRIVALS):
            if rest := self._planner.run_from(self._state(past), leg, due + later):
                yield rest

    def _halting(self, leg: int, past: Movement) -> Iterator[Movement]:
        """Stop short of where the train ahead stands, and go on as soon as it is clear."""
        assert self._leader
        state = self._state(past)
        end_m = self._usual.legs[leg].run_m[-1]
        heads = [place for place, _, until in self._leader.stands() if until > self._now_s]
        tail = min(min(heads, default=math.inf) - self._separation.length_m, end_m)
        for halt_m in (float(round(tail - short)) for short in HALT_SHORT_M):
            if soonest := self._planner.run_from(state, leg, None, halt_m):
                break
        else:
            return
        if not (onward := self._planner.run_from(State(0.0, halt_m), leg, None)):
            return
        for slower in HALT_SLOWER_S:
            arrival_s = soonest.end_s + slower
            halt = self._planner.run_from(state, leg, arrival_s, halt_m) if slower else soonest
            if halt:
                yield join([halt, onward.shifted(max(self.wait_s(onward), halt.end_s + 1))])
