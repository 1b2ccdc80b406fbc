"""Puts a scenario together from its file, the files that it names, and those given over it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from advisor.errors import InputError
from advisor.formats import native, parts, slips
from advisor.formats.native import PARTS, Calendar, Service
from advisor.formats.notes import gathered_notes
from advisor.formats.output import check_outputs
from advisor.formats.source import Format, Source, open_source
from advisor.formats.stations import Stations
from advisor.formats.tunnels import with_tunnels
from advisor.formats.validation import validate
from advisor.model.line import Line
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call, Timetable, check_timetable
from advisor.model.train import Train

Reference = Path | str | None
MAX_HOPS = 8  # files that name files


def load_scenario(
    path: Reference = None,
    *,
    train: Reference = None,
    line: Reference = None,
    timetable: Reference = None,
    fastest: bool = False,
    outputs: Iterable[Path | None] = (),
) -> Scenario:
    """Read a scenario. Each part may be a file of any known format; FILE#NAME chooses within it.

    With `fastest`, a missing timetable becomes a run from end to end, calling at every station.
    `outputs` are files about to be written, and none of them may be among the files read.
    Raises InputError.
    """
    with gathered_notes():
        draft = read_draft(path, {"train": train, "line": line, "timetable": timetable})
        check_outputs(outputs, draft.files)
        return draft.complete(fastest)


@dataclass
class Draft:
    """The parts found so far, each sound by itself."""

    root: Source | None = None
    sources: dict[str, Source] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    calendar: Calendar = field(default_factory=Calendar)
    train: Train | None = None
    line: Line | None = None
    service: Service | None = None
    former_line: Line | None = None
    """The scenario's own, when another is given over it."""

    def complete(self, fastest: bool) -> Scenario:
        if self.train is None or self.line is None:
            raise self._lacks("train" if self.train is None else "line")
        if self.service is None and not fastest:
            raise self._lacks("timetable", ", or ask `advisor plan` for --fastest")
        service = self.service or Service(
            _end_to_end(self.line, self.sources["line"]), self.calendar
        )
        source = self.sources.get("timetable", self.sources["line"])
        data = {
            **({"start": service.start} | self._rest(service)),
            **service.calendar._asdict(),
            "train": self.train,
            "line": with_tunnels(self.line, self.train),
            "timetable": _checked(self._adopted(service.timetable), self.line, source),
        }
        return self._with_sound_rest(validate(Scenario, data, (self.root or source).file))

    def _rest(self, service: Service) -> dict[str, Any]:
        """What a scenario holds besides its parts: `start`, `events` and restrictions."""
        if self.root is None:
            return {}
        times = [time for time, _ in slips.times_of(service.timetable)] or [0.0]
        clock = service.calendar.clock().during(times[0], times[-1])
        return {
            key: native.with_seconds(value, clock, self.root, key)
            for key, value in self.root.content.items()
            if key not in PARTS and value is not None
        }

    def _with_sound_rest(self, scenario: Scenario) -> Scenario:
        if self.root is None:
            return scenario
        line = slips.with_likely_ends(scenario.line)
        events = []
        location: tuple[str | int, ...] = ("start",)
        try:
            if scenario.start and scenario.line.ends_m:
                line.check_post(scenario.start.position_m, "the start")
            for index, event in enumerate(scenario.events):
                location = ("events", index)
                calls = self._adopted(event.timetable)
                for call in calls:
                    line.check_post(call.post(line), "the call")
                events.append(event.model_copy(update={"timetable": calls}) if calls else event)
        except ValueError as error:
            raise self.root.error(str(error), *location) from None
        return scenario.model_copy(update={"events": tuple(events)})

    def _adopted(self, calls: Timetable) -> Timetable:
        if self.former_line is None:
            return calls
        stations = Stations(self.line)
        return tuple(stations.adopt(call, self.former_line) for call in calls)

    def _lacks(self, part: str, otherwise: str = "") -> InputError:
        if self.root is None:
            return InputError(f"there is no {part}: give --{part} FILE{otherwise}")
        return self.root.error(f"there is no `{part}`: add one, or give --{part} FILE{otherwise}")

    def open(self, reference: Path | str) -> Source:
        source = open_source(reference)
        self.files.append(source.file)
        return native.as_scenario(source) if source.format is Format.NATIVE else source

    def follow(self, source: Source, part: str) -> Source:
        """From a file to the part itself, through any paths."""
        for _ in range(MAX_HOPS):
            if source.format is not Format.NATIVE:
                return source
            if source.content.get(part) is None:
                raise InputError(f"there is no {part} in this file", source.file)
            if part == "timetable":
                self.calendar = native.read_calendar(source, self.calendar)
            inner = native.part_of(source, part)
            if not isinstance(inner.content, str):
                return inner
            source = self._open_named(inner)
        raise InputError(f"the files for the {part} name each other without end", source.file)

    def _open_named(self, named: Source) -> Source:
        path = named.file.parent / named.content.replace("\\", "/")
        try:
            return self.open(path)
        except OSError as error:
            raise named.error(f"cannot read the file: {error.strerror}") from None
        except InputError as error:
            if path.exists() or error.file != str(path):
                raise
            raise named.error(f"there is no file {str(path)!r}") from None


def read_draft(path: Reference, given: Mapping[str, Reference]) -> Draft:
    if path is None and not any(given.values()):
        raise InputError("give a scenario file, or --train, --line and --timetable")
    draft, first = Draft(), {}
    if path is not None:
        source = draft.open(path)
        if source.format is Format.NATIVE:
            draft.root, draft.calendar = source, native.read_calendar(source, Calendar())
            first = {part: source for part in PARTS if source.content.get(part) is not None}
        else:
            first = {parts.part_in(source): source}
    if given.get("line") and "line" in first:
        with suppress(InputError), gathered_notes(tell=False):
            draft.former_line = parts.read_line(draft.follow(first["line"], "line"))
    first |= {part: draft.open(file) for part, file in given.items() if file}
    sources = draft.sources = {part: draft.follow(source, part) for part, source in first.items()}
    if "train" in sources:
        draft.train = parts.read_train(sources["train"])
    if "line" in sources:
        draft.line = parts.read_line(sources["line"])
    if "timetable" in sources:
        draft.service = parts.read_service(sources["timetable"], draft.line, draft.calendar)
    return draft


def _checked(timetable: Timetable, line: Line, source: Source) -> Timetable:
    bounded = slips.with_likely_ends(line)
    for index, call in enumerate(timetable):
        try:
            bounded.check_post(call.post(line), "the call")
        except ValueError as error:
            location = [index] if source.format is Format.NATIVE else []
            raise source.error(str(error), *location) from None
    try:
        check_timetable(timetable, line)
    except ValueError as error:
        raise source.error(str(error)) from None
    slips.check_times(timetable, source)
    return timetable


def _end_to_end(line: Line, source: Source) -> Timetable:
    """From the first station to the last, or on a line with fewer than two between its ends."""
    stops = {station.position_m: Call(at=station.name) for station in line.stations}
    if len(stops) < 2:
        for end in line.ends_m or ():
            if all(abs(end - post) > SAME_PLACE for post in stops):
                stops[end] = Call(position_m=end)
    if len(stops) < 2:
        raise source.error("to run with no timetable, the line needs two stations, or `ends_m`")
    first, *rest = (stops[post] for post in sorted(stops))
    return (first.model_copy(update={"depart": 0.0}), *rest)
