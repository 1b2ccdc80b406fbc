"""A line from a spreadsheet, whose rows are points or sections from one post to another."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from advisor.formats.columns import Table
from advisor.formats.headers import name_key
from advisor.formats.line_headers import (
    QUANTITIES,
    VOCABULARY,
    Quantity,
    cells_name_unit,
    check_nothing_missed,
    read_posts,
)
from advisor.formats.notes import listing, note, quote
from advisor.formats.numerals import BLANKS
from advisor.formats.slips import STEEP, looks_like_percent, steepest_of
from advisor.formats.source import Source
from advisor.formats.stations import bare_name
from advisor.formats.table import parse_tables
from advisor.formats.text import tidy
from advisor.formats.validation import validate
from advisor.model.line import Line, Rows

JOINT = 0.05  # metres by which two sections may miss each other, from rounding
_RANGES = {"limit": (1, 650), "gradient": (-250, 250), "tunnel": (0, 1000)}


class _Steps(NamedTuple):
    """One quantity along the line."""

    rows: Rows
    end: float | None
    """Where it stops being known. A table of points does not say."""


class _Section(NamedTuple):
    start: float
    end: float
    value: float
    row: int


def read_line_table(source: Source) -> Line:
    if source.choice:
        raise source.error("a line's tables are read together, with nothing to choose by #NAME")
    steps: dict[str, _Steps] = {}
    stations: list[tuple[str, float]] = []
    posts: list[float] = []
    tables = parse_tables(source.content, source.file, VOCABULARY)
    for table in tables:
        _name_value_column(table)
        quantities = [quantity for quantity in QUANTITIES if quantity.field in table]
        place = _place_field(table)
        used = [quantity.field for quantity in quantities]
        used += ["station"] if place and "station" in table else []
        table.report_unused(*used, *(["position", "start", "end"] if used else []))
        for quantity in quantities:
            if quantity.key in steps:
                raise table.error(f"a second table of the {quantity.field}: keep one")
            if (found := _read_steps(table, quantity)).rows:
                steps[quantity.key] = found
        if place and used:
            here = read_posts(table, place)[0].tolist()
            posts += [post for post in here if not math.isnan(post)]
            stations += _stations(table, place, here) if "station" in table else []
    for table in tables:
        check_nothing_missed(table, steps)
    return validate(Line, _line(steps, stations, posts, source), source.file)


def _name_value_column(table: Table) -> None:
    """A column headed only `value` holds what its sheet is named after."""
    sheet = name_key(table.sheet or "")
    named = [q for q in QUANTITIES if any(name_key(s) in sheet for s in VOCABULARY[q.field])]
    if "value" in table and len(named) == 1 and named[0].field not in table:
        table.columns[named[0].field] = table.columns.pop("value")


def _place_field(table: Table) -> str | None:
    """The column that places a row of points."""
    if "position" in table:
        return "position"
    return "start" if "start" in table and "end" not in table else None


def _stations(table: Table, place: str, posts: list[float]) -> list[tuple[str, float]]:
    stations = []
    for row, (name, post) in enumerate(zip(table.texts("station"), posts, strict=True)):
        if name not in BLANKS and math.isnan(post):
            raise table.error(f"the station {quote(name)} has no position", row, place)
        if name not in BLANKS:
            stations.append((bare_name(name), post))
    return stations


def _read_steps(table: Table, quantity: Quantity) -> _Steps:
    values = table.numbers(quantity.field, quantity.units).round(9).tolist()
    low, high = _RANGES.get(quantity.field, (-math.inf, math.inf))
    for row, value in enumerate(values):
        if value < low or value > high:
            cause = f"{value:g} is outside the range of a {quantity.field}, {low} to {high}"
            raise table.error(cause + ": check it and the header's unit", row, quantity.field)
    if "start" in table and "end" in table:
        steps = _from_sections(table, quantity, values)
    else:
        steps = _from_points(table, quantity, values)
    _check_unit(table, quantity, steps.rows)
    return steps


def _check_unit(table: Table, quantity: Quantity, rows: Rows) -> None:
    unit, is_gradient = table.column(quantity.field).unit, quantity.field == "gradient"
    if is_gradient and quantity.units.get(unit or "") == 10 and steepest_of(rows) > STEEP:
        cause = f"{steepest_of(rows) / 10:g} percent is too steep: are these per mille (‰)?"
        raise table.error(cause, None, "gradient")
    if unit is not None or quantity.may_lapse or cells_name_unit(table, quantity.field):
        return
    if is_gradient and looks_like_percent(rows):
        cause = "percent or per mille? Add the unit to the header, as in (%) or (‰)"
        raise table.error(cause, None, "gradient")
    assumed = "per mille" if is_gradient else "km/h"
    note(f"{quantity.field}s with no unit in their header are taken as {assumed}", table.file)


def _from_points(table: Table, quantity: Quantity, values: list[float]) -> _Steps:
    """A value holds from its row on, so of two rows at one post the second counts."""
    place = _place_field(table) or "position"
    posts = read_posts(table, place)[0].tolist()
    given = [row for row, value in enumerate(values) if not math.isnan(value)]
    for row in given:
        if math.isnan(posts[row]):
            raise table.error("the position is missing", row, place)
    for above, row in pairwise(given):
        if posts[row] < posts[above]:
            cause = f"posts must rise, but {posts[row]:.10g} follows {posts[above]:.10g} m"
            raise table.error(cause, row, place)
    if given and len(given) < sum(not math.isnan(post) for post in posts[given[0] :]):
        if quantity.may_lapse and all(values[row] for row in given):
            cause = "an empty cell could mean none, or no change: write 0 where each one ends"
            raise table.error(cause, None, quantity.field)
        note("an empty cell keeps the value above it", table.file)
    return _Steps(tuple({posts[row]: values[row] for row in given}.items()), None)


def _sections(table: Table, quantity: Quantity, values: list[float]) -> list[_Section]:
    starts, ends = (posts.tolist() for posts in read_posts(table, "start", "end"))
    sections = []
    for row, (start, end, value) in enumerate(zip(starts, ends, values, strict=True)):
        if math.isnan(value):
            continue
        if math.isnan(start + end):
            raise table.error("the post is missing", row, "start" if math.isnan(start) else "end")
        if end < start and quantity.field == "gradient":
            cause = "the section runs towards falling posts, so the gradient's sign is unclear"
            raise table.error(f"{cause}: give it from the lower post to the higher", row)
        if start != end:
            sections.append(_Section(min(start, end), max(start, end), value, row))
    return sorted(sections)


def _from_sections(table: Table, quantity: Quantity, values: list[float]) -> _Steps:
    sections = _sections(table, quantity, values)
    # A list of curves alone leaves out the straights; one that lists them must be whole.
    may_have_gaps = quantity.may_lapse and (0 not in values or any(map(math.isnan, values)))
    rows: dict[float, float] = {}
    reached = sections[0].start if sections else 0.0
    for start, end, value, row in sections:
        if start < reached - JOINT:
            cause = f"an overlap in the {quantity.field} from {start:.10g} to {reached:.10g} m"
            raise table.error(cause, row)
        if start > reached + JOINT:
            if not may_have_gaps:
                cause = f"a gap in the {quantity.field} from {reached:.10g} to {start:.10g} m"
                raise table.error(cause, row)
            rows[reached] = 0.0
        rows[start], reached = value, end
    if quantity.may_lapse and rows and rows[max(rows)]:
        rows[reached] = 0.0
    return _Steps(tuple(rows.items()), None if quantity.may_lapse else reached)


def _line(
    steps: dict[str, _Steps], stations: list[tuple[str, float]], posts: list[float], source: Source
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
    for name, post in stations:
        if not low - JOINT <= post <= high + JOINT:
            raise source.error(
                f"the station {quote(name)} at {post:.10g} m is off the line, whose limits and "
                f"gradients are known from {low:.10g} to {high:.10g} m"
            )
    line: dict[str, Any] = {key: _changes(table.rows, low) for key, table in steps.items()}
    in_order = sorted(dict.fromkeys(stations), key=lambda station: station[1])
    title = f"{in_order[0][0]} to {in_order[-1][0]}" if len(in_order) > 1 else source.file.stem
    return line | {
        "name": tidy(title)[:200] or "Line",
        "ends_m": (low, high) if low < high else None,
        "stations": [{"name": name, "position_m": post} for name, post in in_order],
    }


def _changes(rows: Rows, low: float) -> Rows:
    """Only the rows that change something. Before its first curve or tunnel, a line has none."""
    if rows[0][0] > low:
        rows = ((low, 0.0), *rows)
    return (rows[0], *(row for above, row in pairwise(rows) if row[1] != above[1]))
