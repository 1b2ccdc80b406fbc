"""The timetable as a chain of links, each ending at an event: an arrival, departure or passing.

A link is a run over cells of the grid, or a wait. A dwell is a wait. So is a run beyond the
horizon, whose slack over its shortest time is `SPRING / price`. Times count from the start.
"""

import numpy as np

from advisor.planner.calls import DEPART, DWELL, EARLIEST, HALT, LATEST, NUMBER, PLACE, STOPS
from advisor.planner.envelope import running_time
from advisor.planner.grid import FASTEST, POSITION, trimmed
from advisor.planner.jit import Table, builder, formula, step
from advisor.planner.route import last_at_or_before

CALL, END = 0, 1  # the call and the node at which the link ends
IS_RUN, IS_DWELL = 2, 3
SHORTEST, SPRING = 4, 5
OPENS, CLOSES = 6, 7  # the window of its event
TIME = 8  # of its event
PRICE = 9  # of a second of the link, in joules a kilogram
OFFSET = 10  # what a run takes beyond the optimiser's model of it
ROW = 11  # of its event in the finished profile
WANTED = 12  # the slack that it is expected to take, in proportion to the others
CHARGE = 13  # joules a kilogram for each second by which its event is later
CHAIN_ROWS = 14

USUAL_SLACK = 0.1  # of a run's shortest time

# Time before a hold is free, so the least energy is a crawl. A person would sooner run and wait.
HALTING_PRICE = 0.5  # J/kg a second on the way to a halt: a usual price, worth about 70 km/h
WAITING_PRICE = 0.05  # and from a standstill to the hold: about 30 km/h

# Rows of the table of runs beyond the horizon.
FAR_SHORTEST, FAR_SPRING = range(2)


@builder
def build_chain(calls: Table, far: Table, leave: float, standing: bool) -> Table:
    """The last calls, one for each column of `far`, lie beyond the horizon."""
    count = calls.shape[1]
    near = count - far.shape[1]
    chain = np.zeros((CHAIN_ROWS, 2 * count + 1))
    j = 0
    if standing and _hold_ahead(calls):
        chain[CALL, j], chain[IS_DWELL, j] = -1.0, 1.0
        chain[OPENS, j], chain[CLOSES, j] = -np.inf, np.inf
        j += 1
    for call in range(count):
        chain[CALL, j], chain[IS_RUN, j] = call, call < near
        if call >= near:
            chain[SHORTEST, j] = far[FAR_SHORTEST, call - near]
            chain[SPRING, j] = far[FAR_SPRING, call - near]
        chain[OPENS, j] = calls[EARLIEST, call] - leave
        chain[CLOSES, j] = calls[LATEST, call] - leave
        chain[CHARGE, j] = HALTING_PRICE if calls[NUMBER, call] == HALT else 0.0
        j += 1
        if calls[STOPS, call] and call < count - 1:
            chain[CALL, j], chain[IS_DWELL, j] = call, 1.0
            chain[SHORTEST, j] = calls[DWELL, call]
            chain[OPENS, j], chain[CLOSES, j] = calls[DEPART, call] - leave, np.inf
            j += 1
    if chain[CLOSES, j - 1] == np.inf:  # with no time to keep, the train would crawl
        chain[CLOSES, j - 1] = max(chain[OPENS, j - 1], 0.0)
    return trimmed(chain, j)


@formula
def _hold_ahead(calls: Table) -> bool:
    """Whether the first leg has a "not before" time, for which waiting may beat crawling."""
    for call in range(calls.shape[1]):
        if calls[STOPS, call]:
            break
        if calls[EARLIEST, call] > -np.inf:
            return True
    return False


@step
def tie_to_grid(chain: Table, calls: Table, grid: Table) -> None:
    """Find where each link ends on a grid, and the shortest time of each run."""
    node = 0
    for j in range(chain.shape[1]):
        if chain[IS_RUN, j]:
            first, place = node, calls[PLACE, int(chain[CALL, j])]
            node = last_at_or_before(grid[POSITION], place - 1e-6) + 1
            chain[SHORTEST, j] = running_time(grid, grid[FASTEST], first, node)
        chain[END, j] = node
        chain[WANTED, j] = 0.0 if chain[IS_DWELL, j] else USUAL_SLACK * chain[SHORTEST, j]


@formula
def cells_of(chain: Table, j: int) -> tuple[int, int]:
    return (int(chain[END, j - 1]) if j else 0), int(chain[END, j])


@formula
def begins(chain: Table, j: int) -> float:
    return float(chain[TIME, j - 1]) if j else 0.0


@step
def must_run_flat_out(chain: Table) -> bool:
    """Whether the fastest run is held up nowhere, and still has no time to spare at the end."""
    clock = 0.0
    for j in range(chain.shape[1]):
        clock += chain[SHORTEST, j]
        if clock < chain[OPENS, j] - 0.01:
            return False
    return bool(clock >= chain[CLOSES, -1] - 0.01)


@step
def spread_slack(chain: Table) -> None:
    """A first guess at each event's time: runs are stretched up to the next deadline."""
    links = chain.shape[1]
    due = np.inf  # first, in TIME, the latest time that lets every later deadline be met
    for j in range(links - 1, -1, -1):
        chain[TIME, j] = min(due, chain[CLOSES, j])
        due = chain[TIME, j] - chain[SHORTEST, j]
    first = 0
    for last in range(links):
        if chain[CLOSES, last] < np.inf:
            _stretch(chain, first, last)
            first = last + 1
    _give_to_waits(chain)


@formula
def _give_to_waits(chain: Table) -> None:
    """Time that a run could only lose by crawling goes to the wait before it, if that pays."""
    for wait in range(chain.shape[1]):
        if chain[CHARGE, wait] < 0:
            hold = wait + 1
            while chain[CHARGE, hold] <= 0:
                hold += 1
            for j in range(hold, wait, -1):
                leaves = chain[TIME, j] - (1 + 3 * USUAL_SLACK) * chain[SHORTEST, j]
                chain[TIME, j - 1] = max(chain[TIME, j - 1], min(leaves, chain[CLOSES, j - 1]))
        elif chain[CHARGE, wait] >= HALTING_PRICE:
            arrives = begins(chain, wait) + (1 + 3 * USUAL_SLACK) * chain[SHORTEST, wait]
            chain[TIME, wait] = min(chain[TIME, wait], arrives)


@formula
def _stretch(chain: Table, first: int, last: int) -> None:
    wanted, clock = 1e-9, begins(chain, first)
    for j in range(first, last + 1):
        wanted += chain[WANTED, j]
    for j in range(first, last + 1):
        due = chain[TIME, j]
        clock += chain[SHORTEST, j]
        clock += max(due - clock, 0.0) * chain[WANTED, j] / max(wanted, chain[WANTED, j], 1e-9)
        wanted -= chain[WANTED, j]
        clock = max(clock, chain[OPENS, j])
        chain[TIME, j] = clock
