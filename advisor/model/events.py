"""Disturbances that a simulated run meets."""

from advisor.model.base import Model, Post
from advisor.model.times import Time
from advisor.model.timetable import Call


class Event(Model):
    """A schedule change, sent when the train reaches a time or a post."""

    time: Time | None = None
    position_m: Post | None = None
    timetable: tuple[Call, ...] = ()
