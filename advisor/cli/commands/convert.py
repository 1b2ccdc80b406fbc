"""`advisor convert`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import ScenarioFile, TimetableFile, TrainFile


def command(
    scenario_file: ScenarioFile = None,
    train: TrainFile = None,
    line: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A line, over the scenario's. Repeat it for more rides."),
    ] = None,
    timetable: TimetableFile = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
    ] = None,
) -> None:
    """Write trains, lines and timetables in other formats as one native scenario.

    Reads tables (CSV, xlsx, xls, ods), GTFS, SFERA, TTOBench, railtoolkit and OSRD, and tells them
    apart by content. Where a file holds several trains, paths or trips, choose one as FILE#NAME.
    A line can also be guessed from rides recorded as GPX, NMEA or CSV.

    \b
    Examples:
      advisor convert --line config/ride/ride.gpx --train config/ride/train.yaml -o ride.yaml
      advisor convert --train config/valley/train.yaml --line config/valley/line.csv -o my.yaml
    """
    from advisor.formats.files.output import write_file
    from advisor.formats.scenarios.convert import convert

    first, rides = (line[0], line[1:]) if line else (None, [])
    parts = {"train": train, "line": first, "timetable": timetable}
    text = convert(scenario_file, parts, output, rides)
    if output:
        write_file(output, text)
    else:
        sys.stdout.buffer.write(text.encode())  # UTF-8 whatever the terminal's code page
