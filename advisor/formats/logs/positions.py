"""A matched log as a table of posts and speeds, with a row for each of its times."""

import numpy as np

from advisor.formats.logs.cleaning import clean
from advisor.formats.logs.matching import Leg
from advisor.formats.logs.samples import (
    LONGEST_BRIDGE,
    Floats,
    Samples,
    integral,
    only_forwards,
    running_median,
)
from advisor.formats.logs.speeds import estimate_speeds
from advisor.model.posts import Chainage
from advisor.model.units import KMH

STEADIED_OVER = 3.0  # seconds


def along_legs(legs: list[Leg], times: Floats, file: object) -> Samples:
    """Chainages and speeds at each time, but for those well outside the legs."""
    first, last = legs[0].samples.time[0], legs[-1].samples.time[-1]
    times = times[(times >= first - LONGEST_BRIDGE) & (times <= last + LONGEST_BRIDGE)]
    shares = np.split(times, times.searchsorted([leg.samples.time[0] for leg in legs[1:]]))
    return Samples(*np.hstack([_along(*each, file) for each in zip(legs, shares, strict=True)]))


def positions_csv(samples: Samples, chainage: Chainage) -> str:
    rows = zip(samples.time, chainage.post(samples.position), samples.speed / KMH, strict=True)
    lines = (f"{time:.3f},{post:z.2f},{speed:z.2f}\n" for time, post, speed in rows)
    return "time_s,position_m,speed_kmh\n" + "".join(lines)


def _along(leg: Leg, times: Floats, file: object) -> Samples:
    measured = clean(
        leg.samples._replace(position=leg.direction * leg.samples.position), None, file
    )
    fitted = estimate_speeds(measured).samples
    grid = np.union1d(np.union1d(times, fitted.time), measured.time)
    speed = np.interp(grid, fitted.time, fitted.speed)
    run = integral(grid, speed)
    # The speeds give the shape, across gaps too, and the fixes hold it in place.
    drift = measured.position - np.interp(measured.time, grid, run)
    half = min(int(STEADIED_OVER / 2 / np.median(np.diff(measured.time))), len(drift) - 1)
    distance = run + np.interp(grid, measured.time, running_median(drift, 2 * half + 1))
    return Samples(grid, leg.direction * only_forwards(distance), speed).only(np.isin(grid, times))
