"""The line: stations, limits, gradients and curves by kilometre post."""

from collections import Counter
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from advisor.model.base import Model, Name, Number, Post, SpeedLimit

MAX_STATIONS = 5000
END_TOLERANCE = 0.5  # metres

Gradient = Annotated[Number, Field(ge=-250, le=250)]
Rows = tuple[tuple[float, float], ...]


class Station(Model):
    name: Name
    position_m: Post
    platform_m: tuple[Post, Post] | None = None
    """A train at rest with its head between these posts has made the call."""

    @model_validator(mode="after")
    def _mark_is_on_platform(self) -> Self:
        if self.platform_m and not min(self.platform_m) <= self.position_m <= max(self.platform_m):
            raise ValueError(f"platform_m must hold the mark, which is at {self.position_m:.10g} m")
        if self.platform_m and self.platform_m[0] == self.platform_m[1]:
            raise ValueError("platform_m has no length")
        return self


class SpeedRestriction(Model):
    """A temporary limit between two posts, given in either order."""

    from_m: Post
    to_m: Post
    speed_kmh: SpeedLimit
    until_tail_clears: bool = Field(True, strict=True)
    """False for a limit that ends at the head, such as a signal's approach speed."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.from_m == self.to_m:
            raise ValueError("from_m and to_m are the same place")
        return self


class Line(Model):
    """Tables are rows of `[from_m, value]`. The first and last rows reach on without end."""

    name: Name = "Line"
    ends_m: tuple[Post, Post] | None = None
    """The lowest and highest post. A station or a call outside them is refused."""
    stations: tuple[Station, ...] = Field((), max_length=MAX_STATIONS)
    speed_limits: tuple[tuple[Post, SpeedLimit], ...] = Field(min_length=1)
    """km/h."""
    gradients: tuple[tuple[Post, Gradient], ...] = ()
    """Per mille, uphill towards rising posts."""
    curves: tuple[tuple[Post, Number], ...] = ()
    """Metres of radius; 0 is straight, and the sign is ignored."""
    tunnels: tuple[tuple[Post, Annotated[Number, Field(ge=0, le=10)]], ...] = ()
    """What is added to the train's c_kn_per_mps2; 0 is in the open."""
    tunnel_cross_sections: tuple[tuple[Post, Annotated[Number, Field(ge=0, le=1000)]], ...] = ()
    """m²; 0 is in the open. The reader makes `tunnels` of these and the train's own table."""

    @field_validator("speed_limits", "gradients", "curves", "tunnels", "tunnel_cross_sections")
    @classmethod
    def _posts_rise(cls, rows: Rows) -> Rows:
        for (before, _), (after, _) in pairwise(rows):
            if after <= before:
                raise ValueError(f"posts must rise, but {after:.10g} follows {before:.10g} m")
        return rows

    @field_validator("stations")
    @classmethod
    def _names_differ(cls, stations: tuple[Station, ...]) -> tuple[Station, ...]:
        for name, count in Counter(station.name for station in stations).items():
            if count > 1:
                raise ValueError(f"{count} stations are called {name!r}")
        return stations

    @model_validator(mode="after")
    def _holds_its_stations(self) -> Self:
        if self.ends_m and self.ends_m[0] >= self.ends_m[1]:
            raise ValueError("ends_m must be the lowest post and then the highest")
        for station in self.stations:
            self.check_post(station.position_m, f"the station {station.name!r}")
        return self

    def check_post(self, post: float, what: str) -> None:
        """Raise a ValueError if the post lies beyond the line's ends."""
        low, high = self.ends_m or (post, post)
        if not low - END_TOLERANCE <= post <= high + END_TOLERANCE:
            raise ValueError(
                f"{what} at {post:.10g} m is off the line, "
                f"which runs from {low:.10g} to {high:.10g} m"
            )

    @cached_property
    def _places(self) -> dict[str, int]:
        return {station.name: place for place, station in enumerate(self.stations)}

    def platform_at(self, post: float) -> tuple[float, float] | None:
        """The platform of the station whose mark is here, if it gives one."""
        here = (each for each in self.stations if abs(each.position_m - post) <= END_TOLERANCE)
        return next((station.platform_m for station in here), None)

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
