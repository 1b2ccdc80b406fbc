"""`advisor bench`."""

import json
from typing import Annotated

import typer

from advisor.cli.options import AsJson
from advisor.errors import InputError, require_extra


def command(
    only: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Only the problems with this in their names."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Time the planner against IPOPT and Fatrop, by turns and at equal accuracy.

    Also times warm re-plans, and a journey of ten times the usual size. Exits 1 if one of our
    plans breaks a rule or is more than 0.2 % above the optimum.

    \b
    Examples:
      advisor bench
      advisor bench --only changping --json
    """
    require_extra("peers", "The benchmark", "casadi", "scipy")
    from advisor.baselines.bench.problems import PROBLEMS
    from advisor.baselines.bench.suite import run_bench
    from advisor.cli.compiling import compile_planner
    from advisor.cli.progress import show_step
    from advisor.report.bench_summary import bench_json, bench_text

    names = [name for name in PROBLEMS if (only or "").casefold() in name.casefold()]
    if not names:
        known = "; ".join(PROBLEMS)
        raise InputError(f"no problem has {only!r} in its name. There are: {known}", place="--only")
    compile_planner()
    bench = run_bench({name: PROBLEMS[name]() for name in names}, show_step)
    print(json.dumps(bench_json(bench), allow_nan=False) if as_json else bench_text(bench))
    if any(race.faults for race in bench.races):
        raise typer.Exit(1)
