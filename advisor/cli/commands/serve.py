"""`advisor serve`."""

from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import (
    BrokerUrl,
    ConfigFile,
    LineFile,
    ScenarioFile,
    TimetableFile,
    TrainFile,
    TrainId,
)


def command(
    scenario_file: ScenarioFile = None,
    broker: BrokerUrl = None,
    train_id: TrainId = None,
    metrics_port: Annotated[
        int | None, typer.Option(metavar="N", help="Serve /metrics, /healthz and /readyz here.")
    ] = None,
    deadline_ms: Annotated[
        float | None,
        typer.Option(metavar="MS", help="The time allowed for a re-plan. Default: 50."),
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep the journey for a restart.")
    ] = None,
    journal: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record every message, for replay.")
    ] = None,
    config: ConfigFile = None,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
) -> None:
    """Advise one train over MQTT, until stopped.

    Settings come from --config, then from ADVISOR_* variables, then from flags.

    \b
    Example:
      advisor serve config/changping.yaml --broker mqtt://127.0.0.1:1883 --train-id T1
    """
    from advisor.formats.scenarios.load import load_scenario
    from advisor.service.settings import load_settings

    settings = load_settings(
        config,
        broker=broker,
        train_id=train_id,
        metrics_port=metrics_port,
        deadline_ms=deadline_ms,
        state_dir=state_dir,
        journal=journal,
    )
    scenario = load_scenario(scenario_file, train=train, line=line, timetable=timetable)

    from advisor.service.launch import serve

    serve(scenario, settings)
