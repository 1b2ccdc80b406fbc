"""A line's posts, which may jump, come twice or go round, and the true metres behind them."""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, ValidatorFunctionWrapHandler, WithJsonSchema, WrapValidator

from advisor.model.base import Post

LETTERS = "abcd"
LATE_RESET = 50.0  # metres either side of a jump in which a train may report either side's posts

Floats = NDArray[np.float64]
Metres = TypeVar("Metres", float, Floats)
Jumps = tuple[tuple[float, float], ...]
Direction = Literal["rising", "falling"]
SIGNS: dict[Direction, int] = {"rising": 1, "falling": -1}

_LETTERED = re.compile(rf"(-?\d{{1,8}}(?:\.\d+)?)([{LETTERS}])")


class LetteredPost(float):
    """A post that the line has more than once: `2700a` is the first, and `2700b` the second."""

    letter: str

    def __new__(cls, post: float, letter: str) -> Self:
        self = super().__new__(cls, post)
        self.letter = letter
        return self

    def __getnewargs__(self) -> tuple[float, str]:  # type: ignore[override]
        return float(self), self.letter

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LetteredPost) and repr(self) == repr(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return np.format_float_positional(float(self), trim="-") + self.letter

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) + self.letter


def _read(value: Any, as_number: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, str) and (found := _LETTERED.fullmatch(value)):
        return LetteredPost(as_number(float(found[1])), found[2])
    return value if isinstance(value, LetteredPost) else as_number(value)


def as_written(post: float) -> Any:
    return repr(post) if isinstance(post, LetteredPost) else post


_NUMBER = {"type": "number", "minimum": -2e7, "maximum": 2e7}
_TEXT = {"type": "string", "pattern": f"^{_LETTERED.pattern}$"}

# A post as a document names it: a number, with a letter where the line has it twice.
LinePost = Annotated[
    Post,
    WrapValidator(_read),
    PlainSerializer(as_written),
    WithJsonSchema({"anyOf": [_NUMBER, _TEXT]}),
]


class Chainage:
    """Metres of track, counted so that they equal the posts up to the first jump."""

    def __init__(self, jumps: Jumps, ring_m: float | None = None) -> None:
        self._ring = ring_m
        shifts = list(accumulate((after - before for before, after in jumps), initial=0.0))
        firsts = [-math.inf, *(after for _, after in jumps)]
        lasts = [*(before for before, _ in jumps), math.inf]
        self._sections = list(zip(firsts, lasts, shifts, strict=True))
        self._shifts = shifts
        self.jumps = [last - shift for _, last, shift in self._sections[:-1]]
        """The chainage of each jump."""
        self.lap = None if ring_m is None else ring_m - shifts[-1]
        """Once round a ring."""

    def places(self, post: float) -> list[float]:
        """Wherever the line has this post. That is nowhere if a jump leaves it out."""
        if self._ring is not None and not 0 <= post <= self._ring:
            return []
        places = [post - shift for first, last, shift in self._sections if first <= post <= last]
        if isinstance(post, LetteredPost):
            return places[LETTERS.index(post.letter) :][:1]
        return places

    def of(self, post: float) -> float:
        """Where a document's post is. A ValueError unless that is just one place."""
        if type(post) is float and not (self.jumps or self.lap):
            return post
        places = self.places(post)
        if len(places) == 1:
            return places[0]
        bare = f"{float(post):.10g}"
        if places:
            raise ValueError(
                f"the line has the post {bare} m more than once: "
                f"write {bare}a for the one before the jump, or {bare}b for the one after it"
            )
        if self.places(float(post)):
            raise ValueError(f"the line has no post {post:.10g}: write {bare}, with no letter")
        if self._ring is not None and not 0 <= post <= self._ring:
            raise ValueError(f"the ring has no post {bare} m: they run from 0 to {self._ring:.10g}")
        raise ValueError(f"the line has no post {bare} m: its posts jump over it")

    def of_each(self, posts: Sequence[float]) -> Floats:
        return np.array([self.of(post) for post in posts] if self.jumps else posts, float)

    def bounds(self, post: float) -> tuple[float, float]:
        """The lowest and highest place that a post could mean. A missing one is at its jump."""
        places = self.places(post) or self.places(float(post))
        if not places:
            first, last, shift = min(self._sections, key=lambda each: _outside(post, each))
            places = [min(max(post, first), last) - shift]
        return places[0], places[-1]

    def nearest(self, post: float, near: float) -> float:
        """Where a train is that reports this post, and is expected at the chainage `near`."""
        if not self.jumps or isinstance(post, LetteredPost):
            return self.on_lap(self.bounds(post)[0] if self.jumps else post, near)
        found = [(_outside(post, s), self.on_lap(post - s[2], near)) for s in self._sections]
        return min(found, key=lambda f: (max(f[0], LATE_RESET), f[0] + abs(f[1] - near)))[1]

    def on_lap(self, place: float, near: float) -> float:
        """On a ring, the same place on the lap that brings it nearest."""
        return place + self.lap * round((near - place) / self.lap) if self.lap else place

    def post(self, place: Metres) -> Metres:
        if self.lap:
            place = place % self.lap
        if isinstance(place, np.ndarray):
            shifts: Floats = np.take(self._shifts, np.searchsorted(self.jumps, place))
            return place + shifts
        return place + self._shifts[bisect_left(self.jumps, place)]

    def written(self, place: float) -> float:
        """The post, with a letter if the line has it more than once."""
        post = round(self.post(place), 6) if self.jumps else self.post(place)
        offsets = [abs(self.on_lap(each, place) - place) for each in self.places(post)]
        if len(offsets) < 2:
            return post
        return LetteredPost(post, LETTERS[offsets.index(min(offsets))])


def check_jumps(jumps: Jumps) -> Jumps:
    for before, after in jumps:
        if before == after:
            raise ValueError(f"the posts do not jump at {before:.10g} m")
    for (_, after), (before, _) in pairwise(jumps):
        if before <= after:
            raise ValueError(f"posts must rise, but {before:.10g} follows {after:.10g} m")
    return jumps


def _outside(post: float, section: tuple[float, float, float]) -> float:
    return max(section[0] - post, post - section[1], 0.0)
