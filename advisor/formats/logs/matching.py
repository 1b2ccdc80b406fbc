"""Puts a whole log of fixes on a line, looking ahead as well as back.

A fix may lie near several places on the line, or be false. Each place is worth the time that its
fix stands for, and each step from one to a later one costs whatever a train could not have done.
The chain of places that is worth most is found by dynamic programming, and the rest is left out.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.formats.logs.cleaning import HARDEST, TOP_SPEED, stale_rows
from advisor.formats.logs.ordering import tell
from advisor.formats.logs.samples import (
    LONGEST_BRIDGE,
    Fixes,
    Floats,
    Samples,
    integral,
    noise_of,
    only_forwards,
    running_median,
    stretches,
)
from advisor.model.earth import lengths_along, points_at
from advisor.model.geometry import Geometry, Match

REACH = 200.0  # metres from the track, at most
NEAR = (25.0, 70.0)  # metres at which a fix is worth half, for the best log and the worst
ACCELERATION = 1.2  # m/s²
SLACK = 10.0  # metres, besides noise
RUNNING = 5.0  # m/s. A fix is worth less below it, since a receiver that is lost drifts slowly.
STANDING = 0.05  # of a fix's worth
# Costs, in seconds of good fixes.
PER_METRE = 0.05
PER_MPS = 3.0
OF_A_GAP = 3.0
OF_TURNING_BACK = 60.0
# How many places back a step may start from: all of the latest, and a sample of the rest.
LOOK_BACK = np.unique(np.r_[1:300, np.geomspace(300, 30_000, 300).astype(int)])
LEAST_SHARED = 0.2  # of the log's travel or of the line, whichever is shorter


class Leg(NamedTuple):
    """A part of a log that runs one way."""

    direction: int
    """+1 towards rising chainage, -1 towards falling."""
    samples: Samples
    """At the fixes that are believed, with chainages. Round a ring, these count on."""


class _Places(NamedTuple):
    time: Floats
    place: Floats
    velocity: Floats
    direction: Floats
    worth: Floats

    def only(self, rows: list[int] | slice) -> "_Places":
        return _Places(*(column[rows] for column in self))


def match_fixes(fixes: Fixes, track: Geometry, lap: float | None, file: object) -> list[Leg]:
    """A log of another line is refused."""
    rows = np.flatnonzero(np.isfinite(fixes.latitude))
    travel = lengths_along(fixes.latitude[rows], fixes.longitude[rows])
    rows = rows[~stale_rows(fixes.time[rows], travel, HARDEST)]
    given = fixes.only(rows)
    near = [track.near(*fix, REACH) for fix in zip(given.latitude, given.longitude, strict=True)]
    legs = _legs(given, near, track, lap) if sum(map(bool, near)) >= 3 else []
    _check_shared(given, legs, track, file)
    used = np.isin(fixes.time, np.concatenate([leg.samples.time for leg in legs]))
    what = "that lay off the line, or where the train could not have been"
    tell(np.isfinite(fixes.latitude) & ~used, f"left out {{}} {what}", file, "position")
    return [_with_reckoning(leg, fixes) for leg in legs]


def _legs(fixes: Fixes, near: list[list[Match]], track: Geometry, lap: float | None) -> list[Leg]:
    offsets = [min(match.offset for match in found) for found in near if found]
    halving = float(np.clip(10 * np.quantile(offsets, 0.25), *NEAR))
    near = [[match for match in found if match.offset < 3 * halving] for found in near]
    # One fix a second is enough to find the way.
    _, rows = np.unique((fixes.time - fixes.time[0] + 0.01) // 1, return_index=True)
    if len(rows) < 5 or not any(near[row] for row in rows):
        return []
    time, points = fixes.time[rows], points_at(fixes.latitude[rows], fixes.longitude[rows])
    noise = float(np.linalg.norm([noise_of(time, axis) for axis in points.T]))
    step = float(np.median(np.diff(time)))
    noise = min(noise, SLACK)
    places = _places(time, points, [near[row] for row in rows], track, halving, noise / step)
    chain = _best_chain(places._replace(worth=places.worth * step), lap, noise, step)
    turns = np.flatnonzero(np.diff(chain.direction, prepend=0.0, append=0.0))
    legs = (
        _filled(chain.only(slice(first, end)), fixes, near, lap, noise)
        for first, end in pairwise(turns.tolist())
    )
    return _apart([leg for leg in legs if len(leg.samples.time)])


def _apart(legs: list[Leg]) -> list[Leg]:
    """Where the train turns back, a fix may fit both legs."""
    starts = [*(leg.samples.time[0] for leg in legs[1:]), np.inf]
    cut = (leg.samples.only(leg.samples.time < end) for leg, end in zip(legs, starts, strict=False))
    return [Leg(leg.direction, s) for leg, s in zip(legs, cut, strict=True) if len(s.time) >= 3]


def _places(
    time: Floats,
    points: Floats,
    near: list[list[Match]],
    track: Geometry,
    halving: float,
    speed_noise: float,
) -> _Places:
    """Each place near a fix, once for each direction in which the train could be heading."""
    steps = np.diff(points, axis=0) / np.diff(time)[:, None]
    middles = (time[1:] + time[:-1]) / 2
    moving = np.column_stack([np.interp(time, middles, running_median(v, 5)) for v in steps.T])
    found = np.array([(at, *match) for at, each in enumerate(near) for match in each])
    at, place, offset = found[:, 0].astype(int), found[:, 1], found[:, 2]
    ahead, behind = (points_at(*track.coordinates(place + side * SLACK)) for side in (1, -1))
    tangent = (ahead - behind) / np.linalg.norm(ahead - behind, axis=1, keepdims=True).clip(1e-9)
    velocity = (moving[at] * tangent).sum(axis=1)
    worth = np.minimum(STANDING + np.abs(velocity) / RUNNING, 1.0) / (1 + (offset / halving) ** 2)
    which, side = np.nonzero(np.outer(velocity, [1, -1]) > -0.5 - 2 * speed_noise)
    direction = np.where(side, -1.0, 1.0)
    return _Places(time[at[which]], place[which], velocity[which], direction, worth[which])


def _best_chain(places: _Places, lap: float | None, noise: float, step: float) -> _Places:
    time, place, velocity, direction, worth = places
    best, came_from, counted = worth.copy(), np.full(len(time), -1), place.copy()
    earlier, slack = time.searchsorted(time), SLACK + 4 * noise
    for here in range(len(time)):
        before = earlier[here] - LOOK_BACK[: LOOK_BACK.searchsorted(earlier[here], "right")]
        if not len(before):
            continue
        lasts, run = time[here] - time[before], place[here] - counted[before]
        expected = (velocity[here] + velocity[before]) / 2 * lasts
        if lap:
            run -= lap * np.round((run - expected) / lap)
        turns = direction[before] != direction[here]
        metres = np.max(
            [
                np.abs(run - expected) - ACCELERATION * lasts**2 / 4,
                np.abs(run) - TOP_SPEED * lasts,
                np.where(turns, 0.0, -direction[here] * run),
            ],
            axis=0,
        )
        change = np.abs(velocity[here] - velocity[before]) - ACCELERATION * lasts
        totals = (
            best[before]
            - PER_METRE * np.maximum(metres - slack, 0.0)
            - PER_MPS * np.maximum(change - slack / 3, 0.0)
            - OF_A_GAP * (lasts > max(LONGEST_BRIDGE, 3 * step))
            - OF_TURNING_BACK * turns
        )
        if totals[chosen := int(totals.argmax())] > 0:
            best[here] += totals[chosen]
            came_from[here], counted[here] = before[chosen], counted[before[chosen]] + run[chosen]
    chain = [int(best.argmax())]
    while came_from[chain[-1]] >= 0:
        chain.append(int(came_from[chain[-1]]))
    return places._replace(place=counted).only(chain[::-1])


def _filled(
    chain: _Places, fixes: Fixes, near: list[list[Match]], lap: float | None, noise: float
) -> Leg:
    """With every fix that agrees with the chain where it has no gap, and does not fall back."""
    direction, slack = int(chain.direction[0]), SLACK + 4 * noise
    closest = np.rint(np.interp(fixes.time, chain.time, np.arange(len(chain.time)))).astype(int)
    since = fixes.time - chain.time[closest]
    expected = chain.place[closest] + chain.velocity[closest] * since
    errors = np.full(len(since), np.inf)
    for row in np.flatnonzero(np.abs(since) < 1.5).tolist():
        apart = (match.place - expected.item(row) for match in near[row])
        wrapped = (each - lap * round(each / lap) if lap else each for each in apart)
        errors[row] = min(wrapped, key=abs, default=np.inf)
    samples = Samples(fixes.time, expected + errors, fixes.speed).only(np.abs(errors) < slack)
    distance = direction * samples.position
    return Leg(direction, samples.only(np.abs(distance - only_forwards(distance)) < slack))


def _with_reckoning(leg: Leg, fixes: Fixes) -> Leg:
    """Through a tunnel by the logged speeds, if they change and add up to its length."""
    time, position, _ = leg.samples
    within = (fixes.time >= time[0]) & (fixes.time <= time[-1])
    whole = Samples(fixes.time, np.interp(fixes.time, time, position), fixes.speed).only(within)
    kept = np.isin(whole.time, time)
    for first, end in stretches(~kept):
        part = whole.only(slice(first - 1, end + 1))
        run, length = integral(part.time, part.speed), part.position[-1] - part.position[0]
        if np.ptp(part.speed[1:-1]) > 0 and 0.9 * run[-1] < abs(length) < 1.1 * run[-1]:
            part.position[:] = part.position[0] + length * run / run[-1]
            kept[first:end] = True
    return leg._replace(samples=whole.only(kept))


def _check_shared(fixes: Fixes, legs: list[Leg], track: Geometry, file: object) -> None:
    sample = fixes.only(slice(None, None, max(len(fixes.time) // 40, 1)))
    points = points_at(sample.latitude, sample.longitude)
    extent = 2 * float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1)))
    shared = sum(float(np.ptp(leg.samples.position)) for leg in legs)
    if legs and shared >= LEAST_SHARED * min(2 * extent, track.end - track.start):
        return
    pairs = list(zip(sample.latitude.tolist(), sample.longitude.tolist(), strict=True))
    nearest = min(track.distance_to(*pair) for pair in pairs)
    swapped = [bool(track.near(east, north, REACH)) for north, east in pairs if abs(east) <= 90]
    if sum(swapped) > LEAST_SHARED * len(pairs):
        cause = (
            "latitude and longitude are swapped, in this log or in the line: exchanged, they fit"
        )
    elif legs or nearest < REACH:
        cause = f"only {shared:,.0f} m of it follow the line: is this a log of another line?"
    else:
        cause = f"it stays {nearest / 1000:,.1f} km from the line: is this a log of another line?"
    raise InputError(cause, file)
