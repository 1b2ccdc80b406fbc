"""`advisor replay`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from advisor.cli.options import AsJson, Columns, ConfigFile, finite
from advisor.errors import InputError


def _flag(metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **more)


def _amount(metavar: str, text: str, **more: Any) -> Any:
    return _flag(metavar, text, callback=finite, **more)


def command(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="Journals, recorders' logs or folders.")
    ],
    scenario: Annotated[Path | None, _flag("FILE", "What recorder exports were runs of.")] = None,
    column: Columns = None,
    log_start: Annotated[
        str | None, _flag("TIME", "The time of an export's first row, on the timetable's clock.")
    ] = None,
    config: ConfigFile = None,
    expect: Annotated[
        Path | None, _flag("PATH", "Compare with the advice stored in this file or folder.")
    ] = None,
    update: Annotated[bool, typer.Option("--update", help="Store it there instead.")] = False,
    tolerance: Annotated[
        float, _amount("X", "Advice may differ by X km/h, X s and 10·X m.", min=0)
    ] = 0.1,
    max_delay_s: Annotated[float | None, _amount("S", "Fail if later than this at a call.")] = None,
    max_energy_kwh: Annotated[float | None, _amount("KWH", "Fail if a journey took more.")] = None,
    max_saving_pct: Annotated[
        float | None, _amount("PCT", "Fail if the optimum would have saved more.")
    ] = None,
    max_misses: Annotated[int | None, _flag("N", "Fail on more deadline misses.", min=0)] = None,
    junit: Annotated[Path | None, _flag("FILE", "Write JUnit XML.")] = None,
    report: Annotated[Path | None, _flag("FILE", "Write a self-contained HTML page.")] = None,
    as_json: AsJson = False,
    jobs: Annotated[int | None, _flag("N", "How many processes to use.", min=1, max=256)] = None,
    scheduler: Annotated[str | None, _flag("ADDRESS", "Run on this Dask cluster.")] = None,
    broker: Annotated[str | None, _flag("URL", "Play one log to a live service instead.")] = None,
    train_id: Annotated[str | None, _flag("ID", "The train that that service advises.")] = None,
    speed: Annotated[
        float | None, _amount("X", "Play at X times real time. Default: 1.", min=0.001)
    ] = None,
) -> None:
    """Replay recorded journeys through the advisor, and score them.

    A journal replays alone, and must give its recorded advice again; --config tries other
    settings on it. A recorder's log, of posts or of satellite fixes, needs --scenario.
    The exit status is 1 if a check fails, and 2 if a log cannot be read.

    \b
    Examples:
      advisor simulate config/changping.yaml --record run.jsonl
      advisor replay run.jsonl --report run.html
      advisor replay recorder.csv --scenario config/yizhuang.yaml --column speed=V:km/h
      advisor replay logs --expect advice --max-delay-s 30 --junit replay.xml
      advisor replay run.jsonl --broker mqtt://127.0.0.1:1883 --train-id TEST --speed 20
    """
    from advisor.cli import replaying
    from advisor.formats.files.output import check_outputs
    from advisor.formats.logs.mapping import parse_choices
    from advisor.formats.scenarios.load import load_scenario
    from advisor.replay.gate import Thresholds
    from advisor.replay.job import Options, make_jobs
    from advisor.replay.sources import Reading, find_logs, parse_start
    from advisor.service.settings import load_settings

    thresholds = Thresholds(max_delay_s, max_energy_kwh, max_saving_pct, max_misses)
    if update and not expect:
        raise InputError("--update needs --expect, to say where the advice is stored")
    if scheduler and jobs:
        raise InputError("--scheduler and --jobs do not go together")
    if not broker and (train_id or speed):
        raise InputError("--train-id and --speed are for --broker")
    if broker and (expect or junit or report or scheduler or thresholds != Thresholds()):
        raise InputError("--broker only plays a log, so it goes with no check, report or cluster")
    settings = load_settings(config, broker=broker, train_id=train_id)
    journey = load_scenario(scenario, outputs=[junit, report]) if scenario else None
    options = Options(
        Reading(journey, parse_choices(column or ()), parse_start(log_start, journey)),
        settings.guidance if config else None,
        settings.deadline_ms,
        tolerance,
        thresholds,
        update,
    )
    work = make_jobs(find_logs(logs), options, expect, any(log.is_dir() for log in logs))
    read = [path for job in work for path in (*job.log.parts, job.expected)]
    check_outputs([junit, report], [config, *read])
    if broker:
        replaying.play_live(work, settings, speed or 1.0, as_json)
    else:
        outputs = replaying.Outputs(as_json, junit, report)
        raise typer.Exit(replaying.replay_all(work, jobs, scheduler, outputs))
