"""What the display may show, given what has been heard. It has no socket and no clock."""

from collections import deque
from dataclasses import dataclass
from typing import TypeVar

from pydantic import ValidationError

from advisor.model.messages import Advice, Message, PlanUpdate, Position
from advisor.model.modes import Mode
from advisor.service.cab.pace import Pace
from advisor.service.cab.strip import Strip, strip_ahead
from advisor.service.topics import Topic

HEARD_TOPICS = (Topic.STATUS, Topic.PLAN, Topic.POSITION, Topic.ADVICE)
# A fast simulation's advice is valid for milliseconds, so any delay would make it blink.
SHORTEST_SHOWING_S = 0.5

M = TypeVar("M", bound=Message)


class _Status(Message):
    state: str
    reason: str | None = None
    still_advising: bool = False


@dataclass(frozen=True)
class Notice:
    """Why there is no advice."""

    title: str
    detail: str = ""


@dataclass(frozen=True)
class View:
    """Either a notice, or advice with its countdown brought up to now."""

    notice: Notice | None = None
    advice: Advice | None = None
    lasts_s: float = 0.0
    """Real seconds for which the advice may still be shown."""
    strip: Strip | None = None


WAITING = Notice("Waiting for advice", "The advisor has not sent any yet")
EXPIRED = Notice("Advice expired", "The advisor has sent nothing newer")
UNREADABLE = Notice("Advice unreadable", "The last message was not valid advice")


class Board:
    """`received` and `now` are on one monotonic clock."""

    def __init__(self) -> None:
        self.link_down("connecting")

    def link_down(self, problem: str) -> None:
        """Forget what was heard on the previous connection."""
        self._no_link: Notice | None = Notice("No link to the broker", problem)
        self._trouble: Notice | None = None
        self._plan: PlanUpdate | None = None
        self._advice: Advice | Notice = WAITING
        self._advice_received = self._valid_s = 0.0
        self._positions: deque[Position] = deque(maxlen=64)
        self._fix: Position | None = None
        self._pace = Pace()

    def link_up(self) -> None:
        self._no_link = None

    def hear(self, topic: Topic, payload: bytes, received: float, retained: bool = False) -> None:
        if topic is Topic.STATUS:
            self._trouble = _trouble(payload)
            if self._trouble:
                self._advice = WAITING
        elif topic is Topic.PLAN:
            self._plan = _read(PlanUpdate, payload)
        elif retained:
            return  # its age is unknown
        elif topic is Topic.POSITION:
            if position := _read(Position, payload):
                self._positions.append(position)
        else:
            self._hear_advice(_read(Advice, payload), received)

    def view(self, now: float) -> View:
        advice = self._no_link or self._trouble or self._advice
        if isinstance(advice, Notice):
            return View(notice=advice)
        age_s, pace = now - self._advice_received, self._pace.value
        # A slow pace does not lengthen validity, since lagging messages look the same.
        lasts_s = min(self._valid_s, max(self._valid_s / pace, SHORTEST_SHOWING_S)) - age_s
        overtaken = self._positions and self._positions[-1].time > advice.valid_until
        if lasts_s <= 0 or overtaken:
            return View(notice=Notice("", advice.reason) if advice.mode is Mode.NONE else EXPIRED)
        return View(
            advice=_counted_down(advice, age_s * pace),
            lasts_s=lasts_s,
            strip=self._strip(advice),
        )

    def _hear_advice(self, advice: Advice | None, received: float) -> None:
        self._advice, self._advice_received = advice or UNREADABLE, received
        if advice:
            # The answer to a schedule change bears that message's time, which may be long past.
            clock = max(advice.time, self._positions[-1].time) if self._positions else advice.time
            self._valid_s = advice.valid_until - clock
            self._pace.observe(clock, received)
            # A position that got an answer is one that the advisor believed.
            answered = (fix for fix in reversed(self._positions) if fix.time == advice.time)
            self._fix = fix = next(answered, self._fix)
            if fix and fix.position_m is None:  # only the advisor can place coordinates
                self._fix = fix.model_copy(update={"position_m": advice.position_m})

    def _strip(self, advice: Advice) -> Strip | None:
        plan = self._plan
        if advice.mode is Mode.NONE or not plan:
            return None
        if plan.schedule_revision != advice.schedule_revision:
            return None
        return strip_ahead(plan, advice.time, self._fix)


def _trouble(payload: bytes) -> Notice | None:
    """What a status means for the driver: nothing if advice is sound, or it was cleared."""
    status = _read(_Status, payload)
    if status is None:
        return Notice("Advisor status unreadable") if payload else None
    if status.state == "ready" or status.still_advising:
        return None
    state = "degraded" if status.state == "degraded" else "offline"
    return Notice(f"Advisor {state}", status.reason or "")


def _counted_down(advice: Advice, elapsed_s: float) -> Advice:
    """Positions may come five seconds apart, and the countdown must not wait for them."""
    if not advice.next_in_s or advice.next_in_s < 0:
        return advice
    left = max(1 - elapsed_s / advice.next_in_s, 0.0)
    metres = advice.next_in_m and advice.next_in_m * left
    return advice.model_copy(update={"next_in_s": advice.next_in_s * left, "next_in_m": metres})


def _read(model: type[M], payload: bytes) -> M | None:
    try:
        return model.model_validate_json(payload)
    except ValidationError:
        return None
