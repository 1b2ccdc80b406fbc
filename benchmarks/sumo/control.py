"""A control centre, which forecasts when a red signal will clear.

It is given the timetable, the signals' aspects, and the messages to and from each train. It has no
access to SUMO or to the delays that are still to come.
"""

import math

import numpy as np

from advisor import Authority, Position, Response
from benchmarks.sumo.corridor import PLATFORM, SIGNALS, STABLED_AFTER, Stop, Trip

REFRESH = 5.0  # seconds between forecasts for one signal
USUAL_BOARDING = 10.0  # seconds beyond the least dwell
MOVING_OFF = 2.0  # seconds from leave to go until a train does
# A train that is overdue is taken to stay as long again, within these seconds.
LEAST_STAY, MOST_STAY = 10.0, 60.0


class Watched:
    """What the centre knows of one train."""

    def __init__(self, trip: Trip, ahead: "Watched | None") -> None:
        self._stops, self._length, self._ahead = trip.stops, trip.train["length_m"], ahead
        self._report = Position(time=0, position_m=self._stops[0].post)
        self._arrived = {self._stops[0].name: -math.inf}
        self._expected = {stop.name: stop.arrive for stop in self._stops}
        self._posts, self._times = np.zeros(0), np.zeros(0)
        self._sent: Authority | None = None

    def reported(self, report: Position) -> None:
        self._report = report
        for stop in self._stops:
            if report.doors_open and abs(report.position_m - stop.post) < PLATFORM:
                self._arrived.setdefault(stop.name, report.time)

    def answered(self, response: Response) -> None:
        advice = response.advice
        if advice is not None and advice.next_stop and advice.arrival_time is not None:
            self._expected[advice.next_stop] = advice.arrival_time
        if response.plan is not None:
            profile = response.plan.profile
            self._posts, self._times = np.array(profile.position_m), np.array(profile.time_s)

    def authority(self, time: float, red: float | None, *, forecasts: bool) -> Authority | None:
        """The message to send now, if there is news."""
        sent = self._sent
        is_same_end = sent is not None and sent.end_m == red
        if is_same_end and time < sent.time + REFRESH:
            return None
        clears = None
        if forecasts and red is not None and self._ahead is not None:
            clears = math.ceil(self._ahead.clears(red, time))
        if is_same_end and clears == sent.clears_at:
            return None
        self._sent = Authority(time=time, end_m=red, clears_at=clears)
        return self._sent

    def clears(self, signal: float, now: float) -> float:
        """When this train's tail will leave the block that a signal guards."""
        last = self._stops[-1]
        if signal == SIGNALS[-1]:
            return max(self._arrives(last, now) + STABLED_AFTER, now)
        post = SIGNALS[SIGNALS.index(signal) + 1] + self._length
        start, time, stands = self._report.position_m, now, not self._report.speed_kmh
        for stop in self._stops:
            is_left = stop.name in self._arrived and not stands
            if start - PLATFORM < stop.post < post and not is_left:
                start, time, stands = max(start, stop.post), self._departs(stop, now), True
        sent = self._sent
        if sent is not None and sent.clears_at is not None and sent.end_m < post:
            # It must first pass a red signal of its own.
            if stands:
                time = max(time, sent.clears_at + MOVING_OFF)
            return max(time + self._running(start, post), sent.clears_at)
        return time + self._running(start, post)

    def _arrives(self, stop: Stop, now: float) -> float:
        return self._arrived.get(stop.name, max(self._expected[stop.name], now))

    def _departs(self, stop: Stop, now: float) -> float:
        if stop.name in self._arrived and not self._report.doors_open:
            return max(stop.depart, now) + MOVING_OFF
        due = max(stop.depart, self._arrives(stop, now) + stop.least_dwell + USUAL_BOARDING)
        if now > due:
            due = now + min(max(now - due, LEAST_STAY), MOST_STAY)
        return due + MOVING_OFF

    def _running(self, start: float, end: float) -> float:
        """By the train's own plan, from leaving the one post to reaching the other."""
        leaves, reaches = np.interp([start + 0.5, end], self._posts, self._times)
        return max(float(reaches - leaves), 0.0)
