"""How long a warm re-plan takes, for a train that strays a little from its plan."""

from functools import partial
from random import Random
from statistics import median
from typing import NamedTuple

from advisor.baselines.bench.problems import changping
from advisor.baselines.timing import median_ms
from advisor.model.scenario import Scenario
from advisor.planner.plan import Plan, State
from advisor.planner.planner import Planner

PLACES, REPEATS = 40, 5
STRAY_S, STRAY_SPEED = 0.5, 0.02


class Replans(NamedTuple):
    problem: str
    places: int
    median_ms: float
    worst_ms: float
    """Of the places; each place's time is the median of several tries."""


def replans_along(name: str, scenario: Scenario, metres: float | None = None) -> Replans:
    """At even steps over the journey or its first metres, each from the re-plan before."""
    planner, chance, times = Planner(scenario), Random(0), []
    plan = planner.plan()
    first, last = plan.profile.position_m[[0, -1]].tolist()
    step = (metres or last - first) / PLACES
    for place in range(PLACES):
        post = first + (place + 0.5) * step
        time = plan.time_at(post) + chance.uniform(-STRAY_S, STRAY_S)
        state = State(time, post, plan.speed_at(post) * chance.uniform(1 - STRAY_SPEED, 1))
        replan = partial(planner.replan, plan, state)
        times.append(median_ms(replan, REPEATS))
        plan = replan()
    return Replans(name, PLACES, median(times), max(times))


def changping_replan() -> Replans:
    """At 2000 m the arrival moves from 320 s to 380 s. Taking in the timetable is timed too."""
    planner, timetable = Planner(changping(320)), changping(380).timetable
    plan = planner.plan()
    state = State(plan.time_at(2000), 2000, plan.speed_at(2000))

    def replan() -> Plan:
        return planner.revised(timetable=timetable).replan(plan, state)

    ms = median_ms(replan, PLACES)
    return Replans("Changping, 60 s later at 2000 m", 1, ms, ms)
