"""What must survive a restart in the middle of a journey."""

from pydantic import Field

from advisor.model.base import Model, Name
from advisor.model.line import SpeedRestriction
from advisor.model.times import Time
from advisor.model.timetable import Timetable


class Memory(Model):
    """Changes only with the schedule and at calls, never with telemetry."""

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
    earlier_journeys: tuple[Name, ...] = ()
    """The last few, so that one sent again does not start afresh."""
