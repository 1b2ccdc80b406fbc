"""The journey under way: its schedule, and how far along it the train has come."""

import math
from bisect import bisect_right

from advisor.guidance.dynamics import Dynamics
from advisor.guidance.memory import Memory
from advisor.guidance.tracker import Fix
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call

OVERRUN = 50.0  # metres past the mark at which a train at rest is still at the platform
DRAWING_UP = 2.0  # m/s: slower than this at a platform, the train has not left
HALT = 0.1  # seconds of `wait` at a stop with no dwell, so that the train does come to rest


class Trip:
    def __init__(self, scenario: Scenario, memory: Memory, tolerance: float) -> None:
        self._tolerance = tolerance
        self._served = self._halted = -math.inf
        self.revise(scenario)
        self._origin = scenario.direction * scenario.origin.position_m
        self.arrived = memory.arrived
        """When the train came to rest at the last call made, until it has left the platform."""
        if memory.calls_made:
            self._serve(min(memory.calls_made, len(self._calls)) - 1)
        self._last: Fix | None = None

    def revise(self, scenario: Scenario) -> None:
        """Progress is kept as a place, so calls may be added behind the train or ahead of it."""
        self._calls = scenario.timetable
        self._places = [scenario.direction * call.post(scenario.line) for call in self._calls]
        self._find_next()

    @property
    def is_over(self) -> bool:
        return self.next_call == len(self._calls)

    @property
    def stop(self) -> Call:
        """The next stop, or the last once the journey is over."""
        return self._calls[self._next_stop]

    @property
    def stop_place(self) -> float:
        return self._places[self._next_stop]

    @property
    def platform(self) -> Call | None:
        return (
            None if self.arrived is None or not self.next_call else self._calls[self.next_call - 1]
        )

    @property
    def leave_after(self) -> float:
        call = self.platform
        if call is None or self.arrived is None:
            return -math.inf
        dwell = 0.0 if self._began_here else call.min_dwell_s
        return max(self.arrived + dwell if dwell else -math.inf, _departure(call), self._halted)

    @property
    def _began_here(self) -> bool:
        return abs(self._places[self.next_call - 1] - self._origin) <= self._tolerance

    def is_near_stop(self, fix: Fix, metres: float) -> bool:
        behind = (i for i in range(self.next_call - 1, -1, -1) if self._calls[i].is_stop)
        stops = (self._next_stop, next(behind, self._next_stop))
        return any(abs(self._places[i] - fix.place) <= metres for i in stops)

    def advance(self, fix: Fix, dynamics: Dynamics) -> Fix:
        """Book the calls made. Gives the fix, at rest if the train only draws up at a platform."""
        last, self._last = self._last, fix
        if fix.place < self._served - self._tolerance - OVERRUN:
            self._served, self.arrived = -math.inf, None  # it was never really there
            self._find_next()
        if self.arrived is not None and not self.is_over:
            if fix.place > self._served + OVERRUN:
                self.arrived = None
            elif fix.time < self.arrived:  # the clock was wrong then
                self.arrived, self._halted = fix.time, -math.inf
        while not self.is_over and self._makes_call(fix, last, dynamics):
            self._serve(self.next_call)
        if fix.speed < DRAWING_UP and (fix.time < self.leave_after or self.is_over):
            return fix._replace(speed=0.0)
        return fix

    def _makes_call(self, fix: Fix, last: Fix | None, dynamics: Dynamics) -> bool:
        index = self.next_call
        call, beyond = self._calls[index], fix.place - self._places[index]
        final = index == len(self._calls) - 1
        if not call.is_stop:
            if beyond >= 0:
                self.arrived = None
            return beyond >= 0
        reach = self._tolerance + 2 * fix.place_error
        if index == 0 and fix.standing:  # nobody draws up to the mark just to leave it
            reach = max(reach, OVERRUN)
        if beyond < -reach:
            return False
        if fix.standing and (final or beyond <= OVERRUN):
            self.arrived = _came_to_rest(fix, last, call)
            if last is not None and not last.standing:
                self._halted = fix.time + HALT
            return True
        leaving = index == 0 or (fix.fresh and beyond > 0)
        stopping = fix.speed**2 / (2 * max(dynamics.braking(fix.place, fix.speed), 0.01))
        if not final and (leaving or (beyond > 0 and beyond + stopping > OVERRUN)):
            self.arrived = fix.time if index == 0 and beyond <= OVERRUN else None
            return True
        return False

    def _serve(self, index: int) -> None:
        self._served = self._places[index] + SAME_PLACE
        self._find_next()

    def _find_next(self) -> None:
        self.next_call = bisect_right(self._places, self._served)
        ahead = range(self.next_call, len(self._calls))
        self._next_stop = next((i for i in ahead if self._calls[i].is_stop), len(self._calls) - 1)


def _departure(call: Call) -> float:
    return -math.inf if call.depart is None else call.depart


def _came_to_rest(fix: Fix, last: Fix | None, call: Call) -> float:
    if last is None and call.depart is not None:
        return min(fix.time, call.depart - call.min_dwell_s)  # unseen, so trust the timetable
    if last is None or fix.fresh or last.standing:
        return fix.time
    return min(last.time + 2 * max(fix.place - last.place, 0.0) / last.speed, fix.time)
