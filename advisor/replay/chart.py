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
from advisor.replay.results import Chart
from advisor.replay.trip import Trip


def draw_up(
    trip: Trip,
    course: Course,
    limit: Floats,
    lost: Floats,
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
        lost_kwh=(posts, lost / KWH),
        advice=bands,
        disturbances=[(post_at(time), text) for time, text in trip.disturbances],
        stations=[each for each in stations if low <= each[0] <= high],
        axis="Post (m)" if in_posts else "Distance run (m)",
        degrees=_degrees(course),
    )


def _degrees(course: Course) -> tuple[Floats, Floats] | None:
    found = []
    for part in course.parts:
        if (shape := part.scenario.line.shape) is None:
            return None
        way = part.way
        found.append(
            shape.coordinates(way.direction * (course.motion.distance[part.rows] - way.shift))
        )
    latitudes, longitudes = np.hstack(found)
    return latitudes, longitudes
