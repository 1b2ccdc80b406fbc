"""A plain, slow check of a plan that shares nothing with the planner but the scenario.

It samples the run every metre or so, in the line's own posts, and asks what force it needs there.
"""

from typing import NamedTuple

import numpy as np


class Verdict(NamedTuple):
    faults: list
    energy_kwh: float
    traction_kwh: float
    overspeed_kmh: float


def value_at(rows, posts):
    if not rows:
        return np.zeros_like(posts)
    starts, values = np.array(rows).T
    return values[np.clip(np.searchsorted(starts, posts) - 1, 0, None)]


def limit_kmh(scenario, heads):
    """The lowest limit anywhere under the train."""
    tails = heads - scenario.direction * scenario.train.length_m
    rows = scenario.line.speed_limits
    edges = [-np.inf, *(post for post, _ in rows[1:]), np.inf]
    zones = [(edges[i], edges[i + 1], kmh, tails) for i, (_, kmh) in enumerate(rows)]
    for slow in scenario.speed_restrictions:
        rear = tails if slow.until_tail_clears else heads
        zones.append((*sorted([slow.from_m, slow.to_m]), slow.speed_kmh, rear))
    lowest = np.full_like(heads, scenario.train.max_speed_kmh)
    for low, high, kmh, rear in zones:
        inside = (np.maximum(heads, rear) > low) & (np.minimum(heads, rear) < high)
        lowest[inside] = np.minimum(lowest[inside], kmh)
    return lowest


def judge(scenario, plan):
    train, line = scenario.train, scenario.line
    time, post, speed = plan.profile[:3]
    run = scenario.direction * np.diff(post)
    faults = []
    if not np.isfinite(np.array(plan.profile)).all() or (run < 0).any() or (speed < 0).any():
        return Verdict(["not a run forwards"], np.nan, np.nan, np.nan)
    if not np.allclose(run, np.diff(time) * (speed[:-1] + speed[1:]) / 2, atol=2e-3):
        faults.append("time, position and speed disagree")

    samples = np.where(run > 0.011, np.clip(np.ceil(run / 2), 2, 40), 0).astype(int)
    row = np.repeat(np.arange(len(run)), samples)
    share = (np.arange(len(row)) - (np.cumsum(samples) - samples)[row] + 0.5) / samples[row]
    metres, at = run[row] / samples[row], post[row] + share * np.diff(post)[row]
    gain = np.diff(speed**2)[row] / (2 * run[row])
    v = np.sqrt(speed[row] ** 2 + 2 * gain * share * run[row])

    radius = np.abs(value_at(line.curves, at))
    weight_share = scenario.direction * value_at(line.gradients, at) / 1000
    weight_share += np.divide(0.6, radius, out=np.zeros_like(radius), where=radius > 0)
    force = train.inertia * gain + train.resistance.force(v) + train.mass * 9.81 * weight_share
    force += 1000 * value_at(line.tunnels, at) * v**2
    electric, friction = (
        brake.force(v) if brake else 0 * v for brake in (train.electric_brake, train.friction_brake)
    )
    demands = {
        "traction": (force, train.traction.force(v)),
        "braking": (-force, electric + friction),
        "acceleration": (gain, train.max_acceleration_mps2 or np.inf),
        "deceleration": (-gain, train.max_deceleration_mps2 or np.inf),
    }
    for name, (needed, available) in demands.items():
        beyond = np.maximum(needed - available, 0) @ metres
        if (needed > 1.04 * available).any() or beyond > 0.005 * (np.maximum(needed, 0) @ metres):
            faults.append(f"too much {name}")

    faster_end = 3.6 * np.maximum(speed[:-1], speed[1:])[row]
    overspeed = (faster_end - limit_kmh(scenario, at)).max(initial=0.0)
    drawn = np.maximum(force, 0) @ metres / train.traction.efficiency
    returned = np.clip(-force, 0, electric) @ metres * train.regeneration
    auxiliary = 1000 * train.auxiliary_kw * (time[-1] - time[0])
    faults += _timetable_faults(scenario, plan)
    return Verdict(faults, (drawn - returned + auxiliary) / 3.6e6, drawn / 3.6e6, overspeed)


def _timetable_faults(scenario, plan):
    """The plan's legs must say what its rows do, and no stop may be cut short."""
    time, post, speed = plan.profile[:3]
    for leg in plan.legs:
        rows = np.flatnonzero(np.abs(post - leg.position_m) < 1e-6)
        if not len(rows):
            if plan.replan_by_m is None:
                yield f"no row at {leg.name}"
            continue
        call, arrives, leaves = scenario.timetable[leg.call], time[rows[0]], time[rows[-1]]
        if abs(arrives - leg.arrival_s) > 1e-3:
            yield f"the leg to {leg.name} gives another time than the rows"
        if call.is_stop and speed[rows].any():
            yield f"does not stop at {leg.name}"
        ready = max(arrives + call.min_dwell_s, call.depart or -np.inf)
        if call.is_stop and rows[-1] < len(time) - 1 and leaves < ready - 1e-6:
            yield f"leaves {leg.name} too soon"
