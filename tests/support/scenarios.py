"""Scenarios for tests: one to vary by hand, and seeded random ones from metro to freight."""

import numpy as np

from advisor.model.scenario import Scenario
from advisor.planner.planner import Planner

METRO = {
    "mass_t": 200,
    "rotating_mass_factor": 1.05,
    "max_speed_kmh": 90,
    "resistance": {"a_kn": 3, "b_kn_per_mps": 0.05, "c_kn_per_mps2": 0.008},
    "traction": {"max_force_kn": 240, "max_power_kw": 3000, "efficiency": 0.9},
    "electric_brake": {"max_force_kn": 200, "efficiency": 0.6},
}
FREIGHT = {
    "mass_t": 2000,
    "rotating_mass_factor": 1.04,
    "length_m": 700,
    "max_speed_kmh": 100,
    "max_acceleration_mps2": 0.3,
    "max_deceleration_mps2": 0.5,
    "resistance": {"a_kn": 24, "b_kn_per_mps": 0.2, "c_kn_per_mps2": 0.06},
    "traction": {"max_force_kn": 300, "max_power_kw": 5600, "efficiency": 0.85},
    "electric_brake": None,
    "friction_brake": {"max_force_kn": 750},
}


def scenario(timetable=None, train=None, line=None, **rest):
    """A metro train on level track with stations A to D, 3 km apart, unless told otherwise."""
    stations = [{"name": name, "position_m": 3000 * i} for i, name in enumerate("ABCD")]
    return Scenario.model_validate(
        {
            "train": METRO | (train or {}),
            "line": {"stations": stations, "speed_limits": [[0, 80]]} | (line or {}),
            "timetable": timetable or [{"at": "A", "depart": 0}, {"at": "B", "arrive": 220}],
            **rest,
        }
    )


# Ranges of tonnes, km/h, starting m/s², W/kg, braking m/s², metres a leg; the steepest per mille.
KINDS = {
    "metro": ((120, 350), (70, 110), (0.8, 1.6), (10, 20), (0.8, 1.4), (500, 4000), 35),
    "regional": ((80, 400), (120, 160), (0.6, 1.3), (8, 20), (0.6, 1.2), (2000, 15_000), 25),
    "intercity": ((350, 800), (140, 300), (0.3, 0.6), (5, 18), (0.5, 0.8), (10_000, 60_000), 15),
    "freight": ((800, 2500), (80, 120), (0.12, 0.3), (1.5, 4), (0.25, 0.5), (5000, 40_000), 10),
}


def loss_map(kn, kmh, fixed=0.0, copper=0.1, iron=0.04):
    """Losses in force², in force and in power. Any `fixed` share makes the map not convex."""
    forces, speeds = np.linspace(0, kn, 12), np.linspace(0, kmh, 5)
    load, kw = forces[:, None] / kn, kn * kmh / 3.6 / 4
    rows = kw * (fixed + copper * load**2 + 0.02 * load + 4 * iron * load * speeds / kmh)
    return {"speeds_kmh": speeds.tolist(), "forces_kn": forces.tolist(), "rows": rows.tolist()}


def random_scenario(seed, physics=False):
    """Hills, stacked limits, windows and any starting state. Most timetables can be met.

    With `physics`, also any of: mass along the train, maps of losses, neutral sections, poor
    adhesion, protection, and a long hold.
    """
    rng = np.random.default_rng(seed)
    *ranges, leg, steepest = KINDS[list(KINDS)[seed % len(KINDS)]]
    train = _random_train(rng, *(rng.uniform(*bounds) for bounds in ranges))
    stops = np.cumsum([0, *rng.uniform(*leg, rng.choice([1, 1, 2, 3, 5]))]).round(1)
    line = _random_line(rng, stops[-1], train["max_speed_kmh"], steepest)
    passes = rng.uniform(0.1, 0.9, rng.choice([0, 0, 1, 3])) * stops[-1]
    passes = [x for x in passes if np.sum(abs(passes - x) < 1) == 1]
    calls = [{"position_m": x, "min_dwell_s": rng.choice([0, 20, 45])} for x in stops]
    calls += [{"position_m": x, "pass": [None, None]} for x in passes if abs(stops - x).min() > 50]
    calls.sort(key=lambda call: call["position_m"], reverse=bool(rng.random() < 0.5))
    calls[0] = {"position_m": calls[0]["position_m"], "depart": 0}
    draft = {"train": train, "line": line, "timetable": calls}
    if rng.random() < 0.25:
        begin = rng.uniform(0, stops[-1])
        slow = {"from_m": begin, "to_m": begin + rng.uniform(50, 1500)}
        draft["speed_restrictions"] = [slow | {"speed_kmh": rng.choice([15, 25, 40, 60])}]
    if physics:
        _add_physics(rng, draft, stops)
    if rng.random() < 0.5:
        draft["start"] = _random_start(rng, _validated(draft))
    _give_times(rng, calls, Planner(_validated(draft)).plan(fastest=True))
    if physics and rng.random() < 0.3:
        _add_hold(rng, calls)
    return _validated(draft)


def _add_physics(rng, draft, stops):
    train, line = draft["train"], draft["line"]
    tonnes, top = train["mass_t"], train["max_speed_kmh"]
    if rng.random() < 0.6:
        train |= {"length_m": tonnes * rng.uniform(0.25, 0.6), "distributed_mass": True}
    for name in ("traction", "electric_brake"):
        if (drive := train.get(name)) and rng.random() < 0.5:
            kn = drive.get("max_force_kn") or drive["curve_kmh_kn"][0][1]
            shares = rng.choice([0, 0, 0.02]), rng.uniform(0, 0.2), rng.uniform(0, 0.1)
            drive["losses_kw"] = loss_map(kn, top, *shares)
            del drive["efficiency"]
    gaps = [[x, x + rng.choice([10, 60, 400])] for x in rng.uniform(0, stops[-1], rng.integers(4))]
    line["neutral_sections"] = [
        gap for gap in gaps if not ((stops > gap[0] - 150) & (stops < gap[1] + 150)).any()
    ]
    if rng.random() < 0.4:
        draft["adhesion"] = rng.uniform(0.07, 0.2)
        train["adhesive_mass_t"] = tonnes * rng.uniform(0.4, 1)
    if rng.random() < 0.4:
        curve = {"deceleration_mps2": rng.uniform(0.2, 0.8), "lead_s": rng.choice([0, 4, 12])}
        train |= {"protection": curve, "brake_build_up_s": rng.uniform(0, 8)}


def _add_hold(rng, calls):
    """A passing point is closed for a while, and all that follows is as much later."""
    points = [i for i, call in enumerate(calls) if np.ravel(call.get("pass"))[0]]
    if not points:
        return
    first, delay = rng.choice(points), rng.choice([30, 300, 3000])

    def later(time):
        return [later(each) for each in time] if isinstance(time, list) else time and time + delay

    for call in calls[first:]:
        call |= {key: later(call[key]) for key in ("pass", "arrive", "depart") if key in call}


def _validated(draft):
    def plain(value):
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        if isinstance(value, list):
            return [plain(each) for each in value]
        return float(value) if isinstance(value, np.number) else value

    return Scenario.model_validate(plain(draft))


def _random_train(rng, tonnes, top, starting, power, braking):
    def limit(mps2, watts_a_kg):
        force, kw = tonnes * mps2, tonnes * watts_a_kg
        if rng.random() < 0.75:
            return {"max_force_kn": force, "max_power_kw": kw}
        corner = min(3.6 * kw / force, 0.8 * top)
        speeds = np.linspace(corner, top, rng.integers(2, 9))
        fall = rng.uniform(1, 1.8)
        return {"curve_kmh_kn": [[0, force], *([v, force * (corner / v) ** fall] for v in speeds)]}

    train = {
        "mass_t": tonnes,
        "rotating_mass_factor": rng.uniform(1, 1.12),
        "length_m": rng.choice([0, tonnes * 0.3]),
        "max_speed_kmh": top,
        "auxiliary_kw": rng.choice([0, 0, tonnes * 0.4]),
        "resistance": {
            "a_kn": tonnes * rng.uniform(0.008, 0.022),
            "b_kn_per_mps": tonnes * rng.choice([0, 1e-4, 5e-4]),
            "c_kn_per_mps2": tonnes * rng.uniform(1.5e-5, 8e-5) * min(1, 140 / top),
        },
        "traction": limit(starting, power) | {"efficiency": rng.uniform(0.7, 1)},
    }
    brakes = rng.choice(["electric", "friction", "both", "both"])
    regeneration = {"efficiency": rng.choice([0, 0.5, 0.85])}
    if brakes == "electric":
        train["electric_brake"] = limit(braking, braking * top / 5) | regeneration
    else:
        train["friction_brake"] = {"max_force_kn": tonnes * braking}
    if brakes == "both":
        train["electric_brake"] = limit(0.8 * starting, power) | regeneration
    if rng.random() < 0.4:
        train["max_acceleration_mps2"] = starting * rng.uniform(0.7, 1.1)
        train["max_deceleration_mps2"] = braking * rng.uniform(0.7, 1.1)
    return train


def _random_line(rng, length, top, steepest):
    def posts(spacing):
        return np.unique(np.append(0, rng.uniform(0, length, int(length / spacing)).round(1)))

    hills, limits = posts(rng.uniform(150, 2500)), posts(length / rng.integers(1, 14))
    relief = steepest * rng.choice([0, 0.3, 0.6, 1])
    return {
        "speed_limits": [[x, round(top * rng.choice([0.35, 0.6, 0.8, 1, 1.2]))] for x in limits],
        "gradients": [[x, relief * rng.uniform(-1, 1)] for x in hills],
        "curves": [[x, rng.choice([0, 0, 400, 1500])] for x in posts(3000)],
    }


def _random_start(rng, draft):
    fastest = Planner(draft).plan(fastest=True)
    posts = fastest.profile.position_m
    post = posts[0] + rng.random() * (posts[-1] - posts[0])
    share = rng.choice([0, rng.random(), rng.random(), rng.random(), 1, rng.uniform(1, 1.2)])
    return {"time": 0, "position_m": post, "speed_kmh": 3.6 * share * fastest.speed_at(post)}


def _give_times(rng, calls, fastest):
    """Times around those of a run that is a steady share slower than the fastest."""
    stretch = 1 + rng.choice([-0.03, 0.005, 0.03, 0.07, 0.15, 0.3, 0.6, 1.2, 3])
    clock = 0.0
    for leg in fastest.legs:
        call, last = calls[leg.call], leg.call == len(calls) - 1
        running = leg.arrival_s - leg.start_s
        clock += running * (1 + (stretch - 1) * rng.uniform(0.6, 1.4))
        width = 0.05 * running
        windows = [clock, [clock - width, clock], [None, clock], [clock, None], [None, None]]
        window = windows[rng.integers(2 if last else len(windows))]
        call["arrive" if leg.is_stop else "pass"] = window
        clock += leg.departure_s - leg.arrival_s
        if leg.is_stop and not last and rng.random() < 0.4:
            call["depart"] = clock
