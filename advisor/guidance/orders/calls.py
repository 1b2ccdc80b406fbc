"""What a schedule does to a timetable, and to the count of the calls that the train has made."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from pydantic import ValidationError

from advisor.guidance.memory import Working
from advisor.guidance.response import Refusal, Refused
from advisor.model.line import Line
from advisor.model.messages import Amendment, Schedule
from advisor.model.route import Route
from advisor.model.timetable import SAME_PLACE, Call, Timetable, check_timetable, revise_timetable

DAY = 86_400.0
LONGEST_JOURNEY = 14 * DAY
MOST_CALLS = 2000


class Calls(NamedTuple):
    timetable: Timetable
    calls_made: int
    arrived: float | None


def span_of(calls: Iterable[Call]) -> tuple[float, float]:
    """The first and the last time that is named; (inf, -inf) if none is."""
    edges = (edge for call in calls for edge in (call.earliest, call.latest, call.depart))
    times = [edge for edge in edges if edge is not None and math.isfinite(edge)]
    return min(times, default=math.inf), max(times, default=-math.inf)


def check_whole(timetable: Timetable, line: Line) -> None:
    """Refuse a timetable that cannot be run on this line."""
    _check_stations((call.at for call in timetable), line)
    with _refusing(Refusal.BAD_TIMETABLE):
        check_timetable(timetable, line)
    first, last = span_of(timetable)
    if last - first > LONGEST_JOURNEY:
        raise Refused(Refusal.IMPLAUSIBLE, "the journey would last more than 14 days")
    if len(timetable) > MOST_CALLS:
        raise Refused(Refusal.BAD_TIMETABLE, f"a journey has at most {MOST_CALLS} calls")


def revise_calls(working: Working, change: Schedule, line: Line) -> Calls:
    """First `timetable`, then `amend`, then `cancel`."""
    calls = Calls(working.timetable, working.calls_made, working.arrived)
    if not change.changes_calls:
        return calls
    named = [call.at for call in change.timetable] + [
        call.at for call in change.amend if call.at not in change.cancel
    ]
    cancel = change.cancel
    if change.line is not None:  # a diversion cancels the stations that it leaves out
        known = {station.name for station in line.stations}
        cancel = tuple(name for name in cancel if name in known)
    _check_stations((*named, *cancel), line)
    with _refusing(Refusal.BAD_TIMETABLE):
        if change.timetable:
            calls = _replaced(calls, change.timetable, line)
        for amendment in change.amend:
            # A revision that repeats every change so far may amend what it goes on to cancel.
            if amendment.at not in change.cancel:
                calls = _amended(calls, amendment, line)
        if cancel:
            calls = _cancelled(calls, cancel, line)
    check_whole(calls.timetable, line)
    if 0 < calls.calls_made < len(calls.timetable) and calls.arrived is None:
        with _refusing(Refusal.BAD_TIMETABLE):
            was = Route.of(line, working.timetable).way(working.calls_made)
            if Route.of(line, calls.timetable).way(calls.calls_made).direction != was.direction:
                raise ValueError("the train would have to turn back between stops")
    if calls.calls_made and not calls.timetable[calls.calls_made - 1].is_stop:
        return calls._replace(arrived=None)
    return calls


def _replaced(calls: Calls, changes: Sequence[Call], line: Line) -> Calls:
    before, made = calls.timetable, calls.calls_made
    after = revise_timetable(before, changes, line, made, calls.arrived is not None)
    if made:
        reached = Route.of(line, before).calls[made - 1]
        made = bisect_right(Route.of(line, after).calls, reached + SAME_PLACE)
    return Calls(after, made, calls.arrived)


def _amended(calls: Calls, amendment: Amendment, line: Line) -> Calls:
    # Where the train stands, only its departure is still to come.
    is_open = calls.arrived is not None and amendment.concerns_departure
    index = _next_at(calls.timetable, amendment.post(line), calls.calls_made - is_open, line)
    if index is None:
        raise ValueError(f"there is no call at {amendment.name} to amend")
    try:
        call = amendment.applied_to(calls.timetable[index])
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise ValueError(f"the call at {amendment.name}: {cause}") from None
    return calls._replace(timetable=(*calls.timetable[:index], call, *calls.timetable[index + 1 :]))


def _cancelled(calls: Calls, stations: Sequence[str], line: Line) -> Calls:
    """A call that the train has left stays, and so does its origin once it has been there."""
    timetable, made, arrived = list(calls.timetable), calls.calls_made, calls.arrived
    for station in stations:
        index = _next_at(timetable, line.post_of(station), made, line)
        if index is None:
            continue
        if index >= made:
            del timetable[index]
        elif index == made - 1 and index > 0 and arrived is not None:
            del timetable[index]
            made, arrived = made - 1, None
    while len(timetable) > made and not timetable[-1].may_be_last:
        timetable.pop()
    if len(timetable) == made and arrived is None and timetable != list(calls.timetable):
        raise ValueError("it would leave the train with no stop ahead")
    return Calls(tuple(timetable), made, arrived)


def _next_at(timetable: Sequence[Call], post: float, first: int, line: Line) -> int | None:
    """The next call at this post from `first` on, or else the last before it."""
    found = _calls_at(timetable, post, line)
    return next((index for index in found if index >= first), found[-1] if found else None)


def _calls_at(timetable: Sequence[Call], post: float, line: Line) -> list[int]:
    place = line.chainage.of
    offsets = (place(call.post(line)) - place(post) for call in timetable)
    return [i for i, offset in enumerate(offsets) if abs(offset) <= SAME_PLACE]


def _check_stations(names: Iterable[str | None], line: Line) -> None:
    with _refusing(Refusal.UNKNOWN_STATION):
        for name in filter(None, names):
            line.post_of(name)


@contextmanager
def _refusing(reason: Refusal) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise Refused(reason, str(error)) from None
