"""Puts a log of fixes on a line, which may pass a fix several times, or nowhere near it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.formats.logs.chain import FEWEST, Places, Trace, best_chain, fresh_fixes, trace_of
from advisor.formats.logs.ordering import tell
from advisor.formats.logs.samples import Fixes, Samples, integral, only_forwards, stretches
from advisor.model.earth import points_at
from advisor.model.geometry import Geometry, Match

REACH = 200.0  # metres from the track, at most
NEAR = (25.0, 70.0)  # metres at which a fix is worth half, for the best log and the worst
BASE = 10.0  # metres either side of a place that give the way the track runs there
LEAST_SHARED = 0.2  # of the log's travel or of the line, whichever is shorter


class Leg(NamedTuple):
    """A part of a log that runs one way."""

    direction: int
    """+1 towards rising chainage, -1 towards falling."""
    samples: Samples
    """At the fixes that are believed, with chainages. Round a ring, these count on."""


def match_fixes(fixes: Fixes, track: Geometry, lap: float | None, file: object) -> list[Leg]:
    """A log of another line is refused."""
    given = fresh_fixes(fixes)
    if (trace := trace_of(given)) is None:
        raise InputError(f"too short to follow: it needs fixes in at least {FEWEST} seconds", file)
    near = [track.near(*fix, REACH) for fix in zip(given.latitude, given.longitude, strict=True)]
    legs = _legs(given, trace, near, track, lap) if sum(map(bool, near)) >= 3 else []
    _check_shared(given, legs, track, file)
    used = np.isin(fixes.time, np.concatenate([leg.samples.time for leg in legs]))
    what = "that lay off the line, or where the train could not have been"
    tell(np.isfinite(fixes.latitude) & ~used, f"left out {{}} {what}", file, "position")
    return [_with_reckoning(leg, fixes) for leg in legs]


def _legs(
    fixes: Fixes, trace: Trace, near: list[list[Match]], track: Geometry, lap: float | None
) -> list[Leg]:
    offsets = [min(match.offset for match in found) for found in near if found]
    halving = float(np.clip(10 * np.quantile(offsets, 0.25), *NEAR))
    near = [[match for match in found if match.offset < 3 * halving] for found in near]
    if not any(near[row] for row in trace.rows):
        return []
    chain = best_chain(_places(trace, near, track, halving), trace, lap)
    turns = np.flatnonzero(np.diff(chain.direction, prepend=0.0, append=0.0))
    legs = (
        _filled(chain.only(slice(first, end)), fixes, near, lap, trace.slack)
        for first, end in pairwise(turns.tolist())
    )
    return _apart([leg for leg in legs if len(leg.samples.time)])


def _apart(legs: list[Leg]) -> list[Leg]:
    """Where the train turns back, a fix may fit both legs."""
    starts = [*(leg.samples.time[0] for leg in legs[1:]), np.inf]
    cut = (leg.samples.only(leg.samples.time < end) for leg, end in zip(legs, starts, strict=False))
    return [Leg(leg.direction, s) for leg, s in zip(legs, cut, strict=True) if len(s.time) >= 3]


def _places(trace: Trace, near: list[list[Match]], track: Geometry, halving: float) -> Places:
    """Each place near a fix, once for each direction in which the train could be heading."""
    found = np.array([(at, *match) for at, row in enumerate(trace.rows) for match in near[row]])
    at, place, offset = found[:, 0].astype(int), found[:, 1], found[:, 2]
    ahead, behind = (points_at(*track.coordinates(place + side * BASE)) for side in (1, -1))
    tangent = (ahead - behind) / np.linalg.norm(ahead - behind, axis=1, keepdims=True).clip(1e-9)
    velocity = (trace.velocity[at] * tangent).sum(axis=1)
    which, side = np.nonzero(np.outer(velocity, [1, -1]) > -0.5 - 2 * trace.noise / trace.step)
    trust, direction = 1 / (1 + (offset[which] / halving) ** 2), np.where(side, -1.0, 1.0)
    return Places(
        trace.time[at[which]], place[which, None], velocity[which, None], direction, trust
    )


def _filled(
    chain: Places, fixes: Fixes, near: list[list[Match]], lap: float | None, slack: float
) -> Leg:
    """With every fix that agrees with the chain where it has no gap, and does not fall back."""
    direction = int(chain.direction[0])
    closest = np.rint(np.interp(fixes.time, chain.time, np.arange(len(chain.time)))).astype(int)
    since = fixes.time - chain.time[closest]
    expected = chain.place[closest, 0] + chain.velocity[closest, 0] * since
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
