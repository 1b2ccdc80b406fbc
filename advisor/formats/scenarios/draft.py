"""Gathers the parts of a scenario: from its file, the files it names, and those given over it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from advisor.errors import InputError, UnknownFormatError
from advisor.formats.notes import gathered_notes, listing, note
from advisor.formats.scenarios import native, parts
from advisor.formats.scenarios.native import PARTS, Calendar, TimetablePart
from advisor.formats.scenarios.source import KNOWN_FORMATS, Format, Source, exists, open_source
from advisor.model.line import Line
from advisor.model.scenario import MAX_NAMED
from advisor.model.train import Train

Reference = Path | str | None


@dataclass
class Draft:
    """The parts that there are, each sound by itself."""

    root: Source | None = None
    sources: dict[str, Source] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    """Every file that was read."""
    calendar: Calendar = field(default_factory=Calendar)
    train: Train | None = None
    line: Line | None = None
    timetable: TimetablePart | None = None
    former_line: Line | None = None
    """The scenario's own, when another is given over it."""
    lines: tuple[Line, ...] = ()
    trains: tuple[Train, ...] = ()

    def open(self, reference: Path | str) -> Source:
        source = open_source(reference)
        self.files += source.file.glob("*.txt") if source.file.is_dir() else [source.file]
        return native.as_scenario(source) if source.format is Format.NATIVE else source

    def follow(self, source: Source, part: str) -> Source:
        """From a file to the part itself, through any paths."""
        seen: set[Path] = set()
        while (file := source.file.resolve()) not in seen:
            seen.add(file)
            if source.format is not Format.NATIVE:
                return source
            if source.content.get(part) is None:
                raise InputError(f"there is no {part} in this file", source.file)
            if part == "timetable" and source is not self.root:
                self.calendar = native.read_calendar(source, self.calendar)
                if rest := [key for key in native.Rest.model_fields if source.content.get(key)]:
                    note(f"only the timetable is taken from here, not {listing(rest)}", source.file)
            inner = native.part_of(source, part)
            if not isinstance(inner.content, str):
                return inner
            source = self._open_named(inner)
        raise InputError(f"the files for the {part} name each other without end", source.file)

    def others(self, part: str) -> list[Source]:
        """The scenario's further `lines` or `trains`, each written out or in a file."""
        root, key = self.root, f"{part}s"
        if root is None or (listed := root.content.get(key)) is None:
            return []
        if not isinstance(listed, list) or len(listed) > MAX_NAMED:
            raise root.error(f"expected a list of up to {MAX_NAMED} {key} or files", key)
        found = [
            Source(root.file, None, Format.NATIVE, content, (key, index))
            for index, content in enumerate(listed)
        ]
        return [
            self.follow(self._open_named(each), part) if isinstance(each.content, str) else each
            for each in found
        ]

    def read_line(self, source: Source) -> Line:
        """With the track file that its `geometry` names, if it names one."""
        keys = source.content if isinstance(source.content, dict) else {}
        if source.format is Format.NATIVE and isinstance(name := keys.get("geometry"), str):
            from advisor.formats.geometry.named import with_track

            self.files.append(source.file.parent / name.replace("\\", "/"))
            source = with_track(source, self.files[-1])
        return parts.read_line(source, self.train)

    def with_rides(self, line: Source, rides: Sequence[Path]) -> Source:
        sources = [line, *map(self.open, rides)]
        for each in sources:
            if each.format is not Format.RIDE:
                raise InputError("only recorded rides can be given together as a line", each.file)
        return line._replace(content={each.file: each.content[each.file] for each in sources})

    def _open_named(self, named: Source) -> Source:
        path = named.file.parent / named.content.replace("\\", "/")
        try:
            return self.open(path)
        except InputError as error:
            if error.file != str(path) or error.place or exists(path):
                raise
            raise named.error(f"cannot read {str(path)[:300]!r}: {error.cause}") from None


def read_draft(
    path: Reference, given: Mapping[str, Reference], rides: Sequence[Path] = ()
) -> Draft:
    """`rides` are more recordings along the line, where that is itself one."""
    if path is None and not any(given.values()):
        raise InputError("give a scenario file, or --train, --line and --timetable")
    try:
        return _read_draft(path, given, rides)
    except UnknownFormatError as error:
        raise InputError(f"{error.cause}. {KNOWN_FORMATS}", error.file, error.place) from None


def _read_draft(path: Reference, given: Mapping[str, Reference], rides: Sequence[Path]) -> Draft:
    draft, first = Draft(), {}
    if path is not None:
        source = draft.open(path)
        if source.format is Format.NATIVE:
            draft.root, draft.calendar = source, native.read_calendar(source, Calendar())
            first = {part: source for part in PARTS if source.content.get(part) is not None}
        else:
            first = dict.fromkeys(parts.parts_in(source), source)
    if given.get("line") and "line" in first:
        with suppress(InputError), gathered_notes() as held:
            draft.former_line = draft.read_line(draft.follow(first["line"], "line"))
            held.clear()
    first |= {part: draft.open(file) for part, file in given.items() if file}
    if rides:
        first["line"] = draft.with_rides(first["line"], rides)
    followed = {part: draft.follow(source, part) for part, source in first.items()}
    sources = draft.sources = parts.with_kin(followed)
    if "train" in sources and "line" in sources and sources["line"].format is Format.RIDE:
        sources.setdefault("timetable", sources["line"])
    if "train" in sources:
        draft.train = parts.read_train(sources["train"])
    if "line" in sources:
        draft.line = draft.read_line(sources["line"])
    draft.lines = tuple(map(draft.read_line, draft.others("line")))
    draft.trains = tuple(map(parts.read_train, draft.others("train")))
    if "timetable" in sources:
        draft.timetable = parts.read_timetable(
            sources["timetable"], draft.line, draft.calendar, draft.train
        )
    return draft
