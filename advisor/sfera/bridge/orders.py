"""A run, as the train's `journey` and `schedule`.

Both are retained, and each schedule holds every change since the journey, so that the two are all
that a service needs, whenever it starts and whichever revisions it has missed.
"""

import logging
import math
import uuid
from typing import NamedTuple

from advisor.guidance.orders import span_of
from advisor.model.line import Line, SpeedRestriction
from advisor.model.messages import Journey, Schedule
from advisor.model.route import PLATFORM_REACH
from advisor.model.timetable import Timetable
from advisor.sfera.bridge.journeys import Ready
from advisor.sfera.bridge.store import Sent
from advisor.sfera.profiles.train import Keys

HOLD_STEP = 60.0  # seconds: a held train's departure is kept one to two of these away
HOLD_UNHEARD = 6 * 3600.0  # seconds by which it is put off until the train's clock is known

log = logging.getLogger(__name__)


class Wanted(NamedTuple):
    """What should be in force for a train at one place and time."""

    line: Line
    timetable: Timetable
    restrictions: tuple[SpeedRestriction, ...]
    adhesion: float | None
    train: Keys | None
    origin: str
    version: str | None


def wanted_of(ready: Ready, post: float, time: float | None) -> Wanted:
    run, calls = ready.run, list(ready.timetable)
    for index, point in enumerate(run.points[:-1]):
        is_held = point.timing.is_held and point.timing.is_stop
        if is_held and post < point.post + PLATFORM_REACH:
            booked = calls[index].depart or point.timing.latest or ready.issued
            soonest = booked + HOLD_UNHEARD if time is None else (time // HOLD_STEP + 2) * HOLD_STEP
            depart = max(booked, soonest)
            calls[index] = calls[index].model_copy(update={"depart": depart})
    # A formation changes at a stop, at whose mark the train need not quite stand.
    trains = [keys for start, _, keys in ready.trains if start <= post + PLATFORM_REACH]
    train = trains[-1] if trains else next((each.value for each in ready.trains), None)
    return Wanted(
        run.line,
        tuple(calls),
        run.restrictions,
        run.lowest_adhesion(post, -math.inf if time is None else time),
        train or None,
        run.path.legs[0].segment.key.id,
        run.path.journey.version,
    )


def time_for(ready: Ready, time: float | None) -> float:
    """A schedule is dated on the train's clock, or until that is heard, by the timetable's."""
    return min(ready.issued, span_of(ready.timetable)[0]) if time is None else time


def begun(run: str, wanted: Wanted, time: float, is_train_refused: bool = False) -> Sent:
    """The id is never used twice, so the service takes this up whatever it has had before."""
    name = f"{run}/{uuid.uuid4().hex[:6]}"
    train = None if is_train_refused else wanted.train
    journey = Journey(id=name, timetable=wanted.timetable, line=wanted.line, train=train)
    schedule = Schedule(
        time=time,
        revision=1,
        journey=name,
        speed_restrictions=wanted.restrictions,
        adhesion=wanted.adhesion,
    )
    return Sent(
        journey=journey,
        schedule=schedule,
        origin=wanted.origin,
        version=wanted.version,
        is_train_refused=is_train_refused,
    )


def revised(sent: Sent, wanted: Wanted, time: float, revision: int) -> Sent:
    """With the same schedule, if that says it all. `revision` is the highest that is known of."""
    journey, last = sent.journey, sent.schedule
    touched = {*(call.name for call in last.timetable), *last.cancel}
    known = {*(call.name for call in journey.timetable), *touched}
    first = set(journey.timetable)
    train = None if sent.is_train_refused else wanted.train
    schedule = Schedule(
        time=last.time,
        revision=last.revision,
        journey=journey.id,
        timetable=tuple(c for c in wanted.timetable if c not in first or c.name in touched),
        cancel=tuple(sorted(known - {call.name for call in wanted.timetable})),
        speed_restrictions=wanted.restrictions,
        line=wanted.line if last.line or wanted.line != journey.line else None,
        train=train if last.train or train != journey.train else None,
        adhesion=wanted.adhesion,
    )
    if schedule.digest() == last.digest():
        schedule = last
    else:
        later = {"time": time, "revision": max(revision, last.revision) + 1}
        schedule = schedule.model_copy(update=later)
    return sent.model_copy(update={"schedule": schedule, "version": wanted.version})


def payload(order: Journey | Schedule, limit: int) -> str:
    """Without its coordinates a line still serves a train that reports posts."""
    text = order.model_dump_json(exclude_defaults=True)
    if len(text.encode()) > limit and isinstance(order.line, Line) and order.line.geometry:
        log.warning("the line is sent without coordinates: raise limits.message_bytes")
        bare = order.model_copy(update={"line": order.line.model_copy(update={"geometry": ()})})
        return bare.model_dump_json(exclude_defaults=True)
    return text
