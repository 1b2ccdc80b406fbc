"""What a driver can be told to do."""

from enum import StrEnum


class Mode(StrEnum):
    ACCELERATE = "accelerate"
    CRUISE = "cruise"
    COAST = "coast"
    BRAKE = "brake"
    WAIT = "wait"
    NONE = "none"
