"""Running times for the methods that plan one leg at a time.

They get what a timetable planner would give them: the same percentage of slack on every leg,
as far as the times at the stops allow.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run, Unsuited


class Stretch(NamedTuple):
    """Legs that share their slack."""

    drivers: Sequence[Driver]
    seconds: Sequence[float]


def leg_by_leg(journey: Journey, solve_leg: Callable[[Driver, float], Floats]) -> Run:
    """`solve_leg` is given a leg and its running time, and returns the speed at each node."""
    legs = [leg for stretch in stretches(journey) for leg in zip(*stretch, strict=True)]
    return joined(journey, [(driver, solve_leg(driver, seconds)) for driver, seconds in legs])


def joined(journey: Journey, legs: Sequence[tuple[Driver, Floats]]) -> Run:
    nodes = np.concatenate([[journey.distance], *(driver.nodes[1:] for driver, _ in legs)])
    return journey.run(nodes, np.concatenate([[journey.speed], *(speed[1:] for _, speed in legs)]))


def stretches(journey: Journey) -> Iterator[Stretch]:
    for call in journey.calls:
        if not call.is_stop and (call.passes != (None, None) or call.min_speed_kmh):
            raise Unsuited(f"cannot aim for a time or speed at a passing point, as at {call.name}")
    if math.isinf(journey.calls[-1].latest):
        raise Unsuited("needs a time by which to arrive")
    drivers, leave = [Driver(leg) for leg in journey.legs()], journey.leave
    while drivers:
        count, factor = _even_factor(drivers, leave)
        shared, drivers = drivers[:count], drivers[count:]
        seconds = [max(factor, 1.0) * driver.seconds(driver.fastest) for driver in shared]
        yield Stretch(shared, seconds)
        for driver, running in zip(shared, seconds, strict=True):
            stop = driver.journey.calls[-1]
            ready = leave + running + stop.min_dwell_s
            leave = ready if stop.depart is None else max(ready, stop.depart)


def price_of_time(driver: Driver, seconds: float) -> float:
    """Roughly what a second is worth: what cruising saves on the fastest run, for each second.

    A tenth of the leg's kinetic energy is added, so that it is never nil.
    """
    mean_speed = driver.journey.length / seconds
    most, least = driver.costs(driver.fastest)
    energy, taken = driver.costs(driver.drive(mean_speed, mean_speed))
    return float((abs(most - energy) + mean_speed**2 / 20) / max(taken - least, 1.0))


def _even_factor(drivers: Sequence[Driver], leave: float) -> tuple[int, float]:
    """How many legs can be slowed by one factor and still keep their times, and that factor."""
    low, high = (0, -math.inf), (0, math.inf)
    shortest = 0.0
    for count, driver in enumerate(drivers, 1):
        stop = driver.journey.calls[-1]
        shortest += driver.seconds(driver.fastest)
        # To arrive sooner than the departure needs would only waste the slack at the platform.
        idle = -math.inf if stop.depart is None else stop.depart - stop.min_dwell_s
        earliest = stop.latest if count == len(drivers) else max(stop.earliest, idle)
        least, most = ((min(t, stop.latest) - leave) / shortest for t in (earliest, stop.latest))
        if least > high[1]:
            return high
        if most < low[1]:
            return low
        low = (count, least) if least >= low[1] else low
        high = (count, most) if most <= high[1] else high
        leave += stop.min_dwell_s
    return high
