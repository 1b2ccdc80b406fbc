"""Where along a journey its energy was lost."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.model.units import KMH, KWH
from advisor.planner.route_plan import RoutePlan
from advisor.replay.course import Course
from advisor.replay.movements import Movement
from advisor.replay.results import Driving, Loss

MOST = 5
SMALLEST = 0.1  # of the largest
FIRM = 0.2  # m/s² of force
DRIVING: tuple[Driving, ...] = ("braking", "running", "power")


def lost_so_far(
    course: Course, movements: Sequence[Movement], plans: Sequence[RoutePlan | None]
) -> Floats:
    """Energy gone for good, beyond what the optimum had lost by the same place.

    What is still in the train's speed is not lost yet, so a loss shows where it happens: in the
    brakes, the air or the motors. Over a run it adds up to the saving.
    """
    motion = course.motion
    lost = np.zeros(len(motion.time))
    for movement, plan in zip(movements, plans, strict=True):
        if plan:
            best, inertia = plan.profile, course.part_of(movement).scenario.train.inertia
            first, end = motion.time.searchsorted([movement.start_s, movement.end_s])
            rows = slice(first, end)
            before = np.interp(movement.start_s, motion.time, motion.energy)
            driven = motion.energy[rows] - before - inertia * motion.speed[rows] ** 2 / 2
            least = best.energy_j - inertia * best.speed_mps**2 / 2
            lost[rows] += driven - np.interp(motion.distance[rows], best.position_m, least)
            used = motion.energy_between(movement.start_s, movement.end_s)
            lost[end:] += used - best.energy_j[-1]
    return lost


def worst_places(
    course: Course, movements: Sequence[Movement], plans: Sequence[RoutePlan | None], lost: Floats
) -> tuple[Loss, ...]:
    """Of the stretches that were each driven one way, those that lost most, the largest first."""
    motion, found = course.motion, []
    for movement, plan in zip(movements, plans, strict=True):
        if plan is None:
            continue
        begin, end = motion.time.searchsorted([movement.start_s, movement.end_s]).tolist()
        part, best = course.part_of(movement), plan.profile
        # What the optimum loses a little further on, as when it brakes later, is no loss.
        lasting = np.minimum.accumulate(lost[begin : end + 1][::-1])[::-1].clip(lost[begin])
        pull = motion.force[begin:end] / part.scenario.train.inertia
        kinds = np.digitize(pull, [-FIRM, FIRM])
        for start, stop in pairwise(np.flatnonzero(np.diff(kinds, prepend=-1, append=-1)).tolist()):
            first, last = begin + start, begin + stop
            if lasting[stop] - lasting[start] > 0:
                stretch = np.interp(
                    motion.distance[first : last + 1], best.position_m, best.speed_mps
                )
                found.append(
                    Loss(
                        from_m=part.way.post(float(motion.distance[first])),
                        to_m=part.way.post(float(motion.distance[last])),
                        lost_kwh=(lasting[stop] - lasting[start]) / KWH,
                        driving=DRIVING[kinds[start]],
                        speed_kmh=motion.speed[first : last + 1].max() / KMH,
                        optimum_kmh=stretch.max() / KMH,
                        rows=(first, last),
                    )
                )
    found.sort(key=lambda loss: -loss.lost_kwh)
    return tuple(each for each in found[:MOST] if each.lost_kwh > SMALLEST * found[0].lost_kwh)
