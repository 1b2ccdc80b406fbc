"""Hands a train, a line or a timetable to the reader of its format.

Readers of outside formats are imported only when a file needs them.
"""

from advisor.errors import InputError, UnknownFormatError
from advisor.formats.files.validation import validate
from advisor.formats.scenarios import mistakes, native
from advisor.formats.scenarios.native import Calendar, TimetablePart
from advisor.formats.scenarios.source import Format, Source
from advisor.model.line import Line
from advisor.model.train import Train

_PART_IN = {
    Format.RIDE: "line",
    Format.TTOBENCH_TRAIN: "train",
    Format.ROLLING_STOCK: "train",
    Format.OSRD: "train",
    Format.TTOBENCH_TRACK: "line",
    Format.RUNNING_PATH: "line",
    Format.TTOBENCH_JOURNEY: "timetable",
    Format.GTFS: "timetable",
}


def parts_in(source: Source) -> list[str]:
    """Which parts a file in an outside format holds."""
    if source.format is Format.SFERA:
        from advisor.sfera.files import parts_in

        return parts_in(source)
    if source.format is Format.RIDE:
        return ["line", "timetable"]
    if source.format is Format.TABLE:
        from advisor.formats.timetables.table import is_timetable

        return ["timetable" if is_timetable(source) else "line"]
    return [_PART_IN[source.format]]


def with_kin(sources: dict[str, Source]) -> dict[str, Source]:
    """SFERA files are read together, and give any part that they hold and no other file does."""
    kin = {part: source for part, source in sources.items() if source.format is Format.SFERA}
    if not kin:
        return sources
    from advisor.sfera.files import pooled

    return sources | pooled(kin, [part for part in native.PARTS if part not in sources])


def read_train(source: Source) -> Train:
    match source.format:
        case Format.NATIVE:
            train = validate(Train, source.content, source.file, source.within)
        case Format.TTOBENCH_TRAIN:
            from advisor.formats.ttobench.train import read_train

            train = read_train(source)
        case Format.ROLLING_STOCK:
            from advisor.formats.railtoolkit.rolling_stock import read_rolling_stock

            train = read_rolling_stock(source)
        case Format.OSRD:
            from advisor.formats.osrd.rolling_stock import read_osrd_train

            train = read_osrd_train(source)
        case Format.SFERA:
            from advisor.sfera.files import pool_of

            train = pool_of(source, "train").train()
        case _:
            raise _wrong_part(source, "train")
    mistakes.check_train(train, source)
    return train


def read_line(source: Source, train: Train | None = None) -> Line:
    match source.format:
        case Format.NATIVE:
            line = validate(Line, source.content, source.file, source.within)
        case Format.TABLE:
            from advisor.formats.lines.table import read_line_table

            line = read_line_table(source)
        case Format.TTOBENCH_TRACK:
            from advisor.formats.ttobench.track import read_track

            return read_track(source)
        case Format.RUNNING_PATH:
            from advisor.formats.railtoolkit.running_path import read_running_path

            return read_running_path(source)
        case Format.SFERA:
            from advisor.sfera.files import pool_of

            return pool_of(source, "line").line(train)
        case Format.RIDE:
            from advisor.formats.rides.line import read_rides

            line = read_rides(source.content, train.length_m if train else None)
        case _:
            raise _wrong_part(source, "line")
    mistakes.check_line(line, source)
    return line


def read_timetable(
    source: Source, line: Line | None, calendar: Calendar, train: Train | None
) -> TimetablePart:
    match source.format:
        case Format.NATIVE:
            return native.read_timetable(source, calendar)
        case Format.TABLE:
            from advisor.formats.timetables.table import read_timetable_table

            return read_timetable_table(source, line, calendar)
        case Format.GTFS:
            from advisor.formats.gtfs.trip import read_trip

            return read_trip(source, line, calendar)
        case Format.TTOBENCH_JOURNEY:
            from advisor.formats.ttobench.journey import read_journey

            return read_journey(source, line)._replace(calendar=calendar)
        case Format.SFERA:
            from advisor.sfera.files import pool_of

            return pool_of(source, "timetable").service(train, calendar)
        case Format.RIDE:
            from advisor.formats.rides.timetable import read_times

            return read_times(source.file, source.content[source.file], line, calendar)
        case _:
            raise _wrong_part(source, "timetable")


def _wrong_part(source: Source, wanted: str) -> InputError:
    if source.format is Format.TABLE:
        return UnknownFormatError(
            "no train in a known format, and a table cannot give one", source.file
        )
    flag = _PART_IN[source.format]
    return source.error(f"this is {source.format}, not a {wanted}: give it with --{flag}")
