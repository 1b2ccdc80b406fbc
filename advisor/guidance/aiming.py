"""Sets the ends and targets of steps, so that a train that does as they say keeps the plan's time.

A step names one mode and one target, which is less than the plan knows. These put back what
matters.
"""

import math

from advisor.guidance.course import Course
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.steps import Step
from advisor.model.modes import Mode
from advisor.model.units import KMH

NEAR_ENOUGH = 0.005  # m/s
HEADROOM = 1.0 * KMH  # a target that is not to be reached lies this far above the plan's speeds
STAGE_SECONDS = 2.0  # no stage is shorter
STAGE_DELAY = 0.15  # seconds by which a stage may differ from the plan,
STAGE_SPEED = {Mode.BRAKE: 0.5 * KMH, Mode.CRUISE: 1.0 * KMH}  # and by how much in speed


def joined(
    before: Step, coast: Step, course: Course, dynamics: Dynamics, margin: float
) -> tuple[Step, Step]:
    """Move the start of a coast until coasting alone keeps time from there."""
    first, last = (before.start + before.end) / 2, (coast.start + coast.end) / 2
    top = max(dynamics.limit(before.end - 0.5) - margin, before.target)
    pace = dynamics.powering(before.end - 0.5, before.target)
    pace = pace if before.mode is Mode.ACCELERATE else 0.0
    place, tries = before.end, []
    for _ in range(4):
        square = before.target**2 + 2 * pace * (place - before.end)
        speed = min(math.sqrt(max(square, 0.0)), top)
        needed = course.joining_speed(place, coast.end)
        tries.append((abs(needed - speed), place, speed))
        closing = (pace if speed < top or needed < top else 0.0) - dynamics.coasting(place, speed)
        if abs(needed - speed) < NEAR_ENOUGH or abs(closing) < 1e-3:
            break
        place = min(max(place + (needed**2 - speed**2) / (2 * closing), first), last)
        if dynamics.limit(place) - margin < speed - NEAR_ENOUGH:
            break
    _, place, speed = min(tries)
    return before._replace(end=place, target=speed), coast._replace(start=place, entry=speed)


def in_stages(step: Step, course: Course, dynamics: Dynamics) -> list[Step]:
    """The step as several of its mode, where one target would not reproduce the plan."""
    if step.mode is Mode.ACCELERATE:
        return _climbing(step, course, dynamics)
    if step.mode is Mode.COAST:
        return [step]
    rows = course.rows_within(step.start + 1.0, step.end - 1.0)
    began, ends = course.time_at(step.start), course.time_at(step.end)
    inner = [
        (_departure(step, place, speed), place, speed)
        for place, speed, time in zip(
            course.places[rows], course.speeds[rows], course.times[rows], strict=True
        )
        if began + STAGE_SECONDS <= time <= ends - STAGE_SECONDS
    ]
    if not inner:
        return [step]
    off, place, speed = max(inner)
    fits = off <= STAGE_SPEED[step.mode]
    if fits and not _needs_halving(step, ends - began):
        return [step]
    if fits or step.mode is Mode.CRUISE:  # otherwise, braking is cut where it is furthest off
        place = course.place_after(step.start, (ends - began) / 2)
        speed = course.speed_at(place)
    halves = (step._replace(end=place, target=speed), step._replace(start=place, entry=speed))
    return [
        stage for half in halves for stage in in_stages(at_mean(half, course), course, dynamics)
    ]


def at_mean(step: Step, course: Course) -> Step:
    """A cruise's target is its mean speed."""
    seconds = course.time_at(step.end) - course.time_at(step.start)
    if step.mode is not Mode.CRUISE or seconds <= 0:
        return step
    return step._replace(target=(step.end - step.start) / seconds)


def _departure(step: Step, place: float, speed: float) -> float:
    """How far a planned speed is from the target held, or from one steady deceleration."""
    if step.mode is Mode.CRUISE:
        return abs(speed - step.target)
    share = (place - step.start) / (step.end - step.start)
    return abs(speed - math.sqrt(step.entry**2 + share * (step.target**2 - step.entry**2)))


def _needs_halving(step: Step, seconds: float) -> bool:
    if step.mode is Mode.CRUISE:
        return False
    steady = 2 * (step.end - step.start) / max(step.entry + step.target, 1e-3)
    # Told to brake to a higher speed, some drivers will let the train run up to it at once.
    soonest = (
        (step.end - step.start) / max(step.target, 1e-3) if step.target > step.entry else steady
    )
    return abs(steady - seconds) > STAGE_DELAY or steady - soonest > STAGE_DELAY


def _climbing(step: Step, course: Course, dynamics: Dynamics) -> list[Step]:
    """A hill may slow a train at full power. The target must not make the driver ease off."""
    rows = course.rows_within(step.start, step.end)
    points = [(step.start, step.entry), *zip(course.places[rows], course.speeds[rows], strict=True)]
    above = [i for i, (_, speed) in enumerate(points) if speed > step.target + 0.02]
    if not any(dynamics.powering(*points[i]) < 0 for i in above):
        return [step]
    climb = step._replace(target=max(speed for _, speed in points) + HEADROOM)
    if above[-1] + 1 == len(points):
        return [climb]
    place, speed = points[above[-1] + 1]
    return [climb._replace(end=place), step._replace(start=place, entry=speed)]
