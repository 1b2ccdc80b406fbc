"""`advisor plan`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import (
    AsJson,
    ConfigFile,
    LineFile,
    PlotFile,
    Replan,
    ScenarioFile,
    TimetableFile,
    TrainFile,
)
from advisor.errors import InputError


def command(
    scenario_file: ScenarioFile = None,
    fastest: Annotated[
        bool, typer.Option("--fastest", help="The shortest time, not the least energy.")
    ] = False,
    slack: Annotated[
        str | None,
        typer.Option(metavar="S,S,...", help="Compare the shortest run with these seconds added."),
    ] = None,
    replan: Replan = False,
    over: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="Show this as a re-plan of that scenario's plan."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the profile.")] = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
    config: ConfigFile = None,
) -> None:
    """Plan one run: the least energy that keeps the timetable.

    A timetable that cannot be met gives the least late plan, which says so.

    \b
    Examples:
      advisor plan config/changping.yaml --csv plan.csv
      advisor plan config/changping.yaml --replan --plot replan.png
      advisor plan config/level.yaml --slack 0,10,20,50,150,300 --plot slack.png
    """
    from advisor.cli.compiling import compile_planner
    from advisor.formats.files.output import check_outputs, write_file
    from advisor.formats.plan_csv import plan_csv
    from advisor.formats.scenarios.load import load_scenario
    from advisor.planner.plan import Plan
    from advisor.planner.route_planner import RoutePlanner
    from advisor.report import plan_study, plan_summary
    from advisor.report.style import check_plot
    from advisor.service.settings import load_settings

    _check_clashes(fastest=fastest, slack=slack is not None, replan=replan, over=bool(over))
    slacks = [] if slack is None else plan_study.parse_slacks(slack)
    settings = load_settings(config).guidance.planner
    scenario = load_scenario(
        scenario_file,
        train=train,
        line=line,
        timetable=timetable,
        fastest=fastest or bool(slacks),
        outputs=[csv, plot],
    )
    earlier = load_scenario(over, outputs=[csv, plot]) if over else None
    check_outputs([csv, plot], [config])
    check_plot(plot)

    compile_planner()
    planner = RoutePlanner(scenario, settings)
    plans = plan_study.successive_plans(planner) if replan else [planner.plan(fastest=fastest)]
    if earlier:
        plans.insert(0, RoutePlanner(earlier, settings).plan())
        plan_study.check_replaces(plans[0], plans[1], over)
    runs = plan_study.slack_runs(planner, slacks) if slacks else []

    if csv:
        write_file(csv, plan_csv(Plan(plans[-1])))
    if plot:
        from advisor.report.plan_plot import plot_plans, plot_slack

        if runs:
            plot_slack(plot, scenario, runs)
        else:
            plot_plans(plot, scenario, plans)
    if as_json:
        print(json.dumps(plan_summary.plan_json(plans, runs), allow_nan=False))
    else:
        print(plan_summary.plan_text(scenario, plans, runs))


def _check_clashes(**flags: bool) -> None:
    given = [f"--{name}" for name, is_given in flags.items() if is_given]
    if len(given) > 1 and given != ["--fastest", "--slack"]:
        raise InputError(f"{given[0]} and {given[-1]} do not go together")
