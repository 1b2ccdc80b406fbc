"""`advisor demo`."""

import json
import math
from typing import Annotated

import typer

from advisor.cli.compiling import compile_planner
from advisor.cli.options import AsJson, ConfigFile
from advisor.errors import InputError, require_extra


def command(
    pace: Annotated[
        float | None,
        typer.Option(metavar="N", help="Times real time, or 0 for no waiting. Default: 25."),
    ] = None,
    cab: Annotated[
        bool, typer.Option("--cab", help="Serve the cab display too, and run at a pace of 10.")
    ] = False,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Run the train alone, against a service on this broker."),
    ] = None,
    train_id: Annotated[
        str | None, typer.Option(metavar="ID", help="With --broker: the service's train.")
    ] = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
) -> None:
    """Watch a simulated train follow advice through a schedule change.

    It starts a broker, the service and a metro train, and ends by itself. On the way, control
    moves the arrival from 320 s to 380 s.

    \b
    Example:
      advisor demo
    """
    if pace is None:
        pace = 10 if cab else 0 if as_json else 25
    if not (pace == 0 or 0.1 <= pace < math.inf):
        raise InputError("expected 0, or a number from 0.1 up", place="--pace")
    if broker is None and (train_id or config):
        raise InputError("--train-id and --config are for use with --broker")

    from rich.console import Console

    from advisor.service.demo.run import describe, run_demo, run_train_alone
    from advisor.service.settings import load_settings

    console = Console(stderr=as_json, highlight=False)
    if broker is None:
        require_extra("demo", "The demo's broker", "amqtt")
        compile_planner()
        outcome = run_demo(console, pace, cab)
    else:
        settings = load_settings(config, broker=broker, train_id=train_id)
        outcome = run_train_alone(settings, console, pace, cab)
    print(json.dumps(outcome._asdict()) if as_json else describe(outcome))
    if not outcome.completed:
        raise typer.Exit(1)
