"""The fastest and the slowest run, each from one backward and one forward pass."""

import numpy as np

from advisor.planner import route as sections
from advisor.planner.grid import (
    BOTTOM,
    FASTEST,
    GRADE,
    LENGTH,
    LIMIT,
    NEUTRAL,
    POSITION,
    SLOWEST,
    TOP,
)
from advisor.planner.jit import Floats, Table, builder, formula, kernel, step
from advisor.planner.route import last_at_or_before
from advisor.planner.track import acceleration_on, drive_on
from advisor.planner.vehicle import (
    ALL_BRAKES,
    BRAKE,
    COAST,
    POWER,
    Vehicle,
    acceleration,
    speed_of,
    unpack,
)

AT_REST = 1e-5  # e, about 4 mm/s
ROLLING = 0.005  # m/s²; with less acceleration than this, a coasting train is taken not to roll
CREST = 0.16  # of the lowest advised e, allowed over a crest: 4 km/h where that is 10
GENTLE_BRAKING = 0.03  # m/s²
WITHIN_REACH = 0.98  # of the fastest e: the most for a least speed, so that the optimiser has room
IN_HAND = 0.2  # a train gets through a neutral section even if it loses this share more energy
LONGEST_OVERRUN = 50_000.0


@formula
def _through(vehicle: Vehicle, grid: Table, i: int, level: int, e: float, way: int) -> float:
    return drive_on(vehicle, grid, i, level, e, way * grid[LENGTH, i])


@formula
def _reach(vehicle: Vehicle, grid: Table, i: int, level: int, e0: float, e1: float) -> float:
    """Twice the mean acceleration of a level in a cell."""
    first = acceleration_on(vehicle, grid, i, level, speed_of(e0), 0.0)
    return first + acceleration_on(vehicle, grid, i, level, speed_of(e1), 0.0)


@formula
def _can(vehicle: Vehicle, grid: Table, i: int, level: int, e0: float, e1: float) -> bool:
    """Whether a cell can be run from e0 to e1 without going beyond a level."""
    spare = 0.5 * _reach(vehicle, grid, i, level, e0, e1) * grid[LENGTH, i] - (e1 - e0)
    return bool(spare >= 0 if level == POWER else spare <= 0)


@step
def run_under(vehicle: Vehicle, grid: Table, run: Floats, e_start: float) -> int:
    """Lower the top speeds in `run` to the fastest run that keeps under them.

    Where no braking keeps the train under, it brakes with all it has. Returns the node at which
    the train stalls or fails to stop, or -1 if it gets to the end.
    """
    cells, steep = len(run) - 1, False
    for i in range(cells - 1, -1, -1):
        if not _can(vehicle, grid, i, BRAKE, run[i], run[i + 1]):
            entry = _through(vehicle, grid, i, BRAKE, run[i + 1], -1)
            runs_away = entry < run[i + 1] or entry <= 0
            run[i] = min(run[i], max(entry, 0.25 * vehicle.lowest) if runs_away else entry)
            steep |= runs_away
    too_fast = e_start > run[0]
    run[0] = e_start
    for i in range(cells):
        top = run[i + 1]
        leeway = 1e-4 * grid[LENGTH, i]
        if too_fast or (steep and not _can(vehicle, grid, i, ALL_BRAKES, run[i], top + leeway)):
            run[i + 1] = max(top, _through(vehicle, grid, i, ALL_BRAKES, run[i], 1))
        too_fast = run[i + 1] > top
        if not too_fast and not _can(vehicle, grid, i, POWER, run[i], top):
            run[i + 1] = min(top, _through(vehicle, grid, i, POWER, run[i], 1))
        if grid[TOP, i + 1] == 0 and run[i + 1] < 10 * AT_REST:
            run[i + 1], too_fast = 0.0, False
        elif grid[TOP, i + 1] == 0 or run[i + 1] < AT_REST:
            return i + 1
    return -1


@step
def find_fastest(vehicle: Vehicle, grid: Table, e_start: float) -> int:
    for i in range(grid.shape[1]):
        grid[FASTEST, i] = grid[TOP, i]
    return run_under(vehicle, grid, grid[FASTEST], e_start)


@builder
def overspeed_marks(vehicle: Vehicle, grid: Table, most: int) -> Floats:
    """Places for nodes where a train over the limit brakes, and where it is back under it."""
    over = 0
    for i in range(grid.shape[1] - 1):
        over += grid[FASTEST, i] > grid[LIMIT, i]
    marks, count = np.empty(most * over), 0
    for i in range(grid.shape[1] - 1):
        e, excess = grid[FASTEST, i], grid[FASTEST, i] - grid[LIMIT, i]
        pieces = min(int(20 * excess / e) + 1, most) if excess > 0 else 0
        along = 0.0
        for _ in range(pieces):
            after = e - excess / pieces
            slowing = -0.5 * _reach(vehicle, grid, i, ALL_BRAKES, e, after)
            along, e = along + (e - after) / max(slowing, 1e-9), after
            if along < grid[LENGTH, i]:
                marks[count] = grid[POSITION, i] + along
                count += 1
    return marks[:count]


@step
def find_slowest(vehicle: Vehicle, grid: Table, may_roll: bool) -> None:
    """At the lowest advised speed, but for momentum that a climb needs and what brakes allow."""
    slowest, fastest = grid[SLOWEST], grid[FASTEST]
    cells = len(slowest) - 1
    for i in range(cells + 1):
        slowest[i] = min(vehicle.lowest, 0.5 * fastest[i])
    if may_roll:
        _allow_rolling(vehicle, grid)
    _carry_through(vehicle, grid)
    if fastest[cells] < grid[BOTTOM, cells]:
        fastest[cells] *= WITHIN_REACH
    slowest[cells] = fastest[cells]
    for i in range(cells - 1, 0, -1):
        least = grid[BOTTOM, i] if grid[BOTTOM, i] <= fastest[i] else WITHIN_REACH * fastest[i]
        slowest[i] = max(slowest[i], least)
        if not _can(vehicle, grid, i, POWER, slowest[i], slowest[i + 1]):
            slowest[i] = min(fastest[i], _through(vehicle, grid, i, POWER, slowest[i + 1], -1))
    slowest[0] = fastest[0]
    for i in range(cells):
        if not _can(vehicle, grid, i, BRAKE, slowest[i], slowest[i + 1]):
            slowest[i + 1] = min(fastest[i + 1], _through(vehicle, grid, i, BRAKE, slowest[i], 1))


@step
def _carry_through(vehicle: Vehicle, grid: Table) -> None:
    """In a neutral section a train keeps the lowest speed, and something in hand."""
    lost = 0.0
    for i in range(grid.shape[1] - 1):
        if grid[NEUTRAL, i]:
            speed = speed_of(vehicle.lowest + lost)
            lost -= acceleration_on(vehicle, grid, i, COAST, speed, 0.0) * grid[LENGTH, i]
            lost = max(lost, 0.0)
            least = min(vehicle.lowest + IN_HAND * lost, WITHIN_REACH * grid[FASTEST, i + 1])
            grid[SLOWEST, i + 1] = max(grid[SLOWEST, i + 1], least)
        else:
            lost = 0.0


@step
def _allow_rolling(vehicle: Vehicle, grid: Table) -> None:
    """A train may be slower still while it rolls away from rest, over a crest, or up to a stop."""
    cells = grid.shape[1] - 1
    for way in (1, -1):
        e, behind = grid[FASTEST, 0 if way > 0 else cells], 0.0
        for turn in range(cells):
            i = turn if way > 0 else cells - 1 - turn
            entry, node = (i, i + 1) if way > 0 else (i + 1, i)
            gain = way * acceleration(vehicle, COAST, 0.0, grid[GRADE, i], 0.0)
            if behind < -ROLLING and gain > ROLLING:
                e = min(e, CREST * vehicle.lowest)
                grid[SLOWEST, entry] = min(grid[SLOWEST, entry], e)
            if e < vehicle.lowest:
                least = GENTLE_BRAKING if way < 0 else np.inf
                e += (0.9 * gain if gain > ROLLING else least) * grid[LENGTH, i]
                grid[SLOWEST, node] = min(grid[SLOWEST, node], e)
            e, behind = (0.0 if grid[TOP, node] == 0 else e), gain


@kernel
def halting_place(packed: Table, route: Table, level: int, s: float, e: float) -> float:
    """Where braking at a level brings the train to rest; infinity if it does not."""
    vehicle = unpack(packed)
    give_up = s + LONGEST_OVERRUN
    while s < give_up:
        section = last_at_or_before(route[sections.BEGIN], s)
        h = min(max(route[sections.BEGIN, section + 1] - s, 1e-3), 0.5 + 0.02 * e)
        after = drive_on(vehicle, route, section, level, e, h)
        if after <= 0:
            return s + h * e / (e - after)
        s, e = s + h, after
    return float("inf")


@formula
def running_time(grid: Table, run: Floats, first: int, last: int) -> float:
    """Seconds from one node to another, with constant acceleration in each cell."""
    seconds = 0.0
    for i in range(first, last):
        seconds += 2 * grid[LENGTH, i] / (speed_of(run[i]) + speed_of(run[i + 1]))
    return seconds
