"""The train's side of the bridge: keeps the service to the newest journey that is ready."""

import logging
import math
from contextlib import suppress

from pydantic import ValidationError

from advisor.model.messages import Rejection
from advisor.service.topics import Topic
from advisor.sfera.bridge import orders
from advisor.sfera.bridge.journeys import Ready
from advisor.sfera.bridge.metrics import Fault, Metrics
from advisor.sfera.bridge.store import Sent
from advisor.sfera.bridge.train import Heard

# A change that the service cannot fit to the journey in force, it can still take as a new journey.
MISFITS = ("bad_line", "bad_timetable", "unknown_station", "old_revision")

log = logging.getLogger(__name__)


class Onboard:
    def __init__(self, run: str, sent: Sent | None, metrics: Metrics, message_bytes: int) -> None:
        self.sent, self.heard = sent, Heard()
        self.version_in_use: str | None = None
        """Of the journey profile that the service was last seen to run."""
        self.post = -math.inf
        """Where the train last was."""
        self._run, self._metrics, self._message_bytes = run, metrics, message_bytes
        self._owed = [Topic.SCHEDULE, Topic.JOURNEY]
        self._wanted: orders.Wanted | None = None
        self._begins_again = self._is_train_refused = False

    @property
    def is_in_use(self) -> bool:
        revision = self.heard.revision_of(self.sent)
        return bool(self.sent and revision is not None and revision >= self.sent.schedule.revision)

    def hear(self, topic: Topic, payload: bytes, now: float) -> None:
        if topic is Topic.REJECTION:
            with suppress(ValidationError):
                self._rejected(Rejection.model_validate_json(payload))
            return
        self.heard.hear(topic, payload, now)
        if (post := self.heard.post_on(self.sent, now)) is not None:
            self.post = post

    def repeat(self) -> None:
        """For a broker that may have lost what it had retained."""
        # The schedule goes first and waits for its journey, which so never lacks its restrictions.
        self._owed = [Topic.SCHEDULE, Topic.JOURNEY]

    def follow(self, ready: Ready) -> None:
        sent, heard = self.sent, self.heard
        wanted = orders.wanted_of(ready, self.post, heard.time)
        time = orders.time_for(ready, heard.time)
        if sent is None or sent.origin != wanted.origin or self._begins_again:
            self.sent = orders.begun(self._run, wanted, time, self._is_train_refused)
            self.post, self._begins_again = -math.inf, False
            self.repeat()
            log.info("journey given", extra={"id": self.sent.journey.id, "version": wanted.version})
        elif wanted != self._wanted:
            self.sent = orders.revised(sent, wanted, time, heard.revision_of(sent) or 0)
            if self.sent.schedule is not sent.schedule:
                self._owed = self._owed or [Topic.SCHEDULE]
                fields = {"revision": self.sent.schedule.revision, "version": wanted.version}
                log.info("schedule given", extra=fields)
        self._wanted = wanted
        if self.sent and self.is_in_use:
            self.version_in_use = self.sent.version

    def take(self) -> list[tuple[Topic, str]]:
        """What is to be published, and retained."""
        if self.sent is None:
            return []
        sent, owed, self._owed = self.sent, self._owed, []
        given = (sent.journey if topic is Topic.JOURNEY else sent.schedule for topic in owed)
        payloads = (orders.payload(order, self._message_bytes) for order in given)
        return list(zip(owed, payloads, strict=True))

    def _rejected(self, rejection: Rejection) -> None:
        if self.sent is None or self.is_in_use or rejection.reason == "duplicate":
            return
        self._metrics.errors[Fault.REJECTED].inc()
        fields = {"topic": rejection.topic, "reason": rejection.reason, "detail": rejection.detail}
        log.warning("the service rejected an order", extra=fields)
        if rejection.reason == "bad_train" and not self.sent.is_train_refused:
            self._begins_again = self._is_train_refused = True
        elif rejection.reason in MISFITS and rejection.revision == self.sent.schedule.revision > 1:
            self._begins_again = True
