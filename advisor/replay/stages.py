"""Cuts a recorded journey wherever the train turns back, and puts its posts along the route."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.cleaning import clean
from advisor.formats.logs.samples import Floats, Samples, integral, only_forwards, running_median
from advisor.model.route import Route, Way
from advisor.model.scenario import Scenario
from advisor.model.straight import straightened
from advisor.replay.motion import Motion, reconstruct

SET_OFF = 50.0  # metres, beyond the train's length, that show which way it has gone
WALKING = 0.5  # m/s, which is more than a speedometer shows at rest
SHORTEST_TRAIN = 15.0  # metres
DRIFT = 3.0  # metres by which the reports of a standing train may differ


class Stage(NamedTuple):
    """A part of a journey in one direction, with one train on one line."""

    scenario: Scenario
    way: Way
    samples: Samples
    """Clean, with distances along the way for positions."""
    motion: Motion

    def reports(self) -> Samples:
        """As the train would have sent them: its own speeds, where it has any."""
        time, _, speed = self.samples
        fitted = np.interp(time, self.motion.time, self.motion.speed)
        distance = only_forwards(self.samples.position)
        return Samples(time, distance, np.where(np.isnan(speed), fitted, speed))

    def later(self, seconds: float) -> "Stage":
        return self._replace(
            samples=self.samples._replace(time=(self.samples.time + seconds).round(6)),
            motion=self.motion._replace(time=self.motion.time + seconds),
        )


def find_stages(posts: Samples, scenario: Scenario, file: object, made: int = 0) -> list[Stage]:
    """From samples in order of time, of a train that had made at least so many calls."""
    stages = []
    for way, part in _cut(posts, scenario.route, scenario.train.length_m, made):
        samples = clean(_from_one_cab(part), scenario.train, file)
        motion = reconstruct(samples, straightened(scenario, way))
        stages.append(Stage(scenario, way, samples, motion))
    return stages


def _cut(posts: Samples, route: Route, length: float, made: int) -> Iterator[tuple[Way, Samples]]:
    ways = route.ways[route.ways.index(route.way(made)) :]
    near = route.calls[made - 1] if 0 < made <= len(route.calls) else None
    for way in ways:
        speed = np.nan_to_num(posts.speed).clip(0.0, 100.0)
        distance = way.follow(posts.position, integral(posts.time, speed), near)
        steady = running_median(distance, 5)
        gone_back = np.flatnonzero(np.maximum.accumulate(steady) - steady > length + SET_OFF)
        if way is ways[-1] or not len(gone_back):
            yield way, posts._replace(position=distance)
            return
        turn, near = _turning_row(steady[: gone_back[0]]), way.end
        if steady[turn] - steady[0] > SET_OFF and turn > 2:  # or else the log begins on a later way
            yield way, posts._replace(position=distance).only(slice(turn + 1))
            posts = posts.only(slice(turn + 1, None))


def _turning_row(distance: Floats) -> int:
    """The middle of the standstill at the furthest place."""
    there = np.flatnonzero(distance >= distance.max() - DRIFT)
    return int(there[0] + there[-1]) // 2


def _from_one_cab(samples: Samples) -> Samples:
    """Before the train moves off and after it stops, it may be reported from its other end."""
    position = samples.position.copy()
    for order in (slice(None), slice(None, None, -1)):
        standing = position[order][: int(np.argmax(~(samples.speed[order] <= WALKING)))]
        if len(standing):
            here = np.median(standing[-3:])
            standing[np.abs(standing - here) > SHORTEST_TRAIN] = here
    return samples._replace(position=position)
