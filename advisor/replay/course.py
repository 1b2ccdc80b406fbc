"""A recorded journey's stages laid end to end, with one distance that runs through them all."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from advisor.model.route import Platform, Way
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call
from advisor.replay.motion import joined
from advisor.replay.movements import ABOUT_TO_STOP, Movement
from advisor.replay.stages import DRIFT, Stage


class Part(NamedTuple):
    scenario: Scenario
    way: Way
    """With the course's distances."""
    shift: float
    """The course's distance, less the route's."""
    rows: slice


class Booked(NamedTuple):
    """A call of the timetable, in the course's distances."""

    call: Call
    place: float
    platform: Platform


class Course:
    def __init__(self, stages: Sequence[Stage]) -> None:
        motions = [stage.motion for stage in stages]
        self.motion = joined(motions)
        self.parts: list[Part] = []
        ends = accumulate(len(motion.time) for motion in motions)
        for stage, motion, end in zip(stages, motions, ends, strict=True):
            rows = slice(end - len(motion.time), end)
            shift = float(self.motion.distance[rows.start] - motion.distance[0])
            self.parts.append(Part(stage.scenario, stage.way.shifted(shift), shift, rows))
        self._last_times = [float(motion.time[-1]) for motion in motions[:-1]]

    def part_of(self, movement: Movement) -> Part:
        """The one that it ends in. Its very last moment may lie between two."""
        return self.parts[bisect_left(self._last_times, movement.end_s - ABOUT_TO_STOP)]

    def posts(self, movement: Movement) -> tuple[float, float]:
        """Where it starts and ends."""
        first = self.parts[bisect_left(self._last_times, movement.start_s + ABOUT_TO_STOP)]
        return first.way.post(movement.start_m), self.part_of(movement).way.post(movement.end_m)

    def calls(self, reach: float | None = None) -> list[Booked]:
        """After the origin, each as it stood when the train got there, or else at the end."""
        booked: list[Booked] = []
        for part in self.parts:
            is_last = part is self.parts[-1]
            reached = math.inf if is_last else self.motion.distance[part.rows.stop - 1]
            behind = -math.inf
            if booked:  # two stages may differ a little on where the same call is
                behind = booked[-1].place + DRIFT
            for each in _booked(part, reach):
                is_its_own = is_last or each.place <= part.way.end + SAME_PLACE
                if is_its_own and each.place > behind and each.platform.start <= reached:
                    booked.append(each)
        return booked


def _booked(part: Part, reach: float | None) -> Iterator[Booked]:
    """The calls beyond the start of its way. A passing point is no stretch."""
    route = part.scenario.route
    for number, (call, distance) in enumerate(zip(route.timetable, route.calls, strict=True)):
        if distance + part.shift > part.way.start + SAME_PLACE:
            start, end = route.platform(number, reach) if call.is_stop else (distance, distance)
            yield Booked(
                call, distance + part.shift, Platform(start + part.shift, end + part.shift)
            )
