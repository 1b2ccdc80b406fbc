"""Every method on one scenario, scored alike."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from advisor.baselines import driving
from advisor.baselines.journey import Journey, Run, Unsuited
from advisor.baselines.methods import (
    ant_colony,
    cruise,
    dynamic_programming,
    four_phases,
    ipopt,
    milp,
    ours,
    speed_sequence,
)
from advisor.baselines.rescheduling import drive_through_changes
from advisor.baselines.scoring import Score, score
from advisor.baselines.timing import timed
from advisor.errors import InputError
from advisor.formats.notes import listing, note
from advisor.model.scenario import Scenario

OURS = "advisor"
LONGEST_KM, MOST_STOPS, MOST_CHANGES = 200, 60, 5000  # the slower methods need minutes even so

# Given a journey and a seed, a method returns the work to be timed.
METHODS: dict[str, Callable[[Journey, int], Callable[[], Run]]] = {
    OURS: lambda journey, _: ours.set_up(journey),
    "cruise-only": lambda journey, _: partial(cruise.solve, journey),
    "four-phases": lambda journey, _: partial(four_phases.solve, journey),
    "speed-sequence": lambda journey, seed: partial(speed_sequence.solve, journey, seed),
    "ant-colony": lambda journey, seed: partial(ant_colony.solve, journey, seed),
    "dynamic-programming": lambda journey, _: partial(dynamic_programming.solve, journey),
    "milp": lambda journey, _: partial(milp.solve, journey),
    "ipopt": lambda journey, _: ipopt.set_up(journey),
}


class Result(NamedTuple):
    method: str
    journey: Journey
    """As it turned out, after any schedule changes."""
    run: Run
    score: Score
    solve_ms: float


class Refusal(NamedTuple):
    method: str
    reason: str


def journey_of(scenario: Scenario, replan: bool, file: object) -> Journey:
    """The scenario's journey, or an InputError if methods cannot be compared on it."""
    _check_one_way(scenario, file)
    journey = Journey.of(_in_common_terms(scenario, file))
    if not journey.calls:
        raise InputError("the train is already at or past its last stop", file, "start")
    if math.isinf(journey.calls[-1].latest):
        cause = "methods are compared at the same arrival, so the last stop needs a latest `arrive`"
        raise InputError(cause, file, "timetable")
    if replan and not any(event.changes_schedule for event in scenario.events):
        raise InputError("none changes the schedule, so --replan has nothing to do", file, "events")
    for count, most, things in (
        (round(journey.length / 1000), LONGEST_KM, "km"),
        (len(journey.legs()), MOST_STOPS, "stops"),
        (len(journey.changes()), MOST_CHANGES, "changes of gradient, curve or limit"),
    ):
        if count > most:
            cause = f"methods are compared on at most {most} {things}, and this journey has {count}"
            raise InputError(cause, file)
    return journey


def _in_common_terms(scenario: Scenario, file: object) -> Scenario:
    """Without the physics that only our planner knows, so that all solve the same problem."""
    train, line = scenario.train, scenario.line
    beyond = {
        "distributed_mass": train.distributed_mass,
        "losses_kw": train.has_loss_map,
        "protection": train.protection,
        "neutral_sections": line.neutral_sections,
        "adhesion": scenario.adhesion,
    }
    if not (given := [key for key, value in beyond.items() if value]):
        return scenario
    note(f"the methods are compared without {listing(given)}, which the others lack", file)
    drives = {
        name: drive.model_copy(update={"losses_kw": None, "efficiency": efficiency})
        for name, drive, efficiency in (
            ("traction", train.traction, train.efficiency),
            ("electric_brake", train.electric_brake, train.regeneration),
        )
        if drive
    }
    plain = {
        "train": train.model_copy(update={**drives, "distributed_mass": False, "protection": None}),
        "line": line.model_copy(update={"neutral_sections": ()}),
        "adhesion": None,
    }
    return scenario.model_copy(update=plain)


def try_method(method: str, journey: Journey, seed: int, replan: bool) -> Result | Refusal:
    driving.prepare()
    times = []

    def solve(rest: Journey) -> Run:
        run, ms = timed(METHODS[method](rest, seed))
        times.append(ms)
        return run

    try:
        journey, run = (
            drive_through_changes(journey, solve) if replan else (journey, solve(journey))
        )
    except Unsuited as reason:
        return Refusal(method, str(reason))
    return Result(method, journey, run, score(journey, run), sum(times))


def _check_one_way(scenario: Scenario, file: object) -> None:
    """The other methods know one direction, and limits that do not change with time."""
    if turns := scenario.route.turns:
        cause = f"the train turns back at {scenario.timetable[turns[0]].name}"
        raise InputError(f"{cause}: compare each direction by itself", file, "timetable")
    if not (last := scenario.timetable[-1]).is_stop:
        raise InputError(f"the other methods end at a stop, and {last.name} is none", file)
    later = (each for event in scenario.events for each in event.speed_restrictions or ())
    if any(each.is_timed for each in (*scenario.speed_restrictions, *later)):
        cause = "the other methods cannot tell when one holds: leave out from_time and until_time"
        raise InputError(cause, file, "speed_restrictions")
