"""What closed-loop runs are set up with, and measured by."""

import csv
import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from advisor import Planner, PlannerSettings
from advisor.model.events import Event
from advisor.model.train import ElectricBrake, Resistance
from tests.support.judge import judge


class Reference(NamedTuple):
    path: Path
    best: tuple[float, float]
    """Net and traction kWh."""
    fastest_arrival_s: float


def references(table):
    """The cases that a `reference.csv` lists, which lie beside it."""
    return [
        Reference(
            table.with_name(f"{row['case']}.yaml"),
            (float(row["energy_kwh"]), float(row["traction_kwh"])),
            float(row["fastest_arrival_s"]),
        )
        for row in csv.DictReader(table.read_text().splitlines())
    ]


def optimum_of(scenario):
    """The planner's net and traction kWh, as the tests' own physics scores them."""
    verdict = judge(scenario, Planner(scenario).plan())
    return verdict.energy_kwh, verdict.traction_kwh


def gap_percent(energy_kwh, best_kwh, traction_kwh):
    """The divisor keeps the figure meaningful downhill, where net energy is near nought."""
    return 100 * (energy_kwh - best_kwh) / max(traction_kwh, abs(best_kwh))


def with_events(scenario, *events):
    return scenario.model_copy(update={"events": tuple(map(Event.model_validate, events))})


def mismatched(scenario, mass, resistance):
    """The scenario with a train that differs from its model, and one whose model is that train."""
    told = with_events(scenario, {"train": {"mass_factor": mass, "resistance_factor": resistance}})
    train = scenario.train
    davis = Resistance(**{name: value * resistance for name, value in train.resistance})
    real = train.model_copy(update={"mass_t": train.mass_t * mass, "resistance": davis})
    return told, scenario.model_copy(update={"train": real})


def can_be_met(scenario):
    return all(abs(leg.delay_s) < 0.1 for leg in Planner(scenario).plan().legs)


def advice_in(exchanges):
    return [response.advice for _, response in exchanges if response.advice]


def causes_in(exchanges):
    return [replan.cause for _, response in exchanges for replan in response.replans]


def gap_of(run, scenario):
    return gap_percent(run.energy_kwh, *optimum_of(scenario))


def cost_of_braking_hard(scenario):
    """The gap that no advice can spare a driver who only ever slows with the whole brake.

    Such braking is shared with the friction brake, so less of it comes back. This is the lesser of
    two ways to reckon that: the optimum's own slowing at that share, and a new optimum for it.
    """
    train, electric = scenario.train, scenario.train.electric_brake
    if electric is None or train.friction_brake is None:
        return 0.0
    whole = electric.max_force_kn + train.friction_brake.max_force_kn
    share, best = electric.max_force_kn / whole, optimum_of(scenario)
    rows = Planner(scenario).plan().profile
    slowing = (np.diff(rows.speed_mps) < -1e-3) * np.abs(np.diff(rows.position_m))
    work = np.clip(-rows.force_n[:-1], 0, 1000 * electric.max_force_kn) @ slowing
    forgone = work * electric.efficiency * (1 - share) / 3.6e6
    brake = ElectricBrake(max_force_kn=whole, efficiency=share * electric.efficiency)
    hard = train.model_copy(update={"electric_brake": brake, "friction_brake": None})
    replanned = optimum_of(scenario.model_copy(update={"train": hard}))[0]
    return gap_percent(min(best[0] + forgone, replanned), *best)


def instructions_in(advice):
    """Each new mode, and each target that has moved by 3 km/h."""
    given = advice[:1]
    for each in advice[1:]:
        moved = abs((each.target_speed_kmh or 0) - (given[-1].target_speed_kmh or 0))
        if each.mode is not given[-1].mode or moved >= 3:
            given.append(each)
    return given


def returns_in(advice, seconds=15):
    """Each mode that comes back so soon after it went, with no stop between."""
    went, found = {}, []
    for before, now in pairwise(advice):
        if now.mode is not before.mode:
            went = {} if before.mode == "wait" else {**went, before.mode: now.time}
            if now.time - went.get(now.mode, -math.inf) < seconds:
                found.append(now)
    return found


def best_for_lifelike(scenario):
    """The least energy with which the lifelike driver could keep time, with perfect advice.

    It brakes with three quarters of the brake and stays 1 km/h below limits. It loses 3 s at each
    departure, of which 2 s can be made up within a dwell.
    """
    calls = [
        call.model_copy(
            update={
                "depart": None if call.depart is None else call.depart + 3,
                "min_dwell_s": call.min_dwell_s and call.min_dwell_s + 1,
            }
        )
        for call in scenario.timetable
    ]
    settings = PlannerSettings(braking_margin=0.25, speed_margin_kmh=1)
    return (
        Planner(scenario.model_copy(update={"timetable": tuple(calls)}), settings).plan().energy_kwh
    )
