"""The end of authority as a target: where it is, when it holds a train, and what to plan for.

A plan takes no notice of an end that has no forecast, since on a clear line it moves on long before
the train comes. `stopping.py` brakes for it whatever the plan.
"""

import math
from typing import NamedTuple

from advisor.guidance.itinerary import Itinerary
from advisor.guidance.memory import Granted
from advisor.guidance.odometry import Estimate
from advisor.guidance.phases import LEAST_CHANGE, Phase, joined, rounded_down
from advisor.guidance.settings import Manner
from advisor.guidance.targets import Target
from advisor.model.route import Way
from advisor.model.timetable import SAME_PLACE
from advisor.planner.calls import Gate
from advisor.planner.clearing import Clearing
from advisor.planner.following import HOLDING
from advisor.planner.stopping import STAND_OFF, StoppingCurve

NAME = "the end of authority"
SIGHTING = 300.0  # metres from the end, within which the driver may be looking at a red signal
PASSED = 10.0  # metres beyond it, besides the error in the train's position
DOUBT_STEP = 10.0  # metres, so that the stop point holds still while that error changes
WARY = 45.0  # seconds before the curve with no more speed, once a forecast has proved wrong
OVERDUE = 2.0  # seconds after a forecast by which word of the new end has surely come
LATER = 1.0  # seconds by which a forecast may be later than is planned for,
SOONER, SOONER_SHARE = 5.0, 0.2  # and sooner: seconds, and a share of the time still to go
WANDER = 30.0  # and so many more, once it has slipped
SETTLED = 30.0  # seconds for which the time planned for stays, once it has been changed


class Expected(NamedTuple):
    """When to plan for an end to move on."""

    time: float | None
    slip: float = 0.0
    """By how much its forecasts have slipped."""
    changed: float = -math.inf
    added: float = 0.0
    """By how much `time` is later than the forecast that it was set for."""

    def following(self, told: float | None, now: float) -> "Expected":
        """A forecast that wanders is not chased, and one that slips again is taken to slip on."""
        planned = self.time
        if told == planned or now < self.changed + SETTLED:
            return self
        if told is None or planned is None:
            return Expected(told, self.slip, self.changed if planned is None else now)
        if told > planned + LATER:
            return Expected(told + self.slip, self.slip + told - planned, now, self.slip)
        sooner, wander = planned - self.added - told, WANDER if self.slip else 0.0
        if sooner - wander > max(SOONER, SOONER_SHARE * (planned - now)):
            # A slip that is taken back is not added again, though the forecast stays in doubt.
            return Expected(told, max(self.slip - sooner, min(self.slip, LATER)), now)
        return self


class End(NamedTuple):
    """An end of authority, placed on the route."""

    granted: Granted
    expected: Expected
    curve: StoppingCurve
    basis: tuple[Itinerary, Way, float]
    """The curve is for these, and for so many metres of doubt."""

    @property
    def distance(self) -> float:
        return self.curve.end

    @property
    def target(self) -> Target:
        return Target(self.curve.stand, NAME, math.inf, is_call=False)

    def is_behind(self, now: Estimate) -> bool:
        return now.distance > self.distance + PASSED + 2 * now.distance_error

    def is_in_sight(self, distance: float) -> bool:
        return distance > self.distance - SIGHTING

    def is_doubted(self, time: float) -> bool:
        """Whether its forecast has slipped or passed."""
        planned = self.expected.time
        return self.expected.slip > 0 or (planned is not None and time > planned + OVERDUE)

    def asks_as(self, other: "End | None") -> bool:
        """Whether a plan for the one serves the other."""
        same_time = other is not None and other.expected.time == self.expected.time
        return other is not None and same_time and other.distance == self.distance


def placed(
    granted: Granted | None,
    before: End | None,
    itinerary: Itinerary,
    calls_made: int,
    now: Estimate,
    manner: Manner,
) -> End | None:
    """It may lie behind: a standing train can be about to turn towards it."""
    if granted is None or granted.end_m is None:
        return None
    way = itinerary.route.way(calls_made)
    doubt = DOUBT_STEP * math.ceil(max(3 * now.distance_error - STAND_OFF / 2, 0.0) / DOUBT_STEP)
    expected, distance = Expected(granted.clears_at), None
    if before is not None and before.granted.end_m == granted.end_m:
        expected = before.expected.following(granted.clears_at, now.time)
        if before.basis[0] is itinerary and before.basis[1] is way:
            if doubt <= before.basis[2]:
                return End(granted, expected, before.curve, before.basis)
            distance = before.distance
    distance = _next_at(granted.end_m, way, now) if distance is None else distance
    curve = StoppingCurve.to(distance, itinerary.dynamics, manner.reaction + now.period, doubt)
    return End(granted, expected, curve, (itinerary, way, doubt))


def _next_at(post: float, way: Way, now: Estimate) -> float:
    """Where the line has the post twice, the first that is still ahead."""
    nearest = way.distance(post, now.distance)
    places = (each for place in way.chainage.places(post) for each in way.visits(place))
    ahead = (each for each in places if each > now.distance - PASSED)
    return nearest if way.chainage.lap else min(ahead, default=nearest)


def holds(end: End, now: Estimate, call: int | None, itinerary: Itinerary) -> bool:
    """Whether a train that stands, at this call's platform if any, is to stay where it is."""
    return end.is_in_sight(now.distance) or (call is not None and _starts(end, call, itinerary))


def _starts(end: End, call: int, itinerary: Itinerary) -> bool:
    """Whether it is a stop's starting signal: in sight of the platform, or too near to clear it."""
    reach = max(SIGHTING, itinerary.scenario.train.length_m)
    return end.distance < itinerary.platform_ahead(call).end + reach


def to_plan_for(
    end: End | None, now: Estimate, calls_made: int, itinerary: Itinerary, manner: Manner
) -> Clearing | Gate | None:
    """What its forecast asks of a plan: a way past it, or a wait at the platform before it."""
    time = end and end.expected.time
    if end is None or time is None or time <= now.time or end.distance > end.basis[1].end:
        return None
    route, after = itinerary.route, now.distance
    stops = (i for i in range(calls_made, len(route.calls)) if itinerary.calls[i].is_stop)
    before = [i for i in stops if route.calls[i] <= end.distance + SAME_PLACE]
    if before and _starts(end, before[-1], itinerary):
        return Gate(route.calls[before[-1]], 0.0, time)
    after = max([after, *(route.calls[i] for i in before)])
    is_wary = end.is_doubted(now.time) and not (now.standing or before)
    # The train keeps a time only so well, and the word to go on takes a moment to come.
    time += manner.tolerance + now.period
    return Clearing(end.curve, time, after, -math.inf if is_wary else end.distance - SIGHTING)


def held_to(gate: Gate, phases: list[Phase], manner: Manner) -> list[Phase]:
    """The phases, with no speed named before the gate that is only for after it."""
    if phases[-1].end <= gate.distance + SAME_PLACE:
        return phases  # the train is to wait first
    index = next(i for i, phase in enumerate(phases) if phase.end > gate.distance + SAME_PLACE)
    beyond, speed = phases[index], rounded_down(gate.speed, manner)
    if beyond.kind != HOLDING or beyond.target <= speed + LEAST_CHANGE:
        return phases
    before = Phase(HOLDING, beyond.start, gate.distance, speed, effort=beyond.effort)
    return joined(
        [*phases[:index], before, beyond._replace(start=gate.distance), *phases[index + 1 :]]
    )
