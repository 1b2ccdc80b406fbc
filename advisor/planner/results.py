"""The plain records that go into the planner and come out of it."""

import math
from enum import StrEnum
from typing import NamedTuple

from advisor.model.modes import Mode
from advisor.planner.jit import Floats


class State(NamedTuple):
    """The train now. Positions are the line's own posts, for the head of the train."""

    time_s: float
    position_m: float
    speed_mps: float = 0.0
    next_call: int | None = None
    """Index of the first call still to be made; by default, the first one ahead."""
    leave_after_s: float = -math.inf
    """A standing train does not move before this, nor before its platform's `depart`."""


class Status(StrEnum):
    """How a plan stands with its timetable and limits, gravest first."""

    NO_SAFE_PLAN = "no_safe_plan"
    CANNOT_HOLD = "cannot_hold"
    CANNOT_CLIMB = "cannot_climb"
    TOO_FAST_TO_STOP = "too_fast_to_stop"
    ABOVE_LIMIT = "above_limit"
    WINDOWS_CONFLICT = "windows_conflict"
    LATE = "late"
    EARLY = "early"
    PAST_STOP = "past_stop"
    AT_STOP = "at_stop"
    STOPPED_BETWEEN_STATIONS = "stopped_between_stations"
    ON_TIME = "on_time"


class Method(StrEnum):
    OPTIMAL = "optimal"
    FASTEST = "fastest"
    FALLBACK = "fallback"


class Finding(NamedTuple):
    """A departure from the timetable or the limits, where it is, and a sentence that says so."""

    status: Status
    position_m: float
    text: str


class Phase(NamedTuple):
    """A stretch driven one way."""

    mode: Mode
    from_m: float
    to_m: float
    start_s: float
    end_s: float
    start_mps: float
    end_mps: float


class Leg(NamedTuple):
    """The run to one call of the timetable, from the call before or from the start."""

    call: int
    name: str
    position_m: float
    is_stop: bool
    start_s: float
    arrival_s: float
    departure_s: float
    delay_s: float
    """Seconds outside the call's window: positive is late, negative early."""
    energy_kwh: float
    price_kwh_per_s: float
    """What one more second of running time would save."""


class Profile(NamedTuple):
    """Rows with constant acceleration between them. A stop has an arrival and a departure row.

    Force, limit and mode hold from a row to the next.
    """

    time_s: Floats
    position_m: Floats
    speed_mps: Floats
    force_n: Floats
    energy_j: Floats
    """Net energy used since the first row."""
    limit_mps: Floats
    """The limit in force, whatever margin the plan keeps below it."""
