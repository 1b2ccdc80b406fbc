"""The rolling horizon: beyond it, each run is only a spring in the chain of times.

The far part of a journey bears on the near part through one thing: how much time it wants at a
given price. The last whole plan shows that at one price, and the fastest run shows it at an
infinite one. Between the two, a run's slack is taken to be inversely proportional to the price.
"""

from typing import NamedTuple

import numpy as np

from advisor.planner import route as sections
from advisor.planner import trace
from advisor.planner.calls import HALT, NUMBER, PLACE, STOPS, extra_call, joined
from advisor.planner.chain import CALL, IS_DWELL, IS_RUN, PRICE, SHORTEST, SPRING, TIME, cells_of
from advisor.planner.envelope import WITHIN_REACH, running_time
from advisor.planner.grid import FASTEST, KINETIC, POSITION
from advisor.planner.jit import Floats, Table, formula, kernel
from advisor.planner.optimiser.terms import LATE_PRICE
from advisor.planner.route import last_at_or_before
from advisor.planner.solver import Solution

NEAR_STOPS = 3  # the near part ends at this stop, or failing that
NEAR_DISTANCE = 30_000.0  # at the first stop after this many metres,
FARTHEST_STOP = 50_000.0  # unless that is further than this: then it ends in mid-run
STALE_PRICE = 1.4  # a spring holds within this factor of the price that it was measured at

# Rows of the outlook, each a running total along the whole plan's grid.
AT, LEAST_TIME, SLACK, SPRINGS, ENERGY = range(5)


class Outlook(NamedTuple):
    totals: Table
    whole: Solution
    stops: Floats
    route: Table
    inertia: float

    def split(
        self, calls: Table, route: Table, near: int, edge: float
    ) -> tuple[Table, Table] | None:
        """The calls with the horizon among them, and the runs beyond it.

        None if stops or limits have changed out there since the outlook was made.
        """
        stops = _stops(calls)
        same_stops = np.array_equal(stops[stops >= edge], self.stops[self.stops >= edge])
        if not (same_stops and self._has_limits_of(route, edge)):
            return None
        if near == 0 or calls[PLACE, near - 1] < edge:
            grid = self.whole.grid
            e = float(np.interp(edge, grid[POSITION], grid[KINETIC]))
            cut = extra_call(edge, WITHIN_REACH * e)
            calls, near = joined(calls[:, :near], cut, calls[:, near:]), near + 1
        return calls, _far_runs(self.totals, calls, near)

    def is_stale(self, calls: Table, chain: Table) -> bool:
        return _is_stale(self.totals, calls, chain)

    def energy(self, calls: Table, chain: Table) -> Floats:
        """Joules on each link beyond the horizon: as planned, less what added slack saves."""
        places = calls[PLACE, chain[CALL].astype(int)]
        planned, slack = (
            np.diff(np.interp(places, self.totals[AT], self.totals[row]), prepend=0.0)
            for row in (ENERGY, SLACK)
        )
        taken = np.diff(chain[TIME], prepend=0.0) - chain[SHORTEST]
        stretch = np.clip(taken / np.maximum(slack, 1e-3), 0.05, 20)
        far = (chain[IS_RUN] == 0) & (chain[IS_DWELL] == 0)
        return np.where(far, planned - self.inertia * chain[SPRING] * np.log(stretch), 0.0)

    def _has_limits_of(self, route: Table, edge: float) -> bool:
        if route is self.route:
            return True
        then, now = (
            each[: sections.LIMIT + 1, each[sections.BEGIN].searchsorted(edge) :]
            for each in (self.route, route)
        )
        return np.array_equal(then, now)


def build_outlook(solution: Solution, calls: Table, route: Table, inertia: float) -> Outlook:
    totals = _totals(solution.grid, solution.chain, solution.rows)
    return Outlook(totals, solution, _stops(calls), route, inertia)


@kernel
def _totals(grid: Table, chain: Table, rows: Table) -> Table:
    totals, row = np.zeros((5, grid.shape[1])), 0
    totals[AT, 0] = grid[POSITION, 0]
    for j in range(chain.shape[1]):
        first, last = cells_of(chain, j)
        price = min(max(chain[PRICE, j], 0.0), LATE_PRICE)
        for i in range(first, last):
            least = running_time(grid, grid[FASTEST], i, i + 1)
            slack = max(running_time(grid, grid[KINETIC], i, i + 1) - least, 0.0)
            # Each node has a row. At a stop it has two, and the dwell counts as coming before.
            while row + 1 < rows.shape[1] and rows[trace.PLACE, row + 1] <= grid[POSITION, i + 1]:
                row += 1
            totals[AT, i + 1], totals[ENERGY, i + 1] = (
                grid[POSITION, i + 1],
                rows[trace.ENERGY, row],
            )
            totals[LEAST_TIME, i + 1] = totals[LEAST_TIME, i] + least
            totals[SLACK, i + 1] = totals[SLACK, i] + slack
            totals[SPRINGS, i + 1] = totals[SPRINGS, i] + slack * price
    return totals


def _stops(calls: Table) -> Floats:
    """Halts are left out, as each plan finds its own."""
    places: Floats = calls[PLACE, (calls[STOPS] > 0) & (calls[NUMBER] != HALT)]
    return places


@kernel
def find_horizon(calls: Table, s: float) -> tuple[int, float]:
    """How many of the calls are near, and where the near part ends."""
    stops, edge = 0, s + NEAR_DISTANCE
    for call in range(calls.shape[1]):
        place = calls[PLACE, call]
        if place > s + FARTHEST_STOP:
            break
        stops += int(calls[STOPS, call])
        last = call == calls.shape[1] - 1
        if last or (calls[STOPS, call] and (stops == NEAR_STOPS or place > edge)):
            return call + 1, place
    near = 0
    while calls[PLACE, near] <= edge:
        near += 1
    return near, edge


@formula
def _total_at(totals: Table, row: int, s: float) -> float:
    i = last_at_or_before(totals[AT], s)
    share = min(max((s - totals[AT, i]) / (totals[AT, i + 1] - totals[AT, i]), 0.0), 1.0)
    return float(totals[row, i] + share * (totals[row, i + 1] - totals[row, i]))


@kernel
def _far_runs(totals: Table, calls: Table, near: int) -> Table:
    far = np.empty((2, calls.shape[1] - near))
    for kept, row in enumerate((LEAST_TIME, SPRINGS)):
        before = _total_at(totals, row, calls[PLACE, near - 1])
        for k in range(far.shape[1]):
            after = _total_at(totals, row, calls[PLACE, near + k])
            far[kept, k], before = after - before, after
    return far


@kernel
def _is_stale(totals: Table, calls: Table, chain: Table) -> bool:
    """Whether the near part shares its slack with far runs at a price that is out of date."""
    j = chain.shape[1] - 1
    while not chain[IS_RUN, j]:
        j -= 1
    price, begin = chain[PRICE, j], calls[PLACE, int(chain[CALL, j])]
    end, springs = begin, 0.0
    for k in range(j + 1, chain.shape[1]):
        if abs(chain[PRICE, k] - price) > 0.02 * abs(price):
            break  # a time binds here, so later runs do not share their slack
        end, springs = calls[PLACE, int(chain[CALL, k])], springs + chain[SPRING, k]
    if end == begin or price >= 0.5 * LATE_PRICE:
        return False
    slack = _total_at(totals, SLACK, end) - _total_at(totals, SLACK, begin)
    return not slack * price / STALE_PRICE <= springs <= slack * price * STALE_PRICE or slack < 0.1
