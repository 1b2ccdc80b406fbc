"""What must survive a restart in the middle of a journey."""

from pydantic import Field

from advisor.model.base import Model, Name, Number, Post
from advisor.model.line import SpeedRestriction
from advisor.model.messages import LineOrName, Schedule, TrainChange
from advisor.model.times import Time
from advisor.model.timetable import Timetable
from advisor.model.train import Adhesion, Train


class Performance(Model):
    """The real train's accelerations over its model's."""

    traction: Number = Field(1.0, ge=0.1, le=10)
    resistance: Number = Field(1.0, ge=0.1, le=10)


class Rails(Model):
    """What a schedule has said of the adhesion."""

    adhesion: Adhesion | None = None
    time: Time | None = None


class Working(Model):
    """One journey, as last revised."""

    journey: Name | None = None
    """None for the scenario's own."""
    timetable: Timetable
    revision: int = Field(0, ge=0)
    revised: Time | None = None
    """The time of that revision."""
    provisional: bool = False
    """That revision may have been meant for the journey before, so it blocks no later one."""
    calls_made: int = Field(0, ge=0)
    """How many calls of the timetable the train has reached."""
    arrived: Time | None = None
    """When the train came to rest at the last of those, while it still stands there."""
    is_end_presumed: bool = False
    """The train was found at its last call without being seen to get there, and may not be."""
    line: LineOrName | None = None
    train: Train | None = None
    """Left out, these are the scenario's; for a waiting journey, those of the one before."""


class Waiting(Working):
    """The journey that begins when the running one ends."""

    train_changes: tuple[TrainChange, ...] = ()
    """What makes its `train` of the running one, which may yet change."""
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    restricted: Time | None = None
    """The time of the schedule that gave it restrictions of its own, if one has."""
    rails: Rails | None = None


class Early(Model):
    """A schedule that came before its journey."""

    schedule: Schedule
    since: Time | None = None
    """None until the train has told the time."""


class Elsewhere(Model):
    """Restrictions of a line that the train is not on, and enough to know that line again."""

    line: Name
    posts: dict[Name, Number]
    """Of its stations."""
    speed_restrictions: tuple[SpeedRestriction, ...]


class Granted(Model):
    """The last authority."""

    time: Time
    digest: Name
    end_m: Post | None = None
    """None once it is lifted or passed."""
    clears_at: Time | None = None


class Memory(Working):
    """Changes with orders, at calls and when the train is learned anew; not at every report."""

    began: Time | None = None
    """The time of the last report before this journey took over."""
    former_post: Number | None = None
    """That of this journey's origin on the line that the train came in by, if it was another."""
    journeys_begun: int = Field(0, ge=0)
    """Tells apart two journeys with one id."""
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    restricted: Time | None = None
    """The time of the schedule that last gave the whole set."""
    elsewhere: tuple[Elsewhere, ...] = ()
    rails: Rails | None = None
    """Left out, the adhesion is the scenario's."""
    authority: Granted | None = None
    waiting: Waiting | None = None
    early: tuple[Early, ...] = ()
    scheduled: Time | None = None
    """The time of the last schedule that named no journey."""
    receipts: tuple[Name, ...] = ()
    """The digests of the last orders applied, as the broker may offer any of them again."""
    performance: Performance = Performance()
    """What has been learned of the train. It outlasts a journey."""
    earlier_journeys: tuple[Name, ...] = ()
    """The last few, so that one sent again does not start afresh."""
