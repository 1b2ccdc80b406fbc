"""What closed-loop runs are set up with, and measured by."""

import csv
from pathlib import Path
from typing import NamedTuple

from advisor import Planner
from advisor.model.events import Event
from advisor.model.train import Resistance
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
