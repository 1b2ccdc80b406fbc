"""Lines a recorder's posts and clock up with a scenario's, and notes what it assumed."""

import numpy as np

from advisor.errors import InputError
from advisor.formats.clock import DAY, HOUR
from advisor.formats.logs.recorder import Recording
from advisor.formats.logs.samples import Floats, Samples
from advisor.formats.logs.stamps import UNIX_TIMES
from advisor.formats.notes import note
from advisor.model.route import Route
from advisor.planner.route_planner import RoutePlanner
from advisor.replay.movements import Movement, find_movements
from advisor.replay.stages import Stage, find_stages

NEAR = 50.0  # metres
SAME_CLOCK = 900.0  # seconds between the departure and its time, on clocks of unknown origin
SAME_DAY = 6 * HOUR  # the same, where both clocks are Unix time


def align(
    recording: Recording, planner: RoutePlanner, start_s: float | None, file: object
) -> list[Stage]:
    """On the scenario's clock. `start_s` is the user's word on the first row."""
    stages = find_stages(_on_the_line(recording, planner, file), planner.scenario, file)
    movements = find_movements(stages[0].motion)
    if not movements:
        raise InputError("the train never moves", file)
    if start_s is None:
        shift = _clock_shift(movements[0], planner, file)
    else:
        shift = start_s - stages[0].samples.time[0]
    return [stage.later(shift) for stage in stages]


def _on_the_line(recording: Recording, planner: RoutePlanner, file: object) -> Samples:
    """With posts for positions."""
    samples, route, origin = recording.samples, planner.route, planner.origin.position_m
    start, end = _ends(samples)
    is_odometer, is_matched = recording.kind == "distance", recording.kind == "fixes"
    from_zero = abs(start) < NEAR and end > start and not is_matched
    is_run = is_odometer and from_zero
    if np.ptp(samples.position) < 1 or (not is_run and _are_posts(samples, route)):
        return samples
    first, last = route.post(origin), route.post(route.calls[-1])
    if not (is_odometer and end > start) and not from_zero:
        if abs(end - start) < 1:
            return samples
        hint = " If these are distances run, add --column distance=HEADER" * (not is_matched)
        raise InputError(
            f"it runs from {start:,.0f} to {end:,.0f} m, but the scenario's journey runs from "
            f"{first:,.0f} to {last:,.0f} m: is this its scenario?{hint}",
            file,
        )
    run = samples._replace(position=origin + samples.position - (0.0 if from_zero else start))
    posts = _posts_of(run, route, planner.scenario.train.length_m)
    if not np.array_equal(posts, samples.position):
        note(f"positions are taken as distance run from the start, at {first:,.0f} m", file)
    return samples._replace(position=posts)


def _are_posts(samples: Samples, route: Route) -> bool:
    """Whether most of the log lies along the route, or else most of the route along the log."""
    if route.is_plain:
        start, end = map(route.distance, _ends(samples))
        shared = min(end, route.calls[-1]) - max(start, route.calls[0])
        return shared > 0.5 * min(abs(end - start), route.calls[-1] - route.calls[0])
    logged = np.sort(samples.position)
    low, high = np.quantile(logged, [0.02, 0.98])
    posts = logged[logged.searchsorted(np.linspace(low, high, 50))]
    return sum(route.passes(post) for post in posts.tolist()) > 0.9 * len(posts)


def _posts_of(run: Samples, route: Route, length: float) -> Floats:
    """An odometer counts on where the train turns back, and misses the change of ends."""
    distance, posts = run.position.copy(), route.way_at(run.position[0]).post(run.position)
    for turn in route.turns:
        start, end = route.platform(turn)
        there = np.flatnonzero((distance >= start) & (distance <= end))
        if len(there):
            pace = np.gradient(distance, run.time)[there]
            rest = int(there[pace.argmin()])
            distance[rest:] += route.turned(distance[rest], turn) + length - distance[rest]
            posts[rest + 1 :] = route.way(turn + 1).post(distance[rest + 1 :])
    return posts


def _ends(samples: Samples) -> tuple[float, float]:
    """The first and last positions, unless they are spikes."""
    time, position = samples.time, samples.position

    def settled(rows: slice) -> float:
        outer, middle = position[rows][0], np.median(position[rows])
        return float(outer if abs(outer - middle) < NEAR * (1 + np.ptp(time[rows])) else middle)

    return settled(slice(5)), settled(slice(None, -6, -1))


def _clock_shift(first: Movement, planner: RoutePlanner, file: object) -> float:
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


def _due_to_leave(first: Movement, planner: RoutePlanner) -> float:
    origin, place = planner.origin, first.start_m
    length = planner.scenario.train.length_m  # after a change of ends, the head is so far out
    if place <= _platform_end(planner) + length and not first.start_mps:
        return origin.time_s
    plan = planner.plan()
    for leg in plan.legs if not first.start_mps else ():
        start, end = planner.route.platform(leg.call)
        if leg.is_stop and start <= place <= end + length * (leg.call in planner.route.turns):
            return leg.departure_s
    return plan.time_at(place)


def _platform_end(planner: RoutePlanner) -> float:
    return max(planner.route.platform(0).end, planner.origin.position_m + NEAR)
