"""What the core gives its driver, and the one thing that it asks of it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from advisor.model.messages import Advice, PlanUpdate, Rejection

Budget = Callable[[str], AbstractContextManager[Callable[[], bool]]]
"""`with budget(cause) as in_time:` wraps every re-plan, and `in_time` goes to the planner.

The core has no clock. The service answers by its deadline, and a replay repeats those answers.
"""


class Cause(StrEnum):
    """Why the run was planned again."""

    START = "start"
    SCHEDULE = "schedule"
    JOURNEY = "journey"
    STOP = "stop"
    STRAYED = "strayed"
    HORIZON = "horizon"
    LEARNED = "learned"
    RESTRICTION = "restriction"
    AUTHORITY = "authority"


class Refusal(StrEnum):
    """Why an input was not applied: the `reason` of a rejection."""

    DUPLICATE = "duplicate"
    OUT_OF_ORDER = "out_of_order"
    IMPLAUSIBLE = "implausible"
    OLD_REVISION = "old_revision"
    OTHER_JOURNEY = "other_journey"
    UNKNOWN_STATION = "unknown_station"
    BAD_TIMETABLE = "bad_timetable"
    BAD_LINE = "bad_line"
    BAD_TRAIN = "bad_train"


class Replan(NamedTuple):
    cause: Cause
    fallback: bool
    timed_out: bool


class NewPlan:
    """A plan's message, which is written when it is first read. Advice need not wait for it."""

    def __init__(self, write: Callable[[], PlanUpdate]) -> None:
        self._write = write

    @cached_property
    def message(self) -> PlanUpdate:
        return self._write()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NewPlan) and self.message == other.message

    def __repr__(self) -> str:
        return repr(self.message)


class Response(NamedTuple):
    advice: Advice | None = None
    new_plan: NewPlan | None = None
    rejection: Rejection | None = None
    replans: tuple[Replan, ...] = ()

    @property
    def plan(self) -> PlanUpdate | None:
        return self.new_plan.message if self.new_plan else None


class Refused(Exception):
    """Raised inside the core, which answers it with a rejection."""

    def __init__(self, reason: Refusal, detail: str) -> None:
        super().__init__(detail)
        self.reason, self.detail = reason, detail
