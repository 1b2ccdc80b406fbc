"""The line as the simulated train meets it, by distance along one way of its route."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from advisor.model.line import SpeedRestriction
from advisor.model.posts import Floats
from advisor.model.route import Way
from advisor.model.scenario import Scenario
from advisor.model.units import CURVE_CONSTANT, KMH, KN, PER_MILLE

WARY = 5.0  # seconds by which a driver allows for being late into a restriction that is to begin


class Steps:
    """A value that changes at edges: there is one more value than there are edges."""

    def __init__(self, edges: list[float], values: list[float]) -> None:
        self.edges, self.values = edges, values

    @classmethod
    def of(cls, edges: Floats, values: Floats) -> "Steps":
        return cls(edges.tolist(), values.tolist())

    def at(self, distance: float) -> float:
        return self.values[bisect_right(self.edges, distance)]

    def mean(self, start: float, end: float) -> float:
        first, last = bisect_right(self.edges, start), bisect_right(self.edges, end)
        if first >= last:
            return self.values[first]
        pieces = pairwise([start, *self.edges[first:last], end])
        return sum(self.at(a) * (b - a) for a, b in pieces) / (end - start)


class _Span(NamedTuple):
    start: float
    end: float
    restriction: SpeedRestriction


class Track:
    def __init__(self, scenario: Scenario, way: Way) -> None:
        line, self.way, self._train = scenario.line, way, scenario.train
        self._line_limits = Steps.of(*way.steps(line.speed_limits))
        gradients, curves = Steps.of(*way.gradients(line)), Steps.of(*way.steps(line.curves))
        edges = sorted({*gradients.edges, *curves.edges})
        slopes = [
            gradients.at(edge) * PER_MILLE
            + (CURVE_CONSTANT / max(abs(curves.at(edge)), 1.0) if curves.at(edge) else 0.0)
            for edge in (-math.inf, *edges)
        ]
        self.slope = Steps(edges, slopes)
        """Gradient and curve together, as a share of the train's weight."""
        tunnel_edges, drags = way.steps(line.tunnels)
        self.tunnel_drag = Steps.of(tunnel_edges, drags * KN)
        ends = [end for section in way.neutral_sections(line) for end in section]
        self.supply = Steps(ends, [1.0, 0.0] * (len(ends) // 2) + [1.0])
        """1, or 0 with the head in a neutral section."""
        self._spans = [
            _Span(start, end, restriction)
            for restriction in scenario.speed_restrictions
            for start, end in way.restricted(restriction, self._train.length_m)
        ]
        self._limits: dict[tuple[int, ...], Steps] = {}
        self.limit = self.in_force = self._limit_with(tuple(range(len(self._spans))))
        """For each place of the head: the limit that a driver heeds, and the one that holds now."""

    def keep_time(self, time: float, distance: float, speed: float) -> None:
        """A driver heeds a restriction that holds, or that is to begin before it is cleared."""
        if not self._spans:
            return
        heeded, in_force = [], []
        for number, (_, end, restriction) in enumerate(self._spans):
            clears = time + (end - distance) / max(speed, restriction.speed_kmh * KMH)
            if restriction.begins <= time < restriction.lapses:
                in_force.append(number)
                heeded.append(number)
            elif time < restriction.begins <= clears + WARY:
                heeded.append(number)
        self.limit, self.in_force = map(self._limit_with, (tuple(heeded), tuple(in_force)))

    def _limit_with(self, numbers: tuple[int, ...]) -> Steps:
        if numbers not in self._limits:
            self._limits[numbers] = self._lowest([self._spans[number] for number in numbers])
        return self._limits[numbers]

    def _lowest(self, restricted: list[_Span]) -> Steps:
        length, line = self._train.length_m, self._line_limits
        sections = zip(pairwise([-math.inf, *line.edges, math.inf]), line.values, strict=True)
        spans = [(start, end + length, kmh) for (start, end), kmh in sections]
        spans += [(start, end, restriction.speed_kmh) for start, end, restriction in restricted]
        edges = sorted({edge for span in spans for edge in span[:2] if math.isfinite(edge)})
        values = [self._train.max_speed_kmh * KMH] * (len(edges) + 1)
        for start, end, kmh in spans:
            last = bisect_right(edges, end) if math.isfinite(end) else len(values)
            for index in range(bisect_right(edges, start), last):
                values[index] = min(values[index], kmh * KMH)
        return Steps(edges, values)
