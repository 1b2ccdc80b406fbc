"""The timetable: calls in running order, and how a schedule change revises them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from advisor.model.base import Model, Name, Number, Post, SpeedLimit
from advisor.model.line import Line
from advisor.model.times import Time, Window

SAME_PLACE = 0.5  # metres


class Call(Model):
    """A stop, or with `pass` a passing point."""

    model_config = ConfigDict(populate_by_name=True, serialize_by_alias=True)

    at: Name | None = None
    position_m: Post | None = None
    arrive: Window | None = None
    depart: Time | None = None
    """The train never leaves before this."""
    min_dwell_s: Number = Field(0.0, ge=0, le=86_400)
    passes: Window | None = Field(None, alias="pass")
    min_speed_kmh: Annotated[Number, Field(ge=0, le=650)] | None = None
    """At a passing point."""
    max_speed_kmh: SpeedLimit | None = None
    """At a passing point."""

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


def direction_of(timetable: Timetable, line: Line) -> int:
    """+1 for a journey towards rising posts, -1 towards falling ones."""
    return 1 if timetable[-1].post(line) > timetable[0].post(line) else -1


def check_timetable(timetable: Timetable, line: Line) -> None:
    """Raise a ValueError unless the calls run one way along the line and end at a stop."""
    if len(timetable) < 2:
        raise ValueError("a timetable needs at least two calls")
    for call in (timetable[0], timetable[-1]):
        line.check_post(call.post(line), "the call")
    direction = direction_of(timetable, line)
    for before, after in pairwise(timetable):
        run = direction * (after.post(line) - before.post(line))
        if abs(run) <= SAME_PLACE:
            raise ValueError(f"the calls at {before.name} and {after.name} are at the same place")
        if run < 0:
            raise ValueError(
                f"the train would have to turn back from {before.name} to {after.name}"
            )
    if not timetable[-1].is_stop:
        raise ValueError(f"the last call, {timetable[-1].name}, must be a stop")


def revise_timetable(timetable: Timetable, changes: Sequence[Call], line: Line) -> Timetable:
    """Replace the calls at the same places and add the others. Raises ValueError if unsound."""
    direction = direction_of(timetable, line)
    changed = [(direction * call.post(line), call) for call in changes]
    placed = [(direction * call.post(line), call) for call in timetable]
    kept = [p for p in placed if all(abs(p[0] - place) > SAME_PLACE for place, _ in changed)]
    revised = tuple(call for _, call in sorted(kept + changed, key=lambda p: p[0]))
    check_timetable(revised, line)
    return revised
