"""Trains keep apart: v ≤ √(2·L·B), where L is the gap to the tail ahead and B a braking rate.

Put another way, a train claims the line up to v²/2B ahead of it, and the tail of the train in
front must have left each place before it is claimed.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.network.movement import Movement
from advisor.network.trips import Trip
from advisor.planner.jit import Floats

SAMPLE_S = 0.2
CLEAR_S = 1e-3  # a wait shorter than this is rounding
STANDOFF_M = 0.01  # so that trains of no length still cannot share a platform


class Claims(NamedTuple):
    """By each time, the head of the train in front must be beyond the place."""

    time_s: Floats
    run_m: Floats

    def wait_behind(self, leader: Movement) -> float:
        """How much later the train must run to keep clear. Negative if it has room to spare."""
        return float(np.max(leader.passes(self.run_m) - self.time_s, initial=-np.inf))

    def within(self, from_m: float, to_m: float) -> "Claims":
        kept = (from_m <= self.run_m) & (self.run_m < to_m)
        return Claims(self.time_s[kept], self.run_m[kept])


class Separation(NamedTuple):
    length_m: float
    braking_mps2: float = 1.0
    margin_s: float = 0.0

    def claims(self, train: Movement) -> Claims:
        # Samples count from each start, so a run claims the same alone as within a trip.
        rests = np.unique(np.r_[train.start_s, train.time_s[train.speed_mps == 0], train.end_s])
        parts = (np.arange(begin, end, SAMPLE_S) for begin, end in pairwise(rests))
        times = np.concatenate([*parts, [train.end_s]])
        run, speed = train.at(times)
        reach = run + speed**2 / (2 * self.braking_mps2) + self.length_m + STANDOFF_M
        # Each step's furthest reach counts from the step's start, so no claim is missed.
        return Claims(times[:-1] - self.margin_s, np.maximum(reach[:-1], reach[1:]))

    def wait_behind(self, leader: Movement, follower: Movement) -> float:
        return self.claims(follower).wait_behind(leader)

    def is_clear(self, leader: Movement, follower: Movement) -> bool:
        return self.wait_behind(leader, follower) <= CLEAR_S

    def check(self, ahead: Trip, behind: Trip) -> None:
        """Refuse a timetable that is unsafe as it stands."""
        if (short_s := self.wait_behind(ahead.movement, behind.movement)) > CLEAR_S:
            raise InputError(
                f"even on time, {behind.train_id} runs {short_s:.1f} s too close "
                f"behind {ahead.train_id} to keep apart"
            )

    def waits(self, leaders: Sequence[Movement], followers: Sequence[Movement]) -> Floats:
        """`wait_behind` for every pair: a row for each leader, a column for each follower."""
        each = [self.claims(follower) for follower in followers]
        times, places = (np.concatenate(column) for column in zip(*each, strict=True))
        starts = np.cumsum([0, *(len(claims.time_s) for claims in each[:-1])])
        return np.array(
            [np.maximum.reduceat(one.passes(places) - times, starts) for one in leaders]
        )
