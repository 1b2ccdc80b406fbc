"""`advisor convert`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import LineFile, ScenarioFile, TimetableFile, TrainFile


def command(
    scenario_file: ScenarioFile = None,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
    ] = None,
) -> None:
    """Write trains, lines and timetables in other formats as one native scenario.

    Reads tables (CSV, xlsx, xls, ods), GTFS, SFERA, TTOBench, railtoolkit and OSRD, and tells them
    apart by content. Where a file holds several trains, paths or trips, choose one as FILE#NAME.

    \b
    Example:
      advisor convert --train config/valley/train.yaml --line config/valley/line.csv -o my.yaml
    """
    from advisor.formats.files.output import write_file
    from advisor.formats.scenarios.convert import convert

    text = convert(scenario_file, {"train": train, "line": line, "timetable": timetable}, output)
    if output:
        write_file(output, text)
    else:
        sys.stdout.buffer.write(text.encode())  # UTF-8 whatever the terminal's code page
