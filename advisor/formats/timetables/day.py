"""Tables about several trains: their headways, and their timetables in one file."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from advisor.errors import InputError
from advisor.formats.lines.headers import spellings
from advisor.formats.notes import gathered_notes, quote
from advisor.formats.scenarios.native import Calendar
from advisor.formats.scenarios.source import Format, open_source
from advisor.formats.tables.headers import SECONDS
from advisor.formats.tables.table import read_table
from advisor.formats.timetables.table import read_all_trains
from advisor.model.line import Line
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call, Timetable, check_timetable

MOST_TRAINS = 2000
LONGEST_SPAN_S = 172_800
HEADWAYS = {"headway": spellings("headway, headways, interval, 发车间隔, 间隔")}


def read_headways(path: Path) -> list[float]:
    """Seconds from each departure to the next."""
    with gathered_notes():
        table = read_table(path, HEADWAYS)
        table.report_unused("headway")
        if not 0 < len(table) < MOST_TRAINS:
            raise table.error(f"expected 1 to {MOST_TRAINS - 1:,} headways, not {len(table):,}")
        headways: list[float] = table.numbers("headway", SECONDS).tolist()
        for row, headway in enumerate(headways):
            if not headway > 0:
                cause = "the headway is missing" if math.isnan(headway) else "must be above 0"
                raise table.error(cause, row, "headway")
        if sum(headways) > LONGEST_SPAN_S:
            raise table.error(f"the headways add up to more than {LONGEST_SPAN_S:,} s")
    return headways


def headways_csv(headways: Iterable[float]) -> str:
    return "headway_s\n" + "".join(f"{_plain(headway)}\n" for headway in headways)


def read_day(path: Path, scenario: Scenario) -> dict[str, Timetable]:
    """Each train's timetable, from a table with a train column."""
    source = open_source(path)
    if source.format is not Format.TABLE:
        raise InputError("expected a table of calls with a train column", path)
    calendar = Calendar(scenario.date, scenario.time_zone)
    with gathered_notes():
        parts = read_all_trains(source, scenario.line, calendar)
        day = {name: part.timetable for name, part in parts.items()}
        if not 0 < len(day) <= MOST_TRAINS:
            raise InputError(f"expected 1 to {MOST_TRAINS:,} trains, not {len(day):,}", path)
        for name, timetable in day.items():
            try:
                check_timetable(timetable, scenario.line)
            except ValueError as error:
                raise InputError(str(error), path, f"train {quote(name)}") from None
    return day


def day_csv(day: Mapping[str, Timetable], line: Line) -> str:
    """For timetables whose times are all fixed. FILE#TRAIN is then a timetable for any command."""
    rows = [{"train": train} | _row(call, line) for train, calls in day.items() for call in calls]
    headers = [header for header in rows[0] if any(row[header] for row in rows)]
    text = io.StringIO()
    writer = csv.DictWriter(text, headers, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _row(call: Call, line: Line) -> dict[str, str]:
    # A spreadsheet would run such a name as a formula, so the post stands in for it.
    name = "" if not call.at or call.at.lstrip()[:1] in "=+-@" else call.at
    numbers = {
        "position_m": None if name else call.post(line),
        "arrival_s": call.arrive and call.arrive[0],
        "departure_s": call.depart,
        "pass_s": call.passes and call.passes[0],
        "min_dwell_s": call.min_dwell_s or None,
    }
    return {"station": name} | {key: "" if n is None else _plain(n) for key, n in numbers.items()}


def _plain(number: float) -> str:
    return f"{number:z.3f}".rstrip("0").rstrip(".")
