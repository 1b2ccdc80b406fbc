"""The trains that share one track, in the order in which they run."""

from collections.abc import Iterator, Mapping
from typing import Self

from advisor.errors import InputError
from advisor.formats.notes import listing, quote
from advisor.formats.scenarios.stations import Stations
from advisor.model.route import Route
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Timetable
from advisor.network.trips import Trip, plan_trip
from advisor.planner.settings import PlannerSettings


class Traffic:
    """All have the scenario's train and line, and none overtakes another."""

    def __init__(
        self, scenario: Scenario, day: Mapping[str, Timetable], settings: PlannerSettings
    ) -> None:
        self._scenario, self._settings = scenario, settings
        self._day = dict(sorted(day.items(), key=lambda train: train[1][0].depart or 0.0))

    @classmethod
    def evenly(cls, trip: Trip, trains: int, headway_s: float, settings: PlannerSettings) -> Self:
        day = {f"T{n + 1}": trip.shifted(n * headway_s, "").timetable() for n in range(trains)}
        return cls(trip.scenario, day, settings)

    def starting_with(self, train_id: str | None) -> Iterator[Trip]:
        """That train, or else the first, and then those behind it. Each is planned when reached."""
        names, line = list(self._day), self._scenario.line
        train_id = names[0] if train_id is None else train_id
        if train_id not in self._day:
            raise InputError(f"there is no train {quote(train_id)}, only {listing(names, 6)}")
        first = Route(line, self._day[train_id])
        for name in names[names.index(train_id) :]:
            calls = self._day[name]
            route = Route(line, calls)
            if route.ways[0].direction != first.ways[0].direction:
                continue  # it is on the other track
            if any(abs(route.calls[end] - first.calls[end]) > SAME_PLACE for end in (0, -1)):
                raise InputError(
                    f"trains that run one way must share their first and last stops, "
                    f"but {quote(train_id)} and {quote(name)} do not"
                )
            yield plan_trip(
                self._scenario.model_copy(update={"timetable": calls}), self._settings, name
            )


def departure_stop(trip: Trip, station: str) -> int:
    """Which of the trip's stops has this name."""
    names = [stop.name for stop in trip.stops]
    station = Stations(trip.scenario.line).named(station) or station
    if station not in names[:-1]:
        raise InputError(
            f"{trip.train_id} does not leave from {quote(station)}, only {listing(names[:-1], 15)}"
        )
    return names.index(station)
