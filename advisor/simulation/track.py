"""The line as the simulated train meets it, by distance along its direction of travel."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from advisor.model.line import Rows, SpeedRestriction
from advisor.model.scenario import Scenario
from advisor.model.units import CURVE_CONSTANT, KMH, KN, PER_MILLE


class Steps:
    """A value that changes at edges: there is one more value than there are edges."""

    def __init__(self, edges: list[float], values: list[float]) -> None:
        self.edges, self.values = edges, values

    @classmethod
    def along(cls, rows: Rows, direction: int) -> "Steps":
        edges = [direction * post for post, _ in rows[1:]]
        values = [value for _, value in rows] or [0.0]
        return cls(edges[::direction], values[::direction])

    def at(self, distance: float) -> float:
        return self.values[bisect_right(self.edges, distance)]

    def mean(self, start: float, end: float) -> float:
        first, last = bisect_right(self.edges, start), bisect_right(self.edges, end)
        if first >= last:
            return self.values[first]
        pieces = pairwise([start, *self.edges[first:last], end])
        return sum(self.at(a) * (b - a) for a, b in pieces) / (end - start)


class Track:
    def __init__(self, scenario: Scenario) -> None:
        line, self.direction = scenario.line, scenario.direction
        self._train = scenario.train
        self._line_limits = Steps.along(line.speed_limits, self.direction)
        gradients = Steps.along(line.gradients, self.direction)
        curves = Steps.along(line.curves, self.direction)
        edges = sorted({*gradients.edges, *curves.edges})
        slopes = [
            self.direction * gradients.at(edge) * PER_MILLE
            + (CURVE_CONSTANT / max(abs(curves.at(edge)), 1.0) if curves.at(edge) else 0.0)
            for edge in (-math.inf, *edges)
        ]
        self.slope = Steps(edges, slopes)
        """Gradient and curve together, as a share of the train's weight."""
        self.tunnel_drag = Steps.along(tuple((p, c * KN) for p, c in line.tunnels), self.direction)
        self.restrict(scenario.speed_restrictions)

    def restrict(self, restrictions: Sequence[SpeedRestriction]) -> None:
        """Work out the limit in force for each place of the head."""
        length, line = self._train.length_m, self._line_limits
        sections = zip(pairwise([-math.inf, *line.edges, math.inf]), line.values, strict=True)
        spans = [(start, end + length, kmh) for (start, end), kmh in sections]
        for restriction in restrictions:
            start, end = sorted(self.direction * p for p in (restriction.from_m, restriction.to_m))
            tail = length if restriction.until_tail_clears else 0.0
            spans.append((start, end + tail, restriction.speed_kmh))
        edges = sorted({edge for span in spans for edge in span[:2] if math.isfinite(edge)})
        values = [self._train.max_speed_kmh * KMH] * (len(edges) + 1)
        for start, end, kmh in spans:
            last = bisect_right(edges, end) if math.isfinite(end) else len(values)
            for index in range(bisect_right(edges, start), last):
                values[index] = min(values[index], kmh * KMH)
        self.limit = Steps(edges, values)
