"""Scores one journey as it was driven."""

from collections.abc import Sequence

import numpy as np

from advisor.formats.notes import note
from advisor.model.units import KMH, KWH
from advisor.planner.route_plan import RoutePlan
from advisor.replay.chart import draw_up
from advisor.replay.course import Course
from advisor.replay.following import share_followed
from advisor.replay.hindsight import Hindsight
from advisor.replay.losses import lost_so_far, worst_places
from advisor.replay.movements import Movement, find_movements
from advisor.replay.punctuality import score_calls
from advisor.replay.results import LATENCY_EDGES_MS, JourneyScore, Latency, RunScore
from advisor.replay.stages import Stage
from advisor.replay.trip import Trip
from advisor.replay.uncertainty import supported

OVER_THE_LIMIT = 0.5 * KMH  # less is within any speedometer's error
TOO_QUICK = 2.0  # seconds
FAR_TOO_QUICK = 0.1  # of the running time; then the train or the line is not the scenario's


def score_journey(
    trip: Trip, stages: Sequence[Stage], chart: bool, file: object
) -> JourneyScore | None:
    """None if the train never moves."""
    scenario, course = stages[-1].scenario, Course(stages)
    motion = course.motion
    movements = find_movements(motion)
    if not movements:
        return None
    booked, hindsight = course.calls(trip.start.settings.stop_tolerance_m), Hindsight(trip, course)
    limits = hindsight.limits()
    plans = [hindsight.best_run(movement, booked) for movement in movements]
    _tell_doubts(movements, plans, course, file)
    plans = [_if_comparable(*each) for each in zip(movements, plans, strict=True)]
    plans, doubts, doubt = supported(movements, plans, course, file)
    if any(each.start_s < time < each.end_s for each in movements for time in trip.revised_at):
        note("the schedule changed under way, and the optimum is one that knew beforehand", file)
    runs = [_run(*each, course) for each in zip(movements, plans, doubts, strict=True)]
    calls = tuple(score_calls(booked, motion, movements))
    first, last = movements[0], movements[-1]
    # Auxiliaries count from when the train was due out, not from when it was switched on.
    due_out = stages[0].scenario.timetable[0].depart
    began = first.start_s if due_out is None else min(first.start_s, due_out)
    energy = motion.energy_between(began, last.end_s) / KWH
    savings = [run.energy_kwh - run.optimum_kwh for run in runs if run.optimum_kwh is not None]
    saving = sum(savings) if savings else None
    excess = motion.speed - limits
    followed = share_followed(trip.shown, motion, scenario.train)
    lost = lost_so_far(course, movements, plans)
    return JourneyScore(
        journey=trip.memory.journey,
        energy_kwh=energy,
        optimum_kwh=None if saving is None else energy - saving,
        saving_kwh=saving,
        saving_pct=None if saving is None or not energy else 100 * saving / abs(energy),
        saving_uncertainty_kwh=doubt,
        saving_uncertainty_pct=None if doubt is None or not energy else 100 * doubt / abs(energy),
        departure_s=first.start_s,
        arrival_s=last.end_s if last.stopped else None,
        delay_s=max((call.delay_s for call in calls if call.delay_s is not None), default=None),
        overspeed_kmh=max(excess.max(), 0.0) / KMH,
        overspeed_s=np.trapezoid(1.0 * (excess > OVER_THE_LIMIT + 2 * motion.noise), motion.time),
        advice_followed_pct=None if followed is None else 100 * followed,
        deadline_misses=trip.misses,
        fallbacks=trip.fallbacks,
        latency=_latency(trip),
        calls=calls,
        runs=tuple(runs),
        losses=worst_places(course, movements, plans, lost),
        guessed=scenario.line.guessed,
        chart=draw_up(trip, course, limits, lost, plans) if chart else None,
    )


def _run(
    movement: Movement, plan: RoutePlan | None, doubt: float | None, course: Course
) -> RunScore:
    start, end = course.posts(movement)
    return RunScore(
        from_m=start,
        to_m=end,
        start_s=movement.start_s,
        running_time_s=movement.end_s - movement.start_s,
        energy_kwh=course.motion.energy_between(movement.start_s, movement.end_s) / KWH,
        optimum_kwh=plan.energy_kwh if plan else None,
        saving_uncertainty_kwh=doubt,
    )


def _if_comparable(movement: Movement, plan: RoutePlan | None) -> RoutePlan | None:
    allowed = max(FAR_TOO_QUICK * (movement.end_s - movement.start_s), TOO_QUICK)
    return plan if plan and plan.arrival_s <= movement.end_s + allowed else None


def _tell_doubts(
    movements: Sequence[Movement], plans: Sequence[RoutePlan | None], course: Course, file: object
) -> None:
    if not movements[-1].stopped:
        note("the train is still moving at the end, so its last run has no arrival", file)
    late = [
        (plan.arrival_s - each.end_s, each)
        for each, plan in zip(movements, plans, strict=True)
        if plan
    ]
    quick = [each for seconds, each in late if seconds > TOO_QUICK]
    if quick:
        more = f" and {len(quick) - 1} more" if len(quick) > 1 else ""
        note(
            f"the run to {course.posts(quick[0])[1]:,.0f} m{more} took less time than the "
            "scenario's train needs within the limits, so the optimum is that of the fastest run, "
            f"or none where that takes {FAR_TOO_QUICK:.0%} longer",
            file,
        )


def _latency(trip: Trip) -> Latency:
    times = np.array(trip.latencies_ms)
    median, p99, worst = np.percentile(times, [50, 99, 100]) if len(times) else (None,) * 3
    counts, _ = np.histogram(times.clip(*LATENCY_EDGES_MS[[0, -1]]), LATENCY_EDGES_MS)
    return Latency(
        source="recorded" if trip.was_timed else "replayed",
        replans=len(times),
        median_ms=median,
        p99_ms=p99,
        max_ms=worst,
        deadline_ms=(trip.was_timed and trip.start.header.deadline_ms) or trip.deadline_ms,
        histogram=counts.tolist(),
    )
