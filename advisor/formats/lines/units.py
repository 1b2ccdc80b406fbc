"""The units that a line's headers leave unsaid: taken from titles and remarks, or asked for."""

import re
from collections.abc import Iterable, Iterator, Sequence

from advisor.formats.lines.headers import POSITION, QUANTITIES, VOCABULARY
from advisor.formats.notes import note, quote
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import METRES, is_imperial, name_key, split_header

POSTS = ("position", "start", "end", "platform_start", "platform_end", "before_jump", "after_jump")
_UNITS = dict.fromkeys((*POSTS, "length"), METRES) | {q.field: q.units for q in QUANTITIES}
_EXAMPLES = {"limit": "(mph) or (km/h)", "gradient": "(1 in), (%) or (‰)"}


def settle_units(tables: Sequence[Table]) -> None:
    for table in tables:
        _name_value_column(table)
        _name_stationing(table)
        _take_captions(table)
        _share_among_posts(table)
    read = [table for table in tables if not table.columns.keys() <= {*POSTS[:3], "length"}]
    _check_none_is_imperial(read)


def _name_value_column(table: Table) -> None:
    """A title or a sheet's name, such as `Limits`, says what a column headed `value` holds."""
    for caption in (table.title, table.sheet or ""):
        named = [q.field for q in QUANTITIES if _speaks_of(caption, VOCABULARY[q.field])]
        if len(named) == 1 and "value" in table and named[0] not in table:
            table.columns[named[0]] = table.columns.pop("value")


def _name_stationing(table: Table) -> None:
    """To an American surveyor, a `Station (ft)` is a post."""
    if "position" not in table and "station" in table:
        first, *others = table.columns["station"]
        if first.unit in METRES:
            table.columns["position"] = [table.columns.pop("station")[0]]
            table.columns |= {"station": others} if others else {}


def _take_captions(table: Table) -> None:
    """Such as `Limits (mph)` or `Note: distances in yards`. A column's own unit comes first."""
    for captions in ([table.title], [table.sheet or ""], table.remarks):
        said = set(_units_said(captions))
        for field in [field for field in _UNITS if field in table]:
            units = [unit for named, unit in said if named == field]
            if len(units) == 1 and table.unit_of(field, _UNITS[field]) is None:
                table.set_unit(field, units[0])


def _units_said(captions: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each field with the unit that a caption gives it."""
    for phrase in re.split(r"[;,，；]|\. | and (?!ch|y)", ";".join(captions)):
        words, unit = split_header(phrase.strip()[:200])
        is_amount = re.search(r"\d\s*$", words) and "(" not in phrase  # as in `Length 12 km`
        if unit is None or is_amount:
            continue
        if unit not in METRES:
            yield from ((q.field, unit) for q in QUANTITIES if unit in q.units)
        elif _speaks_of(words, POSITION):
            yield from ((field, unit) for field in POSTS)
        elif _speaks_of(words, ["radius", "radii", "半径"]):  # `Curves (km)` may mean the posts
            yield "radius", unit


def _speaks_of(text: str, spellings: Iterable[str]) -> bool:
    telling = (
        word for word in spellings if len(word) > 3 or (not word.isascii() and len(word) > 1)
    )
    return any(name_key(word) in name_key(text) for word in telling)


def _share_among_posts(table: Table) -> None:
    """In `From (km)`, `To`, both are kilometres."""
    for pair in (POSTS[1:3], POSTS[3:5], POSTS[5:]):
        if all(field in table for field in pair):
            for field, other in (pair, pair[::-1]):
                unit = table.unit_of(other, METRES)
                is_notation = unit == "km+m" and table.column(other).unit is None
                if unit and not is_notation and table.unit_of(field, METRES) is None:
                    header, source = (quote(table.column(f).header) for f in (field, other))
                    note(f"{header} is taken to be in the unit of {source}", table.file)
                    table.set_unit(field, unit)


def _check_none_is_imperial(tables: Sequence[Table]) -> None:
    """Beside miles or mph, a number with no unit cannot be taken to be metric."""
    units = [
        (table, field, table.unit_of(field, _UNITS[field]))
        for table in tables
        for field in _UNITS
        if field in table
    ]
    imperial = next((unit for _, _, unit in units if is_imperial(unit)), None)
    for table, field, unit in units if imperial else ():
        if unit is None and re.search("[1-9]", "".join(table.texts(field))):
            cause = f"another column is in {imperial}, so which unit is this in?"
            example = _EXAMPLES.get(field, "(mi), (ch), (yd), (ft) or (m)")
            raise table.error(f"{cause} Add it to the header, as in {example}", None, field)
