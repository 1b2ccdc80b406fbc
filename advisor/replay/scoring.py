"""Scores one journey as it was driven."""

from collections.abc import Sequence

import numpy as np

from advisor.formats.logs.samples import Samples
from advisor.formats.notes import note
from advisor.model.units import KMH, KWH
from advisor.planner.plan import Plan
from advisor.planner.planner import Planner
from advisor.replay.chart import draw_up
from advisor.replay.following import share_followed
from advisor.replay.hindsight import best_run, limits_met
from advisor.replay.motion import Motion, reconstruct
from advisor.replay.movements import Movement, find_movements
from advisor.replay.punctuality import score_calls
from advisor.replay.results import LATENCY_EDGES_MS, JourneyScore, Latency, RunScore
from advisor.replay.trip import Trip

OVER_THE_LIMIT = 0.5 * KMH  # less is within any speedometer's error
TOO_QUICK = 2.0  # seconds


def score_journey(trip: Trip, samples: Samples, chart: bool, file: object) -> JourneyScore | None:
    """From clean samples. None if the train never moves."""
    scenario, settings = trip.scenario, trip.start.settings
    motion = reconstruct(samples, scenario)
    movements = find_movements(motion)
    if not movements:
        return None
    planner = Planner(scenario)  # with no margins, as the driver was bound by none
    limits = limits_met(trip, motion, planner)
    planner = planner.revised(speed_restrictions=limits.restrictions)
    plans = [best_run(movement, motion, planner) for movement in movements]
    _tell_doubts(movements, plans, scenario.direction, file)
    if any(each.start_s < time < each.end_s for each in movements for time in trip.revised_at):
        note("the schedule changed under way, and the optimum is one that knew beforehand", file)
    runs = [_run(*each, motion, scenario.direction) for each in zip(movements, plans, strict=True)]
    calls = tuple(score_calls(scenario, motion, movements, settings.stop_tolerance_m or 10.0))
    first, last = movements[0], movements[-1]
    # Auxiliaries count from when the train was due out, not from when it was switched on.
    due_out = scenario.timetable[0].depart
    began = first.start_s if due_out is None else min(first.start_s, due_out)
    energy = motion.energy_between(began, last.end_s) / KWH
    savings = [run.energy_kwh - run.optimum_kwh for run in runs if run.optimum_kwh is not None]
    saving = sum(savings) if savings else None
    excess = motion.speed - limits.speed
    followed = share_followed(trip.shown, motion, scenario.train)
    return JourneyScore(
        journey=trip.memory.journey,
        energy_kwh=energy,
        optimum_kwh=None if saving is None else energy - saving,
        saving_kwh=saving,
        saving_pct=None if saving is None or not energy else 100 * saving / abs(energy),
        departure_s=first.start_s,
        arrival_s=last.end_s if last.stopped else None,
        delay_s=max((call.delay_s for call in calls if call.delay_s is not None), default=None),
        overspeed_kmh=max(excess.max(), 0.0) / KMH,
        overspeed_s=np.trapezoid(1.0 * (excess > OVER_THE_LIMIT + motion.noise), motion.time),
        advice_followed_pct=None if followed is None else 100 * followed,
        deadline_misses=trip.misses,
        fallbacks=trip.fallbacks,
        latency=_latency(trip),
        calls=calls,
        runs=tuple(runs),
        chart=draw_up(trip, motion, limits.speed, movements, plans) if chart else None,
    )


def _run(movement: Movement, plan: Plan | None, motion: Motion, direction: int) -> RunScore:
    return RunScore(
        from_m=direction * movement.start_m,
        to_m=direction * movement.end_m,
        start_s=movement.start_s,
        running_time_s=movement.end_s - movement.start_s,
        energy_kwh=motion.energy_between(movement.start_s, movement.end_s) / KWH,
        optimum_kwh=plan.energy_kwh if plan else None,
    )


def _tell_doubts(
    movements: Sequence[Movement], plans: Sequence[Plan | None], direction: int, file: object
) -> None:
    if not movements[-1].stopped:
        note(
            "the train is still moving at the end, so its last run has no arrival or optimum", file
        )
    quick = [
        direction * movement.end_m
        for movement, plan in zip(movements, plans, strict=True)
        if plan and plan.arrival_s > movement.end_s + TOO_QUICK
    ]
    if quick:
        more = f" and {len(quick) - 1} more" if len(quick) > 1 else ""
        note(
            f"the run to {quick[0]:,.0f} m{more} took less time than the scenario's train needs "
            "within the limits, so the optimum given is that of the fastest run",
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
