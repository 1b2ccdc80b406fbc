"""One quantity along a line, from rows that are points or sections from one post to another."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from advisor.formats.lines.headers import (
    Quantity,
    cells_name_unit,
    check_signed,
    read_lengths,
    read_places,
)
from advisor.formats.notes import note
from advisor.formats.scenarios.slips import STEEP, looks_like_percent, steepest_of
from advisor.formats.tables.columns import Table
from advisor.model.line import Rows
from advisor.model.posts import Chainage

JOINT = 0.05  # metres by which two sections may miss each other, from rounding
_NONE = re.compile(r"[-—–/]+|[-+]?(∞|inf|infinity)|straight|tangent|none|直线|无|无穷大?", re.I)
_RANGES = {"limit": (1, 650), "gradient": (-250, 250), "tunnel": (0, 1000)}


class Steps(NamedTuple):
    """One quantity along the line, by chainage."""

    rows: Rows
    end: float | None
    """Where it stops being known. A table of points does not say."""


class _Section(NamedTuple):
    start: float
    end: float
    value: float
    row: int


def bounds(table: Table) -> tuple[str, ...]:
    """The two columns that bound a section, or just the start in a table of points."""
    if "start" in table and "end" in table:
        return "start", "end"
    if "length" in table and "start" in table:
        return "start", "length"
    # Beside a position, a length is a section's only in a list of curves or tunnels.
    is_list = not any(field in table for field in ("limit", "gradient"))
    if "length" in table and "position" in table and is_list and "station" not in table:
        return "position", "length"
    return ("start",)


def stretch(start: float, end: float, chainage: Chainage) -> str:
    return f"from {chainage.written(start):.10g} to {chainage.written(end):.10g} m"


def place_field(table: Table) -> str | None:
    """The column that places a row of points."""
    if "position" in table:
        return "position"
    return "start" if "start" in table and bounds(table) == ("start",) else None


def read_steps(table: Table, quantity: Quantity, chainage: Chainage) -> Steps:
    if quantity.may_lapse:
        cells = table.cells[table.column(quantity.field).place]
        cells[:] = ["0" if _NONE.fullmatch(cell.strip()) else cell for cell in cells]
    values = table.numbers(quantity.field, quantity.units).round(9).tolist()
    if quantity.field == "gradient":
        check_signed(table, values)
    low, high = _RANGES.get(quantity.field, (-math.inf, math.inf))
    for row, value in enumerate(values):
        if value < low or value > high:
            cause = f"{value:g} is outside the range of a {quantity.field}, {low} to {high}"
            raise table.error(cause + ": check it and the header's unit", row, quantity.field)
    if len(bounds(table)) == 2:
        steps = _from_sections(table, quantity, values, chainage)
    else:
        steps = _from_points(table, quantity, values, chainage)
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


def _from_points(
    table: Table, quantity: Quantity, values: list[float], chainage: Chainage
) -> Steps:
    """A value holds from its row on, so of two rows at one post the second counts."""
    place = place_field(table) or "position"
    posts = read_places(table, chainage, place)[0]
    given = [row for row, value in enumerate(values) if not math.isnan(value)]
    for row in given:
        if math.isnan(posts[row]):
            raise table.error("the position is missing", row, place)
    for above, row in pairwise(given):
        if posts[row] < posts[above]:
            post, before = (chainage.written(posts[each]) for each in (row, above))
            cause = f"posts must rise, but {post:.10g} follows {before:.10g} m"
            raise table.error(cause, row, place)
    never_ends = quantity.may_lapse and given and all(values[row] for row in given)
    if given and len(given) < sum(not math.isnan(post) for post in posts[given[0] :]):
        if never_ends:
            cause = "an empty cell could mean none, or no change: write 0 where each one ends"
            raise table.error(cause, None, quantity.field)
        note("an empty cell keeps the value above it", table.file)
    if never_ends and "limit" not in table and "gradient" not in table:
        cause = "none of these ends: add an `end` column, or write 0 where each one ends"
        raise table.error(cause, None, quantity.field)
    return Steps(tuple({posts[row]: values[row] for row in given}.items()), None)


def _sections(
    table: Table, quantity: Quantity, values: list[float], chainage: Chainage
) -> list[_Section]:
    first, second = bounds(table)
    if second == "end":
        starts, ends = read_places(table, chainage, first, second)
    else:
        starts = read_places(table, chainage, first)[0]
        ends = (starts + read_lengths(table)).round(6).tolist()
    sections = []
    rows = zip(starts, ends, values, strict=True)
    for row, (start, end, value) in enumerate(rows):
        if math.isnan(value):
            continue
        if math.isnan(start + end):
            raise table.error("the post is missing", row, first if math.isnan(start) else second)
        if end < start and quantity.field == "gradient":
            cause = "the section runs towards falling posts, so the gradient's sign is unclear"
            raise table.error(f"{cause}: give it from the lower post to the higher", row)
        if start != end:
            sections.append(_Section(min(start, end), max(start, end), value, row))
    return sorted(sections)


def _from_sections(
    table: Table, quantity: Quantity, values: list[float], chainage: Chainage
) -> Steps:
    sections = _sections(table, quantity, values, chainage)
    # A list of curves alone leaves out the straights; one that lists them must be whole.
    may_have_gaps = quantity.may_lapse and (0 not in values or any(map(math.isnan, values)))
    rows: dict[float, float] = {}
    reached = sections[0].start if sections else 0.0
    for start, end, value, row in sections:
        if start < reached - JOINT:
            cause = f"an overlap in the {quantity.field} {stretch(start, reached, chainage)}"
            raise table.error(cause, row)
        if start > reached + JOINT:
            if not may_have_gaps:
                cause = f"a gap in the {quantity.field} {stretch(reached, start, chainage)}"
                raise table.error(cause, row)
            rows[reached] = 0.0
        rows[start], reached = value, end
    if quantity.may_lapse and rows and rows[max(rows)]:
        rows[reached] = 0.0
    return Steps(tuple(rows.items()), None if quantity.may_lapse else reached)
