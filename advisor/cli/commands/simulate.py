"""`advisor simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import (
    AsJson,
    ConfigFile,
    LineFile,
    PlotFile,
    ScenarioFile,
    Seed,
    TimetableFile,
    TrainFile,
)


def command(
    scenario_file: ScenarioFile = None,
    driver: Annotated[
        str,
        typer.Option(metavar="NAME", help="ato, literal or human; unadvised, flat-out or steady."),
    ] = "ato",
    seed: Seed = 0,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a journal for `advisor replay`.")
    ] = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
    config: ConfigFile = None,
) -> None:
    """Drive a simulated train on the advisor's advice, through the scenario's events.

    The run is compared with two unadvised drivers: one flat out, one at a steady speed.

    \b
    Examples:
      advisor simulate config/changping.yaml --plot run.png
      advisor simulate config/yizhuang.yaml --driver human --seed 7 --record run.jsonl
    """
    from advisor.cli.compiling import compile_planner
    from advisor.errors import InputError
    from advisor.formats.files.output import check_outputs
    from advisor.formats.journals.journal import Header, write_journal
    from advisor.formats.scenarios.load import load_scenario
    from advisor.report.run_summary import run_json, run_text
    from advisor.report.style import check_plot
    from advisor.service.settings import load_settings
    from advisor.simulation.loop import compare_unadvised, settings_for, simulate
    from advisor.simulation.run import check_run

    scenario = load_scenario(
        scenario_file, train=train, line=line, timetable=timetable, outputs=[record, plot]
    )
    check_outputs([record, plot], [config])
    check_plot(plot)
    try:
        check_run(scenario, driver)
        settings = settings_for(driver, load_settings(config).guidance)
        compile_planner()
        result, exchanges = simulate(scenario, driver, seed, settings)
    except InputError as error:  # the simulation knows no files
        file = error.file or (scenario_file if error.place else None)
        raise InputError(error.cause, file, error.place) from None
    others = compare_unadvised(scenario, result)

    if record:
        write_journal(record, Header(scenario=scenario, settings=settings), exchanges)
    if plot:
        from advisor.report.run_plot import plot_run

        plot_run(plot, scenario, result, others)
    if as_json:
        print(json.dumps(run_json(result, others, seed), allow_nan=False))
    else:
        print(run_text(scenario, result, others))
