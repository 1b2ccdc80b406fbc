"""A line from a spreadsheet, whose tables give its stations, limits, gradients and curves."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from advisor.formats.files.text import tidy
from advisor.formats.files.validation import validate
from advisor.formats.lines.headers import (
    QUANTITIES,
    VOCABULARY,
    check_nothing_missed,
    read_places,
    read_posts,
)
from advisor.formats.lines.steps import JOINT, Steps, bounds, place_field, read_steps, stretch
from advisor.formats.lines.units import settle_units
from advisor.formats.notes import listing, note, quote
from advisor.formats.scenarios.source import Source
from advisor.formats.scenarios.stations import bare_name
from advisor.formats.tables.columns import Table
from advisor.formats.tables.numerals import BLANKS
from advisor.formats.tables.table import parse_tables
from advisor.model.line import Line, Rows
from advisor.model.posts import Chainage, check_jumps

JUMP, PLATFORM = ("before_jump", "after_jump"), ("platform_start", "platform_end")


class _Station(NamedTuple):
    """By chainage."""

    name: str
    place: float
    platform: tuple[float, float] | None


def read_line_table(source: Source) -> Line:
    if source.choice:
        raise source.error("a line's tables are read together, with nothing to choose by #NAME")
    steps: dict[str, Steps] = {}
    stations: list[_Station] = []
    posts: list[float] = []
    tables = parse_tables(source.content, source.file, VOCABULARY)
    settle_units(tables)
    jumps = _jumps(tables, source)
    chainage = Chainage(jumps)
    # A column headed only `name` may as well hold signals, curves or tunnels.
    named = [t for t in tables if "station" in t and place_field(t)]
    with_stations = [t for t in named if t.column("station").name != "name"] or named
    for table in tables:
        quantities = [quantity for quantity in QUANTITIES if quantity.field in table]
        place = place_field(table)
        used = [quantity.field for quantity in quantities]
        used += ["station"] if any(table is other for other in with_stations) else []
        table.report_unused(
            *used,
            *(JUMP if all(field in table for field in JUMP) else ()),
            *(PLATFORM if "station" in used else ()),
            *(["position", *bounds(table)] if used else []),
        )
        for quantity in quantities:
            if quantity.key in steps:
                raise table.error(f"a second table of the {quantity.field}: keep one")
            if (found := read_steps(table, quantity, chainage)).rows:
                steps[quantity.key] = found
        if place and used:
            here = read_places(table, chainage, place)[0]
            posts += [post for post in here if not math.isnan(post)]
            stations += _stations(table, place, here, chainage) if "station" in used else []
    for table in tables:
        check_nothing_missed(table, steps)
    line = _line(steps, stations, posts, chainage, source)
    return validate(Line, line | {"post_jumps": jumps}, source.file)


def _jumps(tables: list[Table], source: Source) -> Rows:
    jumps: list[tuple[float, float]] = []
    for table in tables:
        if any(field in table for field in JUMP):
            columns = (posts.tolist() for posts in read_posts(table, *JUMP))
            jumps += filter(None, _pairs(table, JUMP, *columns))
    try:
        return check_jumps(tuple(jumps))
    except ValueError as error:
        raise source.error(f"in the post jumps, {error}") from None


def _pairs(
    table: Table, fields: tuple[str, str], firsts: list[float], seconds: list[float]
) -> list[tuple[float, float] | None]:
    """Of two columns that go together: both posts in each row, or None where both are blank."""
    pairs = list(zip(firsts, seconds, strict=True))
    for row, (first, second) in enumerate(pairs):
        if math.isnan(first) != math.isnan(second):
            raise table.error("the post is missing", row, fields[math.isnan(second)])
    return [None if math.isnan(pair[0]) else pair for pair in pairs]


def _stations(table: Table, place: str, posts: list[float], chainage: Chainage) -> list[_Station]:
    stations = []
    platforms: list[tuple[float, float] | None] = [None] * len(table)
    if any(field in table for field in PLATFORM):
        platforms = _pairs(table, PLATFORM, *read_places(table, chainage, *PLATFORM))
    for row, (name, post) in enumerate(zip(table.texts("station"), posts, strict=True)):
        if name not in BLANKS and math.isnan(post):
            raise table.error(f"the station {quote(name)} has no position", row, place)
        if name in BLANKS and platforms[row]:
            raise table.error("the platform has no station", row, "station")
        if name not in BLANKS:
            stations.append(_Station(bare_name(name), post, platforms[row]))
    along = [station.place for station in stations]
    if (
        len(along) > 2
        and abs(along[-1] - abs(along[-2] - along[0])) < JOINT < along[-2] - along[-1]
    ):
        doubt = "is out of order, at a post equal to the line's length: if it is a total, remove it"
        note(f"the last station, {quote(stations[-1].name)}, {doubt}", table.file)
    is_ordered = along in (sorted(along), sorted(along, reverse=True))
    if table.column(place).name in ("distance", "距离") and not is_ordered:
        cause = "these look like distances from one station to the next: give running totals"
        raise table.error(cause, None, place)
    return stations


def _line(
    steps: dict[str, Steps],
    stations: list[_Station],
    posts: list[float],
    chainage: Chainage,
    source: Source,
) -> dict[str, Any]:
    if "speed_limits" not in steps:
        headers = listing(["speed limit (km/h)", "限速(km/h)"])
        raise source.error(f"no speed limits: they go in a column headed one of {headers}")
    if not stations:
        note("there are no stations: they go in columns `station` and `position (m)`", source.file)
    if "gradients" not in steps:
        note("there are no gradients, so the line is taken as level", source.file)
    # The line is where both its limits and its gradients are known.
    needed = [steps[key] for key in ("speed_limits", "gradients") if key in steps]
    low = max(table.rows[0][0] for table in needed)
    stated = [table.end for table in needed if table.end is not None]
    high = min(stated) if stated else max(posts)
    written, reach = chainage.written, stretch(low, high, chainage)
    for name, post, _ in stations:
        if not low - JOINT <= post <= high + JOINT:
            raise source.error(
                f"the station {quote(name)} at {written(post):.10g} m is off the line, "
                f"whose limits and gradients are known {reach}"
            )
    if low - min(table.rows[0][0] for table in needed) > 1 or max(stated, default=high) - high > 1:
        note(f"the line is taken {reach}, where both limits and gradients are known", source.file)
    line: dict[str, Any] = {
        key: [(written(place), value) for place, value in _changes(table.rows, low)]
        for key, table in steps.items()
    }
    in_order = sorted(dict.fromkeys(stations), key=lambda station: station[1])
    title = f"{in_order[0][0]} to {in_order[-1][0]}" if len(in_order) > 1 else source.file.stem
    return line | {
        "name": tidy(title)[:200] or "Line",
        "ends_m": (written(low), written(high)) if low < high else None,
        "stations": [
            {
                "name": name,
                "position_m": written(place),
                "platform_m": platform and [*map(written, platform)],
            }
            for name, place, platform in in_order
        ],
    }


def _changes(rows: Rows, low: float) -> Rows:
    """Only the rows that change something. Before its first curve or tunnel, a line has none."""
    if rows[0][0] > low:
        rows = ((low, 0.0), *rows)
    return (rows[0], *(row for above, row in pairwise(rows) if row[1] != above[1]))
