"""When to ask the trackside what: the handshake, the journey, and the profiles that it needs.

It has no socket and no clock. `now` is in seconds on any clock that only goes forward.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from advisor.sfera.bridge import messages
from advisor.sfera.bridge.messages import Kind, Outgoing
from advisor.sfera.bridge.settings import Trackside
from advisor.sfera.document import Node
from advisor.sfera.profiles.keys import SEGMENT, TRAIN, Key

POLL_S = 300.0  # between asking whether there is a newer journey, in case an event was lost
REPORTING_S = 30.0  # unless the trackside says
LONGEST_WAIT = 8  # timeouts, between two tries
LONGEST_DELAY_S = 3600.0  # that the trackside may ask for
MOST_UNANSWERED = 3  # after which the trackside is taken to have forgotten the session
KEYS_AT_ONCE = 100


@dataclass
class Question:
    """One that is asked again, ever less often, until it is answered."""

    due: float = -math.inf
    tries: int = 0
    unanswered: int = 0
    has_failed: bool = False
    ids: deque[str] = field(default_factory=lambda: deque(maxlen=200))
    keys: set[Key] = field(default_factory=set)

    def again(self, at: float = -math.inf) -> None:
        self.due, self.tries, self.unanswered = at, 0, 0


class Session:
    def __init__(self, settings: Trackside) -> None:
        self.is_open = False
        self.reporting_s = REPORTING_S
        self.handshake, self.journey = Question(), Question()
        self.profiles = {SEGMENT: Question(), TRAIN: Question()}
        self.wants_whole = False
        """The journey is asked for as by a train that has none."""
        self._settings, self._timeout_s = settings, settings.timeout_s

    def connected(self, is_resumed: bool) -> None:
        """Even a broker that has kept the session may have lost a message, so always ask."""
        self.is_open = self.is_open and is_resumed
        for question in self._questions:
            question.again()

    def opened(self, acknowledgement: Node) -> None:
        period = acknowledgement.seconds("reportingTime")
        least = acknowledgement.seconds("timeout_ATOTS_Response") or 0.0
        self.reporting_s = min(max(period or REPORTING_S, 1.0), LONGEST_DELAY_S)
        self._timeout_s = max(self._settings.timeout_s, min(least, LONGEST_DELAY_S))
        self.is_open = True
        for question in self._questions:
            question.again()

    def reopen(self, now: float) -> None:
        self.is_open = False
        self.handshake.again(now + self._timeout_s)

    def ask_for_whole(self) -> None:
        if not self.wants_whole:
            self.journey.again()
        self.wants_whole = True

    def answered(self, message_id: str | None) -> Question | None:
        question = next((each for each in self._questions if message_id in each.ids), None)
        if question:
            question.unanswered = 0
        return question

    def has_journey(self, now: float) -> None:
        self.wants_whole = False
        self.journey.again(now + POLL_S)

    def has_profile(self, kind: str, now: float) -> None:
        """The rest may follow in other messages, or may have to be asked for again."""
        self.profiles[kind].again(now + self._timeout_s / 3)

    def failed(self, question: Question, now: float, delay: float | None) -> None:
        question.has_failed = True
        if delay is not None:
            question.due = now + min(max(delay, 1.0), LONGEST_DELAY_S)

    def requests(self, now: float, version: str | None, missing: Sequence[Key]) -> list[Outgoing]:
        """Those that are due. `version` is that of the journey in hand."""
        settings, asked = self._settings, (self.journey, self.profiles[SEGMENT])
        if self.is_open and any(q.unanswered >= MOST_UNANSWERED and now >= q.due for q in asked):
            self.reopen(-math.inf)
        if not self.is_open:
            is_due = now >= self.handshake.due
            return self._ask(self.handshake, now, [messages.handshake(settings)]) if is_due else []
        found = []
        if now >= self.journey.due:
            request = messages.journey_request(settings, None if self.wants_whole else version)
            found += self._ask(self.journey, now, [request])
        for kind, question in self.profiles.items():
            wanted = [key for key in missing if key.kind == kind]
            if not question.keys.intersection(wanted):
                question.again()
                question.has_failed = False
            keys = wanted if now >= question.due else [k for k in wanted if k not in question.keys]
            question.keys = set(wanted)
            batches = (keys[at : at + KEYS_AT_ONCE] for at in range(0, len(keys), KEYS_AT_ONCE))
            found += self._ask(
                question, now, [messages.profile_request(b, settings) for b in batches]
            )
        return found

    @property
    def _questions(self) -> tuple[Question, ...]:
        return self.handshake, self.journey, *self.profiles.values()

    def _ask(self, question: Question, now: float, bodies: list[Node]) -> list[Outgoing]:
        requests = [messages.outgoing(Kind.REQUEST, body) for body in bodies]
        if requests:
            question.has_failed |= question.unanswered > 0
            question.due = now + self._timeout_s * min(2 ** min(question.tries, 9), LONGEST_WAIT)
            question.tries += 1
            question.unanswered += 1
            question.ids += (each.id for each in requests)
        return requests
