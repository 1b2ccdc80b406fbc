"""Sets advice so that a train that follows it keeps the plan's time, and forecasts that train.

Advice is coarser than the plan, and the train is never quite on the plan. So the way into each
coast is *aimed*: moved until the train passes a place further on when the plan does.
"""

import math
from typing import NamedTuple

import numpy as np

from advisor.planner import trace
from advisor.planner.following import (
    BRAKING,
    COASTING,
    END,
    HOLDING,
    KIND,
    NEAR,
    RATE,
    SHORTEST,
    SOFTEST,
    TARGET,
    TOP,
    Conditions,
    Motion,
    drive_phase,
    drive_until,
    is_aimed,
)
from advisor.planner.jit import Table, formula, kernel, step
from advisor.planner.route import last_at_or_before
from advisor.planner.vehicle import speed_of, unpack

# A phase's forecast: when, where and how fast it ends, and when it reaches its target.
ENDS, ENDS_AT, EXIT, REACHES = range(4)

ON_TIME = 0.004  # seconds
MOST_TRIES = 12
LONG_HOLD = 30.0  # seconds beyond the plan, to make up for a target that was rounded down


class Aim(NamedTuple):
    """From the start of a phase, be at `check` when `due`, with no more than this `excess`."""

    phase: int
    train: Motion
    check: float
    due: float
    excess: float


@kernel
def follow(
    packed: Table,
    route: Table,
    plan: Table,
    phases: Table,
    time: float,
    s: float,
    speed: float,
    point: float,
    allowance: float,
    period: float,
    grain: float,
) -> tuple[Table, float, float, float]:
    """Aims `phases` in place, at the plan's times plus `allowance`, from a time, place and speed.

    Gives the forecast of each phase, the J/kg used, the excess speed, and when `point` is passed.
    """
    run = Conditions(unpack(packed), route, point, period, grain)
    train = Motion(time, s, 0.5 * speed**2, 0.0, 0.0, np.nan)
    forecast, following = np.empty((len(phases), 4)), 0
    for k in range(len(phases)):
        reaches = train.time
        if k == following:
            check = _checkpoint(phases, k, point)
            due = _time_at(plan, check) + (0.0 if check == point else allowance)
            _aim(run, phases, k, train, check, due)
            train, following, reaches = drive_phase(run, phases, k, train, np.inf)
        forecast[k, ENDS], forecast[k, ENDS_AT] = train.time, train.s
        forecast[k, EXIT], forecast[k, REACHES] = speed_of(train.e), reaches
    return forecast, train.energy, train.excess, train.passed


@formula
def _checkpoint(phases: Table, k: int, point: float) -> float:
    """A phase answers for the time up to the timing point, or to where the next aimed one ends."""
    j = min(k + 1, len(phases) - 1)
    while j + 1 < len(phases) and not is_aimed(phases, j):
        j += 1
    return float(point if phases[k, END] < point <= phases[j, END] else phases[j, END])


@formula
def _time_at(plan: Table, s: float) -> float:
    i = last_at_or_before(plan[trace.PLACE], s - NEAR)
    length, first = plan[trace.PLACE, i + 1] - plan[trace.PLACE, i], plan[trace.SPEED, i]
    run = min(max(s - plan[trace.PLACE, i], 0.0), length)
    square = first**2 + (plan[trace.SPEED, i + 1] ** 2 - first**2) * run / max(length, NEAR)
    return float(plan[trace.CLOCK, i] + 2 * run / max(first + speed_of(0.5 * square), NEAR))


@step
def _aim(run: Conditions, phases: Table, k: int, train: Motion, check: float, due: float) -> None:
    """Change a phase that may be changed, so that the train passes `check` when it is `due`."""
    softens = k + 2 == len(phases) and phases[k, KIND] == COASTING and phases[k + 1, SOFTEST] > 0
    waits = phases[k, KIND] == COASTING and check == run.point and check <= phases[k + 1, END]
    fastest = max(phases[k, TARGET], speed_of(train.e))
    waits = waits and phases[k + 1, KIND] == HOLDING and phases[k + 1, TARGET] > fastest
    if not (softens or waits or is_aimed(phases, k)):
        return
    aim = Aim(k, train, check, due, drive_until(run, phases, k, train, check).excess)
    if softens:  # time in hand is spent by braking sooner and more gently
        _solve(run, phases, aim, k + 1, RATE, phases[k + 1, SOFTEST], phases[k + 1, RATE])
    elif waits:  # power is taken so as to pass the timing point on time
        _solve(run, phases, aim, k, END, train.s, check)
    elif phases[k, KIND] == BRAKING:
        _solve(run, phases, aim, k, TARGET, 1.0, phases[k, TOP])
        if run.grain > 0:
            phases[k, TARGET] = run.grain * round(phases[k, TARGET] / run.grain)
    else:
        _aim_hold(run, phases, aim)


@step
def _aim_hold(run: Conditions, phases: Table, aim: Aim) -> None:
    """Set the target where that is free; then hold it for as long as is still needed."""
    k, train = aim.phase, aim.train
    speed, end, target = speed_of(train.e), phases[k, END], phases[k, TARGET]
    if aim.excess > train.excess:  # perhaps less power would mend that
        phases[k, END], phases[k, TARGET] = train.s, target - phases[k, TOP] / 10
        excess = min(aim.excess, drive_until(run, phases, k, train, aim.check).excess)
        aim = Aim(k, train, aim.check, aim.due, excess)
        phases[k, END], phases[k, TARGET] = end, target
    if phases[k, TOP] > speed:
        phases[k, END] = train.s
        late = _solve(run, phases, aim, k, TARGET, max(speed, 1.0), phases[k, TOP])
        if run.grain > 0:
            whole = run.grain * math.floor(phases[k, TARGET] / run.grain + 1e-6)
            phases[k, TARGET] = whole if k else max(whole, speed)
        elif late <= ON_TIME:
            return
        phases[k, END] = end
    latest = phases[k + 1, END] - phases[k + 1, SHORTEST] * phases[k, TARGET]
    _solve(run, phases, aim, k, END, train.s, max(latest, end))
    higher = phases[k, TARGET] + run.grain
    if run.grain > 0 and higher <= phases[k, TOP] and phases[k, END] > end + LONG_HOLD * higher:
        # Holding on gains next to nothing here, as down a hill, so the next target up is better.
        phases[k, TARGET] = higher
        _solve(run, phases, aim, k, END, train.s, max(latest, end))
    # It can end only at a report, so just before that it is drawn out at a slightly lower speed.
    reports = (phases[k, END] - train.s) / max(speed * run.period, NEAR)
    if run.grain == 0 and 0.1 < reports < 1 and phases[k, SHORTEST] <= run.period:
        phases[k, END] = train.s + speed * run.period
        _solve(run, phases, aim, k, TARGET, 0.9 * phases[k, TARGET], phases[k, TARGET])


@step
def _solve(
    run: Conditions, phases: Table, aim: Aim, row: int, column: int, low: float, high: float
) -> float:
    """The secant method, kept within bounds. Gives how late the best value is.

    More of anything is sooner, except of a coast.
    """
    x = best = min(max(phases[row, column], low), high)
    trial = 0.5 * phases[row, TARGET] if column == END else 0.05
    way = -1.0 if phases[row, KIND] == COASTING else 1.0
    before, was_late, least = np.nan, np.nan, np.inf
    low_tried = high_tried = False
    for _ in range(MOST_TRIES):
        phases[row, column] = x
        there = drive_until(run, phases, aim.phase, aim.train, aim.check)
        late, too_fast = way * (there.time - aim.due), there.excess > aim.excess + NEAR
        if not too_fast and abs(late) < abs(least):
            best, least = x, late
        if late > 0 and not too_fast:
            low, low_tried = x, True
        else:
            high, high_tried = x, True
        if abs(least) < ON_TIME or high <= low:
            break
        if math.isnan(before):
            guess = x - 10 * trial if too_fast else x + math.copysign(trial, late)
        elif too_fast:
            guess = 0.5 * (low + high)
        else:
            guess = x - late * (x - before) / (late - was_late + math.copysign(1e-9, before - x))
        if not low < guess < high:
            untried = not (low_tried if guess <= low else high_tried)
            guess = min(max(guess, low), high) if untried else 0.5 * (low + high)
        before, was_late, x = x, late, guess
    phases[row, column] = best
    return least
