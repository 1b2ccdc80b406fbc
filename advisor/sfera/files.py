"""SFERA files as the line, the timetable and the train of a scenario.

A line takes its order from the journey, and the journey its posts from the segments, so all the
files that are given together are read as one.
"""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from advisor.errors import InputError
from advisor.formats.files.validation import validate
from advisor.formats.notes import listing, note, quote
from advisor.formats.scenarios.native import Calendar, TimetablePart
from advisor.formats.scenarios.source import Source
from advisor.model.line import Line
from advisor.model.train import Train
from advisor.sfera.document import Node, parse
from advisor.sfera.mapping.limits import systems_on
from advisor.sfera.mapping.path import Choices, Path
from advisor.sfera.mapping.run import Run
from advisor.sfera.profiles import train as trains
from advisor.sfera.profiles.journey import (
    MAX_SEGMENTS,
    JourneyProfile,
    TrainReference,
    read_journey,
    train_of,
)
from advisor.sfera.profiles.keys import Key, key_of
from advisor.sfera.profiles.segment import Segment, read_segment
from advisor.sfera.profiles.stock import JOURNEY, PROFILES, SEGMENT, TRAIN, Stock, profiles_in

_TAGS = {"train": TRAIN, "line": SEGMENT, "timetable": JOURNEY}
_WORDS = {TRAIN: "train characteristics", SEGMENT: "segment profile", JOURNEY: "journey profile"}


def parts_in(source: Source) -> list[str]:
    pool = Pool({"line": source})
    if not (parts := [part for part in _TAGS if pool.holds(source, part)]):
        raise InputError(
            "this SFERA file holds no journey, no segment and no whole train", source.file
        )
    return parts


def pooled(sources: Mapping[str, Source], lacking: Iterable[str]) -> dict[str, Source]:
    """The same parts, and those `lacking` that the files hold too, each with the whole pool."""
    pool = Pool(sources)
    found = dict(sources)
    for part in lacking:
        if holder := next((each for each in sources.values() if pool.holds(each, part)), None):
            found[part] = holder
    pool.parts = found
    return {part: source._replace(content=pool) for part, source in found.items()}


def pool_of(source: Source, part: str) -> "Pool":
    return source.content if isinstance(source.content, Pool) else Pool({part: source})


class Pool:
    def __init__(self, sources: Mapping[str, Source]) -> None:
        self.parts = sources
        """Which file was given for which part."""
        contents = {source.file: source.content for source in sources.values()}
        self._roots = {file: parse(content, file) for file, content in contents.items()}
        self._profiles = {file: list(profiles_in(root)) for file, root in self._roots.items()}
        self._choices = Choices.of(source.choice for source in sources.values())
        self._names: set[str] = set()
        """Of the journeys, trains and curves that there were to choose from."""
        self._run: Run | None = None

    def holds(self, source: Source, part: str) -> bool:
        found = (each for each in self._profiles[source.file] if each.tag == _TAGS[part])
        return any(part != "train" or each.part("TC_Features").get("trainWeight") for each in found)

    def train(self) -> Train:
        journey = self._journey()
        node = self._characteristics(journey)
        assert node is not None
        keys = trains.whole_keys(node, self._stated(node, journey))
        if not {"line", "timetable"} & self.parts.keys():
            self._finish(None)
        return validate(Train, keys, node.origin.file)

    def line(self, train: Train | None) -> Line:
        run = self._mapped(train)
        if "timetable" not in self.parts and (run.restrictions or run.adhesion):
            run.path.note("its temporary limits and adhesion are used only with it as --timetable")
        return run.line

    def service(self, train: Train | None, calendar: Calendar) -> TimetablePart:
        run = self._mapped(train)
        timetable, start = run.calls()
        first, last = timetable[0], timetable[-1]
        if start:
            speed = f"{start.speed_kmh:g} km/h"
            run.path.note(f"the journey begins on the move: {first.name} is passed at {speed}")
        if not last.is_stop:
            speed = f"{last.max_speed_kmh:g} km/h"
            run.path.note(f"the journey ends on the move: {last.name} is passed at up to {speed}")
        if held := [each.name for each in run.points if each.timing.is_held]:
            run.path.note(f"a file cannot release a train, so it is not held at {listing(held)}")
        if adhesion := run.lowest_adhesion():
            run.path.note(f"the lowest adhesion, {adhesion:g}, is taken to hold for the whole run")
        if len(run.trains) > 1:
            where = f"{run.trains[1].start:.0f} m"
            run.path.note(f"the train changes at {where}, but only a lower top speed is followed")
        if calendar.time_zone is None:
            day = datetime.fromtimestamp(start.time if start else first.depart or 0, UTC).date()
            calendar = Calendar(calendar.date or day, "UTC")
        return TimetablePart(timetable, calendar, start, run.restrictions, adhesion)

    def _mapped(self, train: Train | None) -> Run:
        if self._run is None:
            journey = self._journey() or self._in_file_order()
            path = Path(journey, self._segments(journey))
            node = self._characteristics(journey) if "train" in self.parts else None
            keys = dict(train) if train else self._stated(None, journey)
            self._run = Run(path, trains.formation_of(node, keys), self._choices)
            self._finish(path)
        return self._run

    def _all(self, tag: str) -> list[Node]:
        """Those of the file that was given for that part, which must have one; else of any."""
        part = next(part for part, each in _TAGS.items() if each == tag)
        files = [self.parts[part].file] if part in self.parts else self._profiles
        found = [each for file in files for each in self._profiles[file] if each.tag == tag]
        if not found and part in self.parts:
            file = self.parts[part].file
            others = [p for p, t in _TAGS.items() if any(e.tag == t for e in self._profiles[file])]
            hint = f": give it with --{others[0]}" if others else ""
            raise InputError(f"this SFERA file holds no {_WORDS[tag]}{hint}", file)
        return found

    def _one(self, nodes: list[Node], names: list[str], what: str) -> Node:
        if len(set(names)) < len(names):
            names = [f"{name}-{number}" for number, name in enumerate(names, 1)]
        chosen = [
            n for n, name in zip(nodes, names, strict=True) if name.upper() in self._choices.words
        ]
        if len(nodes) > 1 and len(chosen) != 1:
            cause = f"holds {len(nodes):,} {what}; choose one by adding #NAME to the file's name"
            raise InputError(f"{cause}: {listing(names, 30)}", nodes[0].origin.file)
        self._names.update(names)
        return (chosen or nodes)[0]

    def _journey(self) -> JourneyProfile | None:
        if not (nodes := self._all(JOURNEY)):
            return None
        numbers = [train_of(node)[0] for node in nodes]
        journey = read_journey(self._one(nodes, numbers, "journey profiles"))
        if not journey.references:
            raise journey.node.error(f"it lists no segments, and its status is {journey.status}")
        return journey

    def _in_file_order(self) -> JourneyProfile:
        segments = [each for each in self._all(SEGMENT) if each.get("SP_Status") != "Invalid"]
        if len(segments) > 1:
            cause = "with no journey profile, the segments are joined in the order of the file"
            note(cause, segments[0].origin.file)
        references = []
        for segment in {key_of(each)[:3]: each for each in segments[: MAX_SEGMENTS + 1]}.values():
            references.append(reference := segment.with_children(segment.all("SP_Zone")))
            reference.tag = "SegmentProfileReference"
        node = Node(JOURNEY, *references)
        node.origin = self._all(SEGMENT)[0].origin
        if not references:
            raise node.error("every segment is marked as Invalid")
        return read_journey(node)

    def _segments(self, journey: JourneyProfile) -> dict[Key, Segment]:
        stock, found = Stock(), {}
        given = [each for profiles in self._profiles.values() for each in profiles]
        for node in (*(each for each in given if each.tag == SEGMENT), *self._all(SEGMENT)):
            stock.add(node)
        for reference in journey.references:
            if (key := reference.key) in found:
                continue
            if (profile := stock.find(key) or stock.find(key._replace(minor=None))) is None:
                raise reference.node.error(_missing(key, journey, stock))
            found[key] = segment = read_segment(profile)
            if not key.is_met_by(segment.key):
                note(f"{segment.key} stands in for {key}", profile.origin.file)
        used = {each.key for each in found.values()}
        if spare := [key.id for node in self._all(SEGMENT) if (key := key_of(node)) not in used]:
            file = self._all(SEGMENT)[0].origin.file
            note(f"segments that are not on the journey are not used: {listing(spare)}", file)
        return found

    def _characteristics(self, journey: JourneyProfile | None) -> Node | None:
        if not (nodes := self._all(TRAIN)):
            return None
        names = [key_of(node).id for node in nodes]
        self._names.update(names, *map(trains.curve_names, nodes))
        if (use := _first_use(journey)) and not self._choices.words & {*map(str.upper, names)}:
            nodes = [node for node in nodes if use.key.is_met_by(key_of(node))] or nodes
        return self._one(nodes, [key_of(node).id for node in nodes], "train characteristics")

    def _stated(self, node: Node | None, journey: JourneyProfile | None) -> trains.Keys:
        use = _first_use(journey)
        if use and node and not use.key.is_same_as(key_of(node)):
            note(f"the journey asks for {use.key}, not {key_of(node)}", node.origin.file)
        return trains.stated_keys(node, use, self._choices.words)

    def _finish(self, path: Path | None) -> None:
        """Refuse a choice that nothing has answered to, and note what nothing has asked for."""
        known = [
            "planned",
            "basic",
            *sorted(systems_on(path) if path else ()),
            *sorted(self._names),
        ]
        if unknown := self._choices.words - {name.upper() for name in known}:
            file = next(source.file for source in self.parts.values() if source.choice)
            cause = f"there is no {quote(min(unknown))} to choose; there are {listing(known, 30)}"
            raise InputError(cause, file)
        for file, root in self._roots.items():
            if names := sorted(set(_unused(root, self.parts))):
                note(f"not used: {listing(names, 100)}", file)


def _unused(node: Node, parts: Mapping[str, Source]) -> Iterable[str]:
    if node.tag in PROFILES:
        return [TRAIN] if node.tag == TRAIN and "train" not in parts else node.unasked()
    if next(profiles_in(node), None) is None:
        return [] if node.tag == "MessageHeader" else [node.tag]
    return [name for child in node.children for name in _unused(child, parts)]


def _first_use(journey: JourneyProfile | None) -> TrainReference | None:
    references = journey.references if journey else []
    return next((use for reference in references for use in reference.trains), None)


def _missing(key: Key, journey: JourneyProfile, stock: Stock) -> str:
    count = sum(stock.find(each._replace(minor=None)) is None for each in journey.keys)
    more = f", as are {count - 1:,} more" * (count > 1)
    if others := stock.versions(key):
        return f"{key} is missing{more}; there is only {others[0]}"
    return f"{key} is missing{more}: give the journey's segment profiles with --line"
