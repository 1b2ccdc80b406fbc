"""Lines a recorder's posts and clock up with a scenario's, and notes what it assumed."""

import math

import numpy as np

from advisor.errors import InputError
from advisor.formats.clock import DAY, HOUR
from advisor.formats.logs.cleaning import clean
from advisor.formats.logs.recorder import UNIX_TIMES, Recording
from advisor.formats.logs.samples import Samples
from advisor.formats.notes import note
from advisor.model.scenario import Scenario
from advisor.planner.planner import Planner
from advisor.replay.motion import reconstruct
from advisor.replay.movements import Movement, find_movements

NEAR = 50.0  # metres
SAME_CLOCK = 900.0  # seconds between the departure and its time, on clocks of unknown origin
SAME_DAY = 6 * HOUR  # the same, where both clocks are Unix time


def align(recording: Recording, planner: Planner, start_s: float | None, file: object) -> Samples:
    """Clean samples on the scenario's clock. `start_s` is the user's word on the first row."""
    scenario = planner.scenario
    samples = clean(_on_the_line(recording, scenario, file), scenario, file)
    movements = find_movements(reconstruct(samples, scenario))
    if not movements:
        raise InputError("the train never moves", file)
    if start_s is None:
        shift = _clock_shift(movements[0], planner, file)
    else:
        shift = start_s - samples.time[0]
    return samples._replace(time=(samples.time + shift).round(6))


def _on_the_line(recording: Recording, scenario: Scenario, file: object) -> Samples:
    samples, direction = recording.samples, scenario.direction
    origin, goal = scenario.origin.position_m, scenario.timetable[-1].post(scenario.line)
    start, end = _ends(samples)
    first, last = direction * scenario.timetable[0].post(scenario.line), direction * goal
    shared = min(direction * end, last) - max(direction * start, first)
    fits = shared > 0.5 * min(abs(end - start), last - first)
    from_zero = abs(start) < NEAR and end > start
    if abs(end - start) < 1 or (fits and not (recording.is_odometer and from_zero)):
        return samples
    if not (recording.is_odometer and end > start) and not from_zero:
        raise InputError(
            f"it runs from {start:,.0f} to {end:,.0f} m, but the scenario's journey runs from "
            f"{origin:,.0f} to {goal:,.0f} m: is this its scenario? If these are distances run, "
            "add --column distance=HEADER",
            file,
        )
    posts = origin + direction * (samples.position - (0.0 if from_zero else start))
    if not np.array_equal(posts, samples.position):
        note(f"positions are taken as distance run from the start, at {origin:,.0f} m", file)
    return samples._replace(position=posts)


def _ends(samples: Samples) -> tuple[float, float]:
    """The first and last positions, unless they are spikes."""
    time, position = samples.time, samples.position

    def settled(rows: slice) -> float:
        outer, middle = position[rows][0], np.median(position[rows])
        return float(outer if abs(outer - middle) < NEAR * (1 + np.ptp(time[rows])) else middle)

    return settled(slice(5)), settled(slice(None, -6, -1))


def _clock_shift(first: Movement, planner: Planner, file: object) -> float:
    due = _due_to_leave(first, planner)
    late = first.start_s - due
    if not all(UNIX_TIMES[0] < time < UNIX_TIMES[1] for time in (first.start_s, due)):
        if abs(late) <= SAME_CLOCK:
            if abs(late) >= 30:
                side = "late" if late > 0 else "early"
                note(
                    f"the log is taken to be on the timetable's clock, so it starts {abs(late):.0f}"
                    f" s {side}; if it is not, give its first row's time with --log-start",
                    file,
                )
            return 0.0
    elif abs(late - (days := round(late / DAY)) * DAY) <= SAME_DAY:
        if days:
            note(f"the log is {days:+} days from the timetable, which is taken to be daily", file)
        return -days * DAY
    note(
        "the log's clock is not the timetable's, so the train is taken to have left on time; "
        "if it did not, give the first row's time with --log-start",
        file,
    )
    return -late


def _due_to_leave(first: Movement, planner: Planner) -> float:
    scenario = planner.scenario
    origin, post = scenario.origin, scenario.direction * first.start_m
    if first.start_m < scenario.direction * origin.position_m + NEAR and not first.start_mps:
        return origin.time
    plan = planner.plan()
    nearest = min(plan.legs, key=lambda leg: abs(leg.position_m - post), default=None)
    if nearest and abs(nearest.position_m - post) < NEAR and math.isfinite(nearest.departure_s):
        return nearest.departure_s
    return plan.time_at(post)
