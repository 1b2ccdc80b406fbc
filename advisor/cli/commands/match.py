"""`advisor match`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import Columns


def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="Fixes, as GPX, NMEA or a table.")],
    line: Annotated[
        Path, typer.Option(metavar="FILE", help="A line with a geometry, or a bare track.")
    ],
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    column: Columns = None,
) -> None:
    """Turn a log of satellite fixes into times, posts and speeds along a line.

    False fixes are left out, and tunnels are bridged. On a bare track, such as a GeoJSON file,
    posts count from its first point.

    \b
    Example:
      advisor match config/ride/ride.gpx --line ride.yaml --csv posts.csv
    """
    from advisor.formats.files.output import check_outputs, write_file
    from advisor.formats.geometry.either import read_line_or_track
    from advisor.formats.logs.fixes import read_fixes
    from advisor.formats.logs.mapping import parse_choices
    from advisor.formats.logs.matching import match_fixes
    from advisor.formats.logs.positions import along_legs, positions_csv
    from advisor.formats.notes import gathered_notes

    with gathered_notes():
        track, chainage, files = read_line_or_track(line)
        check_outputs([csv], [log, *files])
        fixes = read_fixes(log, parse_choices(column or ()))
        legs = match_fixes(fixes, track, chainage.lap, log)
        text = positions_csv(along_legs(legs, fixes.time, log), chainage)
    if csv:
        write_file(csv, text)
    else:
        sys.stdout.write(text)
