"""A train that a test drives by hand or by the advice, with the core in this process.

Its physics is the simulator's. It knows no limit and no braking curve: given `none` it runs on
sight, and otherwise it does just as it is told.
"""

import math
from typing import NamedTuple

from advisor.guidance.advisor import Advisor
from advisor.guidance.settings import GuidanceSettings
from advisor.model.messages import Advice, Authority, Journey, Position, Schedule
from advisor.model.scenario import Scenario
from advisor.simulation.train import SimulatedTrain

UNIT = {
    "mass_t": 200,
    "rotating_mass_factor": 1.08,
    "length_m": 100,
    "max_speed_kmh": 160,
    "max_acceleration_mps2": 1.0,
    "max_deceleration_mps2": 0.8,
    "resistance": {"a_kn": 2.0, "b_kn_per_mps": 0.03, "c_kn_per_mps2": 0.006},
    "traction": {"max_force_kn": 220, "max_power_kw": 2600, "efficiency": 0.85},
    "electric_brake": {"max_force_kn": 180, "max_power_kw": 2600, "efficiency": 0.7},
    "friction_brake": {"max_force_kn": 200},
}
POSTS = {"A": 0, "B": 6000, "C": 13_000}
CALLS = [
    {"at": "A", "depart": 0},
    {"at": "B", "arrive": 290, "depart": 380, "min_dwell_s": 30},
    {"at": "C", "arrive": 710},
]


def trip(first, depart, last, arrive):
    return [{"at": first, "depart": depart}, {"at": last, "arrive": arrive}]


def railway(calls=CALLS, train=UNIT, posts=POSTS, start=None, **tables):
    """A regional unit on level track with a limit of 120 km/h, unless told otherwise."""
    stations = [{"name": name, "position_m": post} for name, post in posts.items()]
    line = {"stations": stations, "speed_limits": [[0, 120]], **tables}
    return Scenario.model_validate(
        {"train": train, "line": line, "timetable": calls, "start": start}
    )


class Row(NamedTuple):
    time: float
    post: float
    kmh: float
    advice: Advice

    @property
    def mode(self):
        return self.advice.mode

    @property
    def is_urged(self):
        """Whether the driver is asked for more speed."""
        wants_more = self.mode == "cruise" and self.advice.target_speed_kmh > self.kmh + 3
        return self.mode == "accelerate" or wants_more


class Ride:
    """The advisor is told `scenario`. The train runs on `truth`, a plain line, if that differs.

    `reported` turns the train's post into the fields of a report, and `true_post` turns a post in
    the advice into one of the truth's.
    """

    def __init__(self, scenario, truth=None, **settings):
        self.advisor = Advisor(scenario, GuidanceSettings(**settings))
        self.train = SimulatedTrain(truth or scenario)
        self._way = (truth or scenario).direction
        self.reported = lambda post: {"position_m": round(post, 2)}
        self.true_post = lambda post: post
        self.rows, self.causes, self.revision, self.over_kmh = [], [], 0, 0.0

    @property
    def time(self):
        return self.train.time

    @property
    def post(self):
        return self.train.position_m

    def run_on(self, truth, post=None):
        """The train carries on, from rest, under another scenario; its head may have moved."""
        before, post = self.train, self.post if post is None else post
        self.train, self._way = SimulatedTrain(truth), truth.direction
        self.train.time, self.train.energy, self.train.speed = (
            before.time,
            before.energy,
            before.speed,
        )
        self.put(post)

    def put(self, post):
        self.train.distance += self._way * (post - self.post)
        self.train.differ(self.train.factors)

    def schedule(self, **fields):
        self.revision += 1
        fields = {"time": round(self.time, 3), "revision": self.revision, **fields}
        return self._send(Schedule.model_validate(fields))

    def journey(self, name, timetable, **fields):
        self.revision = 0
        return self._send(Journey.model_validate({"id": name, "timetable": timetable, **fields}))

    def authority(self, end_m, clears_at=None):
        response = self._send(Authority(time=round(self.time, 3), end_m=end_m, clears_at=clears_at))
        self.causes += [replan.cause for replan in response.replans]
        return response.advice

    def report(self, **fields):
        kmh = 3.6 * self.train.speed
        fields = {"speed_kmh": round(kmh, 2), **self.reported(self.post), **fields}
        response = self.advisor.handle(Position(time=round(self.time, 3), **fields))
        self.causes += [replan.cause for replan in response.replans]
        self.rows.append(Row(self.time, self.post, kmh, response.advice))
        return response.advice

    def stand(self, until, **fields):
        first, self.train.speed = len(self.rows), 0.0
        while self.time < until - 1e-6:
            self.report(**fields)
            self.train.time += 1
        return self.rows[first:]

    def drive_to(self, post, kmh=0.0):
        """Whatever the advice, change speed evenly so as to have this one at a post."""
        first, train, final = len(self.rows), self.train, kmh / 3.6
        start, entry, began = self.post, train.speed, train.time
        seconds = 2 * abs(post - start) / (entry + final)
        while train.time < began + seconds:
            self.report()
            train.time += 1
            spent = min(train.time - began, seconds)
            train.speed = max(entry + (final - entry) * spent / seconds, 0.0)
            run = (entry + train.speed) / 2 * spent + final * (train.time - began - spent)
            self.put(start + math.copysign(run, post - start))
        train.speed = final
        return self.rows[first:]

    def follow(self, stop, *, to=None, until=math.inf):
        """By the advice, until at rest near `stop`; or sooner, past the post `to` or a time."""
        first, train = len(self.rows), self.train
        while train.speed > 0 or abs(self.post - stop) > 30:
            if self.time >= until or (to is not None and self._way * (self.post - to) > 0):
                break
            assert self._way * (self.post - stop) < 30, f"runs past {stop} m: {self.rows[-1]}"
            assert len(self.rows) < first + 3000, f"never gets there: {self.rows[-1]}"
            advice, began = self.report(), self.time
            for _ in range(10):
                train.move(self._force(advice, stop), 0.1)
                over = train.speed - train.track.limit.at(train.distance)
                self.over_kmh = max(self.over_kmh, 3.6 * over)
            train.time = began + 1
        return self.rows[first:]

    def arrives(self, stop, due, within=3):
        rows = self.follow(stop)
        assert abs(self.post - stop) <= 3, f"stops at {self.post:.0f} m"
        assert abs(self.time - due) <= within, f"arrives at {self.time:.0f} s"
        assert self.over_kmh < 0.01, f"{self.over_kmh:.2f} km/h over a limit"
        return rows

    def _send(self, order):
        response = self.advisor.handle(order)
        assert response.rejection is None, response.rejection
        return response

    def _force(self, advice, stop):
        train, target = self.train, (advice.target_speed_kmh or 0) / 3.6
        if advice.mode in ("wait", "coast"):
            return 0.0 if advice.mode == "coast" else -math.inf
        if advice.mode == "brake":
            room = self._way * (self.true_post(advice.until_position_m) - self.post)
            if room > train.speed * 0.1 or (room > 0 and not target):
                return min(train.force_for((target**2 - train.speed**2) / (2 * room)), 0.0)
            return min(train.force_for((target - train.speed) / 0.1), 0.0)
        if advice.mode == "none":
            room = self._way * (stop - self.post)
            if room < train.speed**2 / 0.8 + 0.5:
                return train.force_for(-(train.speed**2) / (2 * room)) if room > 0 else -math.inf
            target = min(0.9 * train.track.limit.at(train.distance), 20.0)
        force = train.force_for((target - train.speed) / 0.1)
        if advice.mode == "accelerate" and force > 0:
            return min(force, advice.effort_pct / 100 * train.within_reach(math.inf))
        return force


def urged(rows):
    return [row for row in rows if row.is_urged]


def modes_of(rows):
    return {str(row.mode) for row in rows}
