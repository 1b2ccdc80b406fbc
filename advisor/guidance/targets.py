"""The place at which the train is to stand next, and until when."""

import math
from typing import NamedTuple

from advisor.guidance.itinerary import Itinerary
from advisor.guidance.journey import AT_PLATFORM, ENDED, Progress
from advisor.model.timetable import SAME_PLACE

HALT = 0.1  # seconds of `wait` at a stop with no dwell, so that the train does come to rest


class Target(NamedTuple):
    """A call, a hold short of a point that may not be passed yet, or an end of authority."""

    distance: float
    name: str
    until: float = -math.inf
    """The train does not leave it before this."""
    is_call: bool = True

    @property
    def hold(self) -> float:
        """Its distance, if it is no platform."""
        return math.nan if self.is_call else self.distance


def next_target(progress: Progress, itinerary: Itinerary, hold: Target | None) -> Target:
    """`hold` is where the last plan waits on the open line."""
    index = itinerary.next_stop(progress.calls_made)
    call = itinerary.calls[index]
    stop = Target(itinerary.route.calls[index] if call.is_stop else math.inf, call.name)
    return hold if hold is not None and hold.distance < stop.distance - SAME_PLACE else stop


def stood_at(progress: Progress, itinerary: Itinerary, reaction: float) -> Target | None:
    """The call at whose platform the train is, with when to tell the driver to leave."""
    if progress.arrived is None or not progress.calls_made:
        return None
    calls = itinerary.calls
    index = next(i for i in range(progress.calls_made - 1, -1, -1) if calls[i].is_stop or i == 0)
    call, distance = calls[index], itinerary.route.calls[index]
    if progress.state is ENDED:
        return Target(distance, call.name, math.inf)
    until = -math.inf if call.depart is None else call.depart
    if abs(distance - itinerary.planner.origin.position_m) > SAME_PLACE:
        # A dwell ends when the train moves, which is a reaction time after the word to go.
        until = max(until, progress.arrived + call.min_dwell_s - reaction)
        if progress.state is AT_PLATFORM and progress.since - progress.arrived < 5:
            until = max(until, progress.since + HALT)
    return Target(distance, call.name, until)
