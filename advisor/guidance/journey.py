"""How far the journey has come: the calls made, and which of five states the train is in.

State        Until                                              Then
at platform  it moves off once due, or leaves the platform      running
running      braking for the target is advised, or begun        approaching
approaching  the target is lifted or overrun, or the driver     running
             goes on
held         it moves, or the hold is over                      running
any          it comes to rest at a platform; at the last one    at platform; ended
any          it comes to rest elsewhere                         held
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from advisor.guidance.handling import Handling
from advisor.guidance.itinerary import Itinerary
from advisor.guidance.odometry import GAP, Estimate
from advisor.model.route import PLATFORM_REACH

MOVING_OFF = 10.0  # seconds that a released train may stand before it is taken to be held again


class JourneyState(Enum):
    AT_PLATFORM = auto()
    RUNNING = auto()
    APPROACHING = auto()
    HELD = auto()
    ENDED = auto()


AT_PLATFORM, RUNNING, APPROACHING, HELD, ENDED = JourneyState


class Progress(NamedTuple):
    calls_made: int
    arrived: float | None
    """When the train came to rest at the last call made, until it has left that platform."""
    is_end_presumed: bool = False
    """As in `Memory`."""
    state: JourneyState = RUNNING
    since: float = -math.inf
    """When that state began."""
    is_expected: bool = False
    """It is held where it was asked to wait, or has just been released from there."""

    @property
    def saved(self) -> dict[str, float | None]:
        """The part that `Memory` keeps too."""
        made, arrived, is_presumed = self.calls_made, self.arrived, self.is_end_presumed
        return {"calls_made": made, "arrived": arrived, "is_end_presumed": is_presumed}


class Asked(NamedTuple):
    """What the last advice had the train do about its target."""

    is_braking: bool = False
    """It said to brake for the target, and no more gently than half of what was planned."""
    is_stopping: bool = False
    """It said to brake for the target."""
    hold: float = math.nan
    """The distance at which to stand, where that is no platform."""
    target: float = math.nan
    """That of the target, whatever it is."""
    leave: float = -math.inf
    """When to move off from where the train stands."""


def advance(
    progress: Progress,
    before: Estimate | None,
    now: Estimate,
    handling: Handling,
    asked: Asked,
    itinerary: Itinerary,
) -> Progress:
    booked = _booked(_rewound(progress, now, itinerary), before, now, itinerary)
    if booked.is_end_presumed != (is_presumed := _is_presumed(progress, booked, now, itinerary)):
        booked = booked._replace(is_end_presumed=is_presumed)
    made_call = booked.calls_made != progress.calls_made and booked.arrived is not None
    state = _state(booked, made_call, now, handling, asked, itinerary)
    if state is progress.state and not made_call:
        return booked
    at_hold = state is HELD and abs(now.distance - asked.hold) <= PLATFORM_REACH
    if progress.state is HELD:
        at_hold = progress.is_expected and now.standing
    elif progress.is_expected and now.time > progress.since + MOVING_OFF:
        at_hold = False
    return booked._replace(state=state, since=now.time, is_expected=at_hold)


def _state(
    progress: Progress,
    made_call: bool,
    now: Estimate,
    handling: Handling,
    asked: Asked,
    itinerary: Itinerary,
) -> JourneyState:
    state, at_platform = progress.state, progress.arrived is not None
    if progress.calls_made == len(itinerary.calls):
        return ENDED
    if at_platform and (made_call or state in (AT_PLATFORM, ENDED)):
        is_due = now.time >= asked.leave and not made_call
        return RUNNING if is_due and not now.standing else AT_PLATFORM
    if not now.standing:
        goes_on = not (asked.is_braking or handling.is_slowing)
        return APPROACHING if asked.is_stopping and not goes_on else RUNNING
    if at_platform and state is not HELD:
        # A driver who stops again beyond the mark is not drawing up to it, but has seen a signal.
        beyond = now.distance > itinerary.route.calls[progress.calls_made - 1]
        is_due = now.time >= asked.leave
        return HELD if beyond and is_due and handling.overruled else AT_PLATFORM
    if progress.is_expected and state is HELD:
        return RUNNING if now.time >= asked.leave else HELD
    is_released = progress.is_expected and now.time <= progress.since + MOVING_OFF
    return RUNNING if is_released else HELD


def _is_presumed(before: Progress, booked: Progress, now: Estimate, itinerary: Itinerary) -> bool:
    """A sensor that wakes with noughts can put the train at its last stop, and keep it there."""
    if booked.calls_made < len(itinerary.calls):
        return False
    if before.calls_made < booked.calls_made:
        return now.fresh
    return before.is_end_presumed and now.time < itinerary.last_time


def _rewound(progress: Progress, now: Estimate, itinerary: Itinerary) -> Progress:
    """Calls are not made that the train turns out to be short of, nor at a time still to come."""
    made, arrived = progress.calls_made, progress.arrived
    clock_went_back = arrived is not None and now.time < arrived
    # A train may leave its last stop backwards, but not the moment that it has arrived.
    has_just_arrived = arrived is not None and now.time < arrived + GAP
    if now.fresh and (has_just_arrived or progress.is_end_presumed or made < len(itinerary.calls)):
        margin = PLATFORM_REACH + itinerary.scenario.train.length_m
        while made > 1 and now.distance < itinerary.platform_made(made - 1).start - margin:
            made, arrived = made - 1, None
    if made == progress.calls_made and not clock_went_back:
        return progress
    return progress._replace(calls_made=made, arrived=arrived and now.time)


def _booked(
    progress: Progress, before: Estimate | None, now: Estimate, itinerary: Itinerary
) -> Progress:
    made, arrived, calls = progress.calls_made, progress.arrived, itinerary.calls
    while made < len(calls):
        passed, at_rest = _reaches(made, progress.state, now, itinerary)
        if not (passed or at_rest):
            break
        if calls[made].is_stop:
            arrived = _came_to_rest(made, before, now, itinerary) if at_rest else None
        made += 1
        if made - 1 in itinerary.route.turns:
            return progress._replace(calls_made=made, arrived=arrived)
    if arrived is not None and made < len(calls) and not now.standing:
        last = next(i for i in range(made - 1, -1, -1) if calls[i].is_stop or i == 0)
        arrived = None if now.distance > itinerary.platform_made(last).end else arrived
    if (made, arrived) == progress[:2]:
        return progress
    return progress._replace(calls_made=made, arrived=arrived)


def _reaches(
    index: int, state: JourneyState, now: Estimate, itinerary: Itinerary
) -> tuple[bool, bool]:
    """Whether the train has passed a call, and whether it is at its platform."""
    call, mark = itinerary.calls[index], itinerary.route.calls[index]
    if not call.is_stop:
        return now.distance >= mark, False
    start, end = itinerary.platform_ahead(index) if index else itinerary.platform_made(0)
    if now.distance < start - 2 * now.distance_error:
        return False, False
    if index == len(itinerary.calls) - 1 or index in itinerary.route.turns:
        return False, now.standing  # there is no going on from it
    if index == 0 and now.standing and now.time < (call.depart or -math.inf):
        end = max(end, itinerary.platform_ahead(itinerary.next_stop(1)).start)
    if now.distance > end + 2 * now.distance_error:
        return True, False
    if now.standing or (index == 0 and state is not APPROACHING):
        return False, True
    deceleration = max(-itinerary.dynamics.at(now.distance, now.speed).all_brakes, 0.01)
    runs_through = now.distance + now.speed**2 / (2 * deceleration) > end
    return now.distance > mark and (now.fresh or runs_through), False


def _came_to_rest(
    index: int, before: Estimate | None, now: Estimate, itinerary: Itinerary
) -> float:
    call = itinerary.calls[index]
    if before is None and call.depart is not None:
        return min(now.time, call.depart - call.min_dwell_s)  # unseen, so trust the timetable
    if before is None or now.fresh or before.acceleration >= 0:
        return now.time
    return min(before.time - before.speed / before.acceleration, now.time)
