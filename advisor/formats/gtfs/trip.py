"""One trip of a GTFS feed, chosen as FEED#TRIP, with @DATE, @TIME or @DATE TIME if need be."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from advisor.formats.clock import HOUR, clock_seconds, find_zone
from advisor.formats.files.validation import validate
from advisor.formats.gtfs.feed import Feed, open_feed
from advisor.formats.gtfs.stop_times import stop_times
from advisor.formats.notes import choose, note, quote
from advisor.formats.scenarios.native import Calendar, TimetablePart
from advisor.formats.scenarios.source import Source
from advisor.formats.scenarios.stations import Stations
from advisor.formats.tables.columns import Table
from advisor.model.line import MAX_STATIONS, Line
from advisor.model.timetable import Call

_WEEK = "monday tuesday wednesday thursday friday saturday sunday"
_SEARCHED_DAYS = 3660


def read_trip(source: Source, line: Line | None, calendar: Calendar) -> TimetablePart:
    wanted, day, leaves = _split_choice(source)
    with open_feed(source) as feed:
        trips = feed.table("trips.txt", "trip_id service_id trip_short_name")
        ids, numbers = trips.texts("trip_id"), _optional(trips, "trip_short_name")
        by_number = wanted in numbers and wanted not in ids
        index = choose(numbers if by_number else ids, wanted, "trip", source.file)
        trip, service = ids[index], trips.texts("service_id")[index]
        zone = _time_zone(feed)
        day = _service_day(_days(feed, service), day or calendar.date, source)
        table = stop_times(feed, trip, set(ids))
        if not 2 <= len(table) <= MAX_STATIONS:
            raise table.error(f"the trip {quote(trip)} has {len(table)} stop times")
        table = _in_sequence(table)
        names = _station_names(feed, table, line)
        start = _start_of_repeat(feed, trip, leaves, source)
    # GTFS counts from noon less twelve hours, which is not midnight when the clocks change.
    origin = datetime.combine(day, time(12), find_zone(zone)).timestamp() - 12 * HOUR if day else 0
    if start is not None:  # the stop times of a repeated trip only say how long it takes
        first = (_times(table, f"{kind}_time", 0)[0] for kind in ("departure", "arrival"))
        origin += start - next((time for time in first if time is not None), 0)
    calls = _calls(table, names, origin)
    return TimetablePart(calls, Calendar(day, calendar.time_zone or zone) if day else Calendar())


def _split_choice(source: Source) -> tuple[str | None, date | None, float | None]:
    """The trip, its day, and the time at which it leaves."""
    found = re.fullmatch(r"(.*)@(?=\d)(\d{4}-\d\d-\d\d)?[T ]?(\d+:[\d:]+)?", source.choice or "")
    if not found:
        return source.choice, None, None
    try:
        leaves = clock_seconds(found[3]) if found[3] else None
        if found[3] and leaves is None:
            raise ValueError
        return found[1] or None, date.fromisoformat(found[2]) if found[2] else None, leaves
    except ValueError:
        cause = f"there is no such date or time as in {quote(source.choice)}"
        raise source.error(cause) from None


def _rows_of(feed: Feed, name: str, fields: str, key: str) -> Table:
    """The rows whose first named field is the key."""
    return feed.table(name, fields, key.__eq__)


def _start_of_repeat(feed: Feed, trip: str, asked: float | None, source: Source) -> float | None:
    """When the chosen run leaves, if frequencies.txt repeats the trip."""
    fields = "trip_id start_time end_time headway_secs exact_times"
    table = _rows_of(feed, "frequencies.txt", fields, trip) if "frequencies.txt" in feed else None
    if not table:
        if asked is not None:
            raise source.error(
                f"the trip {quote(trip)} runs once a day, so it takes no time after @"
            )
        return None
    periods = []
    starts, ends = (_times(table, f"{edge}_time", 0) for edge in ("start", "end"))
    for row, headway in enumerate(table.numbers("headway_secs").tolist()):
        start, end = starts[row], ends[row]
        if start is None or end is None or not headway > 0:
            raise table.error("a start_time, an end_time and a headway_secs are needed", row)
        is_exact = _optional(table, "exact_times")[row] in ("1", "1.0")
        if (
            asked is not None
            and start <= asked < end
            and not (is_exact and (asked - start) % headway)
        ):
            return asked
        periods.append((start, f"every {headway:g} s from {_face(start)} until {_face(end)}"))
    runs = ", ".join(text for _, text in sorted(periods)[:6]) + ", and more" * (len(periods) > 6)
    if asked is not None:
        raise source.error(f"the trip does not leave at {_face(asked)}: it runs {runs}")
    how = f"for another, add a time, as in #{trip}@{_face(max(periods)[0])}"
    note(f"the trip runs {runs}, and its first run is taken; {how}", source.file)
    return min(periods)[0]


def _face(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)


def _optional(table: Table, field: str) -> list[str]:
    return table.texts(field) if field in table else [""] * len(table)


def _time_zone(feed: Feed) -> str:
    agencies = feed.table("agency.txt", "agency_timezone")
    zones = set(agencies.texts("agency_timezone"))
    try:
        if len(zones) != 1:
            raise ValueError(f"a feed has one time zone, but this has {len(zones)}")
        find_zone(zone := zones.pop())
    except ValueError as error:
        raise agencies.error(str(error), None, "agency_timezone") from None
    return zone


def _date(table: Table, row: int, field: str) -> date:
    text = table.cells[table.column(field).place][row].strip()
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise table.error(f"{quote(text)} is not a date such as 20250301", row, field) from None


def _days(feed: Feed, service: str) -> set[date]:
    """The days on which the service runs, for ten years from its first."""
    days: set[date] = set()
    if "calendar.txt" in feed:
        weeks = _rows_of(feed, "calendar.txt", f"service_id start_date end_date {_WEEK}", service)
        if len(weeks):
            first, last = _date(weeks, 0, "start_date"), _date(weeks, 0, "end_date")
            runs = [weeks.numbers(weekday)[0] == 1 for weekday in _WEEK.split()]
            span = (
                first + timedelta(n) for n in range(min((last - first).days + 1, _SEARCHED_DAYS))
            )
            days = {day for day in span if runs[day.weekday()]}
    if "calendar_dates.txt" in feed:
        changes = _rows_of(feed, "calendar_dates.txt", "service_id date exception_type", service)
        for row, kind in enumerate(changes.numbers("exception_type")):
            (days.add if kind == 1 else days.discard)(_date(changes, row, "date"))
    return days


def _service_day(days: set[date], asked: date | None, source: Source) -> date | None:
    how = "for a day of your own, give FEED#TRIP@2025-03-01 or the scenario's `date`"
    if asked is None:
        taken = f"is taken on its first day, {min(days)}" if days else "counts from midnight"
        note(f"the trip {taken}; {how}", source.file)
    elif not days:
        note("the feed's calendar gives no day for this trip's service_id", source.file)
    elif asked not in days:
        note(f"the feed does not run this trip on {asked}", source.file)
    return asked or min(days, default=None)


def _in_sequence(table: Table) -> Table:
    sequence = table.numbers("stop_sequence").tolist()
    if len(set(sequence)) < len(sequence) or not all(number >= 0 for number in sequence):
        raise table.error("each stop of a trip needs a number of its own", None, "stop_sequence")
    return table.only(sorted(range(len(table)), key=sequence.__getitem__))


def _station_names(feed: Feed, table: Table, line: Line | None) -> list[str]:
    """A stop is the station that has its name, code or id, or those of its parent station."""
    stops = feed.table("stops.txt", "stop_id stop_name stop_code parent_station")
    columns = [_optional(stops, field) for field in ("stop_name", "stop_code", "parent_station")]
    by_id = {stop: rest for stop, *rest in zip(stops.texts("stop_id"), *columns, strict=True)}
    stations, names = Stations(line), []
    for row, stop in enumerate(table.texts("stop_id")):
        if stop not in by_id:
            raise table.error(f"stops.txt has no stop {quote(stop)}", row, "stop_id")
        name, code, parent = by_id[stop]
        labels = filter(None, [name, code, stop, *by_id.get(parent, [])[:2], parent])
        found = next(filter(None, map(stations.named, labels)), None)
        try:
            if line and found is None:
                line.post_of((name or stop)[:200])
        except ValueError as error:
            raise table.error(f"stop {quote(stop)}: {error}", row) from None
        names.append(found or name or stop)
    return names


def _times(table: Table, field: str, origin: float) -> list[float | None]:
    times = []
    for row, text in enumerate(table.texts(field)):
        seconds = clock_seconds(text)
        if text and seconds is None:
            raise table.error(f"{quote(text)} is not a time such as 25:10:00", row, field)
        times.append(None if seconds is None else origin + seconds)
    return times


def _calls(table: Table, names: list[str], origin: float) -> tuple[Call, ...]:
    arrivals, departures = (
        _times(table, f"{kind}_time", origin) for kind in ("arrival", "departure")
    )
    pickups, drop_offs = _optional(table, "pickup_type"), _optional(table, "drop_off_type")
    if {"0", "0.0"} & set(_optional(table, "timepoint")):
        note("times that the feed marks as approximate are kept like the others", table.file)
    calls = []
    for row, (arrive, depart) in enumerate(zip(arrivals, departures, strict=True)):
        times: dict[str, Any] = {"arrive": arrive, "depart": depart}
        if row == 0:
            times = {"depart": arrive if depart is None else depart}
        elif row == len(table) - 1:
            times = {"arrive": depart if arrive is None else arrive}
        elif {pickups[row], drop_offs[row]} <= {"1", "1.0"} and arrive == depart:
            times = {"pass": (arrive, arrive)}  # nobody boards or alights, and there is no wait
        calls.append(validate(Call, {"at": names[row], **times}, table.file))
    return tuple(calls)
