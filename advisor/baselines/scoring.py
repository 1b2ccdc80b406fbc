"""The one simulation that scores every method, our planner included.

It takes the train through a run metre by metre, and works out for itself the time, the force that
each step needs, and the energy. It believes nothing that a method says of its own result.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from advisor.baselines.journey import SAME_NODE, Floats, Journey, Run, most_force, with_nodes
from advisor.model.timetable import SAME_PLACE
from advisor.model.train import IDLING
from advisor.model.units import KMH, KW, KWH

STEP = 1.0  # metres
SPEED_TOLERANCE = 0.05 * KMH
TIME_TOLERANCE = 0.25
# Even acceleration through a cell cannot follow a curved force limit exactly. So a limit may be
# passed by this share at one place, and by the smaller share taken over the whole run.
PEAK_TOLERANCE, MEAN_TOLERANCE = 0.05, 0.005


class Score(NamedTuple):
    energy_kwh: float
    traction_kwh: float
    arrival_s: float
    broken_limits: tuple[str, ...]
    missed_times: tuple[str, ...]

    @property
    def keeps_rules(self) -> bool:
        return not (self.broken_limits or self.missed_times)

    def gap_to(self, best: "Score") -> float:
        """The share of energy lost. Downhill, net energy is near zero and so no yardstick."""
        yardstick = max(best.traction_kwh, abs(best.energy_kwh), 1e-9)
        return (self.energy_kwh - best.energy_kwh) / yardstick


def score(journey: Journey, run: Run) -> Score:
    train = journey.train
    nodes = with_nodes(journey.changes(), run.distance, SAME_NODE)
    nodes = with_nodes(nodes, np.arange(nodes[0], nodes[-1], STEP), STEP / 4)
    cells, ends = journey.cells(nodes), run.speed_at(nodes)
    speed = (ends[:-1] + ends[1:]) / 2
    acceleration = np.diff(ends**2) / (2 * cells.length)
    resistance = train.resistance.force(speed) + cells.tunnel_drag * speed**2 + cells.slope_force
    force = train.inertia * acceleration + resistance
    driven, all_axles = journey.grip
    traction, electric = (
        cells.supply * np.minimum(most_force(drive, speed), driven)
        for drive in (train.traction, train.electric_brake)
    )
    brakes = np.minimum(electric + most_force(train.friction_brake, speed), all_axles)
    # Nor can it coast exactly. In a neutral section it may stray so far, but gain nothing in all.
    neutral = 1 - cells.supply
    coasting = neutral * PEAK_TOLERANCE * train.traction.force(speed)

    demands: dict[str, tuple[Floats, Floats | float]] = {
        "traction": (force, np.maximum(traction, coasting)),
        "braking": (-force, np.maximum(brakes, coasting)),
        "acceleration": (acceleration, train.max_acceleration_mps2 or math.inf),
        "deceleration": (-acceleration, train.max_deceleration_mps2 or math.inf),
    }
    broken = [
        f"too much {name}" for name, demand in demands.items() if _exceeds(*demand, cells.length)
    ]
    if (force - IDLING * train.inertia) @ (neutral * cells.length) > 0:
        broken.append("traction in a neutral section")
    if (over := (np.maximum(ends[:-1], ends[1:]) - cells.limit).max()) > SPEED_TOLERANCE:
        broken.append(f"{over / KMH:.1f} km/h over a speed limit")
    if (ends > journey.permitted(nodes - STEP) + SPEED_TOLERANCE)[1:].any():
        broken.append("beyond the curve of the train protection")
    broken += _wrong_speeds(journey, run)

    arrival = float(run.arrivals(journey.time)[-1])
    drawn, returned = float(train.drawn(force, speed) @ cells.length), 0.0
    if brake := train.electric_brake:
        returned = float(brake.at_supply(np.clip(-force, 0, electric), speed) @ cells.length)
    auxiliaries = train.auxiliary_kw * KW * (arrival - journey.time)
    energy = float(drawn - returned + auxiliaries)
    missed = tuple(_missed_times(journey, run))
    return Score(energy / KWH, drawn / KWH, arrival, tuple(broken), missed)


def passing_time(run: Run, began: float, distance: float) -> float:
    """When the head reaches a place; at a stop, the arrival."""
    before = int(run.distance.searchsorted(distance - SAME_NODE)) - 1
    if before < 0:
        return began
    mean_speed = (run.speed[before] + run.speed_at(np.array([distance]))[0]) / 2
    left = run.arrivals(began)[before] + run.wait[before]
    return float(left + (distance - run.distance[before]) / max(mean_speed, 1e-9))


def _exceeds(demand: Floats, limit: Floats | float, length: Floats) -> bool:
    beyond = np.maximum(demand - limit, 0)
    allowed = MEAN_TOLERANCE * (np.maximum(demand, 0) @ length)
    return bool((beyond > PEAK_TOLERANCE * limit).any() or beyond @ length > allowed)


def _wrong_speeds(journey: Journey, run: Run) -> Iterator[str]:
    if not np.isfinite(run).all() or (np.diff(run.distance) <= 0).any() or run.speed.min() < 0:
        yield "does not run forwards"
    if (
        abs(run.distance[0] - journey.distance) > SAME_PLACE
        or abs(run.speed[0] - journey.speed) > SPEED_TOLERANCE
    ):
        yield "starts from the wrong place or speed"
    if (run.wait[run.speed > SPEED_TOLERANCE] > 0).any():
        yield "waits while moving"
    speeds = run.speed_at(np.array(journey.places))
    for call, place, speed in zip(journey.calls, journey.places, speeds, strict=True):
        least = (call.min_speed_kmh or 0.0) * KMH - SPEED_TOLERANCE
        most = (call.max_speed_kmh or math.inf) * KMH + SPEED_TOLERANCE
        if call.is_stop and (speed > SPEED_TOLERANCE or run.distance[-1] < place - SAME_PLACE):
            yield f"does not stop at {call.name}"
        elif not least <= speed <= most:
            yield f"the wrong speed at {call.name}"


def _missed_times(journey: Journey, run: Run) -> Iterator[str]:
    if journey.time + run.wait[0] < journey.leave - TIME_TOLERANCE:
        yield "starts too soon"
    for call, place in zip(journey.calls, journey.places, strict=True):
        time = passing_time(run, journey.time, min(place, run.distance[-1]))
        if time > call.latest + TIME_TOLERANCE:
            yield f"{time - call.latest:.1f} s late at {call.name}"
        if time < call.earliest - TIME_TOLERANCE:
            yield f"{call.earliest - time:.1f} s early at {call.name}"
        ready = max(time + call.min_dwell_s, -math.inf if call.depart is None else call.depart)
        left = time + run.wait[np.abs(run.distance - place) <= SAME_PLACE].sum()
        if place < journey.places[-1] and left < ready - TIME_TOLERANCE:
            yield f"leaves {call.name} {ready - left:.1f} s too soon"
