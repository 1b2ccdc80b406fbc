"""What closed-loop runs are set up with, and measured by."""

from advisor import Planner
from advisor.model.events import Event
from advisor.model.train import Resistance
from tests.support.judge import judge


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
    """From the planner's optimum, as the tests' own physics scores it."""
    best = judge(scenario, Planner(scenario).plan())
    return gap_percent(run.energy_kwh, best.energy_kwh, best.traction_kwh)
