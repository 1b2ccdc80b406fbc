"""The part of a plan that leads to the next stop, and how far the train is from keeping to it."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from advisor.guidance.dynamics import Dynamics
from advisor.model.modes import Mode
from advisor.planner.jit import Floats
from advisor.planner.plan import Plan

STALLING = 0.04  # (m/s)²: a train forecast to be slower than this is as good as stopped


class Course:
    """Places grow along the journey, and speeds are in m/s."""

    def __init__(self, plan: Plan, dynamics: Dynamics, inertia: float) -> None:
        profile = plan.profile
        places = plan.direction * profile.position_m
        first = int(places.searchsorted(places[0], "right")) - 1  # after any wait
        halts = np.flatnonzero(profile.speed_mps[first + 1 :] == 0)
        rows = slice(first, first + 2 + int(halts[0]) if len(halts) else None)
        speeds, lengths = profile.speed_mps[rows], np.diff(places[rows])
        self.places: list[float] = places[rows].tolist()
        self.times: list[float] = profile.time_s[rows].tolist()
        self.speeds: list[float] = speeds.tolist()
        self._lengths, self._squares = lengths, speeds * speeds
        # What is left of a difference in v², and what the plan's force has added to v² so far,
        # as the difference at the start that would be worth as much.
        fading = dynamics.fading(np.maximum((speeds[1:] + speeds[:-1]) / 2, 1.0))
        self._left = left = np.exp(-np.minimum(_running_sum(fading * lengths), 500.0))
        work = 2 / inertia * profile.force_n[rows][:-1] * lengths
        self._driven = _running_sum(2 * work / (left[1:] + left[:-1]))

    @property
    def is_empty(self) -> bool:
        return len(self.places) < 2

    def speed_at(self, place: float) -> float:
        return self._at(place)[1]

    def time_at(self, place: float) -> float:
        return self._at(place)[2]

    def place_after(self, place: float, seconds: float) -> float:
        """Where the plan is, some seconds after it passes a place."""
        time = self.time_at(place) + seconds
        i = bisect_right(self.times, time) - 1
        if i >= len(self.times) - 1:
            return max(self.places[-1], place)
        since, speed = time - self.times[i], self.speeds[i]
        gained = (self.speeds[i + 1] - speed) * since / (self.times[i + 1] - self.times[i])
        return max(self.places[i] + (speed + gained / 2) * since, place)

    def rows_within(self, start: float, end: float) -> slice:
        return slice(bisect_right(self.places, start), bisect_left(self.places, end))

    def time_to(self, end: float, place: float, speed: float, mode: Mode) -> float:
        """Seconds to a place ahead, for a train that stays in one mode until it."""
        i, planned, now = self._at(place)
        j, final, then = self._at(end)
        if end <= place or mode is Mode.CRUISE:
            return then - now
        if mode is Mode.COAST and j > i:
            return self._coasting_time(i, j, end, place, speed, planned)
        if mode is Mode.ACCELERATE and final > planned:
            # The faster train reaches its target early and holds it; the slower falls short.
            pace = (final**2 - planned**2) / (end - place)
            if speed > planned:
                rising = max(final**2 - speed**2, 0.0) / pace
                chord = 2 * rising / (speed + final) + (end - place - rising) / final
                return (then - now) * chord * (planned + final) / (2 * (end - place))
        reached = (
            final if mode is Mode.BRAKE else math.sqrt(max(final**2 + speed**2 - planned**2, 0))
        )
        return (then - now) * max(planned + final, 0.2) / max(speed + reached, 0.2)

    def joining_speed(self, place: float, end: float) -> float:
        """The speed from which nothing but coasting takes as long to a place as the plan does."""
        (i, planned, _), j = self._at(place), self._at(end)[0]
        if j <= i:
            return planned
        rows = slice(i + 1, j + 1)
        # A gain in v² shortens the time of a stretch in proportion to its length over v³.
        lengths = self._lengths[i:j] + self._lengths[rows]
        left = self._left[rows] / self._left.item(i)
        weights = left * lengths / np.maximum(self._squares[rows], STALLING) ** 1.5
        driven = weights @ (self._driven[rows] - self._driven_at(i, place)) / weights.sum()
        return math.sqrt(max(planned * planned + driven * self._left.item(i), STALLING))

    def _driven_at(self, i: int, place: float) -> float:
        first, last = self._driven.item(i), self._driven.item(i + 1)
        return first + (last - first) * (place - self.places[i]) / self._lengths.item(i)

    def _coasting_time(
        self, i: int, j: int, end: float, place: float, speed: float, planned: float
    ) -> float:
        """The plan's own speeds, less what its force gave them, plus what is left of the excess."""
        rows, to_row = slice(i + 1, j + 1), self.places[i + 1] - place
        driven = self._driven_at(i, place)
        excess = (speed * speed - planned * planned) / self._left.item(i)
        squares = self._squares[rows] + (excess + driven - self._driven[rows]) * self._left[rows]
        speeds = np.sqrt(np.maximum(squares, STALLING))
        between = 2 * float(self._lengths[i + 1 : j] @ (1 / (speeds[1:] + speeds[:-1])))
        first, last = float(speeds[0]), float(speeds[-1])
        return 2 * to_row / (speed + first) + between + (end - self.places[j]) / last

    def _at(self, place: float) -> tuple[int, float, float]:
        """The row before a place, and the speed and time there."""
        places = self.places
        i = min(max(bisect_right(places, place) - 1, 0), len(places) - 2)
        length, first, last = places[i + 1] - places[i], self.speeds[i], self.speeds[i + 1]
        run = min(max(place - places[i], 0.0), length)
        if run == 0:
            return i, first, self.times[i]
        speed = math.sqrt(max(first * first + (last * last - first * first) * run / length, 0.0))
        return i, speed, self.times[i] + 2 * run / max(first + speed, 1e-9)


def _running_sum(pieces: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(pieces)))
