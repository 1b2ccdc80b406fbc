"""The part of the plan that lies just ahead, in metres from the head of the train."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from advisor.model.messages import PlanUpdate, Position
from advisor.model.modes import Mode
from advisor.model.plan_path import PlanPath
from advisor.model.units import KMH

LENGTHS_M = (1000, 2000, 3000, 5000, 10_000)
LOOK_AHEAD_S = 90  # at the highest limit in the plan, so that the scale keeps still
OFF_PLAN_M = 200


@dataclass(frozen=True)
class Band:
    mode: Mode
    from_m: float
    to_m: float


@dataclass(frozen=True)
class Strip:
    length_m: float
    train_kmh: float | None
    ahead_m: list[float]
    speed_kmh: list[float]
    limit_kmh: list[float]
    bands: list[Band]


def strip_ahead(plan: PlanUpdate, time: float, fix: Position | None) -> Strip | None:
    """Without a fix the train is taken to be on plan. None if the plan is not for this place."""
    profile = plan.profile
    posts = profile.position_m
    columns = (
        profile.time_s,
        profile.speed_kmh,
        profile.speed_limit_kmh,
        profile.distance_m or posts,
    )
    if len(posts) < 2 or any(len(column) != len(posts) for column in columns):
        return None
    path = PlanPath(profile)
    head = path.reached_at(time)
    if fix and fix.position_m is not None:
        head = path.locate(fix.position_m, fix.time)
    ahead = (path.distances - head).tolist()
    if ahead[0] > OFF_PLAN_M or ahead[-1] <= 0:
        return None
    wanted = max(profile.speed_limit_kmh) * KMH * LOOK_AHEAD_S
    length = next((length for length in LENGTHS_M if length >= wanted), LENGTHS_M[-1])
    rows = slice(max(bisect_right(ahead, 0) - 1, 0), bisect_left(ahead, length) + 1)
    bands = [
        Band(
            phase.mode,
            path.locate(phase.from_m, phase.start_time) - head,
            path.locate(phase.to_m, phase.end_time) - head,
        )
        for phase in plan.phases
        if path.reached_at(phase.start_time) - head < 2 * length
    ]
    return Strip(
        length_m=length,
        train_kmh=fix.speed_kmh if fix else None,
        ahead_m=[round(metres, 1) for metres in ahead[rows]],
        speed_kmh=profile.speed_kmh[rows],
        limit_kmh=profile.speed_limit_kmh[rows],
        bands=[band for band in bands if max(band.from_m, 0) < min(band.to_m, length)],
    )
