"""What must survive a restart in the middle of a journey."""

from pydantic import Field

from advisor.model.base import Model, Name, Number
from advisor.model.line import SpeedRestriction
from advisor.model.times import Time
from advisor.model.timetable import Timetable


class Performance(Model):
    """The real train's accelerations over its model's."""

    traction: Number = Field(1.0, ge=0.1, le=10)
    resistance: Number = Field(1.0, ge=0.1, le=10)


class Memory(Model):
    """Changes with orders, at calls and when the train is learned anew; not at every report."""

    journey: Name | None = None
    """None for the scenario's own."""
    began: Time | None = None
    """The time of the last report before this journey was given."""
    timetable: Timetable
    revision: int = Field(0, ge=0)
    revised: Time | None = None
    """The time of that revision."""
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    calls_made: int = Field(0, ge=0)
    """How many calls of the timetable the train has reached."""
    arrived: Time | None = None
    """When the train came to rest at the last of those, while it still stands there."""
    performance: Performance = Performance()
    """What has been learned of the train. It outlasts a journey."""
    earlier_journeys: tuple[Name, ...] = ()
    """The last few, so that one sent again does not start afresh."""
