"""Reads a recorder's log as posts: from its own columns, or by matching its fixes to the line."""

import math
from collections.abc import Sequence
from pathlib import Path
from shlex import quote as shell_quote
from typing import NamedTuple

import numpy as np

from advisor.errors import InputError
from advisor.formats.files.text import read_bytes
from advisor.formats.geometry.either import NO_GEOMETRY
from advisor.formats.logs.fixes import fixes_in, is_receivers, parse_fixes
from advisor.formats.logs.mapping import Choice, Export, Field, open_export, unit_names
from advisor.formats.logs.matching import match_fixes
from advisor.formats.logs.ordering import in_order, tell
from advisor.formats.logs.samples import Fixes, Samples, integral
from advisor.formats.logs.stamps import Calendar, read_times
from advisor.formats.notes import gathered_notes, note, quote
from advisor.formats.rides.passage import passages_along
from advisor.formats.tables.columns import Table
from advisor.model.line import Line
from advisor.model.units import KMH

AGREEMENT = 1.25  # between stated units, for a worn wheel and a slow speedometer
PROOF = 1.04  # of a unit that is not stated: a metre is 1.09 yards


class Recording(NamedTuple):
    samples: Samples
    """In order of time, but not yet cleaned."""
    kind: str
    """What the positions came from: a `position` column, a `distance` column or `fixes`."""


def read_recording(
    path: Path, line: Line, choices: Sequence[Choice], calendar: Calendar
) -> Recording:
    data = read_bytes(path)
    if is_receivers(data):
        return _matched(parse_fixes(data, path, choices, calendar), line, path)
    export = open_export(data, path, choices)
    # The train's own posts come first, and a distance run last, unless the user names one.
    fields = (
        ["position", "latitude", "distance"] if line.shape else ["position", "distance", "latitude"]
    )
    present = [f for f in fields if export.has(f) and (f != "latitude" or export.has("longitude"))]
    place = next((field for field in [*export.chosen, *present] if field in fields), "position")
    if place == "latitude":
        return _matched(fixes_in(export, calendar), line, path)
    return Recording(_samples(export, place, calendar), place)


def _matched(fixes: Fixes, line: Line, file: object) -> Recording:
    if line.shape is None:
        raise InputError(f"this is a log of satellite fixes, but {NO_GEOMETRY}", file)
    legs = match_fixes(fixes, line.shape, line.chainage.lap, file)
    time, places, speed = np.hstack([leg.samples for leg in legs])
    with gathered_notes() as held:  # the replay cleans the log again, and tells of that itself
        ridden = [each.motion.time for each in passages_along(legs, fixes, file)] or [time]
        held.clear()
    on_board = (time >= ridden[0][0]) & (time <= ridden[-1][-1])
    tell(~on_board, "left out {} from before boarding and after leaving", file, "position")
    return Recording(Samples(time, line.chainage.post(places), speed).only(on_board), "fixes")


def _samples(export: Export, place: str, calendar: Calendar) -> Samples:
    table, time, position = export.table, read_times(export, calendar), export.numbers(place)
    if not export.has("speed"):
        table.report_unused("time", place, "date")  # one of them may be the speed, misspelt
        _ask_unless_stated(table, time, position)
        return in_order(Samples(time.values, position.values, time.values * math.nan), table.file)
    speed = export.numbers("speed")
    samples = in_order(Samples(time.values, position.values, speed.values * KMH), table.file)
    _check_units(table, samples, time, position, speed)
    return samples


def _check_units(
    table: Table, samples: Samples, time: Field, position: Field, speed: Field
) -> None:
    """Speed times time must give distance. That proves seconds and metres, or else we ask."""
    ratio = _distance_over_run(samples)
    within = AGREEMENT if position.stated else PROOF
    agrees = ratio is not None and 1 / within < ratio < within
    if not speed.stated:
        raise _ask(table, speed, ratio)
    if agrees:
        for field, unit in ((time, "seconds"), (position, "metres")):
            if not field.stated:
                header = quote(field.column.header)
                note(f"{header} names no unit; the speeds show that it is {unit}", table.file)
    elif not position.stated:
        raise _ask(table, position, ratio and 1 / ratio)
    elif not time.stated:
        raise _ask(table, time, ratio)
    elif ratio is not None:
        raise table.error(
            f"the positions change {ratio:.3g} times as fast as the speeds say: is a unit wrong? "
            "Give the right one with --column FIELD=HEADER:UNIT"
        )


def _distance_over_run(samples: Samples) -> float | None:
    """The median over twenty stretches, which spikes and jumps do not move."""
    samples = samples.only(np.isfinite(samples.speed))
    if len(samples.time) < 3:
        return None
    size = np.abs(samples.speed)
    moving = np.flatnonzero(size >= 0.1 * np.quantile(size, 0.9))
    marks = np.unique(moving[np.linspace(0, len(moving) - 1, 21).astype(int)])
    run = np.diff(integral(samples.time, size)[marks])
    moved = np.abs(np.diff(samples.position[marks]))
    both = (run > 0) & (moved > 0)
    if not both.any():
        return None
    if both.mean() < 0.9:  # positions too coarse to change in every stretch
        return float(moved.sum() / run.sum())
    return float(np.median(moved[both] / run[both]))


def _ask_unless_stated(table: Table, *fields: Field) -> None:
    for field in fields:
        if not field.stated:
            raise _ask(table, field, None)


def _ask(table: Table, field: Field, fitting_factor: float | None) -> InputError:
    names = unit_names(field.name)
    fits = [
        name
        for factor, name in names.items()
        if fitting_factor and 1 / PROOF < factor / fitting_factor < PROOF
    ]
    flag = shell_quote(f"{field.name}={field.column.header}:{fits[0] if fits else 'UNIT'}")
    hint = f"the values would fit {fits[0]}" if fits else f"one of {', '.join(names.values())}"
    cause = f"which unit is this in ({hint})? Put it in the header, or add --column {flag}"
    return table.error(cause, None, field.column)
