"""One train's motion in time, over a leg or a whole trip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from advisor.model.train import Train
from advisor.planner.jit import Floats
from advisor.planner.route import BEGIN, NEUTRAL
from advisor.planner.route_plan import RoutePlan


class Movement(NamedTuple):
    """Rows with constant acceleration between them. A stop has an arrival and a departure row."""

    time_s: Floats
    run_m: Floats
    """The distance along the route."""
    speed_mps: Floats
    drawn_j: Floats
    """Energy drawn for traction since the first row."""
    braked_j: Floats
    """Work of the electric brake, at the wheel, since the first row."""

    @property
    def start_s(self) -> float:
        return float(self.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1])

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def energy_j(self, train: Train) -> float:
        """Net, as the planner counts it, but for the auxiliaries, which depend on time alone."""
        return self.drawn_j.item(-1) - train.regeneration * self.braked_j.item(-1)

    def shifted(self, seconds: float) -> "Movement":
        return self._replace(time_s=self.time_s + seconds)

    def leaving_at(self, time_s: float) -> "Movement":
        return self.shifted(time_s - self.start_s)

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Place and speed; before the first row and after the last, as at that row."""
        times = np.clip(times, self.start_s, self.end_s)
        row = np.searchsorted(self.time_s, times, "right") - 1
        speed = np.interp(times, self.time_s, self.speed_mps)
        since = times - self.time_s[row]
        return self.run_m[row] + since * (self.speed_mps[row] + speed) / 2, speed

    def passes(self, places: Floats) -> Floats:
        """When the head goes beyond each place. The train vanishes after its last row."""
        row = np.maximum(np.searchsorted(self.run_m, places, "right") - 1, 0)
        within = np.minimum(places, self.run_m[-1])
        speed = np.sqrt(np.interp(within, self.run_m, self.speed_mps**2))
        mean_speed = np.maximum((self.speed_mps[row] + speed) / 2, 1e-9)
        times = self.time_s[row] + (within - self.run_m[row]) / mean_speed
        return np.where(places < self.run_m[0], -np.inf, times)

    def stands(self) -> list[tuple[float, float, float]]:
        """Each place at which the train stands for a while, from when and until when."""
        rows = np.flatnonzero((np.diff(self.run_m) < 1e-6) & (np.diff(self.time_s) > 1e-3))
        return [(self.run_m.item(k), self.time_s.item(k), self.time_s.item(k + 1)) for k in rows]

    def between(self, from_m: float, to_m: float) -> "Movement":
        """From leaving one stop to reaching another."""
        first = int(np.searchsorted(self.run_m, from_m + 1e-3, "right")) - 1
        last = int(np.searchsorted(self.run_m, to_m - 1e-3))
        time, run, speed, drawn, braked = (column[first : last + 1] for column in self)
        return Movement(time, run, speed, drawn - drawn[0], braked - braked[0])

    def until(self, time_s: float) -> "Movement":
        """Cut short at a time, or lengthened by standing until then."""
        kept = self.time_s < time_s
        run, speed = self.at(np.array([time_s]))
        energies = (np.interp(run, self.run_m, column) for column in (self.drawn_j, self.braked_j))
        last_row = ([time_s], run, speed, *energies)
        return Movement(*(np.r_[old[kept], new] for old, new in zip(self, last_row, strict=True)))


def movement_of(plan: RoutePlan, train: Train) -> Movement:
    rows = plan.profile
    run = rows.position_m
    force, steps = rows.force_n[:-1], np.diff(run)
    mean_speed = (rows.speed_mps[1:] + rows.speed_mps[:-1]) / 2
    most = train.electric_brake.force(mean_speed) if train.electric_brake else 0.0
    most = np.minimum(most, train.grip(plan.workings.scenario.adhesion)[0])
    section = plan.sections[BEGIN].searchsorted(run[:-1] + steps / 2, "right") - 1
    most = most * (1 - plan.sections[NEUTRAL, section])
    drawn = np.cumsum(train.drawn(force, mean_speed) * steps)
    braked = np.cumsum(np.clip(-force, 0, most) * steps)
    return Movement(rows.time_s, run, rows.speed_mps, np.r_[0.0, drawn], np.r_[0.0, braked])


def join(legs: Sequence[Movement]) -> Movement:
    """One after another, standing still between them."""
    parts, drawn, braked = [], 0.0, 0.0
    for leg in legs:
        parts.append(leg._replace(drawn_j=leg.drawn_j + drawn, braked_j=leg.braked_j + braked))
        drawn, braked = parts[-1].drawn_j[-1], parts[-1].braked_j[-1]
    time, run, *rest = (np.concatenate(column) for column in zip(*parts, strict=True))
    # Rounding must not make a train step back, in place or time, where two legs meet.
    return Movement(np.maximum.accumulate(time), np.maximum.accumulate(run), *rest)
