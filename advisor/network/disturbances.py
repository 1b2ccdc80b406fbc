"""A Monte Carlo of random delays, to find the best use of the seconds that trains may run early.

Every time here is in whole seconds after the timetable's, and all the simulated days run at once
as the rows of an array.
"""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.errors import InputError
from advisor.model.units import KW, KWH
from advisor.network.separation import CLEAR_S, Separation
from advisor.network.trips import EXACT_S, LegPlanner, Trip
from advisor.planner.jit import Floats

Whole = NDArray[np.int32]

SHORT_S, LONG_S = 10, 120
SLOWEST_S = 20  # the most that a run loses beyond its lead; the rest is spent at the platform
AS_PUNCTUAL = 0.5  # percentage points within which energy decides
MOST_DEPARTURES = 5_000_000
Z_95 = 1.96


class Odds(NamedTuple):
    """Of a delay at each departure."""

    short: float = 0.2
    long: float = 0.1

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Whole:
        kind = rng.random(shape)
        short, long = rng.integers(1, SHORT_S, shape), rng.integers(SHORT_S, LONG_S + 1, shape)
        delays = np.select([kind < self.short, kind < self.short + self.long], [short, long])
        return delays.astype(np.int32)


class Policy(NamedTuple):
    """A late train always catches up as fast as it can. This says what it does beyond that."""

    lead_s: int = 0
    """It sets out this early, and never runs earlier. It aims to reach its last stop on time."""
    regain_s: int = 0
    """How much of a lost lead it wins back on each leg."""


class Estimate(NamedTuple):
    mean: float
    half_width: float
    """Of the 95 % confidence interval."""

    @classmethod
    def of(cls, days: Floats) -> "Estimate":
        return cls(float(days.mean()), float(Z_95 * days.std(ddof=1) / np.sqrt(len(days))))


class Outcome(NamedTuple):
    punctual_percent: Estimate
    late_s: Estimate
    """The mean over arrivals, where an early one counts as 0."""
    energy_kwh: Estimate
    """Of one trip."""


class Trial(NamedTuple):
    trains: int
    days: int
    punctual_s: float
    undisturbed_kwh: float
    tried: dict[Policy, Outcome]
    chosen: Policy
    # These three are from fresh days, which played no part in the choice.
    outcome: Outcome
    never_early: Outcome
    difference: Outcome


class Days(NamedTuple):
    """Axes: train, leg, day."""

    leaves_s: Whole
    arrives_s: Whole
    energy_j: Floats


class _Leg(NamedTuple):
    slower_s: Whole
    energy_j: Floats
    behind_here_s: Floats
    """The least headway at which each run (column) can follow each run (row) over this leg."""
    behind_next_s: Floats | None
    """The same, behind a train on the next leg."""


class Simulator:
    def __init__(
        self, trips: Sequence[Trip], planner: LegPlanner, separation: Separation, early_s: int
    ) -> None:
        _check_alike(trips, separation)
        self._trips, self._early_s, train = trips, early_s, trips[0].scenario.train
        usual = trips[0].legs
        menus = [planner.whole_seconds(k, run, early_s + SLOWEST_S) for k, run in enumerate(usual)]
        end_dwell = trips[0].stops[-1].min_dwell_s
        ahead = [*menus[:-1], [run.until(run.end_s + end_dwell) for run in menus[-1]]]
        self._legs = [
            _Leg(
                np.round([run.duration_s - usual[k].duration_s for run in runs]).astype(np.int32),
                np.array([run.energy_j(train) for run in runs]),
                separation.waits(ahead[k], runs),
                separation.waits(ahead[k + 1], runs) if k + 1 < len(menus) else None,
            )
            for k, runs in enumerate(menus)
        ]

    def trial(self, odds: Odds, days: int, seed: int, punctual_s: float) -> Trial:
        shape = (len(self._trips), len(self._legs), days)
        if math.prod(shape) > MOST_DEPARTURES:
            raise InputError(
                f"at most {MOST_DEPARTURES:,} departures can be simulated: ask for fewer days"
            )
        choosing, fresh = (odds.draw(rng, shape) for rng in np.random.default_rng(seed).spawn(2))
        tried = {
            policy: _outcome(self._scores(policy, choosing, punctual_s))
            for policy in policies(self._early_s)
        }
        best = max(outcome.punctual_percent.mean for outcome in tried.values())
        close = (p for p, each in tried.items() if each.punctual_percent.mean >= best - AS_PUNCTUAL)
        chosen = min(close, key=lambda policy: tried[policy].energy_kwh.mean)
        with_it, without = (self._scores(p, fresh, punctual_s) for p in (chosen, Policy()))
        outcome, never_early, difference = map(_outcome, (with_it, without, with_it - without))
        setting = (len(self._trips), days, punctual_s, self._trips[0].energy_j / KWH)
        return Trial(*setting, tried, chosen, outcome, never_early, difference)

    def run(self, policy: Policy, delays: Whole) -> Days:
        days = Days(np.zeros_like(delays), np.zeros_like(delays), np.zeros(delays.shape))
        runs, each_day = np.zeros_like(delays), np.arange(delays.shape[2])
        for train, k in product(*map(range, delays.shape[:2])):
            leg, trip = self._legs[k], self._trips[train]
            ready = np.full(len(each_day), -policy.lead_s, np.int32)
            if k:
                spare = int(trip.dwells_s[k - 1] - trip.stops[k].min_dwell_s + EXACT_S)
                ready = np.maximum(ready, days.arrives_s[train, k - 1] - spare)
            ready = ready + delays[train, k]
            leaves = np.broadcast_to(ready[:, None], (len(ready), len(leg.slower_s)))
            for on, least in ((k, leg.behind_here_s), (k + 1, leg.behind_next_s)):
                if train and least is not None:
                    headway = trip.legs[k].start_s - self._trips[train - 1].legs[on].start_s
                    wait = np.ceil(np.maximum(least - headway - CLEAR_S, -1e6)).astype(np.int32)
                    clear = days.leaves_s[train - 1, on, :, None] + wait[runs[train - 1, on]]
                    leaves = np.maximum(leaves, clear)
            arrives = leaves + leg.slower_s
            is_last = k + 1 == len(self._legs)
            aim = 0 if is_last else np.clip(ready - policy.regain_s, -policy.lead_s, 0)
            fits = arrives <= np.maximum(aim, arrives.min(axis=1))[:, None]
            runs[train, k] = run = len(leg.slower_s) - 1 - fits[:, ::-1].argmax(axis=1)
            days.leaves_s[train, k] = leaves[each_day, run]
            days.arrives_s[train, k] = arrives[each_day, run]
            days.energy_j[train, k] = leg.energy_j[run]
        return days

    def _scores(self, policy: Policy, delays: Whole, punctual_s: float) -> Floats:
        """A row for each field of an outcome, and a column for each day."""
        leaves, arrives, energy = self.run(policy, delays)
        trip = self._trips[0]
        in_service_s = trip.movement.duration_s + arrives[:, -1] - leaves[:, 0]
        spent = energy.sum(axis=1) + trip.scenario.train.auxiliary_kw * KW * in_service_s
        return np.array(
            [
                100 * (arrives <= punctual_s).mean(axis=(0, 1)),
                np.maximum(arrives, 0).mean(axis=(0, 1)),
                spent.mean(axis=0) / KWH,
            ]
        )


def policies(early_s: int) -> list[Policy]:
    leads = {round(early_s * share) for share in (0.3, 0.6, 1)} - {0}
    pairs = {(lead, round(lead * share)) for lead in leads for share in (0, 0.2, 0.5, 1)}
    return [Policy(), *(Policy(*pair) for pair in sorted(pairs))]


def _outcome(scores: Floats) -> Outcome:
    return Outcome(*map(Estimate.of, scores))


def _check_alike(trips: Sequence[Trip], separation: Separation) -> None:
    if any(np.ptp(leg.run_m) <= separation.length_m + 1 for leg in trips[0].legs):
        raise InputError("random delays need every leg to be longer than the train")
    for ahead, trip in pairwise(trips):
        pairs = zip(ahead.legs, trip.legs, strict=True)
        if [stop.name for stop in trip.stops] != [stop.name for stop in ahead.stops] or any(
            abs(one.duration_s - other.duration_s) > 2 * EXACT_S for one, other in pairs
        ):
            raise InputError(
                "random delays need the same stops and running times for all trains, "
                f"but {ahead.train_id} and {trip.train_id} differ"
            )
        separation.check(ahead, trip)
