"""What one train can do on one route, from the planner's own tables. Guidance has no physics."""

import math
from typing import NamedTuple

import numpy as np

from advisor.planner import route as sections
from advisor.planner.braking import braked, overrun
from advisor.planner.jit import Table, kernel
from advisor.planner.route import last_at_or_before
from advisor.planner.track import acceleration_on
from advisor.planner.vehicle import ALL_BRAKES, BRAKE, COAST, POWER, number_of, unpack


class Levels(NamedTuple):
    """Accelerations at one speed, each the mean over a stretch of track; and its lowest limit."""

    power: float
    coast: float
    brake: float
    """With the planning margin kept in reserve."""
    all_brakes: float
    limit: float
    least_coast: float
    """On the stretch's steepest climb."""


class Goal(NamedTuple):
    """Be down to a speed by a place."""

    distance: float
    speed: float


class Dynamics(NamedTuple):
    vehicle: Table
    sections: Table

    def at(self, distance: float, speed: float) -> Levels:
        return self.over(distance, distance, speed)

    def over(self, start: float, end: float, speed: float) -> Levels:
        return Levels(*levels(self.vehicle, self.sections, start, end, speed))

    def limit(self, distance: float) -> float:
        return self.at(distance, 0.0).limit

    def next_change(self, distance: float) -> float:
        """Where the gradient or the limit next changes."""
        begins = self.sections[sections.BEGIN]
        return float(begins[min(begins.searchsorted(distance, "right"), len(begins) - 1)])

    @property
    def lag(self) -> float:
        """Seconds that the brake's build-up costs."""
        return number_of(self.vehicle, "lag")

    @property
    def lead(self) -> float:
        """Seconds before a lower limit by which a plan is down to it, for the train protection."""
        return number_of(self.vehicle, "planned_lead")

    @property
    def is_protected(self) -> bool:
        """Whether there is a protection's curve to keep clear of."""
        return bool(number_of(self.vehicle, "protection"))

    def neutral_section(self, distance: float, reach: float) -> tuple[float, float] | None:
        """The one that a place is in, or else the next that begins within reach."""
        start, end = sections.neutral_ahead(self.sections, distance, reach)
        return None if math.isnan(start) else (start, end)

    def overrun(
        self, here: float, distance: float, speed: float, stop: float, reserve: float
    ) -> Goal | None:
        """What a train now `here` would overrun, if it only began to brake at a distance ahead."""
        goal = Goal(*overrun(self.vehicle, self.sections, here, distance, speed, stop, reserve))
        return goal if goal.distance == goal.distance else None

    def braked(self, distance: float, speed: float, seconds: float) -> Goal:
        return Goal(*braked(self.vehicle, self.sections, distance, speed, seconds))


@kernel
def levels(
    packed: Table, route: Table, start: float, end: float, speed: float
) -> tuple[float, float, float, float, float, float]:
    vehicle, begins = unpack(packed), route[sections.BEGIN]
    section, end = last_at_or_before(begins, start), max(end, start + 1e-4)
    power = coast = brake = all_brakes = 0.0
    limit, least, s = np.inf, np.inf, start
    while s < end:
        edge = min(begins[section + 1], end) if section + 2 < len(begins) else end
        share, rolling = (
            (edge - s) / (end - start),
            acceleration_on(vehicle, route, section, COAST, speed, 0.0),
        )
        power += share * acceleration_on(vehicle, route, section, POWER, speed, 0.0)
        coast += share * rolling
        brake += share * acceleration_on(vehicle, route, section, BRAKE, speed, 0.0)
        all_brakes += share * acceleration_on(vehicle, route, section, ALL_BRAKES, speed, 0.0)
        limit = min(limit, route[sections.LIMIT, section])
        least = min(least, rolling)
        s, section = edge, section + 1
    return power, coast, brake, all_brakes, limit, least
