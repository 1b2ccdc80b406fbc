"""The journey as it really goes: the calls in force, the doors, and when each call was made."""

import math
from typing import NamedTuple

from advisor.model.route import Route
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call, Timetable, revise_timetable
from advisor.simulation.train import SimulatedTrain

RUN_THROUGH = 100.0  # metres past the platform at which the stop is given up


class CallMade(NamedTuple):
    name: str
    time_s: float
    delay_s: float
    """Outside the call's window: positive is late, negative early."""
    stop_error_m: float | None
    """Positive is beyond the mark. None where the train did not stop."""
    missed: bool = False
    """The train ran through a stop."""


class Working:
    def __init__(self, scenario: Scenario, train: SimulatedTrain) -> None:
        self._line, self._train = scenario.line, train
        self.timetable: Timetable = scenario.timetable
        self.made: list[CallMade] = []
        self.long_dwell = 0.0
        """How long the present or the next stop is to last, whatever the timetable says."""
        self._served = train.distance + SAME_PLACE
        self._platform: float | None = None
        self._arrived, self._began = -math.inf, train.time
        route = Route(self._line, self.timetable)
        for number, call in enumerate(self.timetable):
            start, end = route.platform(number)
            if train.speed == 0 and call.is_stop and start <= train.distance <= end:
                self._platform = self.place_of(call)
                self._served = self._platform + SAME_PLACE
        self.revise(())

    def place_of(self, call: Call) -> float:
        return self._train.track.direction * call.post(self._line)

    def revise(self, changes: Timetable) -> None:
        self.timetable = revise_timetable(self.timetable, changes, self._line)
        placed = [(self.place_of(call), call) for call in self.timetable]
        self.ahead = [(place, call) for place, call in placed if place > self._served]
        self._route = Route(self._line, self.timetable)
        self.next_stop = next((place for place, call in self.ahead if call.is_stop), math.inf)
        self._doors_close = -math.inf
        for place, call in placed:
            if self._platform is not None and abs(place - self._platform) <= SAME_PLACE:
                depart = -math.inf if call.depart is None else call.depart
                self._doors_close = max(depart, self._arrived + call.min_dwell_s)

    @property
    def reached(self) -> float:
        """How far the train has come, counting a platform that it stopped just short of."""
        return max(self._served, self._train.distance)

    @property
    def held_until(self) -> float:
        """The train cannot move before this."""
        if self._platform is None:
            return -math.inf
        return max(self._doors_close, max(self._arrived, self._began) + self.long_dwell)

    def note_progress(self, stopped_at: float) -> None:
        """Book any call that the last step made."""
        train = self._train
        if self._platform is not None and train.speed > 0:
            self._platform, self.long_dwell = None, 0.0
        while self.ahead:
            place, call = self.ahead[0]
            beyond = train.distance - place
            start, end = self._route.platform(len(self.timetable) - len(self.ahead))
            if not call.is_stop and beyond >= 0:
                self._book(train.time - beyond / max(train.speed, 1.0), None)
            elif call.is_stop and train.speed == 0 and train.distance >= start:
                self._platform, self._arrived = place, stopped_at
                self._book(stopped_at, beyond)
            elif call.is_stop and train.distance > end + RUN_THROUGH and len(self.ahead) > 1:
                self._book(train.time, None)
            else:
                break

    def _book(self, time: float, stop_error: float | None) -> None:
        place, call = self.ahead[0]
        missed = call.is_stop and stop_error is None
        self.made.append(CallMade(call.name, time, call.delay_at(time), stop_error, missed))
        self._served = place + SAME_PLACE
        self.revise(())
