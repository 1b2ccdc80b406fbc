"""Finds logs in files and folders, and reads either kind as the records of a journal."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from advisor.errors import InputError
from advisor.formats.clock import Clock, find_zone
from advisor.formats.files.json_lines import holds_json
from advisor.formats.journals import expectation
from advisor.formats.journals.journal import Entry, Header
from advisor.formats.journals.reader import earlier_part, read_journal
from advisor.formats.logs.mapping import Choice
from advisor.formats.logs.recorder import read_recording
from advisor.formats.logs.stamps import Calendar
from advisor.formats.notes import listing, note, quote
from advisor.model.messages import Position
from advisor.model.scenario import Scenario
from advisor.model.times import LATEST_TIME
from advisor.model.units import KMH
from advisor.planner.route_planner import RoutePlanner
from advisor.replay.alignment import align
from advisor.replay.stages import Stage

SUFFIXES = (".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gpx", ".nmea")


class Log(NamedTuple):
    parts: tuple[Path, ...]
    """One file, or a rotated journal's files with the oldest first."""
    name: Path
    """Within the folder that it was found in."""

    @property
    def path(self) -> Path:
        return self.parts[-1]


class Reading(NamedTuple):
    """How to read a recorder's export. A journal needs none of it."""

    scenario: Scenario | None = None
    columns: Sequence[Choice] = ()
    start_s: float | None = None


class Source(NamedTuple):
    records: Iterator[Header | Entry]
    stages: list[Stage] | None
    """A recorder's, cleaned and aligned; None for a journal."""


def find_logs(paths: Iterable[Path]) -> list[Log]:
    """A rotated journal is one log, whichever of its files are named."""
    named = {file.resolve(): (file, name) for path in paths for file, name in _files(path)}
    before = {file: earlier_part(file) if _is_journal(file) else None for file, _ in named.values()}
    continued = {earlier.resolve() for earlier in before.values() if earlier}
    last = [each for key, each in named.items() if key not in continued]
    return [Log(_parts(file, before[file]), name) for file, name in last or named.values()]


def parse_start(text: str | None, scenario: Scenario | None) -> float | None:
    """Seconds, a clock time or an ISO time, as in a timetable."""
    if text is None:
        return None
    try:
        seconds = Clock(*_calendar(scenario)).read(text) if ":" in text else float(text)
        if not abs(seconds) < LATEST_TIME / 2:
            raise ValueError("out of range")
    except ValueError as error:
        cause = str(error) if ":" in text else f"{quote(text)} is not a time in seconds"
        raise InputError(cause, place="--log-start") from None
    return seconds


def open_log(log: Log, reading: Reading) -> Source:
    path = log.path
    if not path.is_file():
        raise InputError("not an ordinary file" if path.exists() else "no such file", path)
    if _is_journal(path):
        if len(log.parts) > 1:
            note(f"carries on from {listing(part.name for part in log.parts[:-1])}", path)
        return Source(read_journal(log.parts), None)
    if (scenario := reading.scenario) is None:
        if not path.stat().st_size:
            raise InputError("the file is empty", path)
        cause = "this is no journal, so it needs its train, line and timetable: add --scenario FILE"
        raise InputError(cause, path)
    recording = read_recording(path, scenario.line, reading.columns, _calendar(scenario))
    stages = align(recording, RoutePlanner(scenario), reading.start_s, path)
    if any(event.changes_schedule for event in scenario.events):
        note("the scenario's events are for simulation, so its own timetable is used", path)
    return Source(_as_journal(stages, scenario), stages)


def _calendar(scenario: Scenario | None) -> Calendar:
    if scenario is None or scenario.time_zone is None:
        return Calendar()
    return Calendar(scenario.date, find_zone(scenario.time_zone))


def _as_journal(stages: list[Stage], scenario: Scenario) -> Iterator[Header | Entry]:
    yield Header(scenario=scenario)
    rows = (
        row
        for stage in stages
        for times, distances, speeds in [stage.reports()]
        for row in zip(times, stage.way.post(distances), speeds, strict=True)
    )
    for n, (time, post, speed) in enumerate(rows):
        kmh = round(float(speed) / KMH, 3)
        position = Position(time=float(time), position_m=round(float(post), 3), speed_kmh=kmh)
        yield Entry(n=n, position=position)


def _is_journal(path: Path) -> bool:
    try:
        return path.is_file() and (path.suffix.lower() in SUFFIXES[:2] or holds_json(path))
    except OSError:
        return False


def _parts(path: Path, earlier: Path | None) -> tuple[Path, ...]:
    parts = [path]
    while earlier and earlier not in parts:
        parts.append(earlier)
        earlier = earlier_part(earlier)
    return tuple(reversed(parts))


def _files(path: Path) -> list[tuple[Path, Path]]:
    if not path.is_dir():
        return [(path, Path(path.name))]
    files: list[Path] = []
    for folder, folders, names in os.walk(path, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(folder, name) for name in names if not name.startswith((".", "~$"))]
    files = sorted(file for file in files if not file.name.endswith(expectation.SUFFIX))
    logs = [file for file in files if file.suffix.lower() in SUFFIXES or _has_header(file)]
    if not logs:
        raise InputError(f"holds no logs: no file ends in {', '.join(SUFFIXES)}", path)
    if others := sorted(set(files) - set(logs)):
        note(f"not taken for logs: {listing((file.name for file in others), 5)}", path)
    return [(file, file.relative_to(path)) for file in logs]


def _has_header(path: Path) -> bool:
    """The service writes its journal under whatever name it is given."""
    if not _is_journal(path):
        return False
    with path.open("rb") as file:
        return b'"advisor_journal"' in file.read(100)


def _refuse(error: OSError) -> None:
    raise error
