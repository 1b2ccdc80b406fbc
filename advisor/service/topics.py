"""The topics of one train."""

from dataclasses import dataclass
from enum import StrEnum


class Topic(StrEnum):
    POSITION = "position"
    SPEED = "speed"
    SCHEDULE = "schedule"
    JOURNEY = "journey"
    AUTHORITY = "authority"
    ADVICE = "advice"
    PLAN = "plan"
    STATUS = "status"
    REJECTION = "rejection"


TELEMETRY = (Topic.POSITION, Topic.SPEED)


def check_level(text: str) -> str:
    """Raise a ValueError unless this can only ever be one level of a topic."""
    if not text:
        raise ValueError("a topic level cannot be empty")
    for character in text:
        if character in "+#/$ " or not character.isprintable():
            raise ValueError(f"{character!r} is not allowed, as this becomes part of a topic")
    return text


@dataclass(frozen=True)
class Topics:
    """`topics[Topic.ADVICE]` is `trains/T1/advice`."""

    prefix: str
    train_id: str

    def __getitem__(self, topic: Topic) -> str:
        return f"{self.prefix}/{self.train_id}/{topic}"
