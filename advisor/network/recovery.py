"""Recovery from one late departure: back on time as soon as possible, then the least energy.

First each train in turn runs as early as the one ahead allows, which settles where each is back on
time. Then each is given the least-energy run that keeps that promise and stays between its two
neighbours. docs/recovery.md has the reasoning.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.model.messages import Schedule
from advisor.model.units import KWH
from advisor.network.choices import Choices, Options
from advisor.network.movement import Movement
from advisor.network.separation import CLEAR_S, Separation
from advisor.network.trips import EXACT_S, LegPlanner, Trip
from advisor.planner.settings import PlannerSettings

ROUNDS = 3
SAME_S = 0.1  # of two ways to a stop this close in time, only the cheaper is followed
WORTH_J = 100.0

Aim = Callable[[int, float], float]
"""How late to arrive, given the legs run since falling late and how late the train leaves."""


def _soonest(legs_run: int, late_s: float) -> float:
    return 0.0


def _flat_out(legs_run: int, late_s: float) -> float:
    return -math.inf if late_s > EXACT_S else 0.0


def _two_legs(legs_run: int, late_s: float) -> float:
    return 0.0 if legs_run else late_s / 2


class Delay(NamedTuple):
    stop: int
    seconds: float
    now_s: float
    """When it becomes known. What any train has done by then cannot change."""


class Change(NamedTuple):
    usual: Trip
    new: Trip

    @property
    def late_s(self) -> list[tuple[float, float]]:
        """At the start and the end of each leg."""
        pairs = zip(self.usual.legs, self.new.legs, strict=True)
        return [(new.start_s - old.start_s, new.end_s - old.end_s) for old, new in pairs]

    @property
    def first_leg(self) -> int:
        pairs = zip(self.usual.legs, self.new.legs, strict=True)
        return next(leg for leg, (old, new) in enumerate(pairs) if new is not old)

    @property
    def on_time_at(self) -> int | None:
        """The stop from which the train keeps the timetable again, if there is one."""
        late = [leg for leg, ends in enumerate(self.late_s) if max(ends) > EXACT_S]
        return None if self.late_s[-1][1] > EXACT_S else max(late, default=self.first_leg) + 1

    @property
    def on_time_s(self) -> float | None:
        """Its arrival there, or its departure if a shortened dwell makes up the last seconds."""
        if (stop := self.on_time_at) is None:
            return None
        legs = self.usual.legs
        return legs[stop].start_s if self.late_s[stop - 1][1] > EXACT_S else legs[stop - 1].end_s

    @property
    def extra_kwh(self) -> float:
        return (self.new.energy_j - self.usual.energy_j) / KWH

    def schedule(self, now_s: float, revision: int) -> Schedule:
        """Every call that the train has yet to leave, so that no earlier message matters."""
        calls = (
            call
            for call in self.new.timetable()
            if (call.latest if call.depart is None else call.depart) >= now_s - EXACT_S
        )
        return Schedule(time=round(now_s, 2), revision=revision, timetable=tuple(calls))


class Recovery(NamedTuple):
    changes: list[Change]
    """The late train, then those behind it that are affected."""
    unaffected: Trip | None
    """The first train that is not."""
    flat_out: list[Change]
    two_legs: list[Change]


class Dispatcher:
    """`trips` gives the late train, then the trains behind it in order. It is read as needed."""

    def __init__(
        self,
        trips: Iterable[Trip],
        delay: Delay,
        separation: Separation,
        settings: PlannerSettings | None = None,
    ) -> None:
        self._unread, self._delay = iter(trips), delay
        self._separation, self._settings = separation, settings
        self._trips: list[Trip] = []
        self._planners: dict[object, LegPlanner] = {}

    def recover(self) -> Recovery:
        changes = self._catch_up(_soonest)
        unaffected = self._trip(len(changes))
        for _ in range(ROUNDS):
            before = list(changes)
            for number in reversed(range(len(changes))):
                behind = changes[number + 1].new if number + 1 < len(changes) else unaffected
                ahead = changes[number - 1].new if number else None
                changes[number] = self._economise(changes[number], ahead, behind)
            if all(old is new for old, new in zip(before, changes, strict=True)):
                break
        return Recovery(changes, unaffected, self._catch_up(_flat_out), self._catch_up(_two_legs))

    def _trip(self, number: int) -> Trip | None:
        if number == len(self._trips) and (trip := next(self._unread, None)):
            if number:
                self._separation.check(self._trips[-1], trip)
            self._trips.append(trip)
        return self._trips[number] if number < len(self._trips) else None

    def _planner(self, trip: Trip) -> LegPlanner:
        calls = trip.scenario.timetable
        key = tuple((c.name, c.is_stop, c.min_speed_kmh, c.max_speed_kmh) for c in calls)
        if key not in self._planners:
            self._planners[key] = LegPlanner(trip.scenario, self._settings)
        return self._planners[key]

    def _choices(self, usual: Trip, ahead: Trip | None) -> Choices:
        leader = ahead.movement if ahead else None
        return Choices(usual, leader, self._planner(usual), self._separation, self._delay.now_s)

    def _catch_up(self, aim: Aim) -> list[Change]:
        done: list[Change] = []
        while usual := self._trip(len(done)):
            ahead = done[-1].new if done else None
            if ahead and self._separation.is_clear(ahead.movement, usual.movement):
                break
            done.append(self._follow_aim(usual, ahead, aim))
        return done

    def _ready_s(self, usual: Trip, leg: int, arrival_s: float, is_delayed: bool) -> float:
        due = usual.legs[leg].start_s
        if is_delayed and leg == self._delay.stop:
            return due + self._delay.seconds
        return max(due, arrival_s + usual.stops[leg].min_dwell_s)

    def _follow_aim(self, usual: Trip, ahead: Trip | None, aim: Aim) -> Change:
        choices, legs, legs_run = self._choices(usual, ahead), list(usual.legs), 0
        for leg, old in enumerate(usual.legs):
            arrived = legs[leg - 1].end_s if leg else -math.inf
            ready = self._ready_s(usual, leg, arrived, is_delayed=ahead is None)
            if ready <= old.start_s + EXACT_S and choices.wait_s(old) <= CLEAR_S:
                continue
            options = choices.on(leg, old.leaving_at(ready))
            leaves = options.departures(ready)
            if not np.isfinite(leaves).any():
                assert ahead
                raise InputError(
                    f"{usual.train_id} is already too close behind {ahead.train_id} for any "
                    "timetable to keep them apart: that is a matter for the signalling"
                )
            arrives = leaves + options.duration_s
            wanted = old.end_s + aim(legs_run, ready - old.start_s)
            fits = arrives <= max(wanted, arrives.min()) + CLEAR_S
            best = int(np.where(fits, options.energy_j, np.inf).argmin())
            legs[leg], legs_run = options.runs[best].shifted(leaves[best]), legs_run + 1
            if arrives[best] < wanted:
                legs[leg] = self._eased(usual, choices, leg, legs[leg], wanted)
        return Change(usual, replace(usual, legs=tuple(legs)))

    def _eased(
        self, usual: Trip, choices: Choices, leg: int, run: Movement, due_s: float
    ) -> Movement:
        """Runs come in whole seconds, so use up what is left over."""
        exact = self._planner(usual).run(leg, due_s - run.start_s)
        if exact is None or choices.has_begun(run):
            return run
        exact = exact.shifted(run.start_s)
        return exact if choices.wait_s(exact) <= CLEAR_S else run

    def _economise(self, change: Change, ahead: Trip | None, behind: Trip | None) -> Change:
        usual, new = change
        choices, first = self._choices(usual, ahead), change.first_leg
        last = (change.on_time_at or len(usual.legs)) - 1
        due = max(usual.legs[last].end_s, new.legs[last].end_s)
        if change.on_time_s is not None and change.late_s[last][1] > EXACT_S:
            due = change.on_time_s - usual.stops[last + 1].min_dwell_s
        stages = []
        for leg in range(first, last + 1):
            options = choices.on(leg, new.legs[leg])
            if behind:
                claims, run = self._separation.claims(behind.movement), usual.legs[leg].run_m
                options = options.ahead_of(claims, run[0], run[-1])
            stages.append(options)
        arrived = new.legs[first - 1].end_s if first else -math.inf
        ready = self._ready_s(usual, first, arrived, is_delayed=ahead is None)
        dwells = [stop.min_dwell_s for stop in usual.stops[first + 1 : last + 1]]
        if not (runs := cheapest_runs(stages, ready, dwells, due)):
            return change
        if runs[-1].end_s < due - EXACT_S:
            runs[-1] = self._eased(usual, choices, last, runs[-1], due)
        trial = replace(new, legs=(*new.legs[:first], *runs, *new.legs[last + 1 :]))
        is_clear = not behind or self._separation.is_clear(trial.movement, behind.movement)
        is_better = is_clear and trial.energy_j < new.energy_j - WORTH_J
        return Change(usual, trial) if is_better else change


def cheapest_runs(
    stages: Sequence[Options], ready_s: float, dwells_s: Sequence[float], due_s: float
) -> list[Movement]:
    """A run for each stage, with the least energy that arrives in time. Empty if none does.

    At each stop, a way of getting there is kept only if no other is both sooner and cheaper.
    """
    ready, energy, steps = np.array([ready_s]), np.zeros(1), []
    for options, dwell in zip(stages, [*dwells_s, 0.0], strict=True):
        leaves = options.departures(ready[:, None])
        arrives = (leaves + options.duration_s).ravel()
        spent = (energy[:, None] + options.energy_j).ravel()
        kept = np.flatnonzero(arrives <= due_s + EXACT_S / 2)
        if not len(kept):
            return []
        kept = kept[np.lexsort((spent[kept], np.round(arrives[kept] / SAME_S)))]
        kept = kept[spent[kept] < np.r_[np.inf, np.minimum.accumulate(spent[kept])[:-1]]]
        steps.append((*np.divmod(kept, len(options.runs)), leaves.ravel()[kept]))
        ready, energy = arrives[kept] + dwell, spent[kept]
    runs, way = [], int(energy.argmin())
    for options, (came_from, run, leaves) in zip(stages[::-1], steps[::-1], strict=True):
        runs.append(options.runs[run[way]].shifted(leaves[way]))
        way = came_from[way]
    return runs[::-1]
