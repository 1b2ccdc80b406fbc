"""The way that one journey takes along a line: posts to a rising distance, and back.

Nothing else knows of direction, post jumps, rings or reversals. Distances depend only on the line
and on where the journey turns back, so other changes to its calls leave them where they are.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from advisor.model.line import SAME_PLACE, Line, Rows, SpeedRestriction
from advisor.model.posts import SIGNS, Chainage, Floats, Metres

if TYPE_CHECKING:
    from advisor.model.timetable import Call

PLATFORM_REACH = 100.0  # metres either side of the mark, where a station gives no `platform_m`
EARLY = 60.0  # seconds by which a train may be ahead of its timetable, for all that is known
OVERHANG = 10_000.0  # metres of a way's track that are known beyond its ends: more than any train


class Platform(NamedTuple):
    """A train at rest with its head between these distances has made the call."""

    start: float
    end: float


class Way(NamedTuple):
    """A part of a route that is run in one direction. Its track carries on beyond both ends."""

    chainage: Chainage
    direction: int
    """+1 towards rising posts, -1 towards falling ones."""
    shift: float
    """The distance is this, plus the chainage times the direction."""
    start: float
    end: float
    """The distances of its first and last calls."""

    def distance(self, post: float, near: float | None = None) -> float:
        """Of the places that have this post, the nearest; by default, the first that is come to."""
        if near is None:
            near = self.start - PLATFORM_REACH + (self.chainage.lap or 0.0) / 2
        return self._along(self.chainage.nearest(post, self.direction * (near - self.shift)))

    def distance_of(self, place: float, near: float) -> float:
        """Of a chainage; on a ring, on the lap that brings it nearest."""
        return self._along(self.chainage.on_lap(place, self.place_at(near)))

    def place_at(self, distance: Metres) -> Metres:
        """The chainage."""
        return self.direction * (distance - self.shift)

    def post(self, distance: Metres) -> Metres:
        return self.chainage.post(self.direction * (distance - self.shift))

    def follow(self, posts: Floats, run: Floats, near: float | None = None) -> Floats:
        """The distances of a train's reports, given roughly how far it had run at each."""
        if not (self.chainage.jumps or self.chainage.lap):
            return self._along(posts)
        offsets = [self.distance(posts.item(0), near) - run.item(0)] * 3
        for post, so_far in zip(posts.tolist(), run.tolist(), strict=True):
            expected = so_far + sorted(offsets[-3:])[1]  # so that one wild report leads none astray
            offsets.append(self.distance(post, expected) - so_far)
        return np.asarray(run + np.array(offsets[3:]))

    def written(self, distance: float) -> float:
        """The post as a document has to name it, with a letter if the line has it twice."""
        return self.chainage.written(self.direction * (distance - self.shift))

    def shifted(self, metres: float) -> "Way":
        """The same track, with so much added to every distance."""
        return Way(*self[:2], self.shift + metres, self.start + metres, self.end + metres)

    def visits(self, place: float, reach: float = SAME_PLACE) -> list[float]:
        """Each distance, from its first call to its last, at which it comes to a chainage."""
        laps = (self._along(place) + lap for lap in self._laps(self._along(place)))
        return [each for each in laps if self.start - reach <= each <= self.end + reach]

    def steps(self, rows: Rows) -> tuple[Floats, Floats]:
        """A table of the line: the distances at which it changes, and one more value than those."""
        if len(rows) < 2:
            return np.empty(0), np.array([rows[0][1] if rows else 0.0])
        posts, given = [row[0] for row in rows], [row[1] for row in rows]
        edges, values = self._along(self.chainage.of_each(posts)), np.array(given)
        if self.chainage.lap:  # the last row holds round to the first
            laps = self._laps(edges[0])[:: self.direction]
            edges, values = np.add.outer(laps, edges).ravel(), np.tile(values, len(laps))
        return edges[1:][:: self.direction], values[:: self.direction]

    def gradients(self, line: Line) -> tuple[Floats, Floats]:
        """As `steps`, and positive where the train climbs."""
        edges, values = self.steps(line.gradients)
        return edges, self.direction * values

    def stretches(self, first: float, last: float) -> list[tuple[float, float]]:
        """Where the track between two posts lies. A post that could be either of two, is both."""
        begin, end = self.chainage.bounds(first), self.chainage.bounds(last)
        low, high = min(begin[0], end[0]), max(begin[1], end[1])
        if (lap := self.chainage.lap) and begin[0] - end[1] > lap / 2:  # over the ring's zero
            low, high = begin[0], end[1] + lap
        low, high = sorted((self._along(low), self._along(high)))
        return [(low + lap, high + lap) for lap in self._laps(low)]

    def neutral_sections(self, line: Line) -> list[tuple[float, float]]:
        """In order, and joined where they meet."""
        joined: list[tuple[float, float]] = []
        for start, end in sorted(x for row in line.neutral_sections for x in self.stretches(*row)):
            if joined and start <= joined[-1][1]:
                joined[-1] = (joined[-1][0], max(joined[-1][1], end))
            else:
                joined.append((start, end))
        return joined

    def restricted(self, restriction: SpeedRestriction, length: float) -> list[tuple[float, float]]:
        """From where to where a restriction binds the head of a train, whenever it holds."""
        if restriction.direction and SIGNS[restriction.direction] != self.direction:
            return []
        tail = length if restriction.until_tail_clears else 0.0
        stretches = self.stretches(restriction.from_m, restriction.to_m)
        return [(start, end + tail) for start, end in stretches]

    def _along(self, place: Metres) -> Metres:
        return self.direction * place + self.shift

    def _laps(self, distance: float) -> list[float]:
        """What to add to a distance, to have the same place on each lap that matters."""
        if not (lap := self.chainage.lap):
            return [0.0]
        first = math.floor((self.start - OVERHANG - distance) / lap) - 1
        last = math.ceil((self.end + OVERHANG - distance) / lap) + 1
        return [lap * count for count in range(first, last + 1)]


class Route:
    """Where it turns back, the distance carries on from the stop's mark.

    A train that stands off that mark is on one way until it has made the call, and on the other
    afterwards. So whoever follows a train says which `call` is the next that it has to make.
    """

    def __init__(self, line: Line, timetable: Sequence["Call"]) -> None:
        """A ValueError if no train could make the calls in their order."""
        self.line, self.timetable = line, timetable
        self.calls: list[float] = []
        """The distance of each call."""
        self.ways: list[Way] = []
        self.turns: list[int] = []
        """The calls at which it turns back."""
        self._lay_out(line.chainage)
        self._turning_places = [self.calls[call] for call in self.turns]
        self._layout = (line.post_jumps, line.ring_m, [way[1:3] for way in self.ways])
        self.is_plain = not (self.turns or line.ring_m or line.post_jumps)
        """Whether its posts only rise or only fall, metre for metre."""

    @staticmethod
    def of(line: Line, timetable: tuple["Call", ...]) -> "Route":
        """As `Route`, but it remembers the last few, since each check of an order asks again."""
        for route in tuple(_recent):
            if route.timetable is timetable and route.line is line:
                return route
        _recent.appendleft(route := Route(line, timetable))
        return route

    def runs_as(self, other: "Route") -> bool:
        """Whether each distance is the same post on both."""
        return self._layout == other._layout

    def has_track_of(self, other: "Route") -> bool:
        """Whether what the other's ways say of the line serves this route too."""
        same_laps = not self.line.ring_m or self.ways == other.ways
        return self.line is other.line and self.runs_as(other) and same_laps

    def way(self, call: int) -> Way:
        """The one that leads to a call."""
        return self.ways[bisect_left(self.turns, call)]

    def way_at(self, distance: float) -> Way:
        """At a stop where it turns back, the one that leaves."""
        return self.ways[bisect_left(self._turning_places, distance + SAME_PLACE)]

    def shares(self) -> list[tuple[Way, float, float]]:
        """Each way, with the distances between which it is the route."""
        edges = pairwise([-math.inf, *self._turning_places, math.inf])
        return [(way, start, end) for way, (start, end) in zip(self.ways, edges, strict=True)]

    def distance(self, post: float, near: float | None = None, call: int | None = None) -> float:
        """Where a train is that reports a post. Of several places, the nearest to `near`.

        Without `near`, it is the one on the run to `call`, or failing that the first.
        """
        if self.is_plain:
            return self.ways[0].direction * post
        if call is None:
            if near is None:
                return self.next_passing(post, self.calls[0] - PLATFORM_REACH)
            return self.way_at(near).distance(post, near)
        if near is None:
            before, after = (min(max(i, 0), len(self.calls) - 1) for i in (call - 1, call))
            near = (self.calls[before] + self.calls[after]) / 2
        return self.way(call).distance(post, near)

    def next_passing(self, post: float, after: float) -> float:
        """Where the route next passes a post, or if it never does again, the nearest place."""
        if self.is_plain:
            return self.distance(post)
        ahead = (each for each in self._visits(post) if each >= after - SAME_PLACE)
        return min(ahead, default=self.distance(post, after))

    def passing_at(self, post: float, time: float, slack: float = 0.0) -> float:
        """Of the places where the route passes a post, the likeliest at a time."""
        if self.is_plain:
            return self.distance(post)
        visits = self._visits(post, PLATFORM_REACH if self.line.ring_m else SAME_PLACE)
        return self.likeliest(visits or [self.distance(post, self.due_at(time))], time, slack)

    def likeliest(self, distances: Sequence[float], time: float, slack: float = 0.0) -> float:
        """Trains are late rather than early: the furthest that is due, give or take some metres."""
        due = self.due_at(time + EARLY) + slack + SAME_PLACE
        return max((each for each in distances if each <= due), default=min(distances))

    def post(self, distance: Metres, call: int = 0) -> Metres:
        """The post at a distance, for a train that has made every call before `call`."""
        first = bisect_left(self.turns, call)
        if first == len(self.turns):
            return self.ways[-1].post(distance)
        if not isinstance(distance, np.ndarray):
            return self.ways[bisect_left(self._turning_places, distance, first)].post(distance)
        which = np.maximum(np.searchsorted(self._turning_places, distance), first)
        posts = np.empty(len(distance))
        for index in set(which.tolist()):
            posts[which == index] = self.ways[index].post(distance[which == index])
        return posts

    def passes(self, post: float) -> bool:
        """Whether a train on the route could report this post."""
        return bool(self._visits(post, PLATFORM_REACH))

    def passings(self, post: float) -> list[float]:
        """Each distance, from the first call to the last, at which it passes a document's post."""
        place = self.line.chainage.of(post)
        found = [distance for way in self.ways for distance in way.visits(place)]
        return [b for a, b in pairwise([-math.inf, *found]) if b - a > SAME_PLACE]

    def due_at(self, time: float) -> float:
        """Roughly where the timetable has the train at a time."""
        known = [
            (each, distance)
            for call, distance in zip(self.timetable, self.calls, strict=True)
            for each in (call.earliest, call.latest, call.depart)
            if each is not None and math.isfinite(each)
        ]
        times, distances = np.array(known or [(0.0, self.calls[0])]).T
        return float(np.interp(time, np.maximum.accumulate(times), distances))

    def platform(self, call: int, reach: float | None = None) -> Platform:
        """The station's own stretch, or else `reach` either side, up to halfway to another stop."""
        timetable, mark = self.timetable, self.calls[call]
        reach = reach or PLATFORM_REACH
        stretch = self.line.platform_at(timetable[call].post(self.line)) or (-reach, reach)
        start, end = sorted(mark + self.way(call).direction * offset for offset in stretch)
        before = next((i for i in range(call - 1, -1, -1) if timetable[i].is_stop), None)
        after = next((i for i in range(call + 1, len(timetable)) if timetable[i].is_stop), None)
        return Platform(
            start if before is None else max(start, (self.calls[before] + mark) / 2),
            end if after is None else min(end, (self.calls[after] + mark) / 2),
        )

    def turned(self, distance: float, call: int) -> float:
        """The same place on the track, as the way that leaves a turning stop counts it."""
        return 2 * self.calls[call] - distance

    def _visits(self, post: float, reach: float = SAME_PLACE) -> list[float]:
        places = self.line.chainage.places(post)
        return [each for way in self.ways for at in places for each in way.visits(at, reach)]

    def _lay_out(self, chainage: Chainage) -> None:
        timetable = self.timetable
        places = [chainage.of(call.post(self.line)) for call in timetable]
        direction, shift, start = 0, 0.0, 0.0
        for number, (call, after) in enumerate(pairwise(timetable)):
            heading, places[number + 1] = _run(
                call, after, places[number], places[number + 1], direction, chainage.lap
            )
            if not direction:
                self.calls.append(start := heading * places[0] + 0.0)
            elif heading != direction:
                if not call.is_stop:
                    raise ValueError(
                        f"the train would have to turn back from {call.name} to {after.name}, "
                        "which it can do only at a stop"
                    )
                self.turns.append(number)
                self.ways.append(Way(chainage, direction, shift, start, self.calls[-1]))
                start, shift = self.calls[-1], self.calls[-1] - heading * places[number]
            direction = heading
            self.calls.append(direction * places[number + 1] + shift)
        self.ways.append(Way(chainage, direction, shift, start, self.calls[-1]))


_recent: deque[Route] = deque(maxlen=4)


def _run(
    call: "Call", after: "Call", here: float, there: float, direction: int, lap: float | None
) -> tuple[int, float]:
    """Which way the train leaves a call, and the chainage of the next, counting on round a ring."""
    given = SIGNS[call.direction] if call.direction else None
    if lap:
        heading = given or direction or 1
        laps = math.ceil((heading * (here - there) + SAME_PLACE) / lap)
        return heading, there + heading * laps * lap
    if abs(there - here) <= SAME_PLACE:
        raise ValueError(f"the calls at {call.name} and {after.name} are at the same place")
    heading = 1 if there > here else -1
    if given not in (None, heading):
        raise ValueError(f"{after.name} does not lie towards {call.direction} posts of {call.name}")
    return heading, there
