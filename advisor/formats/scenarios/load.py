"""Makes a scenario of its parts, and checks that they fit together."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from advisor.errors import InputError
from advisor.formats.files.output import check_outputs
from advisor.formats.files.validation import validate
from advisor.formats.notes import gathered_notes, note
from advisor.formats.scenarios import mistakes
from advisor.formats.scenarios.draft import Draft, Reference, read_draft
from advisor.formats.scenarios.native import Rest, TimetablePart, gives_journeys, read_rest
from advisor.formats.scenarios.source import Format, Source
from advisor.formats.scenarios.stations import Stations
from advisor.formats.scenarios.tunnels import with_tunnels
from advisor.model.events import Event
from advisor.model.line import Line
from advisor.model.scenario import Scenario
from advisor.model.timetable import SAME_PLACE, Call, Timetable, check_timetable
from advisor.model.train import Train

LONG_TRAIN = 200.0  # metres
WORKING_DAY = 22 * 3600.0  # seconds in which later journeys are taken to fall

Placed = TypeVar("Placed", Call, Event)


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
        return complete(draft, fastest)


def complete(draft: Draft, fastest: bool) -> Scenario:
    if draft.train is None or draft.line is None:
        raise _lacks(draft, "train" if draft.train is None else "line")
    if draft.timetable is None and not fastest:
        raise _lacks(draft, "timetable", ", or ask `advisor plan` for --fastest")
    source = draft.sources.get("timetable", draft.sources["line"])
    part = draft.timetable or TimetablePart(_end_to_end(draft.line, source), draft.calendar)
    timetable = _adopted(part.timetable, draft)
    _check_calls(timetable, draft.line, source)
    rest = _rest(draft, part)
    _note_point_mass(draft.train, draft.line, draft.sources["train"])
    data = {
        **part.calendar._asdict(),
        "train": draft.train,
        "line": with_tunnels(draft.line, draft.train),
        "trains": draft.trains,
        "lines": tuple(with_tunnels(line, draft.train) for line in draft.lines),
        "timetable": timetable,
        "speed_restrictions": (*rest.speed_restrictions, *part.speed_restrictions),
        "adhesion": min(filter(None, (rest.adhesion, part.adhesion)), default=None),
        "start": rest.start or part.start,
        "events": rest.events,
    }
    return validate(Scenario, data, (draft.root or source).file)


def _note_point_mass(train: Train, line: Line, source: Source) -> None:
    is_hilly = len({gradient for _, gradient in line.gradients}) > 1
    if (
        train.length_m >= LONG_TRAIN
        and is_hilly
        and "distributed_mass" not in train.model_fields_set
    ):
        note(
            f"the train is {train.length_m:g} m long, but is planned as a point at its head; "
            "`distributed_mass: true` averages gradients over its length",
            source.file,
        )


def _lacks(draft: Draft, part: str, otherwise: str = "") -> InputError:
    if draft.root is None:
        return InputError(f"there is no {part}: give --{part} FILE{otherwise}")
    return InputError(
        f"there is no `{part}`: add one, or give --{part} FILE{otherwise}", draft.root.file
    )


def _rest(draft: Draft, part: TimetablePart) -> Rest:
    if draft.root is None:
        return Rest()
    times = [time for time, _ in mistakes.times_of(part.timetable)] or [0.0]
    last = times[0] + WORKING_DAY if gives_journeys(draft.root) else times[-1]
    rest = read_rest(draft.root, part.calendar.clock().during(times[0], last))
    events = tuple(
        event.model_copy(update={"timetable": calls})
        if (calls := _adopted(event.timetable, draft))
        else event
        for event in _adopted(rest.events, draft)
    )
    return rest.model_copy(update={"events": events})


def _adopted(items: tuple[Placed, ...], draft: Draft) -> tuple[Placed, ...]:
    """With the station names of the line that was given over the scenario's own."""
    if draft.former_line is None or not items:
        return items
    stations, former = Stations(draft.line), draft.former_line
    return tuple(
        item.model_copy(update={"at": stations.successor(item.at, former)}) if item.at else item
        for item in items
    )


def _check_calls(timetable: Timetable, line: Line, source: Source) -> None:
    bounded = mistakes.with_likely_ends(line)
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
    mistakes.check_times(timetable, line, source)


def _end_to_end(line: Line, source: Source) -> Timetable:
    """From the first station to the last, or on a line with fewer than two between its ends."""
    stops = {station.position_m: Call(at=station.name) for station in line.stations}
    if len(stops) < 2:
        for end in line.ends_m or ():
            if all(abs(end - post) > SAME_PLACE for post in stops):
                stops[end] = Call(position_m=end)
    if len(stops) < 2:
        raise source.error("to run with no timetable, the line needs two stations, or `ends_m`")
    first, *rest = (stops[post] for post in sorted(stops, key=line.chainage.of))
    return (first.model_copy(update={"depart": 0.0}), *rest)
