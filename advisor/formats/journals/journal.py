"""The journal: JSON Lines of all that went into the core and came out. See docs/journal.md."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from advisor import __version__
from advisor.formats.files.output import write_file
from advisor.guidance.memory import Memory
from advisor.guidance.response import Response
from advisor.guidance.settings import GuidanceSettings
from advisor.model.base import Model, Name, Number
from advisor.model.messages import (
    Advice,
    Authority,
    Input,
    Journey,
    PlanUpdate,
    Position,
    Rejection,
    Schedule,
    Silence,
    Speed,
)
from advisor.model.scenario import Scenario

FORMAT = 1
INPUT_KEYS: dict[type[Input], str] = {
    Position: "position",
    Speed: "speed",
    Schedule: "schedule",
    Journey: "journey",
    Authority: "authority",
    Silence: "silence",
}


class Header(Model):
    """All that a replay needs besides the entries that follow."""

    advisor_journal: int = Field(FORMAT, strict=True)
    version: Name = __version__
    train_id: Name | None = None
    deadline_ms: Number | None = None
    started: Name | None = None
    """When this core was started, by the box's clock. The files of one run all say the same."""
    first: int = Field(0, strict=True, ge=0)
    """The number of the next entry. At 0 the core is new, so `memory` is its whole state."""
    follows: Name | None = None
    """The file, in the same folder, that holds the entries before."""
    settings: GuidanceSettings = Field(default_factory=GuidanceSettings)
    memory: Memory | None = None
    scenario: Scenario

    def encode(self) -> bytes:
        # Defaults are written too, as a later release may have others.
        return self.model_dump_json(by_alias=True).encode() + b"\n"


class Timing(NamedTuple):
    """How one re-plan went against the clock."""

    checks: int
    """How many times `in_time` said yes."""
    missed: bool
    """Whether it then said no."""
    seconds: float


class ReplanRecord(Model):
    cause: Name
    fallback: bool = False
    timed_out: bool = False
    cut_after: int | None = Field(None, ge=0)
    """The pieces of work done before the deadline ran out; absent if it never did."""
    latency_ms: Number | None = Field(None, ge=0)


class Entry(Model):
    """One input and its outputs. With no input, something that the service said by itself."""

    n: int = Field(strict=True, ge=0)
    position: Position | None = None
    speed: Speed | None = None
    schedule: Schedule | None = None
    journey: Journey | None = None
    authority: Authority | None = None
    silence: Silence | None = None
    advice: Advice | None = None
    rejection: Rejection | None = None
    status: dict[str, str] | None = None
    replans: tuple[ReplanRecord, ...] | None = None
    plan: PlanUpdate | None = None

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        if sum(getattr(self, key) is not None for key in INPUT_KEYS.values()) > 1:
            raise ValueError("an entry holds one input at most")
        return self

    @property
    def message(self) -> Input | None:
        order = self.schedule or self.journey or self.authority
        return self.position or self.speed or order or self.silence

    def encode(self) -> bytes:
        return self.model_dump_json(by_alias=True, exclude_none=True).encode() + b"\n"


def make_entry(
    n: int, message: Input | None, response: Response, timings: Sequence[Timing] = ()
) -> Entry:
    """`timings` has one for each re-plan, or none where there was no deadline."""
    replans = [replan._asdict() for replan in response.replans]
    for replan, timing in zip(replans, timings, strict=False):
        replan["cut_after"] = timing.checks if timing.missed else None
        replan["latency_ms"] = round(1e3 * timing.seconds, 4)
    given = {} if message is None else {INPUT_KEYS[type(message)]: message}
    outputs = {"advice": response.advice, "plan": response.plan, "rejection": response.rejection}
    return Entry.model_validate({"n": n, **given, **outputs, "replans": replans or None})


def write_journal(path: Path, header: Header, exchanges: Iterable[tuple[Input, Response]]) -> None:
    """A run that had no deadline, all or nothing. The same run always gives the same bytes."""
    entries = (make_entry(n, *exchange).encode() for n, exchange in enumerate(exchanges))
    write_file(path, header.encode() + b"".join(entries))
