"""The demo from beginning to end."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

from advisor.formats.scenarios.load import load_scenario
from advisor.model.messages import Schedule
from advisor.model.scenario import Scenario
from advisor.service.demo.train import Exchange, RemoteService, drive, next_journey
from advisor.service.demo.view import show
from advisor.service.settings import Settings
from advisor.simulation.run import Run

SCENARIO = Path(__file__).with_name("changping.yaml")
OPEN_THE_PAGE_S = 8.0


class Outcome(NamedTuple):
    """Times are from the departure. Re-plans are known only where the service is the demo's own."""

    completed: bool
    arrival_s: float
    delay_s: float | None
    stop_error_m: float
    energy_kwh: float
    schedule_to_advice_ms: float | None
    stops_for_signals: int
    replans: int | None = None
    replan_median_ms: float | None = None
    replan_max_ms: float | None = None


def run_demo(console: Console, pace: float, cab: bool) -> Outcome:
    """The planner must be warm, and amqtt installed."""
    from advisor.service.demo.parts import running_parts

    logging.getLogger("advisor").setLevel(logging.ERROR)
    scenario = load_scenario(SCENARIO)
    with running_parts(scenario) as parts:
        outcome = _run_train(scenario, parts.settings, console, pace, cab, afresh=False)
    times_ms = [1e3 * timing.seconds for timing in parts.timings]
    return outcome._replace(
        replans=len(times_ms), replan_median_ms=median(times_ms), replan_max_ms=max(times_ms)
    )


def run_train_alone(settings: Settings, console: Console, pace: float, cab: bool) -> Outcome:
    """Against a broker and a service that are already running, on the Changping line."""
    logging.getLogger("advisor").setLevel(logging.ERROR)
    return _run_train(load_scenario(SCENARIO), settings, console, pace, cab, afresh=True)


def describe(outcome: Outcome) -> str:
    if not outcome.completed or outcome.delay_s is None:
        return "The train did not reach its stop."
    rows = {
        "Arrival": f"{outcome.arrival_s:.1f} s, due at {outcome.arrival_s - outcome.delay_s:.0f} s",
        "Stop": f"{abs(outcome.stop_error_m):.2f} m from the mark",
        "Signal": "stopped for" if outcome.stops_for_signals else "met without a stop",
        "Energy": f"{outcome.energy_kwh:.2f} kWh",
    }
    if outcome.replans:
        rows["Re-plan latency"] = (
            f"median {outcome.replan_median_ms:.2f} ms, slowest {outcome.replan_max_ms:.2f} ms, "
            f"of {outcome.replans} re-plans"
        )
    if outcome.schedule_to_advice_ms is not None:
        rows["Change to advice"] = f"{outcome.schedule_to_advice_ms:.1f} ms, through the broker"
    return "\n".join(f"{name:18}{text}" for name, text in rows.items())


def _run_train(
    scenario: Scenario, settings: Settings, console: Console, pace: float, cab: bool, afresh: bool
) -> Outcome:
    service, changes_ms = RemoteService(settings), []

    def watched(run: Run) -> Iterator[Exchange]:
        for exchange in drive(run, service, pace):
            if isinstance(exchange.sent, Schedule):
                changes_ms.append(1e3 * exchange.round_trip_s)
            yield exchange

    with service.connection, ExitStack() as stack:
        where = (
            f"Train {settings.topics.train_id} talks to its service through {settings.broker.url}"
        )
        speed = f", at {pace:g} times real time." if pace else "."
        console.print(Text(where + speed), soft_wrap=True)
        service.wait_until_running()
        if cab:
            from advisor.service.cab.server import CabDisplay

            url = stack.enter_context(CabDisplay(settings)).url
            console.print(Text(f"Cab display: {url} (the train leaves in {OPEN_THE_PAGE_S:g} s)"))
            service.idle(until=time.monotonic() + OPEN_THE_PAGE_S)
        if afresh:
            scenario = next_journey(scenario, service)
        run = Run(scenario)
        show(watched(run), scenario, console)
    result = run.result()
    return Outcome(
        completed=result.completed,
        arrival_s=result.arrival_s - scenario.origin.time,
        delay_s=result.delay_s,
        stop_error_m=result.stop_error_m,
        energy_kwh=result.energy_kwh,
        schedule_to_advice_ms=max(changes_ms, default=None),
        stops_for_signals=result.stops_for_signals,
    )
