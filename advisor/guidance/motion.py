"""A Kalman filter for distance, speed and acceleration, and a gauge of each sensor's noise."""

import math
from typing import NamedTuple

# A position is explained within so many standard deviations of the motion, and of the sensor.
BY_MOTION, BY_NOISE = 1.5, 3.0


class Noise(NamedTuple):
    """How far readings lie from a parabola through the three before, by the median.

    Smooth motion gives nothing, and the median overlooks the moments when the force changes.
    """

    sigma: float = 0.0
    readings: tuple[tuple[float, float], ...] = ()
    misses: tuple[float, ...] = ()

    @property
    def is_settled(self) -> bool:
        return len(self.misses) >= 5

    def with_reading(self, time: float, value: float, wild: float = math.inf) -> "Noise":
        """A miss of more than `wild` is a fault, and does not make the next one seem normal."""
        if self.readings and time - self.readings[-1][0] < 1e-3:
            return self
        readings = (*self.readings[-2:], (time, value))
        if len(self.readings) < 3:
            return Noise(self.sigma, readings, self.misses)
        (t0, y0), (t1, y1), (t2, y2) = self.readings
        w0 = (time - t1) * (time - t2) / ((t0 - t1) * (t0 - t2))
        w1 = (time - t0) * (time - t2) / ((t1 - t0) * (t1 - t2))
        w2 = 1 - w0 - w1
        miss = abs(value - w0 * y0 - w1 * y1 - w2 * y2) / math.sqrt(1 + w0**2 + w1**2 + w2**2)
        if miss > wild:
            return Noise(self.sigma, readings, self.misses)
        misses = (*self.misses[-24:], miss)
        return Noise(1.48 * sorted(misses)[(len(misses) - 1) // 2], readings, misses)


class Motion(NamedTuple):
    """The covariance is kept as six floats, as small arrays would be ten times slower."""

    time: float
    distance: float
    speed: float
    acceleration: float = 0.0
    ss: float = 1e-4
    vv: float = 1e-4
    aa: float = 0.25
    sv: float = 0.0
    sa: float = 0.0
    va: float = 0.0

    def expected(self, time: float) -> tuple[float, float]:
        """Distance and speed at a later time. A braking train stops; it does not run back."""
        dt, speed = time - self.time, max(self.speed, 0.0)
        if speed + self.acceleration * dt < 0:
            dt = -speed / self.acceleration
        after = speed + self.acceleration * dt
        return self.distance + (speed + after) / 2 * dt, after

    def advanced(self, time: float, wander: float, slip: float, change: float) -> "Motion":
        """Acceleration may `wander` (m²/s⁵) besides its `change`; distance may `slip` (m²/s)."""
        dt = time - self.time
        half = dt * dt / 2
        sa = self.sa + dt * self.va + half * self.aa
        sv = self.sv + dt * self.vv + half * self.va
        va = self.va + dt * self.aa
        ss = self.ss + dt * self.sv + half * self.sa + dt * sv + half * sa
        return Motion(
            time,
            self.distance + self.speed * dt + self.acceleration * half,
            self.speed + (self.acceleration + change / 2) * dt,
            self.acceleration + change,
            ss + wander * dt**5 / 20 + slip * dt,
            self.vv + dt * self.va + dt * va + wander * dt**3 / 3 + (change * dt) ** 2 / 12,
            self.aa + wander * dt,
            sv + dt * sa + wander * dt**4 / 8,
            sa + wander * dt**3 / 6,
            va + wander * half,
        )

    def allowing_step(self, distance: float, sigma: float) -> "Motion":
        """A miss that no change of force explains is a step in the positions, and not speed.

        An odometer makes one at a balise, and an inertial unit whenever a fix corrects it.
        """
        explained = BY_MOTION**2 * self.ss + (BY_NOISE * sigma) ** 2
        unexplained = (distance - self.distance) ** 2 - explained
        return self._replace(ss=self.ss + unexplained) if unexplained > 0 else self

    def with_distance(self, distance: float, sigma: float) -> "Motion":
        miss = distance - self.distance
        return self._corrected(miss, self.ss + sigma * sigma, self.ss, self.sv, self.sa)

    def with_speed(self, speed: float, sigma: float, age: float) -> "Motion":
        """A speed that was measured `age` seconds ago."""
        s, v, a = self.sv - age * self.sa, self.vv - age * self.va, self.va - age * self.aa
        miss = speed - self.speed + age * self.acceleration
        return self._corrected(miss, v - age * a + sigma * sigma, s, v, a)

    def _corrected(self, miss: float, variance: float, s: float, v: float, a: float) -> "Motion":
        """`s`, `v` and `a` are the covariances of the state with what was measured."""
        gain_s, gain_v, gain_a = s / variance, v / variance, a / variance
        return Motion(
            self.time,
            self.distance + gain_s * miss,
            self.speed + gain_v * miss,
            self.acceleration + gain_a * miss,
            max(self.ss - gain_s * s, 0.0),
            max(self.vv - gain_v * v, 0.0),
            max(self.aa - gain_a * a, 0.0),
            self.sv - gain_s * v,
            self.sa - gain_s * a,
            self.va - gain_v * a,
        )
