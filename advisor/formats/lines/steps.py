"""One quantity along a line, from rows that are points or sections from one post to another."""

import math
import re
from bisect import bisect_left
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from advisor.formats.lines.headers import (
    Quantity,
    check_signed,
    read_lengths,
    read_places,
)
from advisor.formats.notes import note
from advisor.formats.scenarios.mistakes import GENTLE, STEEP
from advisor.formats.tables.columns import Table
from advisor.model.line import Rows
from advisor.model.posts import Chainage

JOINT = 0.05  # metres by which two sections may miss each other, from rounding
_NONE = re.compile(
    r"[-—–/]+|[-+]?(∞|inf|infinity)|straight|tangent|none|str\.?|gerade|alignement|直线|无|无穷大?",
    re.I,
)
_HANDED = re.compile(r"(?:r ?=? ?|[lr]h? ?)?(\d.*?) ?(?:[lr]h?|left|right|左|右)?", re.I)
STEEPEST_RATIO = 30  # few lines are steeper than 1 in this, and few have no gradient below this ‰
_RANGES = {"limit": (1, 650), "gradient": (-250, 250), "tunnel": (0, 1000)}
_ASSUMED = {
    "limit": ("limits", "km/h"),
    "gradient": ("gradients", "per mille"),
    "radius": ("radii", "metres"),
    "tunnel": ("cross sections", "square metres"),
}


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
        cells[:] = map(_bare_size, cells)
    values = table.numbers(quantity.field, quantity.units).round(9).tolist()
    if quantity.field == "gradient":
        check_signed(table, values)
    _check_unit(table, quantity, [value for value in values if value and not math.isnan(value)])
    low, high = _RANGES.get(quantity.field, (-math.inf, math.inf))
    for row, value in enumerate(values):
        if value < low or value > high:
            cause = f"{value:g} is outside the range of a {quantity.field}, {low} to {high}"
            raise table.error(cause + ": check it and the header's unit", row, quantity.field)
    read = _from_sections if len(bounds(table)) == 2 else _from_points
    return read(table, quantity, values, chainage)


def _bare_size(cell: str) -> str:
    """0 for `straight`, and 600 for R600 or 600 L."""
    if _NONE.fullmatch(cell.strip()):
        return "0"
    found = _HANDED.fullmatch(cell.strip())
    return found[1] if found and found[1] != cell else cell


def _check_unit(table: Table, quantity: Quantity, values: list[float]) -> None:
    """`values` are those that depend on the unit, so none is zero."""
    unit, sizes = table.unit_of(quantity.field, quantity.units), [abs(value) for value in values]
    if not values:
        return
    if quantity.field == "gradient":
        cause = None
        if quantity.units.get(unit or "") == 10 and max(sizes) > STEEP:
            cause = f"{max(sizes) / 10:g} percent is too steep: are these (‰) or (1 in)?"
        elif unit is None and max(sizes) <= GENTLE:
            cause = "percent or per mille? Add the unit to the header, as in (%) or (‰)"
        elif unit is None and (min(sizes) >= STEEPEST_RATIO or max(sizes) > STEEP):
            cause = "1 in so many, or per mille? Add the unit to the header, as in (1 in) or (‰)"
        if cause:
            raise table.error(cause, None, "gradient")
    if unit is None:
        name, assumed = _ASSUMED[quantity.field]
        note(f"{name} with no unit in their header are taken as {assumed}", table.file)


def _pass_over(
    table: Table, quantity: Quantity, row: int, value: float, beside: list[float]
) -> None:
    """A value of no length, between these others. A train would still have to keep a limit."""
    if value in beside:
        return
    if quantity.field == "limit" and value < min(beside, default=math.inf):
        cause = "this limit has no length: give the post where it ends, a metre on at least"
        raise table.error(cause, row, "limit")
    cause = f"the {quantity.field} in row {table.row_numbers[row]} has no length, and is not used"
    note(cause, table.file)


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
    rows: dict[float, float] = {}
    for post, group in groupby(given, posts.__getitem__):
        *earlier, last = group
        for row in earlier:
            beside = [values[last], *islice(reversed(rows.values()), 1)]
            _pass_over(table, quantity, row, values[row], beside)
        rows[post] = values[last]
    return Steps(tuple(rows.items()), None)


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
        sections.append(_Section(min(start, end), max(start, end), value, row))
    long = sorted(section for section in sections if section.end - section.start > JOINT)
    for post, end, value, row in sections:
        if end - post <= JOINT:
            before, after = (bisect_left(long, (post + side,)) - 1 for side in (-JOINT, JOINT))
            beside = [long[i].value for i in (before, after) if i >= 0]
            _pass_over(table, quantity, row, value, beside)
    return long


def _from_sections(
    table: Table, quantity: Quantity, values: list[float], chainage: Chainage
) -> Steps:
    sections = _sections(table, quantity, values, chainage)
    rows: dict[float, float] = {}
    gaps = []
    reached = sections[0].start if sections else 0.0
    for start, end, value, row in sections:
        if start < reached - JOINT:
            cause = f"an overlap in the {quantity.field} {stretch(start, reached, chainage)}"
            raise table.error(cause, row)
        if start > reached + JOINT:
            gap = f"a gap in the {quantity.field} {stretch(reached, start, chainage)}"
            if not quantity.may_lapse:
                raise table.error(gap, row)
            gaps.append(gap)
            rows[reached] = 0.0
        rows[start], reached = value, end
    if gaps and 0 in values:  # a table that lists some straights may have been meant to be whole
        more = f", and {len(gaps) - 1:,} more," * (len(gaps) > 1)
        kind = "straight" if quantity.field == "radius" else "in the open"
        note(f"{gaps[0]}{more} is taken to be {kind}", table.file)
    if quantity.may_lapse and rows and rows[max(rows)]:
        rows[reached] = 0.0
    return Steps(tuple(rows.items()), None if quantity.may_lapse else reached)
