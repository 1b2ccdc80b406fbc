"""The headways that reuse the most braking energy, for trains that all make the same trip."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.network.beam import BeamSearch
from advisor.network.local_search import improve, reused_j
from advisor.network.periods import (
    Period,
    Seconds,
    check_fit,
    check_given,
    even_departures,
    keep_apart,
)
from advisor.network.power import Balance, Supply, balance_of, net_power
from advisor.network.scatter import headway_errors, mean_reuse_kwh
from advisor.network.separation import CLEAR_S, Separation
from advisor.network.trips import Trip
from advisor.planner.jit import Floats

MOST_ASTRAY_S = 1500  # how far a train may stray from even spacing
STRIDE_S = 20
WIDEST = 4000
# A count of the search's steps, not a time, so that every machine finds the same headways.
WORK = 2.4e10
WORK_A_STATE = 200_000


class Day(NamedTuple):
    trips: list[Trip]
    balance: Balance
    supply: Supply

    def reused_kwh_with(self, scatter_s: float) -> float:
        """The mean, if departures are out by this standard deviation."""
        return mean_reuse_kwh([trip.movement for trip in self.trips], self.supply, scatter_s)

    @property
    def headways_s(self) -> list[float]:
        pairs = pairwise(trip.legs[0].start_s for trip in self.trips)
        return [round(later - earlier, 3) for earlier, later in pairs]


class Study(NamedTuple):
    day: Day
    """With the scenario's dwells."""
    even: Day
    closest_s: float
    """The least headway that separation allows."""
    periods: Sequence[Period]
    varied: Day | None = None
    """With dwells chosen too."""

    @property
    def best(self) -> Day:
        return self.varied or self.day


def choose_headways(
    trip: Trip,
    supply: Supply,
    separation: Separation,
    periods: Sequence[Period],
    trains: int,
    effort: float = 1.0,
    scatter_s: float = 0.0,
) -> Study:
    closest_s = separation.wait_behind(trip.movement, trip.movement)
    periods = keep_apart(periods, closest_s)
    check_fit(periods, trains, closest_s)
    best = best_departures(net_power(trip.movement, supply), periods, trains, effort, scatter_s)
    day, even = (_day(trip, each, supply) for each in (best, even_departures(periods, trains)))
    if scatter_s:
        day = max(day, even, key=lambda each: each.reused_kwh_with(scatter_s))
    return Study(day, even, closest_s, periods)


def score_headways(
    trip: Trip,
    supply: Supply,
    separation: Separation,
    periods: Sequence[Period],
    trains: int,
    headways: Sequence[float],
) -> Study:
    check_given(periods, trains, headways)
    closest_s = separation.wait_behind(trip.movement, trip.movement)
    for number, headway in enumerate(headways, 1):
        if headway < closest_s - CLEAR_S:
            raise InputError(
                f"headway {number} is {headway:g} s, "
                f"but trains need {closest_s:.1f} s to keep apart"
            )
    departures = np.cumsum([0.0, *headways])
    even = np.linspace(0, departures[-1], len(departures)).round()
    return Study(_day(trip, departures, supply), _day(trip, even, supply), closest_s, periods)


def best_departures(
    power: Floats,
    periods: Sequence[Period],
    trains: int,
    effort: float = 1.0,
    scatter_s: float = 0.0,
) -> Seconds:
    """For departures that are out by `scatter_s`. With none, never worse than even spacing."""
    even = even_departures(periods, trains)
    longest = int(np.diff(even).max()) + MOST_ASTRAY_S
    narrowed = [period._replace(max_s=min(period.max_s, longest)) for period in periods]
    choices = max(period.max_s - period.min_s + 1 for period in narrowed)
    a_state = WORK_A_STATE + choices * power.shape[1] / 3
    width = int(np.clip(effort * WORK / (trains * a_state), 1, WIDEST))
    stride_s = 1 if choices <= STRIDE_S else STRIDE_S
    found = BeamSearch(power, narrowed, headway_errors(scatter_s)).search(
        even, MOST_ASTRAY_S, width, stride_s
    )
    if scatter_s:  # moves of a few seconds would only fit the day to exact departures again
        return found
    return improve(power, periods, max(found, even, key=lambda each: reused_j(power, each)))


def repeated(trip: Trip, departures: Seconds | Floats) -> list[Trip]:
    """Trains T1, T2 and so on, each leaving so many seconds after the trip itself."""
    return [trip.shifted(after, f"T{n}") for n, after in enumerate(departures.tolist(), 1)]


def day_of(trips: list[Trip], supply: Supply) -> Day:
    return Day(trips, balance_of([trip.movement for trip in trips], supply), supply)


def _day(trip: Trip, departures: Seconds | Floats, supply: Supply) -> Day:
    return day_of(repeated(trip, departures), supply)
