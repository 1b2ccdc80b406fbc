"""The curves that the report draws for one journey."""

from collections.abc import Sequence

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.model.modes import Mode
from advisor.model.posts import Metres
from advisor.model.route import PLATFORM_REACH
from advisor.model.units import KMH, KWH
from advisor.planner.route_plan import RoutePlan
from advisor.replay.course import Course
from advisor.replay.movements import Movement
from advisor.replay.results import Chart
from advisor.replay.trip import Trip


def draw_up(
    trip: Trip,
    course: Course,
    limit: Floats,
    movements: Sequence[Movement],
    plans: Sequence[RoutePlan | None],
) -> Chart:
    motion, first = course.motion, course.parts[0]
    in_posts = len(course.parts) == 1 and first.scenario.route.is_plain

    def shown_as(distance: Metres) -> Metres:
        return first.way.post(distance) if in_posts else distance - float(motion.distance[0])

    posts = shown_as(motion.distance)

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
    origin = first.scenario.route
    calls = [
        (origin.calls[0], origin.timetable[0]),
        *((at, call) for call, at, _ in course.calls()),
    ]
    stations = [(shown_as(place), call.name) for place, call in calls]
    low, high = posts.min() - PLATFORM_REACH, posts.max() + PLATFORM_REACH
    return Chart(
        driven=(posts, motion.speed / KMH),
        optimal=(
            np.concatenate(
                [gap, *(np.append(shown_as(each.position_m), gap) for each in profiles)]
            ),
            np.concatenate([gap, *(np.append(each.speed_mps / KMH, gap) for each in profiles)]),
        ),
        limit=(posts, limit / KMH),
        lost_kwh=(posts, _lost(course, movements, plans) / KWH),
        advice=bands,
        disturbances=[(post_at(time), text) for time, text in trip.disturbances],
        stations=[each for each in stations if low <= each[0] <= high],
        axis="Post (m)" if in_posts else "Distance run (m)",
    )


def _lost(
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
