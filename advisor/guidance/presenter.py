"""Puts prompts and plans into the messages that go out, in the units and words of the cab."""

import math
from typing import NamedTuple

import numpy as np

from advisor.guidance.dynamics import Dynamics
from advisor.guidance.memory import Memory
from advisor.guidance.pilot import Forecast, Pilot
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.steps import Prompt
from advisor.guidance.tracker import Fix
from advisor.guidance.trip import Trip
from advisor.model.messages import Advice, PlanPhase, PlanProfile, PlanUpdate
from advisor.model.modes import Mode
from advisor.model.timetable import Call
from advisor.model.units import KMH
from advisor.planner.plan import Plan

LATE = 3.0  # seconds of delay that are worth a word
NEW_COUNT = 15.0  # seconds: a change put off by more than this starts a new countdown


class Cue(NamedTuple):
    """What is asked of the driver, in SI."""

    mode: Mode
    reason: str
    target: float | None = None
    until: float | None = None
    following: Mode | None = None
    in_metres: float | None = None
    in_seconds: float | None = None


class Arrival(NamedTuple):
    stop: str
    time: float | None = None
    delay: float | None = None


class Countdown:
    """Never counts up, and catches up gently, when a re-plan moves its end."""

    def __init__(self) -> None:
        self._last: tuple[Fix, Cue] | None = None

    def reset(self) -> None:
        self._last = None

    def steady(self, fix: Fix, cue: Cue) -> Cue:
        if self._last is not None and cue.in_seconds is not None and cue.in_metres is not None:
            before, shown = self._last
            same = (shown.mode, shown.following) == (cue.mode, cue.following)
            seconds, metres = shown.in_seconds or 0.0, shown.in_metres or 0.0
            if same and abs(cue.in_seconds - seconds) < max(NEW_COUNT, 0.25 * seconds):
                cue = cue._replace(
                    in_seconds=_eased(seconds, cue.in_seconds, fix.time - before.time),
                    in_metres=_eased(metres, cue.in_metres, max(fix.place - before.place, 0.0)),
                )
        self._last = (fix, cue)
        return cue


def _eased(shown: float, true: float, passed: float) -> float:
    in_step = shown * true / (true + 1.5 * passed) if passed else shown  # both reach nought at once
    return min(max(true, min(shown - 2 * passed, in_step)), shown)


def moving_cue(
    fix: Fix,
    prompt: Prompt,
    forecast: Forecast,
    arrival: Arrival,
    dynamics: Dynamics,
    settings: GuidanceSettings,
) -> Cue:
    step, limit = prompt.step, dynamics.limit(fix.place)
    highest = limit - min(settings.planner.speed_margin_kmh * KMH, limit / 2)
    target = min(step.target, highest)
    lead = 0.0 if step.mode is Mode.BRAKE else settings.reaction_time_s
    metres = max(prompt.change - fix.place - lead * fix.speed, 0.0)
    seconds = max(forecast.change_in - lead, 0.0)
    reason = _reason(fix, prompt, arrival, limit, target > highest - 0.1)
    return Cue(step.mode, reason, target, step.end, prompt.following, metres, seconds)


def _reason(fix: Fix, prompt: Prompt, arrival: Arrival, limit: float, at_limit: bool) -> str:
    delay, goal = arrival.delay or 0.0, prompt.goal
    if goal is not None:
        if goal.speed == 0:
            return f"Stop at {arrival.stop}"
        if fix.speed > limit + KMH:
            return "Above the speed limit"
        return "Keep to the speed limit" if at_limit else "Lower speed limit ahead"
    if prompt.step.mode is Mode.BRAKE:
        if prompt.following is Mode.WAIT:
            return f"Stop at {arrival.stop}"
        if prompt.for_limit and prompt.step.target < prompt.step.entry:
            return "Lower speed limit ahead"
        gaining = prompt.step.target > prompt.step.entry
        return "Braking downhill recovers energy" if gaining else "Slower is enough to keep time"
    if prompt.step.mode is Mode.COAST:
        return "Ahead of time" if delay < -LATE else "Coasting saves energy"
    if delay > LATE:
        return "Running late"
    if prompt.step.mode is Mode.ACCELERATE:
        return "Gain speed to keep time"
    return "Keep to the speed limit" if at_limit else "This speed keeps time"


def arrival_of(pilot: Pilot, trip: Trip, timetable: tuple[Call, ...], drift: float) -> Arrival:
    """A stop with no time of its own takes the delay of the next one that has."""
    stop, timed = pilot.stop, pilot.timed_stop
    if stop is None:
        return Arrival(trip.stop.name)
    if timed is not stop:  # slack further on takes up a small drift
        return Arrival(stop.name, stop.arrival_s + drift, timed.delay_s if timed else 0.0)
    time = stop.arrival_s + drift
    return Arrival(stop.name, time, timetable[stop.call].delay_at(time))


def withheld(cue: Cue, near_stop: bool, settings: GuidanceSettings) -> Cue:
    """Blank what the operator does not want shown."""
    if near_stop and cue.mode is not Mode.WAIT:
        return Cue(Mode.NONE, "No advice is given near a stop")
    if not settings.brake_prompts:
        if cue.mode is Mode.BRAKE:
            return Cue(Mode.NONE, "Braking is left to the driver")
        if cue.following is Mode.BRAKE:
            return cue._replace(following=Mode.NONE)
    return cue


def advice_for(
    time: float,
    cue: Cue,
    arrival: Arrival | None,
    limit: float | None,
    direction: int,
    revision: int,
    valid_for: float,
) -> Advice:
    return Advice(
        time=time,
        mode=cue.mode,
        target_speed_kmh=_rounded(cue.target, 1 / KMH),
        until_position_m=_rounded(cue.until, direction),
        next_mode=cue.following,
        next_in_m=_rounded(cue.in_metres),
        next_in_s=_rounded(cue.in_seconds),
        speed_limit_kmh=_rounded(limit, 1 / KMH),
        next_stop=arrival.stop if arrival else None,
        arrival_time=_rounded(arrival.time) if arrival else None,
        delay_s=_rounded(arrival.delay) if arrival else None,
        schedule_revision=revision,
        valid_until=round(time + valid_for, 3),
        reason=cue.reason,
    )


def _rounded(value: float | None, scale: float = 1.0) -> float | None:
    """To hundredths, and never a negative zero."""
    return None if value is None else math.floor(value * scale * 100 + 0.5) / 100


def update_for(plan: Plan, time: float, memory: Memory) -> PlanUpdate:
    profile = plan.profile
    columns = (profile.position_m, profile.time_s, profile.speed_mps / KMH, profile.limit_mps / KMH)
    posts, times, speeds, limits = np.round(columns, 3).tolist()
    return PlanUpdate(
        time=time,
        journey=memory.journey,
        schedule_revision=memory.revision,
        status=plan.status,
        energy_kwh=round(plan.energy_kwh, 4),
        arrival_time=round(plan.arrival_s, 2),
        phases=[
            PlanPhase(
                mode=phase.mode,
                from_m=round(phase.from_m, 2),
                to_m=round(phase.to_m, 2),
                start_time=round(phase.start_s, 2),
                end_time=round(phase.end_s, 2),
                target_speed_kmh=round(phase.end_mps / KMH, 2),
            )
            for phase in plan.phases
        ],
        profile=PlanProfile.model_construct(
            position_m=posts, time_s=times, speed_kmh=speeds, speed_limit_kmh=limits
        ),
    )
