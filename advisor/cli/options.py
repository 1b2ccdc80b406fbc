"""Flags that mean the same in every command."""

import math
from pathlib import Path
from typing import Annotated

import typer


def finite(value: float | None) -> float | None:
    """A range check lets NaN through."""
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter(f"{value} is not a finite number.")
    return value


ScenarioFile = Annotated[
    Path | None, typer.Argument(metavar="SCENARIO", help="A scenario file.", show_default=False)
]
TrainFile = Annotated[
    Path | None, typer.Option("--train", metavar="FILE", help="A train, over the scenario's.")
]
LineFile = Annotated[
    Path | None, typer.Option("--line", metavar="FILE", help="A line, over the scenario's.")
]
TimetableFile = Annotated[
    Path | None,
    typer.Option("--timetable", metavar="FILE", help="A timetable, over the scenario's."),
]
ConfigFile = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A settings file.")
]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a PNG, SVG or PDF file.")
]
BrokerUrl = Annotated[
    str | None,
    typer.Option("--broker", metavar="URL", help="mqtt://HOST:PORT, or mqtts:// for TLS."),
]
TrainId = Annotated[
    str | None, typer.Option("--train-id", metavar="ID", help="Its topics are under trains/ID/.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADER[:UNIT]",
        help="Name a log's column: time, date, position, distance, speed, latitude or longitude.",
    ),
]
Replan = Annotated[
    bool, typer.Option("--replan", help="Plan again at each schedule change in `events`.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Seed for what is random.")]
