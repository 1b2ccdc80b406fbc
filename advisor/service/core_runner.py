"""Keeps a core running: resumes it after a restart, saves its memory, replaces it if it fails."""

import logging
import math
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from advisor.formats.journals.journal import Timing
from advisor.guidance import orders
from advisor.guidance.advisor import Advisor
from advisor.guidance.memory import Memory
from advisor.guidance.orders import rails, restrictions
from advisor.guidance.orders.lines import line_of
from advisor.guidance.response import Refused, Response
from advisor.model.earth import point_at, points_at
from advisor.model.messages import Authority, Input, Journey, Position, Rejection, Schedule
from advisor.model.modes import Mode
from advisor.model.route import PLATFORM_REACH
from advisor.model.scenario import Scenario
from advisor.service.deadline import Deadline
from advisor.service.resuming import refit
from advisor.service.saved import Run, Saved
from advisor.service.settings import Settings
from advisor.service.state import StateStore

CLOCK_ERROR_S = 10.0  # two reports this close in time belong to one run
RERUN_STARTS_S = (-3600.0, 60.0)  # from the scenario's own start; a clock can wake up in 1970
TRACK_KEYS = {"speed_restrictions", "adhesion"}

Order = Schedule | Journey | Authority

log = logging.getLogger(__name__)


class Handled(NamedTuple):
    response: Response
    timings: list[Timing]
    unheeded: list[Rejection]
    """Earlier orders that are now rejected."""


class CoreRunner:
    def __init__(self, scenario: Scenario, settings: Settings, store: StateStore) -> None:
        self._scenario, self._settings, self.store = scenario, settings.guidance, store
        self._deadline = Deadline(settings.deadline_ms / 1e3)
        self._time: float | None = None
        self._set_aside: Run | None = None
        self._unconfirmed: deque[Order] | None = None
        """What has come since resuming, until a position shows that the saved run goes on."""
        self.memory: Memory
        saved = store.load()
        self.has_lost_orders = store.was_damaged or bool(saved and saved.has_lost_orders)
        """Until a schedule gives the whole set of restrictions again."""
        self._begin(self._resume(saved) if saved else None)

    def handle(self, message: Input) -> Handled:
        """What it changes is written before this returns, and so before anyone is told of it."""
        before, aside = self.memory, self._set_aside
        response = self._core.handle(message)
        self.memory = self._core.memory
        advised = response.advice is not None and response.advice.mode is not Mode.NONE
        if isinstance(message, Position) and advised:
            self._time, self._unconfirmed = message.time, None
            if self.memory.calls_made > 1 or not orders.is_same_journey(before, self.memory):
                self._set_aside = None  # a second call proves that this is a rerun
        elif isinstance(message, Order):
            self._pass_on(message)
        if self.memory.elsewhere is not before.elsewhere:
            _log_kept(self.memory)
        if self.memory.restricted not in (None, before.restricted):
            self.has_lost_orders = False
        if self.memory is not before or self._set_aside is not aside:
            self.save()
        return Handled(response, self._deadline.collect(), orders.unheeded(before, self.memory))

    def save(self) -> None:
        self.store.save(
            Saved(
                memory=self.memory,
                time=self._time,
                set_aside=self._set_aside,
                has_lost_orders=self.has_lost_orders,
            )
        )

    def recover(self) -> None:
        """After an exception, the core's memory from before it is all that can be trusted."""
        self._deadline.collect()
        self._begin(self.memory)

    def choose_run(self, position: Position) -> list[Order] | None:
        """Change to the run that a position belongs to. None if that is the present one.

        A bench runs a scenario again from its start, and a train with a bad clock can look the
        same. So the saved run is only set aside, and comes back if the time jumps to its own.
        Gives the messages that were judged against the wrong run.
        """
        aside, again = self._set_aside, []
        if self._starts_rerun(position):
            log.info("the scenario is being run again, so the saved journey is set aside")
            self._set_aside = aside or Run(memory=self.memory, time=self._time)
            again = [_without_restrictions(each) for each in self._unconfirmed or ()]
            memory = orders.first_memory(self._scenario)
            known = memory.performance if self.memory.train else self.memory.performance
            update = {"speed_restrictions": (), "performance": known}
            memory = self._with_restrictions(memory.model_copy(update=update))
            self._time = position.time
        elif aside and self._jumps_to(aside, position):
            log.info("the time has jumped back to the saved journey's, so it is taken up again")
            memory = self._with_restrictions(aside.memory)
            self._time, self._set_aside = aside.time, None
        else:
            return None
        self._unconfirmed = None
        self._begin(memory)
        self.save()
        return again

    def _with_restrictions(self, other: Memory) -> Memory:
        """Another run's memory, with the restrictions and adhesion of this one added."""
        lines = (line_of(each.line, self._scenario) for each in (self.memory, other))
        held = restrictions.moved(self.memory, *lines)
        other = restrictions.added(other, held.speed_restrictions)
        if held.rails:
            other = rails.lowered(other, held.rails, self._scenario)
        return other.model_copy(update={"elsewhere": held.elsewhere})

    def _starts_rerun(self, position: Position) -> bool:
        if self._unconfirmed is None or self._time is None:
            return False
        earliest, latest = RERUN_STARTS_S
        is_at_start = earliest <= position.time - self._scenario.origin.time <= latest
        is_earlier = position.time < self._time - CLOCK_ERROR_S
        return is_earlier and is_at_start and self._is_at_origin(position)

    def _jumps_to(self, run: Run, position: Position) -> bool:
        if self._time is not None and position.time <= self._time + CLOCK_ERROR_S:
            return False
        # The saved time may itself be wrong, so a jump counts even with no run set aside.
        is_after_start = position.time > self._scenario.origin.time + RERUN_STARTS_S[1]
        return position.time >= run.time - CLOCK_ERROR_S or (
            is_after_start and self._is_at_origin(position)
        )

    def _is_at_origin(self, position: Position) -> bool:
        origin, line = self._scenario.origin.position_m, self._scenario.line
        if position.position_m is not None:
            return abs(position.position_m - origin) <= PLATFORM_REACH
        if not (line.shape and position.coordinates):
            return False
        mark = points_at(*line.shape.coordinates(line.chainage.bounds(origin)[0]))
        return math.dist(mark, point_at(*position.coordinates)) <= PLATFORM_REACH

    def _pass_on(self, order: Order) -> None:
        """Give the order to the other runs too, as it may be meant for one of them."""
        if self._unconfirmed is not None:
            if isinstance(order, Authority):  # so that many of them displace no other order
                others = (each for each in self._unconfirmed if not isinstance(each, Authority))
                self._unconfirmed = deque(others, self._unconfirmed.maxlen)
            self._unconfirmed.append(order)
        if aside := self._set_aside:
            with suppress(Refused):
                memory = orders.accept(aside.memory, order, self._scenario, aside.time)
                self._set_aside = Run(memory=memory, time=aside.time)

    def _resume(self, saved: Saved) -> Memory:
        memory, aside = saved.memory, saved.set_aside
        self._time, self._unconfirmed = saved.time, deque(maxlen=16)
        if saved.basis != self.store.basis:
            memory, dropped = refit(memory, saved.basis, self._scenario)
            for cause in dropped:
                self.store.complain("a saved order does not fit the scenario", cause)
            if aside:
                refitted = refit(aside.memory, saved.basis, self._scenario)
                aside = Run(memory=refitted.memory, time=aside.time)
        self._set_aside = aside
        fields = {"journey": memory.journey, "revision": memory.revision}
        log.info("resuming the journey", extra=fields)
        return memory

    def _begin(self, memory: Memory | None) -> None:
        self._core = Advisor(self._scenario, self._settings, budget=self._deadline, memory=memory)
        self.memory = self._core.memory


def _log_kept(memory: Memory) -> None:
    for kept in memory.elsewhere:
        listed = "; ".join(map(restrictions.describe, kept.speed_restrictions))
        fields = {"line": kept.line, "restrictions": listed}
        log.warning("speed restrictions are kept for another line", extra=fields)


def _without_restrictions(order: Order) -> Order:
    """A rerun keeps the restrictions in force, which an older message must not lift."""
    if isinstance(order, Schedule):
        keys = order.model_dump()
        return Schedule.model_validate({k: keys[k] for k in keys.keys() - TRACK_KEYS})
    return order
