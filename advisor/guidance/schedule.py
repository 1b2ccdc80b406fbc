"""Which schedule and journey messages to accept. Each gives a new memory, or is refused whole."""

import math
from collections.abc import Iterable

from advisor.guidance.memory import Memory
from advisor.guidance.response import Refusal, Refused
from advisor.model.line import Line
from advisor.model.messages import Journey, Schedule
from advisor.model.timetable import Call, Timetable, check_timetable, revise_timetable

HOUR, DAY = 3600.0, 86_400.0
LONGEST_JOURNEY = 14 * DAY
MOST_CALLS = 2000
JOURNEYS_REMEMBERED = 16


def with_schedule(memory: Memory, change: Schedule, line: Line) -> Memory:
    if change.journey is not None and change.journey != memory.journey:
        raise Refused(Refusal.OTHER_JOURNEY, f"it is for journey {change.journey!r}")
    _check_revision(memory, change)
    _check_stations(change.timetable, line)
    try:
        timetable = revise_timetable(memory.timetable, change.timetable, line)
    except ValueError as error:
        raise Refused(Refusal.BAD_TIMETABLE, str(error)) from None
    if change.journey is None:
        _check_not_left_over(memory, change, timetable)
    _check_size(timetable)
    if change.time > span_of(timetable)[1] + DAY > -math.inf:
        raise Refused(Refusal.IMPLAUSIBLE, "its time is more than a day after the journey's")
    restrictions = change.speed_restrictions
    update = {
        "timetable": timetable,
        "revision": change.revision,
        "revised": change.time,
        "speed_restrictions": memory.speed_restrictions if restrictions is None else restrictions,
    }
    return memory.model_copy(update=update)


def with_journey(memory: Memory, journey: Journey, line: Line, now: float | None) -> Memory:
    """Restrictions stay in force, as they belong to the track and not to the trip."""
    # An id may come round again, as a train number does each day.
    is_later = span_of(journey.timetable)[0] > span_of(memory.timetable)[1] > -math.inf
    is_later = is_later and math.isfinite(span_of(journey.timetable)[0])
    if journey.id == memory.journey and not is_later:
        raise Refused(Refusal.DUPLICATE, f"journey {journey.id!r} is under way already")
    if journey.id in memory.earlier_journeys and not is_later:
        raise Refused(Refusal.OTHER_JOURNEY, f"journey {journey.id!r} is an earlier trip")
    _check_stations(journey.timetable, line)
    try:
        check_timetable(journey.timetable, line)
    except ValueError as error:
        raise Refused(Refusal.BAD_TIMETABLE, str(error)) from None
    _check_size(journey.timetable)
    earlier = (*memory.earlier_journeys, *filter(None, [memory.journey]))
    return Memory(
        journey=journey.id,
        began=now,
        timetable=journey.timetable,
        speed_restrictions=memory.speed_restrictions,
        earlier_journeys=earlier[-JOURNEYS_REMEMBERED:],
    )


def span_of(calls: Iterable[Call]) -> tuple[float, float]:
    """The first and the last time that is named; (inf, -inf) if none is."""
    edges = (edge for call in calls for edge in (call.earliest, call.latest, call.depart))
    times = [edge for edge in edges if edge is not None and math.isfinite(edge)]
    return min(times, default=math.inf), max(times, default=-math.inf)


def _check_revision(memory: Memory, change: Schedule) -> None:
    # So much later, it is no message that was overtaken: its sender has begun to count afresh.
    afresh = memory.revised is not None and change.time > memory.revised + HOUR
    if change.revision > memory.revision or afresh:
        return
    reason = Refusal.DUPLICATE if change.revision == memory.revision else Refusal.OLD_REVISION
    raise Refused(reason, f"revision {memory.revision} is in force")


def _check_stations(calls: Timetable, line: Line) -> None:
    try:
        for call in calls:
            call.post(line)
    except ValueError as error:
        raise Refused(Refusal.UNKNOWN_STATION, str(error)) from None


def _check_not_left_over(memory: Memory, change: Schedule, timetable: Timetable) -> None:
    """A broker may still hold the last trip's schedule, which only its times give away."""
    start = span_of(timetable[:1])[0]
    if math.isinf(start):
        return
    before_trip = change.time < span_of(memory.timetable[:1])[0] and (
        change.time < start - DAY or (memory.began is not None and change.time < memory.began)
    )
    changed = [call for call in change.timetable if call is not timetable[0]]
    if before_trip or (change.time < start and any(call.latest < start for call in changed)):
        raise Refused(Refusal.OTHER_JOURNEY, "its times are those of an earlier trip")


def _check_size(timetable: Timetable) -> None:
    first, last = span_of(timetable)
    if last - first > LONGEST_JOURNEY:
        raise Refused(Refusal.IMPLAUSIBLE, "the journey would last more than 14 days")
    if len(timetable) > MOST_CALLS:
        raise Refused(Refusal.BAD_TIMETABLE, f"a journey has at most {MOST_CALLS} calls")
