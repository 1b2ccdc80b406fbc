"""Says in words whatever is awkward about a plan."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE
from advisor.model.units import KMH
from advisor.planner.calls import NUMBER
from advisor.planner.chain import CALL, CLOSES, OPENS, SHORTEST
from advisor.planner.jit import Table
from advisor.planner.problem import STANDSTILL, Obstacle
from advisor.planner.results import Finding, Leg, Profile, State, Status

PUNCTUAL = 0.2  # seconds
_GRAVITY = {status: rank for rank, status in enumerate(Status)}


def find_awkwardness(
    scenario: Scenario,
    state: State,
    obstacles: Sequence[Obstacle],
    calls: Table,
    chain: Table,
    profile: Profile,
    legs: Sequence[Leg],
) -> tuple[Finding, ...]:
    found = [
        *_obstacles(scenario, obstacles),
        *_overspeed(profile),
        *_conflicts(scenario, calls, chain),
        *_delays(legs),
        *_whereabouts(scenario, state),
    ]
    return tuple(sorted(found, key=lambda finding: _GRAVITY[finding.status]))


def _obstacles(scenario: Scenario, obstacles: Sequence[Obstacle]) -> Iterator[Finding]:
    # A stop may have been moved more than once; only where it ended up matters.
    for status, s, number in {obstacle[0]: obstacle for obstacle in obstacles}.values():
        post = scenario.direction * s
        if status is Status.NO_SAFE_PLAN:
            yield Finding(status, post, f"no plan keeps within the limits at {post:.0f} m")
        elif status is Status.CANNOT_CLIMB:
            yield Finding(status, post, f"the train cannot climb the gradient at {post:.0f} m")
        elif status is Status.CANNOT_HOLD:
            yield Finding(status, post, f"the brakes cannot stop the train at {post:.0f} m")
        else:
            call = scenario.timetable[number]
            if (beyond := abs(post - call.post(scenario.line))) > SAME_PLACE:
                text = f"too fast to stop at {call.name}: at rest {beyond:.1f} m beyond it"
                yield Finding(status, post, text)


def _overspeed(profile: Profile) -> Iterator[Finding]:
    speed = profile.speed_mps
    excess = np.maximum(speed[:-1], speed[1:]) - profile.limit_mps[:-1]
    over = np.flatnonzero(excess > 0.05 * KMH)
    if not len(over):
        return
    gaining = over[speed[over + 1] > speed[over]]
    row = gaining[0] if len(gaining) else over[0]
    post, worst = float(profile.position_m[row]), excess.max() / KMH
    if len(gaining):
        text = f"the brakes cannot hold the limit from {post:.0f} m: up to {worst:.1f} km/h over"
        yield Finding(Status.CANNOT_HOLD, post, text)
    else:
        text = f"above the limit from {post:.0f} m by up to {worst:.1f} km/h, braking fully"
        yield Finding(Status.ABOVE_LIMIT, post, text)


def _conflicts(scenario: Scenario, calls: Table, chain: Table) -> Iterator[Finding]:
    """Times that no train could keep, wherever it was now."""
    clock, held_at = -math.inf, -1
    for at, shortest, opens, closes in chain[[CALL, SHORTEST, OPENS, CLOSES]].T.tolist():
        clock += shortest
        number = int(calls[NUMBER, int(at)])
        if clock > closes + PUNCTUAL and min(number, held_at) >= 0:
            first, second = scenario.timetable[held_at], scenario.timetable[number]
            if math.isfinite(second.latest):
                names, short = f"{first.name} and {second.name}", clock - closes
                text = f"the times at {names} are {short:.1f} s too close"
                yield Finding(Status.WINDOWS_CONFLICT, second.post(scenario.line), text)
                return
        if opens > clock:
            clock, held_at = opens, number


def _delays(legs: Sequence[Leg]) -> Iterator[Finding]:
    for leg in legs:
        if leg.delay_s > PUNCTUAL:
            yield Finding(Status.LATE, leg.position_m, f"{leg.delay_s:.1f} s late at {leg.name}")
        elif leg.delay_s < -PUNCTUAL:
            text = f"{-leg.delay_s:.1f} s early at {leg.name}, even as slowly as it may run"
            yield Finding(Status.EARLY, leg.position_m, text)


def _whereabouts(scenario: Scenario, state: State) -> Iterator[Finding]:
    post, last = state.position_m, scenario.timetable[-1]
    beyond = scenario.direction * (post - last.post(scenario.line))
    if beyond > SAME_PLACE:
        yield Finding(Status.PAST_STOP, post, f"{beyond:.1f} m past the last stop, {last.name}")
    elif state.speed_mps < STANDSTILL:
        stops = (call.post(scenario.line) for call in scenario.timetable if call.is_stop)
        if beyond >= -SAME_PLACE:
            yield Finding(Status.AT_STOP, post, f"at the last stop, {last.name}")
        elif all(abs(stop - post) > SAME_PLACE for stop in stops):
            text = f"stopped between stations at {post:.0f} m"
            yield Finding(Status.STOPPED_BETWEEN_STATIONS, post, text)
