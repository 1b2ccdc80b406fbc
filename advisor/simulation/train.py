"""A train that moves in time under whatever force its driver asks for."""

import math
from bisect import bisect_right
from collections.abc import Callable

from advisor.model.events import TrainFactors
from advisor.model.route import Way
from advisor.model.scenario import Scenario
from advisor.model.train import Drive, ForceLimit
from advisor.model.units import GRAVITY, KMH, KN, KW
from advisor.simulation.track import Track

STEP = 0.1  # seconds: the longest step of the integration
SWITCHED_OFF = 1e-3  # m/s²; a handle that gives less than this is at coast, and has no losses


def _force_by_speed(limit: ForceLimit | None) -> Callable[[float], float]:
    if limit is None:
        return lambda speed: 0.0
    if limit.curve_kmh_kn is None:
        force, power = (limit.max_force_kn or 0.0) * KN, (limit.max_power_kw or math.inf) * KW
        return lambda speed: force if speed * force <= power else power / speed
    speeds = [kmh * KMH for kmh, _ in limit.curve_kmh_kn]
    forces = [kn * KN for _, kn in limit.curve_kmh_kn]

    def from_table(speed: float) -> float:
        i = bisect_right(speeds, speed)
        if i in (0, len(speeds)):
            return forces[max(i - 1, 0)]
        share = (speed - speeds[i - 1]) / (speeds[i] - speeds[i - 1])
        return forces[i - 1] + share * (forces[i] - forces[i - 1])

    return from_table


def _between(points: tuple[float, ...], x: float) -> tuple[int, int, float]:
    i = bisect_right(points, x)
    low, high = max(i - 1, 0), min(i, len(points) - 1)
    return low, high, (x - points[low]) / (points[high] - points[low]) if high > low else 0.0


def _watts_lost(drive: Drive, force: float, speed: float) -> float:
    if (table := drive.losses_kw) is None:
        return 0.0
    below, above, up = _between(table.forces_kn, force / KN)
    slower, faster, on = _between(table.speeds_kmh, speed / KMH)
    low, high = (
        (1 - on) * table.rows[i][slower] + on * table.rows[i][faster] for i in (below, above)
    )
    return KW * ((1 - up) * low + up * high)


class SimulatedTrain:
    """SI throughout. `distance` is the head's, along the route of its journey."""

    def __init__(self, scenario: Scenario) -> None:
        route = scenario.route
        self.time, self.distance = scenario.origin.time, scenario.origin_on(route)
        self.speed = scenario.origin.speed_kmh * KMH
        self.acceleration = self.force = 0.0
        self.energy = 0.0
        self.factors = TrainFactors()
        self._began_at = self.distance
        self.take(scenario, route.way_at(self.distance), self.distance)

    def take(self, scenario: Scenario, way: Way, distance: float) -> None:
        """Become the scenario's train, at a distance on one way of its route."""
        self.model = model = scenario.train
        self.track, self.distance = Track(scenario, way), distance
        self.track.keep_time(self.time, distance, self.speed)
        self._adhesion = scenario.adhesion or math.inf
        self._traction = _force_by_speed(model.traction)
        self._electric = _force_by_speed(model.electric_brake)
        self._friction = _force_by_speed(model.friction_brake)
        self._hardest_start = model.max_acceleration_mps2 or math.inf
        self._hardest_stop = model.max_deceleration_mps2 or math.inf
        self.differ(self.factors)

    def differ(self, factors: TrainFactors) -> None:
        """Become a train that is not quite the one described."""
        self.factors = factors
        self.inertia = self.model.inertia * factors.mass_factor
        self._weight = self.model.mass * factors.mass_factor * GRAVITY
        self._grip = self._adhesion * self._weight
        self._driven_grip = (
            self._grip * (self.model.adhesive_mass_t or self.model.mass_t) / self.model.mass_t
        )
        davis = self.model.resistance
        self._davis = (davis.a_kn * KN, davis.b_kn_per_mps * KN, davis.c_kn_per_mps2 * KN)
        self._look_ahead()

    @property
    def position_m(self) -> float:
        return self.track.way.post(self.distance)

    def distance_of(self, post: float, ahead: float | None = None) -> float:
        """Where a post is. Of two places, the nearer to so many metres ahead."""
        return self.track.way.distance(post, self.distance + (ahead or 0.0))

    def run_to(self, distance: float) -> float:
        """Metres from where the simulation began."""
        return distance - self._began_at

    def recount(self, metres: float) -> None:
        """Distances are counted afresh, so that every place has one so much greater."""
        self.distance += metres
        self._began_at += metres

    def move_head(self, metres: float) -> None:
        """The other end becomes the head."""
        self.distance += metres
        self._look_ahead()

    def load_over(self, start: float, end: float, speed: float) -> float:
        """Newtons that resist the train along a stretch."""
        a, b, c = self._davis
        drag = a + (b + (c + self.track.tunnel_drag.at(start)) * speed) * speed
        if self.model.distributed_mass:
            end = (start + end) / 2
            slope = self.track.slope.mean(end - self.model.length_m, end)
        else:
            slope = self.track.slope.mean(start, end)
        return drag * self.factors.resistance_factor + self._weight * slope

    def most_traction(self, speed: float, load: float) -> float:
        comfortable = max(self.inertia * self._hardest_start + load, 0.0)
        return min(
            self._by_motors(self._traction(speed) * self.factors.traction_factor), comfortable
        )

    def most_braking(self, speed: float, load: float) -> float:
        comfortable = max(self.inertia * self._hardest_stop - load, 0.0)
        brakes = self._by_motors(self._electric(speed)) + self._friction(speed)
        return min(brakes, self._grip, comfortable)

    def force_for(self, acceleration: float) -> float:
        return self.inertia * acceleration + self.load

    def within_reach(self, force: float) -> float:
        """As much of a force as the train can give now."""
        if force >= 0:
            return min(force, self.most_traction(self._midway_speed, self.load))
        return max(force, -self.most_braking(self._midway_speed, self.load))

    def move(self, force: float, duration: float) -> float:
        """Run for a step. Gives the time spent moving, which is less if the train stops."""
        self.force = force = self._built_up(self.within_reach(force), duration)
        acceleration = (force - self.load) / self.inertia
        speed, moving = self.speed + acceleration * duration, duration
        if speed < 1e-6:  # it never rolls back
            moving = min(self.speed / -acceleration, duration) if acceleration < 0 else 0.0
            speed = acceleration = 0.0
        mean_speed = (self.speed + speed) / 2
        run = mean_speed * moving
        self.energy += self._power(force, mean_speed) * moving
        self.energy += self.model.auxiliary_kw * KW * duration
        self.time += duration
        self.distance += run
        self.speed, self.acceleration = speed, acceleration
        self._look_ahead()
        return moving

    def _by_motors(self, force: float) -> float:
        return min(force, self._driven_grip) * self._supply

    def _built_up(self, force: float, duration: float) -> float:
        """The brake comes on at an even rate. A train at rest is held already."""
        if force >= 0 or not self.model.brake_build_up_s or self.speed == 0:
            return force
        rate = self.most_braking(self._midway_speed, self.load) / self.model.brake_build_up_s
        return max(force, min(self.force, 0.0) - rate * duration)

    def _power(self, force: float, speed: float) -> float:
        """Watts drawn, or if negative returned."""
        traction, brake = self.model.traction, self.model.electric_brake
        if force > 0:
            is_on = force > SWITCHED_OFF * self.inertia
            return force * speed / traction.efficiency + is_on * _watts_lost(traction, force, speed)
        if brake is None:
            return 0.0
        electric = min(-force, self._by_motors(self._electric(speed)))
        if brake.losses_kw is None:
            return -electric * speed * brake.efficiency
        return min(_watts_lost(brake, electric, speed) - electric * speed, 0.0)

    def _look_ahead(self) -> None:
        """Take forces at the middle of the coming step, which makes the error second order."""
        self._midway_speed = speed = max(self.speed + self.acceleration * STEP / 2, 0.0)
        self._supply = self.track.supply.at(self.distance + speed * STEP / 2)
        self.load = self.load_over(self.distance, self.distance + speed * STEP, speed)
