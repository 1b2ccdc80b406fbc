"""The journey as it really goes: the calls in force, the doors, and when each call was made."""

import math
from bisect import bisect_right
from typing import NamedTuple

from advisor.errors import InputError
from advisor.model.route import OVERHANG, Platform, Route
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call, Timetable
from advisor.simulation.train import SimulatedTrain

RUN_THROUGH = 100.0  # metres past the platform at which the stop is given up
CHANGING_ENDS = 5.0  # the fewest seconds before the other cab is taken up, and after


class CallMade(NamedTuple):
    name: str
    time_s: float
    delay_s: float
    """Outside the call's window: positive is late, negative early."""
    stop_error_m: float | None
    """Positive is beyond the mark. None where the train did not stop."""
    missed: bool = False
    """The train ran through a stop."""
    run_m: float = 0.0
    """How far the mark is from where the simulation began."""


class Working:
    def __init__(self, scenario: Scenario, train: SimulatedTrain) -> None:
        self._train = train
        self.made: list[CallMade] = []
        self.long_dwell = 0.0
        """How long the present or the next stop is to last, whatever the timetable says."""
        self._changes_ends: float | None = None
        self._cab_ready = -math.inf
        self.origin = self._served = self._gives_up = 0.0
        self._platform: float | None = None
        self._stretch = Platform(0.0, 0.0)
        self._set_out(scenario, scenario.route)

    @property
    def timetable(self) -> Timetable:
        return self.scenario.timetable

    @property
    def next_call(self) -> int:
        return len(self.timetable) - len(self.ahead)

    @property
    def arrived(self) -> float | None:
        """When the train came to the platform at which it stands."""
        return None if self._platform is None else max(self._arrived, self._began)

    @property
    def reached(self) -> float:
        """How far the train has come, counting a platform that it stopped just short of."""
        return max(self._served, self._train.distance)

    @property
    def held_until(self) -> float:
        """The train cannot move before this."""
        if self._platform is None:
            return -math.inf
        dwelt = max(self._arrived, self._began) + self.long_dwell
        return max(self._doors_close, dwelt, self._cab_ready)

    def revise(self, scenario: Scenario, calls_made: int) -> None:
        """Carry on with other calls or restrictions, on another line, or as another train."""
        train, route = self._train, scenario.route
        way = route.way(calls_made)
        if way.direction == train.track.way.direction:
            shift = way.distance(train.position_m, train.distance) - train.distance
            shift *= abs(shift) > SAME_PLACE  # only another line counts its distances otherwise
            train.recount(shift)
            self._served, self.origin = self._served + shift, self.origin + shift
            self._platform = None if self._platform is None else self._platform + shift
        if calls_made:
            self._served = max(self._served, route.calls[calls_made - 1] + SAME_PLACE)
        self.scenario, self.route = scenario, route
        self._look_ahead()
        self._follow_route()

    def begin(self, scenario: Scenario) -> None:
        """Take up the next journey. At a junction, the train carries on onto the other line."""
        train, route, old = self._train, scenario.route, self.scenario
        way, first, last = route.ways[0], scenario.timetable[0], old.timetable[-1]
        is_junction = first.at == last.at and first.post(scenario.line) != last.post(old.line)
        if is_junction and first.at and not self.ahead:
            distance, turns = way.start + train.distance - self.route.calls[-1], False
        else:
            distance = way.distance(train.position_m, way.start)
            turns = way.direction != train.track.way.direction
        if turns and train.speed > 0:
            raise InputError("the next journey runs against the moving train", place="events")
        train.recount(distance - train.distance if self.ahead else way.start - self.route.calls[-1])
        train.take(scenario, way, distance)
        self._set_out(scenario, route)
        if turns:
            self._change_ends()

    def note_progress(self, stopped_at: float) -> None:
        """Book any call that the last step made."""
        train = self._train
        if self._platform is not None and train.speed > 0:
            self._platform, self.long_dwell = None, 0.0
        if self._changes_ends is not None and train.time >= self._changes_ends:
            self._changes_ends = None
            train.move_head(train.model.length_m)
        while self.ahead:
            place, call = self.ahead[0]
            beyond = train.distance - place
            if not call.is_stop and beyond >= 0:
                self._book(train.time - beyond / max(train.speed, 1.0), None)
            elif call.is_stop and train.speed == 0 and train.distance >= self._stretch.start:
                self._platform, self._arrived = place, stopped_at
                self._book(stopped_at, beyond)
            elif call.is_stop and train.distance > self._gives_up:
                self._book(train.time, None)
            else:
                break

    def _set_out(self, scenario: Scenario, route: Route) -> None:
        self.scenario, self.route, self.origin = scenario, route, self._train.distance
        self._served = self.origin + SAME_PLACE
        self._platform = None
        self._arrived, self._began = -math.inf, self._train.time
        for number, call in enumerate(self.timetable):
            start, end = route.platform(number)
            if self._train.speed == 0 and call.is_stop and start <= self.origin <= end:
                self._platform = route.calls[number]
                self._served = self._platform + SAME_PLACE
        self._look_ahead()

    def _look_ahead(self) -> None:
        route = self.route
        placed = list(zip(route.calls, self.timetable, strict=True))
        first = bisect_right(route.calls, self._served)
        self.ahead: list[tuple[float, Call]] = placed[first:]
        self.stops = [place for place, call in self.ahead if call.is_stop]
        if self.ahead and not self.ahead[-1][1].is_stop:  # the train runs on, out of sight
            self.stops.append(self.ahead[-1][0] + OVERHANG)
        self.next_stop = next(iter(self.stops), math.inf)
        self._stretch = route.platform(min(first, len(placed) - 1))
        may_run_through = len(self.ahead) > 1 and first not in route.turns
        self._gives_up = self._stretch.end + RUN_THROUGH if may_run_through else math.inf
        self._doors_close = -math.inf
        for place, call in placed:
            if self._platform is not None and abs(place - self._platform) <= SAME_PLACE:
                depart = -math.inf if call.depart is None else call.depart
                self._doors_close = max(depart, self._arrived + call.min_dwell_s)

    def _book(self, time: float, stop_error: float | None) -> None:
        place, call = self.ahead[0]
        missed = call.is_stop and stop_error is None
        run = self._train.run_to(place)
        self.made.append(CallMade(call.name, time, call.delay_at(time), stop_error, missed, run))
        self._served = place + SAME_PLACE
        self._look_ahead()
        if self.next_call - 1 in self.route.turns:
            self._follow_route()

    def _follow_route(self) -> None:
        """Put the train on the way to its next call. If that leads back, the head changes ends."""
        train, way = self._train, self.route.way(self.next_call)
        turns = way.direction != train.track.way.direction
        distance = (
            self.route.turned(train.distance, self.next_call - 1) if turns else train.distance
        )
        train.take(self.scenario, way, distance)
        if turns:
            self._change_ends()

    def _change_ends(self) -> None:
        """Halfway through the stop."""
        now = self._train.time
        self._changes_ends = now + max((self._doors_close - now) / 2, CHANGING_ENDS)
        self._cab_ready = self._changes_ends + CHANGING_ENDS
