"""A line, from one recorded ride or several. Its posts count along the first."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from advisor.errors import InputError
from advisor.formats.files.text import tidy
from advisor.formats.files.validation import validate
from advisor.formats.logs.fixes import parse_fixes
from advisor.formats.logs.samples import Fixes, Floats, gaps_in
from advisor.formats.logs.stamps import Calendar
from advisor.formats.notes import gathered_notes, note
from advisor.formats.rides import guesses
from advisor.formats.rides.passage import Passage, passages_of
from advisor.formats.rides.track import SPACING, averaged, needed_points, points_along, track_of
from advisor.model.earth import degrees_of, points_at
from advisor.model.geometry import Geometry
from advisor.model.line import Line

USUAL_LENGTH = 100.0  # metres of train, where none is given
LONG_GAP = 300.0  # metres


def read_rides(files: Mapping[Path, bytes], train_length: float | None) -> Line:
    rides = {file: parse_fixes(data, file, (), Calendar()) for file, data in files.items()}
    first = next(iter(rides))
    track = track_of(rides[first], first)
    if len(rides) > 1:
        with gathered_notes() as held:  # the same are told on the track as it ends up
            track = _through_all(track, _passages(rides, track))
            held.clear()
    passages = _passages(rides, track)
    stations = guesses.stations(passages)
    start, end = min([*stations[:1], track.start]), max([*stations[-1:], track.end])
    places = np.linspace(start, end, round((end - start) / SPACING) + 1)
    points = points_along(track, places)
    length = USUAL_LENGTH if train_length is None else train_length
    tables = {
        "speed_limits": guesses.speed_limits(passages, places, length),
        "gradients": guesses.gradients(passages, places),
        "curves": guesses.curves(points, places),
    }
    _tell_doubts(passages, places, bool(tables["gradients"]), first)
    rows = np.column_stack([(places - start).round(1), *np.round(degrees_of(points), 6)])
    data = {
        "name": tidy(first.stem)[:100] or "Ride",
        "ends_m": (0.0, float(np.ceil(end - start))),
        "stations": [
            {"name": f"Stop {number}", "position_m": float(round(place - start))}
            for number, place in enumerate(stations, 1)
        ],
        **{
            name: [(float(max(round(place - start), 0)), value) for place, value in table]
            for name, table in tables.items()
        },
        "geometry": rows[needed_points(points)].tolist(),
        "guessed": [*tables, "stations"],
    }
    return validate(Line, data, first)


def _passages(rides: Mapping[Path, Fixes], track: Geometry) -> list[Passage]:
    found = [p for file, fixes in rides.items() for p in passages_of(fixes, track, None, file)]
    if not found:
        raise InputError("the ride never reaches a train's pace", next(iter(rides)))
    return found


def _through_all(track: Geometry, passages: list[Passage]) -> Geometry:
    edges = np.linspace(track.start, track.end, round((track.end - track.start) / SPACING) + 1)
    offsets = []
    for each in passages:
        seen = points_at(each.fixes.latitude, each.fixes.longitude)
        apart, order = seen - points_along(track, each.places), np.argsort(each.places)
        offset = np.column_stack([np.interp(edges, each.places[order], x[order]) for x in apart.T])
        offset[~_covered(each, edges)] = np.nan
        offsets.append(offset)
    return averaged(track, edges, offsets)


def _covered(passage: Passage, places: Floats) -> np.ndarray:
    """Whether the ride has fixes on both sides of each place, with no gap between them."""
    run = np.maximum.accumulate(passage.direction * passage.places)
    missing = np.pad(gaps_in(passage.fixes.time), 1, constant_values=True)
    return np.asarray(~missing[run.searchsorted(passage.direction * places)])


def _tell_doubts(passages: list[Passage], places: Floats, has_heights: bool, file: Path) -> None:
    unseen = SPACING * (~np.any([_covered(each, places) for each in passages], axis=0)).sum()
    if unseen > LONG_GAP:
        note(f"{unseen:,.0f} m of the line have no fixes, and are drawn as smooth curves", file)
    if not has_heights:
        note("there are no heights, so the line is taken to be level", file)
