"""A quick copy, for the records that every report renews."""

from typing import TypeVar

Record = TypeVar("Record")


def copied(record: Record) -> Record:
    """As `dataclasses.replace` with no changes, in a tenth of the time."""
    copy = object.__new__(type(record))
    copy.__dict__.update(record.__dict__)
    return copy
