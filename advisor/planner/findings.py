"""Where a plan departs from its timetable or limits. Places are distances; texts give posts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from advisor.model.route import Route
from advisor.model.timetable import SAME_PLACE
from advisor.model.units import KMH
from advisor.planner.calls import NUMBER
from advisor.planner.chain import CALL, CLOSES, OPENS, SHORTEST
from advisor.planner.grid import KINETIC, LIMIT, POSITION, TOP
from advisor.planner.jit import Table
from advisor.planner.problem import STANDSTILL, Obstacle
from advisor.planner.results import Finding, Leg, Profile, State, Status

PUNCTUAL = 0.2  # seconds
_RANK = {status: rank for rank, status in enumerate(Status)}


def findings_of(
    route: Route,
    state: State,
    obstacles: Sequence[Obstacle],
    calls: Table,
    chain: Table,
    grid: Table,
    profile: Profile,
    legs: Sequence[Leg],
) -> tuple[Finding, ...]:
    found = [
        *_obstacles(route, obstacles),
        *_overspeed(route, profile),
        *_warning(route, grid),
        *_conflicts(route, calls, chain),
        *_delays(legs),
        *_whereabouts(route, state),
    ]
    return tuple(sorted(found, key=lambda finding: _RANK[finding.status]))


def _obstacles(route: Route, obstacles: Sequence[Obstacle]) -> Iterator[Finding]:
    # A stop may have been moved more than once; only where it ended up matters.
    for status, s, number in {obstacle[0]: obstacle for obstacle in obstacles}.values():
        post = route.post(s)
        if status is Status.NO_SAFE_PLAN:
            yield Finding(status, s, f"no plan keeps within the limits at {post:.0f} m")
        elif status is Status.CANNOT_CLIMB:
            neutral = any(a <= s < b for a, b in route.way_at(s).neutral_sections(route.line))
            what = "get through the neutral section" if neutral else "climb the gradient"
            yield Finding(status, s, f"the train cannot {what} at {post:.0f} m")
        elif status is Status.CANNOT_HOLD:
            yield Finding(status, s, f"the brakes cannot stop the train at {post:.0f} m")
        else:
            call = route.timetable[number]
            if (beyond := abs(s - route.calls[number])) > SAME_PLACE:
                text = f"too fast to stop at {call.name}: at rest {beyond:.1f} m beyond it"
                yield Finding(status, s, text)


def _overspeed(route: Route, profile: Profile) -> Iterator[Finding]:
    speed = profile.speed_mps
    excess = np.maximum(speed[:-1], speed[1:]) - profile.limit_mps[:-1]
    over = np.flatnonzero(excess > 0.05 * KMH)
    if not len(over):
        return
    gaining = over[speed[over + 1] > speed[over]]
    row = gaining[0] if len(gaining) else over[0]
    s, worst = float(profile.position_m[row]), excess.max() / KMH
    post = route.post(s)
    if len(gaining):
        text = f"the brakes cannot hold the limit from {post:.0f} m: up to {worst:.1f} km/h over"
        yield Finding(Status.CANNOT_HOLD, s, text)
    else:
        text = f"above the limit from {post:.0f} m by up to {worst:.1f} km/h, braking fully"
        yield Finding(Status.ABOVE_LIMIT, s, text)


def _warning(route: Route, grid: Table) -> Iterator[Finding]:
    s, top, limit, e = grid[[POSITION, TOP, LIMIT, KINETIC], 0].tolist()
    if top < limit and (excess := math.sqrt(2 * e) - math.sqrt(2 * top)) > 0.05 * KMH:
        text = f"{excess / KMH:.1f} km/h above the protection's curve at {route.post(s):.0f} m"
        yield Finding(Status.ABOVE_LIMIT, s, text)


def _conflicts(route: Route, calls: Table, chain: Table) -> Iterator[Finding]:
    """Times that no train could keep, wherever it was now."""
    clock, held_at = -math.inf, -1
    for at, shortest, opens, closes in chain[[CALL, SHORTEST, OPENS, CLOSES]].T.tolist():
        clock += shortest
        number = int(calls[NUMBER, int(at)])
        if clock > closes + PUNCTUAL and min(number, held_at) >= 0:
            first, second = route.timetable[held_at], route.timetable[number]
            if math.isfinite(second.latest):
                names, short = f"{first.name} and {second.name}", clock - closes
                text = f"the times at {names} are {short:.1f} s too close"
                yield Finding(Status.WINDOWS_CONFLICT, route.calls[number], text)
                return
        if opens > clock:
            clock, held_at = opens, number


def _delays(legs: Sequence[Leg]) -> Iterator[Finding]:
    for leg in legs:
        if leg.delay_s > PUNCTUAL:
            yield Finding(Status.LATE, leg.position_m, f"{leg.delay_s:.1f} s late at {leg.name}")
        elif leg.delay_s < -PUNCTUAL:
            why = "even as slowly as it may run" if leg.is_stop else "which is too near to stop for"
            text = f"{-leg.delay_s:.1f} s early at {leg.name}, {why}"
            yield Finding(Status.EARLY, leg.position_m, text)


def _whereabouts(route: Route, state: State) -> Iterator[Finding]:
    s, last = state.position_m, route.timetable[-1]
    beyond = s - route.calls[-1]
    if beyond > SAME_PLACE:
        yield Finding(Status.PAST_STOP, s, f"{beyond:.1f} m past the last stop, {last.name}")
    elif state.speed_mps < STANDSTILL:
        calls = zip(route.calls, route.timetable, strict=True)
        if beyond >= -SAME_PLACE:
            yield Finding(Status.AT_STOP, s, f"at the last stop, {last.name}")
        elif all(abs(place - s) > SAME_PLACE for place, call in calls if call.is_stop):
            text = f"stopped between stations at {route.post(s, state.next_call or 0):.0f} m"
            yield Finding(Status.STOPPED_BETWEEN_STATIONS, s, text)
