"""The line: stations, limits, gradients and curves by kilometre post."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from itertools import chain, pairwise
from operator import lt
from types import GenericAlias
from typing import Annotated, Any, Literal, Self, cast

from pydantic import (
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from advisor.model.base import Model, Name, Number, Post, SpeedLimit
from advisor.model.geometry import MAX_POINTS, Geometry
from advisor.model.posts import Chainage, Direction, LinePost, check_jumps
from advisor.model.times import Time

MAX_STATIONS = 5000
MAX_JUMPS = 200
SAME_PLACE = 0.5  # metres

Gradient = Annotated[Number, Field(ge=-250, le=250)]
Rows = tuple[tuple[float, float], ...]

_chainage = lru_cache(maxsize=16)(Chainage)

_LONG_TABLES = {"speed_limits": SpeedLimit, "gradients": Gradient, "curves": Number}


@cache
def _plain_table(name: str) -> TypeAdapter[Rows]:
    """For rows whose posts have no letters, which pydantic reads without calling Python."""
    row = GenericAlias(tuple, (Post, _LONG_TABLES[name]))
    table: Any = GenericAlias(tuple, (row, ...))
    return TypeAdapter(table, config=ConfigDict(allow_inf_nan=False))


class Station(Model):
    name: Name
    position_m: LinePost
    platform_m: tuple[LinePost, LinePost] | None = None
    """A train at rest with its head between these posts has made the call."""


class SpeedRestriction(Model):
    """A temporary limit between two posts, given in either order."""

    from_m: LinePost
    to_m: LinePost
    speed_kmh: SpeedLimit
    until_tail_clears: bool = Field(True, strict=True)
    """False for a limit that ends at the head, such as a signal's approach speed."""
    from_time: Time | None = None
    until_time: Time | None = None
    """It holds only between these times."""
    direction: Direction | None = None
    """It holds only for trains that run towards rising posts, or towards falling ones."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.from_m == self.to_m:
            raise ValueError("from_m and to_m are the same place")
        if self.begins >= self.lapses:
            raise ValueError("until_time must be after from_time")
        return self

    @property
    def is_timed(self) -> bool:
        return self.from_time is not None or self.until_time is not None

    @property
    def begins(self) -> float:
        return -math.inf if self.from_time is None else self.from_time

    @property
    def lapses(self) -> float:
        return math.inf if self.until_time is None else self.until_time


class Line(Model):
    """Tables are rows of `[from_m, value]`. The first and last rows reach on without end."""

    name: Name = "Line"
    post_jumps: tuple[tuple[Post, Post], ...] = Field((), max_length=MAX_JUMPS)
    """Rows of `[last post before, first post after]`, by rising post. The two are one place."""
    ring_m: Annotated[Post, Field(ge=100)] | None = None
    """The line is a ring, and its posts start again from 0 at this one."""
    ends_m: tuple[LinePost, LinePost] | None = None
    """The lowest and highest post. A station or a call outside them is refused."""
    stations: tuple[Station, ...] = Field((), max_length=MAX_STATIONS)
    speed_limits: tuple[tuple[LinePost, SpeedLimit], ...] = Field(min_length=1)
    """km/h."""
    gradients: tuple[tuple[LinePost, Gradient], ...] = ()
    """Per mille, uphill towards rising posts."""
    curves: tuple[tuple[LinePost, Number], ...] = ()
    """Metres of radius; 0 is straight, and the sign is ignored."""
    tunnels: tuple[tuple[LinePost, Annotated[Number, Field(ge=0, le=10)]], ...] = ()
    """What is added to the train's c_kn_per_mps2; 0 is in the open."""
    tunnel_cross_sections: tuple[tuple[LinePost, Annotated[Number, Field(ge=0, le=1000)]], ...] = ()
    """m²; 0 is in the open. The reader makes `tunnels` of these and the train's own table."""
    neutral_sections: tuple[tuple[LinePost, LinePost], ...] = Field((), max_length=MAX_STATIONS)
    """Rows of `[from_m, to_m]`. With its head in one, a train has no traction or electric brake."""
    no_advice: tuple[tuple[LinePost, LinePost], ...] = Field((), max_length=MAX_STATIONS)
    """Rows of `[from_m, to_m]`. With its head in one, a train is planned for but shown nothing."""
    geometry: tuple[tuple[LinePost, Number, Number], ...] = Field((), max_length=MAX_POINTS)
    """Rows of `[position_m, latitude, longitude]` in WGS84, for a train that reports fixes."""
    guessed: tuple[Literal["speed_limits", "gradients", "curves", "stations"], ...] = ()
    """The tables that were guessed from a recorded ride, and that nobody has checked since."""

    @field_validator("post_jumps")
    @classmethod
    def _jumps_in_order(cls, jumps: Rows) -> Rows:
        return check_jumps(jumps)

    @field_validator("ring_m")
    @classmethod
    def _ring_holds_jumps(cls, ring: float | None, info: ValidationInfo) -> float | None:
        posts = chain.from_iterable(info.data.get("post_jumps", ()))
        if ring and not all(0 < post < ring for post in posts):
            raise ValueError("every post jump must lie between 0 and ring_m")
        return ring

    @field_validator(*_LONG_TABLES, mode="wrap")
    @classmethod
    def _read_quickly(
        cls, rows: object, with_letters: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> object:
        """A message may hold thousands of rows, and a train waits while they are read."""
        if rows and info.mode == "json":
            with suppress(ValidationError):
                return _plain_table(str(info.field_name)).validate_python(rows)
        return with_letters(rows)

    @field_validator("speed_limits", "gradients", "curves", "tunnels", "tunnel_cross_sections")
    @classmethod
    def _posts_rise(cls, rows: Rows, info: ValidationInfo) -> Rows:
        posts = [post for post, _ in rows]
        is_plain = not (info.data.get("post_jumps") or info.data.get("ring_m"))
        if is_plain and set(map(type, posts)) <= {float} and all(map(lt, posts, posts[1:])):
            return rows
        if "post_jumps" in info.data:
            chainage = Chainage(info.data["post_jumps"], info.data.get("ring_m"))
            # Both ends of a jump may have a row, and then the second counts.
            placed = [(chainage.of(post), post) for post in posts]
            for (here, before), (there, after) in pairwise(placed):
                if there < here or after == before:
                    raise ValueError(f"posts must rise, but {after:.10g} follows {before:.10g} m")
        return rows

    @field_validator("geometry", mode="before")
    @classmethod
    def _is_written_out(cls, rows: object) -> object:
        if isinstance(rows, str):
            raise ValueError("only a line in a file may name a file: here, write the rows out")
        return rows

    @field_validator("neutral_sections", "no_advice")
    @classmethod
    def _have_length(cls, sections: Rows, info: ValidationInfo) -> Rows:
        chainage = Chainage(info.data.get("post_jumps", ()), info.data.get("ring_m"))
        for number, (first, last) in enumerate(sections, 1):
            if abs(chainage.of(first) - chainage.of(last)) < SAME_PLACE:
                raise ValueError(f"row {number} begins and ends at {first:.10g} m")
        return sections

    @field_validator("stations")
    @classmethod
    def _names_differ(cls, stations: tuple[Station, ...]) -> tuple[Station, ...]:
        for name, count in Counter(station.name for station in stations).items():
            if count > 1:
                raise ValueError(f"{count} stations are called {name!r}")
        return stations

    @model_validator(mode="after")
    def _holds_its_stations(self) -> Self:
        if self.ends_m and self.chainage.of(self.ends_m[0]) >= self.chainage.of(self.ends_m[1]):
            raise ValueError("ends_m must be the lowest post and then the highest")
        for station in self.stations:
            self.check_post(station.position_m, f"the station {station.name!r}")
            if platform := self._platform(station):
                whose = f"the platform_m of {station.name!r}"
                if not platform[0] <= 0 <= platform[1]:
                    raise ValueError(f"{whose} must hold its mark, at {station.position_m:.10g} m")
                if platform[0] == platform[1]:
                    raise ValueError(f"{whose} has no length")
        return self

    @model_validator(mode="after")
    def _lies_on_the_earth(self) -> Self:
        try:
            _ = self.shape
        except ValueError as error:
            raise ValueError(f"geometry: {error}") from None
        return self

    @property
    def shape(self) -> Geometry | None:
        """The `geometry`, ready for searching."""
        if not self.geometry:
            return None
        rows, posts, shape = self.__dict__.get("_shape", (None, None, None))
        # It is kept with what it was made of, as a copy of the line may have other rows.
        if rows is not self.geometry or posts != (self.post_jumps, self.ring_m):
            shape = Geometry.of_rows(self.geometry, self.chainage)
            self.__dict__["_shape"] = self.geometry, (self.post_jumps, self.ring_m), shape
        return cast(Geometry, shape)

    @property
    def chainage(self) -> Chainage:
        return _chainage(self.post_jumps, self.ring_m)

    def check_post(self, post: float, what: str) -> None:
        """Raise a ValueError unless the post is one place, and within the line's ends."""
        try:
            place = self.chainage.of(post)
        except ValueError as error:
            raise ValueError(f"{what}: {error}") from None
        if self.ends_m and not self.ring_m:
            low, high = self.ends_m
            if (
                not self.chainage.of(low) - SAME_PLACE
                <= place
                <= self.chainage.of(high) + SAME_PLACE
            ):
                raise ValueError(
                    f"{what} at {post:.10g} m is off the line, "
                    f"which runs from {low:.10g} to {high:.10g} m"
                )

    @cached_property
    def _places(self) -> dict[str, int]:
        return {station.name: place for place, station in enumerate(self.stations)}

    def platform_at(self, post: float) -> tuple[float, float] | None:
        """If a station here gives its platform: metres from the mark to its two ends."""
        place = self.chainage.of
        given = (each for each in self.stations if each.platform_m)
        here = (each for each in given if abs(place(each.position_m) - place(post)) <= SAME_PLACE)
        return next(map(self._platform, here), None)

    def _platform(self, station: Station) -> tuple[float, float] | None:
        if station.platform_m is None:
            return None
        chainage = self.chainage
        mark = chainage.of(station.position_m)
        ends = [chainage.on_lap(chainage.of(post), mark) - mark for post in station.platform_m]
        return min(ends), max(ends)

    def has_station(self, name: str) -> bool:
        return any(station.name == name for station in self.stations)

    def post_of(self, name: str) -> float:
        """Where a station is. An unknown name is a ValueError that suggests a known one."""
        likely = self._places.get(name, 0)  # only a hint, as a copy may have other stations
        for station in chain(self.stations[likely : likely + 1], self.stations):
            if station.name == name:
                return station.position_m
        known = {station.name.casefold(): station.name for station in self.stations}
        close = get_close_matches(name.casefold(), known, n=1)
        hint = f"; did you mean {known[close[0]]!r}?" if close else ""
        raise ValueError(f"the line has no station {name!r}{hint}")


def check_restrictions(restrictions: Sequence[SpeedRestriction], line: Line) -> None:
    """Raise a ValueError if the line has one of their posts twice, or not at all."""
    for restriction in restrictions:
        line.chainage.of(restriction.from_m)
        line.chainage.of(restriction.to_m)
