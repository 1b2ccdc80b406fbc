"""A journey's segments, laid end to end. Posts are metres along them."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from advisor.formats.notes import listing, note
from advisor.model.line import SAME_PLACE
from advisor.sfera.profiles.areas import Area, Rule
from advisor.sfera.profiles.journey import JourneyProfile, Reference
from advisor.sfera.profiles.keys import Key
from advisor.sfera.profiles.segment import Segment, Steps

LONGEST = 5_000_000.0  # metres
MAX_ITEMS = 200_000

T = TypeVar("T")


class Choices(NamedTuple):
    """The other reading, wherever a file can be read in two ways."""

    words: frozenset[str] = frozenset()
    """In capitals."""

    @classmethod
    def of(cls, texts: Iterable[str | None]) -> "Choices":
        words = (word.strip().upper() for text in texts if text for word in text.split(","))
        return cls(frozenset(filter(None, words)))

    @property
    def planned_times(self) -> bool:
        return "PLANNED" in self.words

    @property
    def basic_speeds(self) -> bool:
        return "BASIC" in self.words


class Stretch(NamedTuple, Generic[T]):
    start: float
    end: float
    value: T


class Leg(NamedTuple):
    """One segment, as the journey runs over it."""

    reference: Reference
    segment: Segment
    start: float
    is_reversed: bool

    @property
    def end(self) -> float:
        return round(self.start + self.segment.length, 3)

    def post(self, location: float) -> float:
        """A location beyond an end of the segment is at that end."""
        return round(self.start + self._along(location), 3)

    def location(self, post: float) -> float:
        return self._along(post - self.start)

    def stretches(self, steps: Steps[T]) -> list[Stretch[T]]:
        """In running order, without those that have no length."""
        edges = pairwise([*(self.post(location) for location, _ in steps), self.post(math.inf)])
        found = [
            Stretch(min(pair), max(pair), value)
            for pair, (_, value) in zip(edges, steps, strict=True)
            if pair[0] != pair[1]
        ]
        return found[::-1] if self.is_reversed else found

    def _along(self, metres: float) -> float:
        within = min(max(metres, 0.0), self.segment.length)
        return self.segment.length - within if self.is_reversed else within


class Path:
    def __init__(self, journey: JourneyProfile, segments: Mapping[Key, Segment]) -> None:
        self.journey, self.legs = journey, list[Leg]()
        self.length = 0.0
        for reference in journey.references:
            segment = segments[reference.key]
            leg = Leg(reference, segment, self.length, _is_reversed(reference, segment))
            self.legs.append(leg)
            self.length = leg.end
        if not SAME_PLACE < self.length <= LONGEST:
            cause = f"its segments come to {self.length:,.0f} m; the limit is {LONGEST:,.0f} m"
            raise journey.node.error(cause if self.length > 1 else "its segments have no length")
        if sum(leg.segment.size for leg in self.legs) > MAX_ITEMS:
            cause = f"its segments hold more than the limit of {MAX_ITEMS:,} points and changes"
            raise journey.node.error(cause)
        self._starts = [leg.start for leg in self.legs]
        if turned := [g for g in self.legs if g.is_reversed and g.reference.direction is None]:
            names = listing(leg.segment.key.id for leg in turned)
            self.note(f"taken as run in reverse, by the order of their timing points: {names}")

    def note(self, text: str) -> None:
        """Of the journey."""
        note(text, self.journey.node.origin.file)

    def note_track(self, text: str) -> None:
        note(text, self.legs[0].segment.node.origin.file)

    def leg_at(self, post: float) -> Leg:
        return self.legs[max(bisect_right(self._starts, post) - 1, 0)]

    def spread(self, areas_of: Callable[[Leg], Iterable[Area]]) -> list[Stretch[Rule]]:
        """An area that goes on beyond its segment reaches to the next piece of it."""
        found: list[Stretch[Rule]] = []
        left_open: dict[Rule, float] = {}
        for leg in self.legs:
            entered, leaving = set(), {}
            for start, end, rule in areas_of(leg):
                first, last = (end, start) if leg.is_reversed else (start, end)
                begins = left_open.get(rule, leg.start) if first is None else leg.post(first)
                found.append(Stretch(begins, leg.end if last is None else leg.post(last), rule))
                entered.add(rule)
                if last is None:
                    leaving[rule] = leg.end
            for rule in entered:
                left_open.pop(rule, None)
            left_open |= leaving
        return joined(found)


def joined(stretches: Iterable[Stretch[T]]) -> list[Stretch[T]]:
    """In order, as one wherever two with the same value meet, and without those of no length."""
    found: list[Stretch[T]] = []
    last_with: dict[T, int] = {}
    for each in sorted(stretches, key=lambda each: each[:2]):
        index = last_with.get(each.value)
        if index is not None and each.start <= found[index].end:
            found[index] = found[index]._replace(end=max(each.end, found[index].end))
        elif each.end > each.start:
            last_with[each.value] = len(found)
            found.append(each)
    return found


def lowest(stretches: Iterable[Stretch[float]], length: float) -> list[Stretch[float]]:
    """The whole path in order, with the lowest value at each place; infinity if it has none."""
    waiting = sorted(stretches, reverse=True)
    edges = sorted({0.0, length, *(edge for each in waiting for edge in each[:2])})
    found, in_force = [], [(math.inf, math.inf)]
    for start, end in pairwise(edges):
        while waiting and waiting[-1].start <= start:
            each = waiting.pop()
            heapq.heappush(in_force, (each.value, each.end))
        while in_force[0][1] <= start:
            heapq.heappop(in_force)
        found.append(Stretch(start, end, in_force[0][0]))
    return joined(found)


def _is_reversed(reference: Reference, segment: Segment) -> bool:
    """Some journeys give no directions, and yet take a segment's timing points backwards."""
    if reference.direction is not None:
        return reference.direction == "Reverse"
    known = {point.id: point.location for point in segment.points}
    timings = [each for each in reference.timings if each.point in known]
    locations = [known[each.point or ""] for each in timings]
    times = [time for each in timings if (time := each.latest or each.planned or each.depart)]
    falls = locations == sorted(locations, reverse=True) and len(set(locations)) > 1
    return falls and times == sorted(times)
