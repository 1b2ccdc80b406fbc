"""Invented tracks on the earth, and a receiver for a `Ride` on one. Lengths are in metres."""

import math
from random import Random

from tests.support.ride import Ride, railway, trip

NO_FIX = {"latitude": None, "longitude": None}


def degrees(east, north):
    """By the scales at 47° N, which owe nothing to the project's own geodesy."""
    return round(47 + north / 111_171, 7), round(8 + east / 76_056, 7)


def straight(x):
    return x, 0.0


def horseshoe(gap, apex=3000):
    """Out, round, and back `gap` metres from the way out."""

    def at(x):
        radius, bend = gap / 2, apex - math.pi * gap / 4
        angle = min(max((x - bend) / radius, 0), math.pi)
        east = min(x, bend) + radius * math.sin(angle) - max(x - bend - math.pi * radius, 0)
        return east, radius * (1 - math.cos(angle))

    return at


def loop(radius, start=2000):
    """Straight, once round a circle, and on over the same ground: a spiral, seen from above."""

    def at(x):
        angle = min(max((x - start) / radius, 0), 3 * math.pi)
        back = max(x - start - 3 * math.pi * radius, 0)
        return min(x, start) + radius * math.sin(angle) - back, radius * (1 - math.cos(angle))

    return at


def circle(length):
    radius = length / (2 * math.pi)
    return lambda x: (radius * math.sin(x / radius), radius * (1 - math.cos(x / radius)))


def geometry(track, length=6000, post=lambda x: x):
    return [[post(x), *degrees(*track(x))] for x in range(0, length + 1, 20)]


class Receiver:
    """Stands in for `Ride.reported`. `fault` may change a report, given the train's true post."""

    def __init__(self, ride, track, noise=3.0, wild=0.01, scale=1.0, seed=1):
        self.ride, self.track, self.noise, self.wild, self.scale = ride, track, noise, wild, scale
        self.random, self.fault = Random(seed), lambda x: {}
        ride.reported = self

    def fix(self, x, aside=0.0):
        east, north = (each + self.random.gauss(0, self.noise) for each in self.track(x))
        return dict(zip(NO_FIX, degrees(east, north + aside), strict=True))

    def __call__(self, x):
        kmh = self.scale and round(3.6 * self.scale * self.ride.train.speed, 2)
        aside = 300 * (self.random.random() < self.wild)
        return self.fix(x, aside) | {"speed_kmh": kmh} | self.fault(x)

    def between(self, first, last, fault):
        self.fault = lambda x: fault(x) if first < x < last else {}

    def loses_the_sky(self, first, last):
        self.between(first, last, lambda x: NO_FIX)


def by_satellite(track, calls=None, length=6000, line=None, settings=None, **receiver):
    """A ride from A to B, unless told otherwise, and its receiver."""
    tables = {"posts": {"A": 0, "B": length}, "geometry": geometry(track, length)} | (line or {})
    ride = Ride(railway(calls or trip("A", 0, "B", 290), **tables), **(settings or {}))
    return ride, Receiver(ride, track, **receiver)


def worst_error(rows):
    """Of the advisor's position, wherever it gave advice."""
    return max(abs(row.advice.position_m - row.post) for row in rows if row.mode != "none")


def unadvised(rows):
    return [row for row in rows if row.mode == "none"]
