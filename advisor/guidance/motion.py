"""A Kalman filter for place, speed and acceleration, which finds out how noisy its sensors are."""

import math
from collections import deque

# How freely acceleration may wander, in m²/s⁵: while the driver works the controls, and otherwise.
LIVELY, CALM = 0.5, 2e-6
ODOMETER_SLIP = 0.01  # the share by which distance run may disagree with measured speed
SURPRISE, BIAS = 4.0, 1.3  # in standard deviations: one innovation, and their running mean


class NoiseGauge:
    """How far readings lie from a parabola through the three before, by the median.

    Smooth motion gives nothing, and the median overlooks the moments when the force changes.
    """

    def __init__(self, least: float) -> None:
        self.sigma = self._least = least
        self._readings: deque[tuple[float, float]] = deque(maxlen=3)
        self._misses: deque[float] = deque(maxlen=25)

    @property
    def is_settled(self) -> bool:
        return len(self._misses) >= 5

    def add(self, time: float, value: float) -> None:
        if self._readings and time - self._readings[-1][0] < 1e-3:
            return
        if len(self._readings) == 3:
            (t0, y0), (t1, y1), (t2, y2) = self._readings
            w0 = (time - t1) * (time - t2) / ((t0 - t1) * (t0 - t2))
            w1 = (time - t0) * (time - t2) / ((t1 - t0) * (t1 - t2))
            w2 = 1 - w0 - w1
            miss = abs(value - w0 * y0 - w1 * y1 - w2 * y2)
            self._misses.append(miss / math.sqrt(1 + w0 * w0 + w1 * w1 + w2 * w2))
            median = sorted(self._misses)[(len(self._misses) - 1) // 2]
            self.sigma = max(1.48 * median, self._least)
        self._readings.append((time, value))

    def forget_readings(self) -> None:
        self._readings.clear()


class Motion:
    """The covariance is kept as six floats, as small arrays would be ten times slower."""

    def __init__(self, time: float, place: float, speed: float | None) -> None:
        self.time, self.place, self.speed, self.acceleration = time, place, speed or 0.0, 0.0
        self._ss, self._vv, self._aa = 1e-4, 1e4 if speed is None else 1e-4, 0.25
        self._sv = self._sa = self._va = 0.0
        self._bias = 0.0

    @property
    def place_error(self) -> float:
        return math.sqrt(max(self._ss, 0.0))

    @property
    def speed_error(self) -> float:
        return math.sqrt(max(self._vv, 0.0))

    def expected(self, time: float) -> tuple[float, float]:
        """Place and speed at a later time. A braking train stops; it does not run back."""
        dt, speed = time - self.time, max(self.speed, 0.0)
        if speed + self.acceleration * dt < 0:
            dt = -speed / self.acceleration
        after = speed + self.acceleration * dt
        return self.place + (speed + after) / 2 * dt, after

    def surprised_by(self, miss: float, variance: float) -> bool:
        """Whether the acceleration has changed, given how far a reading is from that expected."""
        score = miss / math.sqrt(variance)
        self._bias += 0.25 * (min(max(score, -SURPRISE), SURPRISE) - self._bias)
        if abs(score) > SURPRISE or abs(self._bias) > BIAS:
            self._bias = 0.0
            return True
        return False

    def advance(self, time: float, wander: float, slip: float) -> None:
        dt = time - self.time
        half = dt * dt / 2
        self.place += self.speed * dt + self.acceleration * half
        self.speed += self.acceleration * dt
        self.time = time
        sa = self._sa + dt * self._va + half * self._aa
        sv = self._sv + dt * self._vv + half * self._va
        va = self._va + dt * self._aa
        ss = self._ss + dt * self._sv + half * self._sa + dt * sv + half * sa
        self._ss = ss + wander * dt**5 / 20 + (slip * self.speed) ** 2 * dt
        self._sv = sv + dt * sa + wander * dt**4 / 8
        self._vv += dt * self._va + dt * va + wander * dt**3 / 3
        self._sa, self._va = sa + wander * dt**3 / 6, va + wander * half
        self._aa += wander * dt

    def see_place(self, place: float, sigma: float) -> None:
        self._correct(place - self.place, self._ss + sigma * sigma, self._ss, self._sv, self._sa)

    def see_speed(self, speed: float, sigma: float, age: float) -> None:
        """A speed that was measured `age` seconds ago."""
        s, v, a = self._sv - age * self._sa, self._vv - age * self._va, self._va - age * self._aa
        miss = speed - self.speed + age * self.acceleration
        self._correct(miss, v - age * a + sigma * sigma, s, v, a)

    def _correct(self, miss: float, variance: float, s: float, v: float, a: float) -> None:
        """`s`, `v` and `a` are the covariances of the state with what was measured."""
        gain_s, gain_v, gain_a = s / variance, v / variance, a / variance
        self.place += gain_s * miss
        self.speed += gain_v * miss
        self.acceleration += gain_a * miss
        self._ss = max(self._ss - gain_s * s, 0.0)
        self._vv = max(self._vv - gain_v * v, 0.0)
        self._aa = max(self._aa - gain_a * a, 0.0)
        self._sv -= gain_s * v
        self._sa -= gain_s * a
        self._va -= gain_v * a
