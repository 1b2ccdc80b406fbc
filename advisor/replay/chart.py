"""The curves that the report draws for one journey."""

from collections.abc import Sequence

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.model.modes import Mode
from advisor.model.units import KMH, KWH
from advisor.planner.plan import Plan
from advisor.replay.motion import Motion
from advisor.replay.movements import Movement
from advisor.replay.results import Chart
from advisor.replay.trip import Trip


def draw_up(
    trip: Trip,
    motion: Motion,
    limit: Floats,
    movements: Sequence[Movement],
    plans: Sequence[Plan | None],
) -> Chart:
    scenario = trip.scenario
    posts = scenario.direction * motion.distance

    def post_at(time: float) -> float:
        return float(np.interp(time, motion.time, posts))

    bands: list[tuple[float, float, Mode]] = []
    for shown in trip.shown:
        start, end = post_at(shown.start_s), post_at(shown.end_s)
        if bands and bands[-1][1:] == (start, shown.mode):
            start = bands.pop()[0]
        if start != end:
            bands.append((start, end, shown.mode))
    gap = [np.nan]
    profiles = [plan.profile for plan in plans if plan]
    stations = ((call.post(scenario.line), call.name) for call in scenario.timetable)
    return Chart(
        driven=(posts, motion.speed / KMH),
        optimal=(
            np.concatenate([gap, *(np.append(each.position_m, gap) for each in profiles)]),
            np.concatenate([gap, *(np.append(each.speed_mps / KMH, gap) for each in profiles)]),
        ),
        limit=(posts, limit / KMH),
        lost_kwh=(posts, _lost(motion, movements, plans, scenario.train.inertia) / KWH),
        advice=bands,
        disturbances=[(post_at(time), text) for time, text in trip.disturbances],
        stations=[each for each in stations if posts.min() - 50 <= each[0] <= posts.max() + 50],
    )


def _lost(
    motion: Motion, movements: Sequence[Movement], plans: Sequence[Plan | None], inertia: float
) -> Floats:
    """Energy gone for good, beyond what the optimum had lost by the same place.

    What is still in the train's speed is not lost yet, so a loss shows where it happens: in the
    brakes, the air or the motors. Over a run it adds up to the saving.
    """
    lost = np.zeros(len(motion.time))
    for movement, plan in zip(movements, plans, strict=True):
        if plan:
            best = plan.profile
            first, end = motion.time.searchsorted([movement.start_s, movement.end_s])
            rows = slice(first, end)
            before = np.interp(movement.start_s, motion.time, motion.energy)
            driven = motion.energy[rows] - before - inertia * motion.speed[rows] ** 2 / 2
            least = best.energy_j - inertia * best.speed_mps**2 / 2
            lost[rows] += driven - np.interp(
                motion.distance[rows], plan.direction * best.position_m, least
            )
            used = motion.energy_between(movement.start_s, movement.end_s)
            lost[end:] += used - best.energy_j[-1]
    return lost
