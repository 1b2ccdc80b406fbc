"""A scenario as the other methods and the scorer see it. Nothing here comes from the planner.

Everything is in SI units, and `distance` rises along the direction of travel.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call
from advisor.model.train import ForceLimit, Train
from advisor.model.units import GRAVITY, KMH
from advisor.simulation.track import Steps, Track

Floats = NDArray[np.float64]

SAME_NODE = 0.01  # metres


class Unsuited(Exception):
    """A method cannot handle a journey. The message says why."""


class Run(NamedTuple):
    """What every method hands in: speeds at rising distances, with even acceleration between."""

    distance: Floats
    speed: Floats
    wait: Floats
    """Seconds spent standing at each node."""

    def arrivals(self, began: float) -> Floats:
        """When the train reaches each node."""
        moving = cell_times(self.distance, self.speed)
        return np.cumsum(np.append(began, self.wait[:-1] + moving))

    def speed_at(self, distance: Floats) -> Floats:
        return np.sqrt(np.interp(distance, self.distance, self.speed**2))


class Cells(NamedTuple):
    """The track between rising nodes, which include every place where it changes."""

    nodes: Floats
    length: Floats
    limit: Floats
    slope_force: Floats
    """Newtons against the train, from gradient and curve."""
    tunnel_drag: Floats
    supply: Floats
    """1, or 0 in a neutral section."""
    top: Floats
    bottom: Floats
    """These two bound the speed at each node."""


@dataclass(frozen=True)
class Journey:
    scenario: Scenario
    track: Track
    time: float
    distance: float
    speed: float
    leave: float
    """A standing train does not move before this."""
    calls: tuple[Call, ...]
    places: tuple[float, ...]
    """The calls still to be made, and where each is."""

    @classmethod
    def of(cls, scenario: Scenario, here: float | None = None) -> Self:
        """From the scenario's origin, whose distance may be given."""
        start, route = scenario.origin, scenario.route
        here, leave = scenario.origin_on(route) if here is None else here, start.time
        placed = list(zip(route.calls, scenario.timetable, strict=True))
        for place, call in placed:
            if not start.speed_kmh and abs(place - here) <= SAME_PLACE and call.depart is not None:
                leave = max(leave, call.depart)
        ahead = [(place, call) for place, call in placed if place > here + SAME_PLACE]
        return cls(
            scenario,
            Track(scenario, route.ways[0]),
            start.time,
            here,
            start.speed_kmh * KMH,
            leave,
            tuple(call for _, call in ahead),
            tuple(place for place, _ in ahead),
        )

    @property
    def train(self) -> Train:
        return self.scenario.train

    @property
    def length(self) -> float:
        return self.places[-1] - self.distance

    def legs(self) -> list[Self]:
        """The journey cut at its stops. Each leg keeps the journey's start time."""
        legs, first, rest = [], 0, self
        for last, call in enumerate(self.calls, 1):
            if call.is_stop:
                legs.append(
                    replace(rest, calls=self.calls[first:last], places=self.places[first:last])
                )
                first, rest = last, replace(self, distance=self.places[last - 1], speed=0.0)
        return legs

    def changes(self) -> Floats:
        """The start, every call, and every place between where the track changes."""
        fixed = np.array([self.distance, *self.places])
        track = self.track
        parts = (track.limit, track.slope, track.tunnel_drag, track.supply)
        edges = [edge for part in parts for edge in part.edges]
        if self.train.distributed_mass:
            edges += [edge + self.train.length_m for edge in track.slope.edges]
        if protection := self.train.protection:  # where each of its curves comes down to its target
            edges += [edge - target * protection.lead_s for edge, target in self._lower_limits()]
        return with_nodes(fixed, np.unique(edges), SAME_NODE)

    def nodes(self, longest: float) -> Floats:
        """The changes, with the stretches between them cut into equal cells."""
        return cut_evenly(changes := self.changes(), np.ceil(np.diff(changes) / longest))

    def cells(self, nodes: Floats) -> Cells:
        middle = (nodes[:-1] + nodes[1:]) / 2
        limit = along(self.track.limit, middle)
        top = np.minimum(np.append(math.inf, limit), np.append(limit, math.inf))
        top, bottom = np.minimum(top, self.permitted(nodes)), np.zeros_like(top)
        for node, call in zip(self.call_nodes(nodes), self.calls, strict=True):
            most = (call.max_speed_kmh or math.inf) * KMH
            top[node] = 0.0 if call.is_stop else min(top[node], most)
            bottom[node] = (call.min_speed_kmh or 0.0) * KMH
        top[0] = bottom[0] = self.speed
        slope_force = self.train.mass * GRAVITY * self._slope_under(middle)
        drag, supply = along(self.track.tunnel_drag, middle), along(self.track.supply, middle)
        return Cells(nodes, np.diff(nodes), limit, slope_force, drag, supply, top, bottom)

    def permitted(self, distance: Floats) -> Floats:
        """The speed that the train protection allows before each lower limit."""
        speed = np.full_like(distance, math.inf)
        if protection := self.train.protection:
            rate = protection.deceleration_mps2
            lost = rate * protection.lead_s
            for edge, target in self._lower_limits():
                curve = np.sqrt(lost**2 + target**2 + 2 * rate * np.abs(edge - distance)) - lost
                curve = np.where(distance <= edge, np.maximum(curve, target), math.inf)
                speed = np.minimum(speed, curve)
        return speed

    @property
    def grip(self) -> tuple[float, float]:
        """The most newtons from the driven axles, and from all of them."""
        return self.train.grip(self.scenario.adhesion)

    def _lower_limits(self) -> list[tuple[float, float]]:
        """Where the limit falls, and to what."""
        steps = zip(self.track.limit.edges, pairwise(self.track.limit.values), strict=True)
        return [(edge, after) for edge, (before, after) in steps if after < before]

    def _slope_under(self, head: Floats) -> Floats:
        slope, length = self.track.slope, self.train.length_m
        if not self.train.distributed_mass:
            return along(slope, head)
        places = np.unique([head[0] - length, *slope.edges, head[-1]])
        heights = np.append(0.0, np.cumsum(along(slope, places[:-1]) * np.diff(places)))
        rise = np.interp(head, places, heights) - np.interp(head - length, places, heights)
        return np.asarray(rise / length)

    def call_nodes(self, nodes: Floats) -> list[int]:
        return [int(node) for node in nodes.searchsorted(self.places)]

    def run(self, nodes: Floats, speed: Floats) -> Run:
        """These speeds, leaving each stop as soon as the timetable allows."""
        wait = np.zeros_like(nodes)
        wait[0] = waited = self.leave - self.time
        moving = Run(nodes, speed, np.zeros_like(nodes)).arrivals(self.time)
        for node, call in zip(self.call_nodes(nodes)[:-1], self.calls, strict=False):
            held = 0.0 if call.depart is None else call.depart - moving[node] - waited
            wait[node] = max(call.min_dwell_s, held)
            waited += wait[node]
        return Run(nodes, speed, wait)


def along(steps: Steps, distance: Floats) -> Floats:
    return np.array(steps.values)[np.searchsorted(steps.edges, distance, "right")]


def cell_times(nodes: Floats, speed: Floats) -> Floats:
    return 2 * np.diff(nodes) / np.maximum(speed[:-1] + speed[1:], 1e-9)


def most_force(limit: ForceLimit | None, speed: Floats) -> Floats:
    return np.zeros_like(speed) if limit is None else limit.force(speed)


def cut_evenly(nodes: Floats, pieces: Floats) -> Floats:
    """Each cell cut into its number of equal pieces."""
    counted = np.append(0.0, np.cumsum(pieces))
    return np.interp(np.arange(counted[-1] + 1), counted, nodes)


def with_nodes(nodes: Floats, more: Floats, apart: float) -> Floats:
    """Add rising nodes, but none outside the old ones and none that crowds another."""
    more = more[(more > nodes[0]) & (more < nodes[-1])]
    after = nodes.searchsorted(more)
    more = more[np.minimum(nodes[after] - more, more - nodes[after - 1]) > apart]
    return np.union1d(nodes, more[np.diff(more, prepend=-math.inf) > apart])
