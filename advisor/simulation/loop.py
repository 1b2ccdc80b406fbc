"""A simulated run with the core in the loop."""

from advisor.guidance.advisor import Advisor
from advisor.guidance.response import Response
from advisor.guidance.settings import GuidanceSettings
from advisor.model.messages import Input, Silence
from advisor.model.scenario import Scenario
from advisor.simulation.drivers import DRIVERS
from advisor.simulation.result import Result
from advisor.simulation.run import Run

Exchange = tuple[Input, Response]


def settings_for(driver: str, settings: GuidanceSettings | None = None) -> GuidanceSettings:
    """Allow for the driver's reaction time, unless the settings give one."""
    settings = settings or GuidanceSettings()
    if "reaction_time_s" in settings.model_fields_set:
        return settings
    return settings.model_copy(update={"reaction_time_s": DRIVERS[driver].reaction_time_s})


def simulate(
    scenario: Scenario, driver: str = "ato", seed: int = 0, settings: GuidanceSettings | None = None
) -> tuple[Result, list[Exchange]]:
    """How the run went, and every message that the core was given, with its response."""
    run = Run(scenario, driver, seed)
    settings = settings_for(driver, settings)
    advisor = Advisor(scenario, settings)
    exchanges: list[Exchange] = []
    expires: float | None = None
    for reports in run:
        messages: list[Input] = [*reports]
        if not messages and expires is not None and run.train.time > expires:
            messages, expires = [Silence()], None
        for message in messages:
            response = advisor.handle(message)
            exchanges.append((message, response))
            if response.plan is not None:
                run.receive(response.plan)
            if response.advice is not None:
                run.receive(response.advice)
                expires = None if isinstance(message, Silence) else response.advice.valid_until
    return run.result(), exchanges


def compare_unadvised(scenario: Scenario, result: Result) -> list[Result]:
    """The same journey by each driver who takes no advice, so that no core need run."""
    names = (name for name, driver in DRIVERS.items() if not driver.advised)
    return [result if name == result.driver else _unadvised(scenario, name) for name in names]


def _unadvised(scenario: Scenario, driver: str) -> Result:
    run = Run(scenario, driver)
    for _ in run:
        pass
    return run.result()
