"""Temporary restrictions along a route, and which of the timed ones a train has to keep.

A timed one binds over its whole length if the train is to be anywhere in it while it holds, or
within a margin of that. The forecast that says so is itself a plan, so the planner guesses, plans,
and adds any that the plan runs into.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from advisor.model.line import SpeedRestriction
from advisor.model.route import Route
from advisor.model.units import KMH
from advisor.planner.jit import Table
from advisor.planner.results import Profile, State
from advisor.planner.route import BEGIN, LIMIT, limit_at

MARGIN = 15.0  # seconds by which a train may be ahead of its forecast, or behind it
LEEWAY = 5.0  # seconds either side of that, so that a forecast on the edge changes nothing
STANDING = 30.0  # metres by which the reports of a standing train may wander


class Span(NamedTuple):
    """One stretch over which a restriction binds the head of the train."""

    start: float
    end: float
    limit: float
    begins: float
    lapses: float

    def is_over(self, distance: float, time: float) -> bool:
        return distance >= self.end or time >= self.lapses

    def is_met(self, enters: float, leaves: float, margin: float) -> bool:
        """By a train that is forecast to be in it between these times."""
        return enters - margin < self.lapses and leaves + margin > self.begins


class Restricted(NamedTuple):
    sections: Table
    """The route's table, with the untimed restrictions and `timed` laid over it."""
    timed: frozenset[Span] = frozenset()


class Forecast(Protocol):
    @property
    def profile(self) -> Profile: ...

    def time_at(self, distance: float) -> float: ...


class Restrictions:
    def __init__(
        self, given: Sequence[SpeedRestriction], route: Route, length: float, permanent: Table
    ) -> None:
        spans = [
            Span(max(start, first), min(end, last), each.speed_kmh * KMH, each.begins, each.lapses)
            for way, first, last in route.shares()
            for each in given
            for start, end in way.restricted(each, length)
            if start < last and end > first
        ]
        lasting = {span for span in spans if span.lapses == -span.begins == math.inf}
        self.timed = [span for span in spans if span not in lasting]
        self.untimed = Restricted(_lay_over(permanent, lasting))

    @cached_property
    def all(self) -> Restricted:
        return self.with_timed(self.timed)

    def with_timed(self, spans: Iterable[Span]) -> Restricted:
        timed = frozenset(spans)
        return Restricted(_lay_over(self.untimed.sections, timed), timed) if timed else self.untimed

    def expected(
        self, state: State, earlier: Forecast | None = None, kept: Restricted | None = None
    ) -> Restricted:
        """A first guess: by an earlier plan as far as that reaches, and beyond it what it kept."""
        if not self.timed:
            return self.untimed
        s, now = state.position_m, state.time_s
        ahead = [span for span in self.timed if not span.is_over(s, now)]
        if earlier is None or kept is None:
            return self.with_timed(x for x in ahead if x.begins <= now and x.lapses == math.inf)
        reach, late = earlier.profile.position_m[-1], _lateness(earlier, now, s)

        def binds(span: Span) -> bool:
            if span.start >= reach:
                return span in kept.timed
            return _meets(earlier, span, s, late, MARGIN + LEEWAY * (span in kept.timed))

        return self.with_timed(filter(binds, ahead))

    def is_outdated(self, kept: Restricted, plan: Forecast, now: float, s: float) -> bool:
        """Whether one that a plan keeps has lapsed, or the train is now to meet another."""
        if not self.timed:
            return False
        if any(span.lapses <= now and s < span.end for span in kept.timed):
            return True
        reach, late = plan.profile.position_m[-1], _lateness(plan, now, s)
        others = (x for x in self.timed if x.start < reach and x not in kept.timed)
        return any(
            not x.is_over(s, now) and _meets(plan, x, s, late, MARGIN - LEEWAY) for x in others
        )

    def limit_at(self, time: float, s: float) -> float:
        """The limit that holds at a time."""
        if not self.timed:
            return limit_at(self.untimed.sections, s)
        holding = (x for x in self.timed if x.start <= s and x.begins <= time)
        limits = (span.limit for span in holding if not span.is_over(s, time))
        return min(limit_at(self.untimed.sections, s), min(limits, default=math.inf))

    def overlooked(self, kept: Restricted, plan: Forecast) -> Restricted | None:
        """What to keep instead, if a plan runs into any that it was made without."""
        if len(kept.timed) == len(self.timed):
            return None
        rows = plan.profile
        s, now, reach = rows.position_m[0], rows.time_s[0], rows.position_m[-1]
        ahead = (x for x in self.timed if x.start <= reach and not x.is_over(s, now))
        met = [span for span in ahead if span not in kept.timed and _meets(plan, span, s)]
        return self.with_timed([*kept.timed, *met]) if met else None


def _lateness(plan: Forecast, now: float, s: float) -> float:
    """A train that stands where the plan does is on time until that leaves."""
    first, last = plan.profile.position_m.searchsorted([s - STANDING, s + STANDING])
    planned = [plan.time_at(s), *map(float, plan.profile.time_s[first:last])]
    return min(now - min(planned), 0.0) + max(now - max(planned), 0.0)


def _meets(plan: Forecast, span: Span, s: float, late: float = 0.0, margin: float = MARGIN) -> bool:
    rows = plan.profile
    is_known = span.end <= rows.position_m[-1] or rows.speed_mps[-1] == 0
    leaves = plan.time_at(span.end) if is_known else math.inf
    return span.is_met(plan.time_at(max(span.start, s)) + late, leaves + late, margin)


def _lay_over(sections: Table, spans: Iterable[Span]) -> Table:
    if not (listed := list(spans)):
        return sections
    edges = [edge for span in listed for edge in span[:2]]
    begin = np.concatenate((sections[BEGIN], edges))
    begin.sort()
    begin = begin[np.concatenate(([True], begin[1:] > begin[:-1]))]
    restricted: Table = sections.take(sections[BEGIN].searchsorted(begin, "right") - 1, axis=1)
    restricted[BEGIN] = begin
    columns = begin.searchsorted(edges).tolist()
    for span, first, last in zip(listed, columns[::2], columns[1::2], strict=True):
        limit = restricted[LIMIT, first:last]
        np.minimum(limit, span.limit, out=limit)
    return restricted
