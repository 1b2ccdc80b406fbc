"""Tables about several trains: their headways, and their timetables in one file."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from advisor.errors import InputError
from advisor.formats.headers import SECONDS
from advisor.formats.line_headers import spellings
from advisor.formats.native import Calendar
from advisor.formats.notes import gathered_notes, quote
from advisor.formats.source import Format, open_source
from advisor.formats.table import parse_table, read_table
from advisor.formats.timetable_table import VOCABULARY, read_timetable_table
from advisor.model.line import Line
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call, Timetable, check_timetable

MOST_TRAINS = 2000
LONGEST_SPAN_S = 172_800
HEADWAYS = {"headway": spellings("headway, headways, interval, 发车间隔, 间隔")}
DAY_COLUMNS = (
    "train",
    "station",
    "position_m",
    "arrival_s",
    "departure_s",
    "pass_s",
    "min_dwell_s",
)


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
        raise InputError("expected a CSV or xlsx timetable with a train column", path)
    calendar = Calendar(scenario.date, scenario.time_zone)
    with gathered_notes():
        names = dict.fromkeys(parse_table(source.content, path, VOCABULARY).texts("train"))
        day = {
            name: read_timetable_table(
                source._replace(choice=name), scenario.line, calendar
            ).timetable
            for name in names
            if name
        }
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
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(DAY_COLUMNS)
    for train, calls in day.items():
        writer.writerows((train, *_row(call, line)) for call in calls)
    return text.getvalue()


def _row(call: Call, line: Line) -> list[str]:
    # A spreadsheet would run such a name as a formula. The post says which stop is meant.
    name = "" if not call.at or call.at.lstrip()[:1] in "=+-@" else call.at
    arrive, passes = (window and window[0] for window in (call.arrive, call.passes))
    numbers = (call.post(line), arrive, call.depart, passes, call.min_dwell_s or None)
    return [name, *("" if number is None else _plain(number) for number in numbers)]


def _plain(number: float) -> str:
    return f"{number:z.3f}".rstrip("0").rstrip(".")
