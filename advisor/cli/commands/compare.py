"""`advisor compare`."""

import json
from collections.abc import Collection
from typing import Annotated

import typer

from advisor.cli.options import (
    AsJson,
    LineFile,
    PlotFile,
    Replan,
    ScenarioFile,
    Seed,
    TimetableFile,
    TrainFile,
)
from advisor.errors import InputError, require_extra


def command(
    scenario_file: ScenarioFile = None,
    only: Annotated[
        str | None,
        typer.Option(metavar="NAME,NAME,...", help="Only these methods, beside our own."),
    ] = None,
    replan: Replan = False,
    seed: Seed = 0,
    plot: PlotFile = None,
    as_json: AsJson = False,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
) -> None:
    """Run our planner and the published methods on one scenario, and score them alike.

    The methods are cruise-only, four-phases, speed-sequence, ant-colony, dynamic-programming,
    milp and ipopt. One that cannot handle the scenario says so.

    \b
    Examples:
      advisor compare config/changping.yaml --plot methods.png
      advisor compare config/changping.yaml --replan --only cruise-only,milp --json
    """
    require_extra("peers", "Comparing methods", "casadi", "scipy")
    from advisor.baselines.comparison import METHODS, OURS, Refusal, Result, journey_of, try_method
    from advisor.cli.compiling import compile_planner
    from advisor.cli.progress import show_step
    from advisor.formats.files.output import check_outputs
    from advisor.formats.scenarios.load import load_scenario
    from advisor.report.compare_plot import plot_comparison
    from advisor.report.compare_summary import compare_json, compare_text
    from advisor.report.style import check_plot

    wanted = METHODS if only is None else {OURS, *_names(only, METHODS)}
    methods = [method for method in METHODS if method in wanted]
    scenario = load_scenario(
        scenario_file, train=train, line=line, timetable=timetable, outputs=[plot]
    )
    check_outputs([plot])
    check_plot(plot)
    journey = journey_of(scenario, replan, scenario_file)

    compile_planner()
    outcomes = []
    for step, method in enumerate(methods, 1):
        show_step(step, len(methods), method)
        outcomes.append(try_method(method, journey, seed, replan))
        if isinstance(outcomes[0], Refusal):
            raise InputError(f"there is no run to compare: {outcomes[0].reason}", scenario_file)
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    refusals = [outcome for outcome in outcomes if isinstance(outcome, Refusal)]

    if plot:
        plot_comparison(plot, results)
    if as_json:
        print(json.dumps(compare_json(results, refusals), allow_nan=False))
    else:
        print(compare_text(scenario, results, refusals))


def _names(text: str, known: Collection[str]) -> list[str]:
    names = [name.strip().casefold() for name in text.split(",")]
    for name in names:
        if name not in known:
            cause = f"there is no method {name!r}. There are: {', '.join(known)}"
            raise InputError(cause, place="--only")
    return names
