"""The timetable: calls in running order, and how a schedule change revises them."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from advisor.model.base import Model, Name, Number, SpeedLimit
from advisor.model.line import SAME_PLACE as SAME_PLACE
from advisor.model.line import Line
from advisor.model.posts import Direction, LinePost
from advisor.model.route import Route
from advisor.model.times import Time, Window


class Call(Model):
    """A stop, or with `pass` a passing point."""

    model_config = ConfigDict(populate_by_name=True, serialize_by_alias=True)

    at: Name | None = None
    position_m: LinePost | None = None
    arrive: Window | None = None
    depart: Time | None = None
    """The train never leaves before this."""
    min_dwell_s: Number = Field(0.0, ge=0, le=86_400)
    passes: Window | None = Field(None, alias="pass")
    min_speed_kmh: Annotated[Number, Field(ge=0, le=650)] | None = None
    """At a passing point."""
    max_speed_kmh: SpeedLimit | None = None
    """At a passing point."""
    direction: Direction | None = None
    """Which way the train leaves. Only on a ring can the next call not tell."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.at is None) == (self.position_m is None):
            raise ValueError("give either `at` a station or a `position_m`")
        if self.is_stop:
            if self.min_speed_kmh is not None or self.max_speed_kmh is not None:
                raise ValueError("speed bounds belong to a passing point: add `pass`")
        elif self.arrive is not None or self.depart is not None or self.min_dwell_s:
            raise ValueError("a passing point has no `arrive`, `depart` or `min_dwell_s`")
        if self.earliest > self.latest:
            raise ValueError("the window closes before it opens")
        if (self.min_speed_kmh or 0) > (self.max_speed_kmh or math.inf):
            raise ValueError("min_speed_kmh is above max_speed_kmh")
        return self

    @property
    def is_stop(self) -> bool:
        return self.passes is None

    @property
    def may_be_last(self) -> bool:
        """Nothing is known beyond a last passing point, so it must say how fast to run on."""
        return self.is_stop or self.max_speed_kmh is not None

    @property
    def name(self) -> str:
        return self.at or f"{self.position_m:.10g} m"

    @property
    def earliest(self) -> float:
        """When the train may arrive or pass; minus infinity if at any time."""
        window = self.passes or self.arrive
        return -math.inf if window is None or window[0] is None else window[0]

    @property
    def latest(self) -> float:
        """When the train must have arrived or passed; infinity if at any time."""
        window = self.passes or self.arrive
        return math.inf if window is None or window[1] is None else window[1]

    def delay_at(self, time: float) -> float:
        """Seconds outside the window: positive is late, negative early."""
        return max(time - self.latest, 0.0) + min(time - self.earliest, 0.0)

    def post(self, line: Line) -> float:
        return line.post_of(self.name) if self.position_m is None else self.position_m


Timetable = tuple[Call, ...]


def check_timetable(timetable: Timetable, line: Line) -> Route:
    """Its route. A ValueError unless a train could make the calls in order, and end them."""
    if len(timetable) < 2:
        raise ValueError("a timetable needs at least two calls")
    for call in timetable:
        if call.position_m is not None:
            line.check_post(call.position_m, "the call")
    route = Route.of(line, tuple(timetable))
    if not timetable[-1].may_be_last:
        raise ValueError(
            f"the last call, {timetable[-1].name}, must be a stop, "
            "or give the max_speed_kmh with which the train runs on"
        )
    for way in route.ways:
        for start, end in way.neutral_sections(line):
            for call, place in zip(timetable, route.calls, strict=True):
                if call.is_stop and start <= place < end and way.start <= place <= way.end:
                    raise ValueError(f"the stop at {call.name} lies in a neutral section")
    return route


def revise_timetable(
    timetable: Timetable, changes: Sequence[Call], line: Line, made: int = 0, standing: bool = False
) -> Timetable:
    """Replace the calls at the same places and add the others. Raises ValueError if unsound.

    The train has `made` so many calls, and may be `standing` at the last of them. Where the route
    comes to a place twice, a change goes to the next call there, or with none to where it is next
    passed. Two changes at one place go to successive visits.
    """
    route = Route.of(line, tuple(timetable))
    places: list[float] = []
    for change in changes:
        passings = route.passings(change.post(line)) or [_beyond(route, change)]
        free = [each for each in passings if not _among(each, places)] or passings
        places.append(_next_of(free, route, change, max(made, 1), standing or not made))
    placed = zip(route.calls, timetable, strict=True)
    kept = [each for each in placed if not _among(each[0], places)]
    calls = sorted([*kept, *zip(places, changes, strict=True)], key=lambda each: each[0])
    revised = tuple(call for _, call in calls)
    if line.ring_m:
        revised = _keep_directions(calls, route)
    check_timetable(revised, line)
    return revised


def _among(distance: float, others: Sequence[float]) -> bool:
    return any(abs(distance - other) <= SAME_PLACE for other in others)


def _next_of(passings: list[float], route: Route, change: Call, made: int, standing: bool) -> float:
    if len(passings) == 1:
        return passings[0]
    # Where the train stands, only its departure is still to come.
    leaves = change.depart is not None and change.earliest < _due(route.timetable[made:])
    behind = route.calls[made - 1] + (-SAME_PLACE if standing and leaves else SAME_PLACE)
    ahead = [each for each in passings if each > behind]
    return next((each for each in ahead if _among(each, route.calls)), (ahead or passings[-1:])[0])


def _due(calls: Sequence[Call]) -> float:
    """The first time that any of these calls names."""
    times = (time for call in calls for time in (call.earliest, call.latest, call.depart))
    return next((time for time in times if time is not None and math.isfinite(time)), math.inf)


def _beyond(route: Route, change: Call) -> float:
    """The distance of a place that lies after the last call, or before the first."""
    post, first, last = change.post(route.line), route.ways[0], route.ways[-1]
    if (after := last.distance(post, last.end + (last.chainage.lap or 0.0) / 2)) > last.end:
        return after
    if (before := first.distance(post)) < first.start:
        return before
    raise ValueError(f"the train turns back before it comes to {change.name}")


def _keep_directions(calls: list[tuple[float, Call]], route: Route) -> Timetable:
    """A change that does not say which way to leave a stop on a ring leaves that as it was."""
    given = [pair for pair in zip(route.calls, route.timetable, strict=True) if pair[1].direction]
    kept = []
    for distance, call in calls:
        old = next((old for place, old in given if abs(place - distance) <= SAME_PLACE), call)
        kept.append(call.model_copy(update={"direction": call.direction or old.direction}))
    return tuple(kept)
