"""A plain, slow check of a plan that shares nothing with the planner but the scenario.

It samples the run every metre or so, in the line's own posts, and asks what force it needs there.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import RegularGridInterpolator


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


def weight_share(scenario, heads):
    """Of gradients and curves: at the head, or the mean along the train."""
    line, train = scenario.line, scenario.train

    def at(posts):
        radius = np.abs(value_at(line.curves, posts))
        curve = np.divide(0.6, radius, out=np.zeros_like(radius), where=radius > 0)
        return scenario.direction * value_at(line.gradients, posts) / 1000 + curve

    if not (train.distributed_mass and len(heads)):
        return at(heads)
    ends = [heads.min() - train.length_m, heads.max() + train.length_m]
    posts = np.unique([*ends, *(post for post, _ in (*line.gradients, *line.curves))])
    height = np.append(0, np.cumsum(np.diff(posts) * at((posts[1:] + posts[:-1]) / 2)))
    back = scenario.direction * train.length_m
    return (np.interp(heads, posts, height) - np.interp(heads - back, posts, height)) / back


def is_neutral(scenario, heads):
    inside = np.zeros(len(heads), bool)
    for ends in scenario.line.neutral_sections:
        inside |= (heads > min(ends)) & (heads < max(ends))
    return inside


def lost(drive, force, speed):
    """Joules a metre."""
    if drive is None or drive.losses_kw is None:
        return 0 * force
    table = drive.losses_kw
    axes = (table.forces_kn, table.speeds_kmh)
    at = [
        np.clip(x, axis[0], axis[-1])
        for x, axis in zip((force / 1000, speed * 3.6), axes, strict=True)
    ]
    kw = RegularGridInterpolator(axes, np.array(table.rows))(np.column_stack(at))
    return 1000 * kw * (force > 0) / speed


def protection_kmh(scenario, heads, speed):
    """By how much the train is too fast for the protection, which has a metre's grace."""
    curve, way = scenario.train.protection, scenario.direction
    if curve is None or not len(heads):
        return 0.0
    edges = [post for post, _ in scenario.line.speed_limits]
    edges += [post for slow in scenario.speed_restrictions for post in (slow.from_m, slow.to_m)]
    worst = 0.0
    for post in edges:
        before, after = limit_kmh(scenario, post + way * np.array([-1e-3, 1e-3])) / 3.6
        room = way * (post - heads)
        if after < before and (ahead := room > 0).any():
            rate, lead = curve.deceleration_mps2, curve.lead_s
            allowed = np.sqrt((rate * lead) ** 2 + after**2 + 2 * rate * (room[ahead] + 1))
            worst = max(worst, (speed[ahead] - np.maximum(allowed - rate * lead, after)).max())
    return 3.6 * worst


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

    force = train.inertia * gain + train.resistance.force(v)
    force += train.mass * 9.81 * weight_share(scenario, at)
    force += 1000 * value_at(line.tunnels, at) * v**2
    electric, friction = (
        brake.force(v) if brake else 0 * v for brake in (train.electric_brake, train.friction_brake)
    )
    neutral, grip = is_neutral(scenario, at), 9810 * (scenario.adhesion or np.inf)
    driven = np.where(neutral, 0, grip * (train.adhesive_mass_t or train.mass_t))
    electric, nearly_none = np.minimum(electric, driven), 0.005 * train.mass * neutral
    demands = {
        "traction": (force, np.minimum(train.traction.force(v), driven) + nearly_none),
        "braking": (-force, np.minimum(electric + friction, grip * train.mass_t) + nearly_none),
        "acceleration": (gain, train.max_acceleration_mps2 or np.inf),
        "deceleration": (-gain, train.max_deceleration_mps2 or np.inf),
    }
    for name, (needed, available) in demands.items():
        beyond = np.maximum(needed - available, 0) @ metres
        if (needed > 1.04 * available).any() or beyond > 0.005 * (np.maximum(needed, 0) @ metres):
            faults.append(f"too much {name}")

    faster_end = 3.6 * np.maximum(speed[:-1], speed[1:])[row]
    overspeed = (faster_end - limit_kmh(scenario, at)).max(initial=0.0)
    overspeed = max(overspeed, protection_kmh(scenario, np.r_[post, at], np.r_[speed, v]))
    mean_v = sum(np.sqrt(np.maximum(v**2 + end * gain * metres, 0)) for end in (-1, 1)) / 2
    pull, electric, brake = np.maximum(force, 0), np.clip(-force, 0, electric), train.electric_brake
    drawn = (pull / train.traction.efficiency + lost(train.traction, pull, mean_v)) @ metres
    efficiency = (1 if brake.losses_kw else brake.efficiency) if brake else 0
    returned = np.maximum(electric * efficiency - lost(brake, electric, mean_v), 0) @ metres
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
