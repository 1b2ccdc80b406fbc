"""`advisor headways`."""

import json
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from advisor.cli.network import Braking, Margin
from advisor.cli.options import (
    AsJson,
    ConfigFile,
    LineFile,
    PlotFile,
    ScenarioFile,
    TimetableFile,
    TrainFile,
    finite,
)
from advisor.errors import InputError

if TYPE_CHECKING:
    from advisor.model.scenario import Scenario
    from advisor.network.periods import Period

USUAL_REGENERATION = 0.95
LONGEST_S = 172_800


def command(
    scenario_file: ScenarioFile = None,
    trains: Annotated[
        int | None, typer.Option(metavar="N", min=2, max=2000, help="How many trains run.")
    ] = None,
    span_s: Annotated[
        int | None,
        typer.Option(metavar="S", min=1, max=LONGEST_S, help="From first to last departure."),
    ] = None,
    min_s: Annotated[
        int | None,
        typer.Option(metavar="S", min=0, max=LONGEST_S, help="The least headway."),
    ] = None,
    max_s: Annotated[
        int | None,
        typer.Option(metavar="S", min=1, max=LONGEST_S, help="The greatest headway."),
    ] = None,
    period: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM-TO:MIN-MAX",
            help="Other bounds for part of the span, in seconds. May be repeated.",
        ),
    ] = None,
    evaluate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score these headways instead.")
    ] = None,
    regen_efficiency: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            min=0,
            max=1,
            callback=finite,
            help="Of electric braking work. Default: the train's, or 0.95 if that is 0.",
        ),
    ] = None,
    section_at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLACE",
            help="A station or post in metres where two power sections meet. May be repeated.",
        ),
    ] = None,
    dwell_s: Annotated[
        str | None, typer.Option(metavar="MIN-MAX", help="Also vary dwells within these bounds.")
    ] = None,
    effort: Annotated[
        float,
        typer.Option(
            metavar="N", min=0.01, max=100, callback=finite, help="Search N times as widely."
        ),
    ] = 1.0,
    scatter_s: Annotated[
        float,
        typer.Option(
            metavar="S",
            min=0,
            max=120,
            callback=finite,
            help="Choose for departures that are out by this standard deviation.",
        ),
    ] = 0.0,
    braking_mps2: Braking = 1.0,
    margin_s: Margin = 2.0,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write every train's timetable."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the headways.")] = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
    config: ConfigFile = None,
) -> None:
    """Choose the headways that reuse the most braking energy.

    Every train makes the scenario's trip. Braking energy is reused only while another train in the
    same power section draws power.

    \b
    Examples:
      advisor headways config/yizhuang.yaml --trains 100 --span-s 63900 --min-s 120 --max-s 660
      advisor headways config/yizhuang.yaml --evaluate config/network/published-headways.csv
    """
    if dwell_s is None:
        _skip_compiling()

    from advisor.cli.compiling import compile_planner
    from advisor.formats.files.output import check_outputs, write_file
    from advisor.formats.scenarios.load import load_scenario
    from advisor.formats.timetables.day import day_csv, headways_csv, read_headways
    from advisor.network.dwells import check_dwells, vary_dwells
    from advisor.network.headways import choose_headways, day_of, score_headways
    from advisor.network.power import Supply
    from advisor.network.scatter import REPORTED_S
    from advisor.network.separation import Separation
    from advisor.network.trips import LegPlanner, plan_trip
    from advisor.report.headways_summary import headways_json, headways_text
    from advisor.report.style import check_plot
    from advisor.service.settings import load_settings

    settings = load_settings(config).guidance.planner
    outputs = [output, csv, plot]
    scenario = load_scenario(
        scenario_file, train=train, line=line, timetable=timetable, outputs=outputs
    )
    check_outputs(outputs, [config, evaluate])
    check_plot(plot)
    given = read_headways(evaluate) if evaluate else None
    if given:
        trains, span_s = trains or len(given) + 1, span_s or math.ceil(sum(given))
    if trains is None or span_s is None:
        raise InputError("give --trains and --span-s, or --evaluate FILE")
    periods = _periods(span_s, min_s, max_s, period or [])
    dwells = None if dwell_s is None else _dwell_bounds(dwell_s)
    if regen_efficiency is None:
        regen_efficiency = scenario.train.regeneration or USUAL_REGENERATION
    breaks = _section_breaks(section_at or [], scenario)
    supply = Supply(regen_efficiency, scenario.train.auxiliary_kw * 1e3, breaks)
    separation = Separation(scenario.train.length_m, braking_mps2, margin_s)

    compile_planner()
    trip = plan_trip(scenario, settings)
    if dwells:
        check_dwells(trip, *dwells)
    if given:
        study = score_headways(trip, supply, separation, periods, trains, given)
    else:
        study = choose_headways(trip, supply, separation, periods, trains, effort, scatter_s)
    if dwells:
        planner = LegPlanner(trip.scenario, settings)
        varied = vary_dwells(study.day.trips, planner, supply, separation, dwells)
        study = study._replace(varied=day_of(varied, supply))

    if output:
        day = {each.train_id: each.timetable() for each in study.best.trips}
        write_file(output, day_csv(day, scenario.line))
    if csv:
        write_file(csv, headways_csv(study.day.headways_s))
    if plot:
        from advisor.report.network_plot import plot_day

        plot_day(plot, study.best, supply)
    scatters = sorted({*REPORTED_S, scatter_s} - {0.0})
    if as_json:
        print(json.dumps(headways_json(study, scatters), allow_nan=False))
    else:
        print(headways_text(study, "Given" if given else "Chosen", scatters))


def _skip_compiling() -> None:
    """Only one plan is needed, and plain Python makes it sooner than numba would compile."""
    import sys

    from advisor.planner.cache import places_to_look
    from advisor.planner.internals import switch_off

    has_kernels = any(any(folder.glob("*.kernel")) for folder in places_to_look())
    if "advisor.planner.jit" not in sys.modules and not has_kernels:
        switch_off()


def _periods(span_s: int, min_s: int | None, max_s: int | None, texts: list[str]) -> list["Period"]:
    from advisor.network.periods import Period, fill_span

    special = []
    for text in texts:
        found = re.fullmatch(r"(\d{1,6})-(\d{1,6}):(\d{1,6})-(\d{1,6})", text.replace(" ", ""))
        if not found or int(found[1]) >= int(found[2]):
            cause = f"expected whole seconds such as 7200-12600:120-150, not {text[:60]!r}"
            raise InputError(cause, place="--period")
        special.append(Period(*map(int, found.groups())))
    return fill_span(span_s, min_s or 0, max_s or max(span_s, min_s or 0), special)


def _dwell_bounds(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)-(\d{1,5}(?:\.\d+)?)", text.replace(" ", ""))
    if not found or float(found[1]) > float(found[2]):
        raise InputError(f"expected seconds such as 25-45, not {text[:60]!r}", place="--dwell-s")
    return float(found[1]), float(found[2])


def _section_breaks(places: list[str], scenario: "Scenario") -> tuple[float, ...]:
    from advisor.formats.scenarios.stations import Stations

    line, route, breaks = scenario.line, scenario.route, set()
    first, last = (scenario.timetable[end].post(line) for end in (0, -1))
    if len(places) > 50:
        raise InputError("give at most 50 places", place="--section-at")
    for place in places:
        name = Stations(line).named(place)
        try:
            is_post = not name and re.fullmatch(r"-?\d+(\.\d*)?", place)
            post = float(place) if is_post else line.post_of(name or place[:200])
            inside = [at for at in route.passings(post) if route.calls[0] < at < route.calls[-1]]
        except ValueError as error:
            raise InputError(str(error), place="--section-at") from None
        if not inside:
            cause = f"{post:.10g} m is not within the trip, from {first:.10g} to {last:.10g} m"
            raise InputError(cause, place="--section-at")
        breaks.update(inside)
    return tuple(sorted(breaks))
