"""Reads a log of satellite fixes from GPX, NMEA or a table, and tells them apart by content."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from advisor.errors import InputError
from advisor.formats.files.archive import is_archive
from advisor.formats.files.text import decode, read_bytes, unicode_encoding
from advisor.formats.logs.degrees import read_degrees
from advisor.formats.logs.gpx import parse_gpx
from advisor.formats.logs.mapping import SPEEDS, Choice, Export, open_export, unit_names
from advisor.formats.logs.nmea import parse_nmea
from advisor.formats.logs.ordering import tell, timed_rows
from advisor.formats.logs.samples import Fixes, Floats, integral
from advisor.formats.logs.stamps import Calendar, read_times
from advisor.formats.notes import gathered_notes, note, quote
from advisor.formats.tables.headers import METRES, Column
from advisor.model.earth import check_degrees, points_at
from advisor.model.units import KMH

WORST_ACCURACY = 100.0  # metres; a phone gives worse ones from its network, not from satellites
AGREEMENT = 1.06  # knots and miles an hour are 1.15 apart
TRAIN_SPEEDS = (1.0, 120.0)  # m/s
FEWEST_ROWS = 30
_TIMES = ("time", "date", "second")
_NMEA = re.compile(r"\$[A-Z]{5},")


def is_receivers(data: bytes) -> bool:
    """Whether this is GPX or NMEA, and so no table."""
    return not is_archive(data) and (_is_xml(data) or len(_NMEA.findall(_head(data))) > 1)


def is_ride(data: bytes) -> bool:
    """Whether this is a log of fixes. A list of stations with times and coordinates is shorter."""
    head = "" if is_archive(data) else _head(data)
    if is_receivers(data):
        return not _is_xml(data) or bool(re.search(r"(?i)[<\s]gpx\b", head))
    if head.count("\n") < FEWEST_ROWS or re.search(r"(?i)station|stop", head.partition("\n")[0]):
        return False
    with suppress(InputError), gathered_notes() as held:
        export = open_export(head.rpartition("\n")[0].encode(), "", ())
        held.clear()
        return export.has("latitude", "longitude") and any(map(export.has, _TIMES))
    return False


def read_fixes(
    path: Path, choices: Sequence[Choice] = (), calendar: Calendar | None = None
) -> Fixes:
    """With rising times. A row with a time and no fix has NaN for its coordinates."""
    return parse_fixes(read_bytes(path), path, choices, calendar or Calendar())


def parse_fixes(data: bytes, file: object, choices: Sequence[Choice], calendar: Calendar) -> Fixes:
    if not is_receivers(data):
        return fixes_in(open_export(data, file, choices), calendar)
    if _is_xml(data):
        return _checked(parse_gpx(decode(data, file), file, calendar.zone), file)
    # Between its sentences, a receiver may send binary messages.
    return _checked(parse_nmea(data.decode(unicode_encoding(data), "replace"), file), file)


def fixes_in(export: Export, calendar: Calendar) -> Fixes:
    north, east = read_degrees(export)
    # Until its first fix, a receiver knows neither the date nor the time.
    first = int(np.isfinite(north).argmax())
    if first:
        note(f"left out {first:,} row{'s' * (first > 1)} before the first fix", export.table.file)
        export = export._replace(table=export.table.only(range(first, len(north))))
    time, unknown = read_times(export, calendar), np.full(len(export.table), np.nan)
    speed, height, accuracy = (
        export.table.numbers(_known(export, field), units, lenient=True)
        if export.has(field)
        else unknown
        for field, units in (("speed", SPEEDS), ("height", METRES), ("accuracy", METRES))
    )
    is_stated = export.has("speed") and _known(export, "speed").unit is not None
    speed = speed * KMH if is_stated else speed
    fixes = Fixes(time.values, north[first:], east[first:], speed, height, accuracy)
    if not time.stated:
        fixes = fixes._replace(time=fixes.time * _time_unit(fixes, export, time.column.header))
    return _checked(fixes, export.table.file, is_stated)


def _head(data: bytes) -> str:
    return data[:65_536].decode(unicode_encoding(data), "replace")


def _is_xml(data: bytes) -> bool:
    return bool(re.match(r"\s*<[?!a-zA-Z]", _head(data)))


def _known(export: Export, field: str) -> Column:
    """Brackets may hold anything, as in `Altitude (WGS84)`."""
    column, units = export.column(field), SPEEDS if field == "speed" else METRES
    return column if column.unit in units else column._replace(unit=None)


def _time_unit(fixes: Fixes, export: Export, header: str) -> float:
    """Seconds and milliseconds are so far apart that only one can give a train's speed."""
    fixes = fixes.only(np.isfinite(fixes.time) & np.isfinite(fixes.latitude))
    fixes = fixes.only(slice(None, None, max(len(fixes.time) // 50, 1)))
    steps = np.abs(np.diff(fixes.time))
    moves = np.linalg.norm(np.diff(points_at(fixes.latitude, fixes.longitude), axis=0), axis=1)
    quick = np.quantile(moves[steps > 0] / steps[steps > 0], 0.9) if steps.any() else 0.0
    for factor, unit in ((1.0, "seconds"), (1e-3, "milliseconds")):
        if TRAIN_SPEEDS[0] < quick / factor < TRAIN_SPEEDS[1]:
            note(
                f"{quote(header)} names no unit; only {unit} give a train's speeds",
                export.table.file,
            )
            return factor
    cause = "which unit is this in? Put it in the header, or add --column time=HEADER:UNIT"
    raise InputError(cause, export.table.file, f"column {quote(header)}")


def _checked(fixes: Fixes, file: object, is_stated: bool = True) -> Fixes:
    time, north, east, speed, _, accuracy = fixes
    given = np.isfinite(north) & np.isfinite(east) & ((north != 0) | (east != 0))
    if not given.any():
        raise InputError("the receiver never has a fix", file)
    try:
        check_degrees(float(np.median(north[given])), float(np.median(east[given])))
    except ValueError as error:
        raise InputError(str(error), file) from None
    if np.isnan(time).all():
        raise InputError("its points have no times, so it is a track and not a recorded ride", file)
    good = given & (np.abs(north) <= 90) & (np.abs(east) <= 180) & ~(accuracy > WORST_ACCURACY)
    tell(~good, "there is no usable fix in {}", file)
    if good.sum() < 3:
        raise InputError("there are fewer than three usable fixes", file)
    # A row with no fix is put where the last one was, for the sake of ordering the rows.
    last = np.maximum.accumulate(np.where(good, np.arange(len(good)), good.argmax()))
    kept = np.flatnonzero(good | ~np.isin(time, time[good]))
    rows, time = timed_rows(time[kept], points_at(north[last], east[last])[kept], file)
    north, east = np.where(good, [north, east], np.nan)
    speed = np.where(np.isfinite(speed) & (speed >= 0), speed, np.nan)  # phones give -1 for none
    fixes = fixes._replace(latitude=north, longitude=east, speed=speed).only(kept[rows])
    fixes = fixes._replace(time=time)
    return fixes._replace(speed=_proved_speeds(fixes, is_stated, file))


def _proved_speeds(fixes: Fixes, is_stated: bool, file: object) -> Floats:
    """In the unit that the fixes bear out. Fixes alone will do, so doubtful speeds are dropped."""
    both = fixes.only(np.isfinite(fixes.latitude) & np.isfinite(fixes.speed))
    if len(both.time) < 3:
        return np.full(len(fixes.time), np.nan)
    marks = np.unique((both.time - both.time[0]) // 10, return_index=True)[1]
    points = points_at(both.latitude[marks], both.longitude[marks])
    moved = np.linalg.norm(np.diff(points, axis=0), axis=1)
    run = np.diff(integral(both.time, both.speed)[marks])
    quick = (run > 0) & (moved > 3 * np.diff(both.time[marks]))
    ratio = float(np.median(moved[quick] / run[quick])) if quick.any() else 0.0
    if is_stated and 1 / AGREEMENT < ratio < AGREEMENT:
        return fixes.speed
    for factor, unit in unit_names("speed").items():
        if not is_stated and 1 / AGREEMENT < ratio / (factor * KMH) < AGREEMENT:
            note(f"the speeds name no unit; the fixes show that it is {unit}", file)
            return fixes.speed * factor * KMH
    note("the speeds do not agree with the fixes, so they are not used", file)
    return np.full(len(fixes.time), np.nan)
