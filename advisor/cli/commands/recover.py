"""`advisor recover`."""

import json
import sys
from collections.abc import Mapping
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
    Seed,
    TimetableFile,
    TrainFile,
    finite,
)
from advisor.errors import InputError

if TYPE_CHECKING:
    from advisor.model.messages import Schedule
    from advisor.model.scenario import Scenario
    from advisor.network.authorities import Blockage
    from advisor.network.disturbances import Odds
    from advisor.network.recovery import Delay
    from advisor.network.traffic import Traffic
    from advisor.network.trips import Trip
    from advisor.service.settings import Settings

USUAL_TRAINS = 20


def command(
    scenario_file: ScenarioFile = None,
    day: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Every train's timetable, in one table.")
    ] = None,
    headway_s: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            min=1,
            max=86_400,
            callback=finite,
            help="Instead of --day: T1, T2 and so on make the scenario's trip this far apart.",
        ),
    ] = None,
    trains: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=2000, help="For --headway-s or --random. Default: 20."
        ),
    ] = None,
    train_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The late train. Default: the first.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="STATION", help="Where it leaves late.")] = None,
    delay_s: Annotated[
        float | None,
        typer.Option(metavar="S", min=0.1, max=3600, callback=finite, help="By how much."),
    ] = None,
    now_s: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            callback=finite,
            help="When the trains are told. Default: when the late one was due to leave.",
        ),
    ] = None,
    messages: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the schedule messages.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Publish the schedule messages here.")
    ] = None,
    authorities: Annotated[
        bool,
        typer.Option(
            "--authorities",
            help="Also give each train that is held up its end of authority, with a forecast. "
            "With --broker, stay until the train ahead has moved off, and then lift it.",
        ),
    ] = False,
    revision: Annotated[
        int, typer.Option(metavar="N", min=1, max=2**52, help="The least revision to give them.")
    ] = 1,
    random: Annotated[
        bool, typer.Option("--random", help="Study random delays instead of one.")
    ] = False,
    days: Annotated[
        int, typer.Option(metavar="N", min=30, max=10_000, help="With --random: days to simulate.")
    ] = 200,
    odds: Annotated[
        str,
        typer.Option(
            metavar="SHORT,LONG",
            help="With --random: per cent of departures late by under 10 s, and by 10 to 120 s.",
        ),
    ] = "20,10",
    early_s: Annotated[
        int,
        typer.Option(metavar="S", min=0, max=60, help="With --random: how early trains may run."),
    ] = 10,
    punctual_s: Annotated[
        int, typer.Option(metavar="S", min=0, help="With --random: how late is still punctual.")
    ] = 10,
    seed: Seed = 0,
    braking_mps2: Braking = 1.0,
    margin_s: Margin = 2.0,
    plot: PlotFile = None,
    as_json: AsJson = False,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
    config: ConfigFile = None,
) -> None:
    """Bring a late train, and those held behind it, back on time.

    As soon as possible, and then with the least energy. Nothing is published without --broker.

    \b
    Examples:
      advisor recover config/yizhuang.yaml --day config/network/peak.csv --at A2 --delay-s 120
      advisor recover config/yizhuang.yaml --headway-s 120 --random
    """
    from itertools import chain, islice

    from advisor.formats.files.output import check_outputs
    from advisor.formats.scenarios.load import load_scenario
    from advisor.network.authorities import blockages
    from advisor.network.disturbances import Simulator
    from advisor.network.recovery import Dispatcher
    from advisor.network.separation import Separation
    from advisor.network.trips import LegPlanner
    from advisor.report import recovery_summary as summary
    from advisor.report.style import check_plot
    from advisor.service.dispatch import Holding, publish_authorities, publish_schedules
    from advisor.service.settings import load_settings

    one_delay = {
        "at": at,
        "delay-s": delay_s,
        "now-s": now_s,
        "messages": messages,
        "broker": broker,
        "authorities": authorities or None,
    }
    _check_flags(random, one_delay)
    chances = _odds(odds)
    settings = load_settings(config, broker=broker)
    scenario = load_scenario(
        scenario_file, train=train, line=line, timetable=timetable, outputs=[messages, plot]
    )
    check_outputs([messages, plot], [config, day])
    check_plot(plot)
    separation = Separation(scenario.train.length_m, braking_mps2, margin_s)
    trips = _traffic(scenario, day, headway_s, trains, settings).starting_with(train_id)
    first = next(trips)
    planning = settings.guidance.planning  # so that a train can do on board what it is told

    if at is None or delay_s is None:
        planner = LegPlanner(first.scenario, planning)
        simulator = Simulator(
            [first, *islice(trips, (trains or USUAL_TRAINS) - 1)], planner, separation, early_s
        )
        trial = simulator.trial(chances, days, seed, punctual_s)
        if plot:
            from advisor.report.network_plot import plot_trial

            plot_trial(plot, scenario, trial)
        print(json.dumps(summary.trial_json(trial)) if as_json else summary.trial_text(trial))
        return

    delay = _delay(first, at, delay_s, now_s)
    recovery = Dispatcher(chain([first], trips), delay, separation, planning).recover()
    schedules = {c.new.train_id: c.schedule(delay.now_s, revision) for c in recovery.changes}
    blocked = blockages(recovery.changes, delay.now_s) if authorities else []
    if broker is not None:
        schedules = publish_schedules(settings.broker, schedules)
    if messages:
        _write(messages, settings, schedules, blocked, delay.now_s)
    if plot:
        from advisor.report.network_plot import plot_recovery

        plot_recovery(plot, recovery, delay)
    if as_json:
        print(json.dumps(summary.recovery_json(recovery, schedules), allow_nan=False))
    else:
        print(summary.recovery_text(recovery, delay, published=broker is not None))
    if broker is not None and blocked:
        leaders = ", ".join(each.leader for each in blocked)
        print(f"Authorities stand until {leaders} moves off.", file=sys.stderr, flush=True)
        held = (Holding(b.follower, b.imposed(delay.now_s), b.leader, b.is_over) for b in blocked)
        publish_authorities(settings.broker, held)


def _check_flags(random: bool, one_delay: Mapping[str, object]) -> None:
    given = [name for name, value in one_delay.items() if value is not None]
    if random and given:
        raise InputError(f"--random and --{given[0]} do not go together")
    if not random and not {"at", "delay-s"} <= set(given):
        raise InputError("give --at STATION and --delay-s S, or --random")


def _odds(text: str) -> "Odds":
    from advisor.network.disturbances import Odds

    try:
        short, long = map(float, text.split(","))
    except ValueError:
        short = long = -1
    if not (short >= 0 and long >= 0 and short + long <= 100):
        raise InputError("expected two percentages of 100 at most, such as 20,10", place="--odds")
    return Odds(short / 100, long / 100)


def _traffic(
    scenario: "Scenario",
    day: Path | None,
    headway_s: float | None,
    trains: int | None,
    settings: "Settings",
) -> "Traffic":
    from advisor.cli.compiling import compile_planner
    from advisor.formats.timetables.day import read_day
    from advisor.network.traffic import Traffic
    from advisor.network.trips import plan_trip

    guidance = settings.guidance
    if day and not headway_s:
        timetables = read_day(day, scenario)
        compile_planner()
        return Traffic(scenario, timetables, guidance.planning)
    if day or not headway_s:
        raise InputError("give either --day FILE or --headway-s S")
    compile_planner()
    trip = plan_trip(scenario, guidance.planner)
    return Traffic.evenly(trip, trains or USUAL_TRAINS, headway_s, guidance.planning)


def _delay(trip: "Trip", station: str, delay_s: float, now_s: float | None) -> "Delay":
    from advisor.network.recovery import Delay
    from advisor.network.traffic import departure_stop

    stop = departure_stop(trip, station)
    due = trip.legs[stop].start_s
    if now_s is not None and not due - 86_400 <= now_s <= due + delay_s:
        cause = f"expected a time in the day up to the late departure, at {due + delay_s:.1f} s"
        raise InputError(cause, place="--now-s")
    return Delay(stop, delay_s, due if now_s is None else now_s)


def _write(
    file: Path,
    settings: "Settings",
    schedules: Mapping[str, "Schedule"],
    blocked: list["Blockage"],
    now_s: float,
) -> None:
    """In the order of their times, with each authority lifted as forecast."""
    from advisor.formats.files.output import write_file
    from advisor.service.dispatch import message_lines

    imposed = [(each.follower, each.imposed(now_s)) for each in blocked]
    by_time = sorted(blocked, key=lambda each: each.until_s)
    lifted = [(each.follower, each.lifted(each.until_s)) for each in by_time]
    write_file(file, message_lines(settings.broker, [*schedules.items(), *imposed, *lifted]))
