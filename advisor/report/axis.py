"""The horizontal axis of a plot along a route."""

from typing import NamedTuple, Self

from advisor.model.posts import Metres
from advisor.model.route import Route, Way

KM = 1000.0


class Axis(NamedTuple):
    """The line's posts, or the distance run where the posts would jump or come twice."""

    way: Way | None = None
    """Whose posts are shown."""
    offset: float = 0.0

    @classmethod
    def of(cls, route: Route) -> Self:
        return cls(route.ways[0]) if route.is_plain else cls(None, -route.calls[0])

    def counted_from(self, distance: float) -> Self:
        """For places that are given as metres from a distance."""
        return self._replace(offset=self.offset + distance)

    @property
    def label(self) -> str:
        return "Post (km)" if self.way else "Distance run (km)"

    @property
    def is_inverted(self) -> bool:
        """So that the train runs from left to right."""
        return self.km(1.0) < self.km(0.0)

    def km(self, distance: Metres) -> Metres:
        distance = distance + self.offset
        return (self.way.post(distance) if self.way else distance) / KM
