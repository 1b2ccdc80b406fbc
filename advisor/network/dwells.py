"""Dwells that reuse more braking energy, with each train's first and last times kept.

A longer dwell is paid for by a shorter one elsewhere, or by a slightly faster run where that is
worth its energy. Given the other trains, one train's best choice is a shortest path through its
stops, whose state is how far the departure has moved. Trains take turns.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from advisor.errors import InputError
from advisor.network.movement import Movement
from advisor.network.power import Load, Supply, load_of
from advisor.network.separation import CLEAR_S, Separation
from advisor.network.trips import EXACT_S, LegPlanner, Trip
from advisor.planner.jit import Floats

REACH_S = 20  # how far a departure may move
FASTER_S = 4  # how much shorter a run may be
ROUNDS = 3
WORTH_J = 1000.0
OFFSETS = np.arange(-REACH_S, REACH_S + 1)


def check_dwells(trip: Trip, least_s: float, most_s: float) -> None:
    if not trip.dwells_s:
        raise InputError("the trip has no stop on the way, so there is no dwell to vary")
    for stop, dwell in zip(trip.stops[1:], trip.dwells_s, strict=False):
        if not least_s - EXACT_S <= dwell <= most_s + EXACT_S:
            raise InputError(
                f"the timetable's dwell at {stop.name} is {dwell:.1f} s, "
                f"outside the bounds of {least_s:g} to {most_s:g} s"
            )


def vary_dwells(
    trips: Sequence[Trip],
    planner: LegPlanner,
    supply: Supply,
    separation: Separation,
    bounds_s: tuple[float, float],
) -> list[Trip]:
    """Each change lowers what the substations supply, and keeps the trains apart."""
    origin, varied = trips[0].legs[0].start_s - REACH_S, list(trips)

    def load(movement: Movement) -> Load:
        return load_of(movement.shifted(-origin), supply)

    net = np.zeros((supply.sections, math.ceil(trips[-1].movement.end_s - origin) + REACH_S + 1))
    for trip in trips:
        own = load(trip.movement)
        net[own.cells] += own.net_w
    for number in list(range(len(trips))) * ROUNDS:
        usual, old = trips[number], load(varied[number].movement)
        net[old.cells] -= old.net_w
        runs = [_runs(planner, leg, run) for leg, run in enumerate(usual.legs)]
        costs = [{s: _costs(net, load(run)) for s, run in each.items()} for each in runs]
        ahead, behind = varied[max(number - 1, 0) : number], varied[number + 1 : number + 2]
        _keep_between(costs, runs, usual, ahead, behind, separation)
        path = _cheapest_path(costs, usual.dwells_s, bounds_s)
        legs = tuple(each[s].shifted(offset) for each, (offset, s) in zip(runs, path, strict=True))
        trial = replace(usual, legs=legs)
        new = load(trial.movement)
        if (
            _supplied(net, new) < _supplied(net, old) - WORTH_J
            and all(separation.is_clear(other.movement, trial.movement) for other in ahead)
            and all(separation.is_clear(trial.movement, other.movement) for other in behind)
        ):
            varied[number], old = trial, new
        net[old.cells] += old.net_w
    return varied


def _runs(planner: LegPlanner, leg: int, usual: Movement) -> dict[int, Movement]:
    """By the seconds that each saves."""
    faster = {s: planner.run(leg, usual.duration_s - s) for s in range(1, FASTER_S + 1)}
    return {0: usual} | {s: run.leaving_at(usual.start_s) for s, run in faster.items() if run}


def _keep_between(
    costs: Sequence[dict[int, Floats]],
    runs: Sequence[dict[int, Movement]],
    usual: Trip,
    ahead: Sequence[Trip],
    behind: Sequence[Trip],
    separation: Separation,
) -> None:
    """Rule out the offsets at which a run would come too close to a neighbour."""
    each_run = [
        (cost[s], run) for cost, each in zip(costs, runs, strict=True) for s, run in each.items()
    ]
    for leader in (trip.movement for trip in ahead):
        if separation.wait_behind(leader, usual.movement) > -2 * REACH_S:
            for cost, run in each_run:
                cost[separation.wait_behind(leader, run) - CLEAR_S > OFFSETS] = np.inf
    for claims in (separation.claims(trip.movement) for trip in behind):
        if claims.wait_behind(usual.movement) > -2 * REACH_S:
            for cost, run in each_run:
                room_s = -claims.within(run.run_m[0], run.run_m[-1]).wait_behind(run)
                cost[room_s + CLEAR_S < OFFSETS] = np.inf


def _supplied(others: Floats, load: Load) -> float:
    """What the substations deliver because of this load."""
    net = others[load.cells]
    return float((np.maximum(net + load.net_w, 0) - np.maximum(net, 0)).sum())


def _costs(others: Floats, load: Load) -> Floats:
    """`_supplied` at each of the offsets."""
    sections, seconds = load.cells
    net = sliding_window_view(others, len(OFFSETS), axis=1)[sections, seconds - REACH_S]
    return np.asarray((np.maximum(net + load.net_w[:, None], 0) - np.maximum(net, 0)).sum(axis=0))


def _cheapest_path(
    costs: Sequence[dict[int, Floats]], dwells_s: Sequence[float], bounds_s: tuple[float, float]
) -> list[tuple[int, int]]:
    """For each leg: how far its departure moves, and the seconds that its run saves."""
    total, steps = np.where(OFFSETS == 0, 0.0, np.inf), []
    for runs, dwell in zip(costs, [*dwells_s, None], strict=True):
        saved = np.array(list(runs))
        # Axes: the run, this departure's offset, the next departure's offset.
        longer = OFFSETS - (OFFSETS[:, None] - saved[:, None, None])
        low, high = (0, 0) if dwell is None else (bound - dwell for bound in bounds_s)
        allowed = (low - EXACT_S <= longer) & (longer <= high + EXACT_S)
        ways = np.where(allowed, (total + list(runs.values()))[:, :, None], np.inf)
        ways = ways.reshape(-1, len(OFFSETS))
        total = ways.min(axis=0)
        steps.append((saved, ways.argmin(axis=0)))
    path, state = [], REACH_S
    for saved, came_by in reversed(steps):
        run, state = divmod(int(came_by[state]), len(OFFSETS))
        path.append((state - REACH_S, int(saved[run])))
    return path[::-1]
