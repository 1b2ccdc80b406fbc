"""Plain counts of reuse and separation, which share no code with advisor.network."""

import numpy as np

from advisor.network.trips import plan_trip
from tests.support.scenarios import scenario

POSTS = (0, 900, 2000, 2800, 4000)


def short_line(train=None, dwell=20, falling=False, **rest):
    """Five stations, with about 20 s in hand on each leg."""
    names = "ABCDE"
    stations = [
        {"name": name, "position_m": 4000 - post if falling else post}
        for name, post in zip(names, POSTS, strict=True)
    ]
    calls = [{"at": name, "min_dwell_s": dwell} for name in names[1:-1]]
    timetable = [{"at": "A", "depart": 0}, *calls, {"at": "E", "arrive": 350 + 3 * dwell}]
    brake = {"electric_brake": {"max_force_kn": 200, "efficiency": 0.0}, "length_m": 100}
    return scenario(timetable, brake | (train or {}), {"stations": stations}, **rest)


def short_trip(**changes):
    return plan_trip(short_line(**changes), train_id="T1")


def sampled(times, places, speeds, at):
    """Rows joined by constant acceleration."""
    row = np.clip(np.searchsorted(times, at, "right") - 1, 0, len(times) - 2)
    since, lasts = at - times[row], np.maximum(times[row + 1] - times[row], 1e-9)
    speed = speeds[row] + (speeds[row + 1] - speeds[row]) * since / lasts
    return places[row] + since * (speeds[row] + speed) / 2, speed


def spare_metres(leader, follower, length_m, braking=1.0):
    """The least of the gap to the tail ahead less v²/2B. Each train is (times, places, speeds)."""
    at = np.arange(max(leader[0][0], follower[0][0]), leader[0][-1], 0.05)
    ahead, _ = sampled(*leader[:3], at)
    behind, speed = sampled(*follower[:3], at)
    return np.min(ahead - length_m - behind - speed**2 / (2 * braking), initial=np.inf)


def recount_kwh(time_s, speed_mps, force_n, departures, regeneration, efficiency=1.0):
    """Force times speed at twenty instants a second, then the lesser of each second's totals."""
    at = np.arange(0.025, np.ceil(time_s[-1]), 0.05)
    force = force_n[np.searchsorted(time_s, at, "right") - 1]
    watts = force * np.interp(at, time_s, speed_mps)
    pulls = np.maximum(watts, 0).reshape(-1, 20).mean(axis=1) / efficiency
    brakes = np.maximum(-watts, 0).reshape(-1, 20).mean(axis=1) * regeneration
    drawn, offered = np.zeros((2, int(departures[-1]) + len(pulls)))
    for start in map(int, departures):
        drawn[start : start + len(pulls)] += pulls
        offered[start : start + len(pulls)] += brakes
    return np.minimum(drawn, offered).sum() / 3.6e6
