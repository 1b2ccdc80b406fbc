"""The bridge: what either side says goes in, and what is to be said to each comes out.

It has no socket, thread or clock. `now` is in seconds on any clock that only goes forward.
"""

import logging
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from advisor.errors import InputError
from advisor.sfera.bridge import messages, reports
from advisor.sfera.bridge.journeys import Journeys
from advisor.sfera.bridge.messages import ACTIVE, READ_ONLY, Code, Ending, Incoming, Kind, Outgoing
from advisor.sfera.bridge.metrics import Fault, Metrics
from advisor.sfera.bridge.onboard import Onboard
from advisor.sfera.bridge.session import Question, Session
from advisor.sfera.bridge.settings import Trackside
from advisor.sfera.bridge.store import Saved, Store
from advisor.sfera.document import Node, parse
from advisor.sfera.mapping.path import Choices
from advisor.sfera.profiles.journey import read_journey
from advisor.sfera.profiles.keys import SEGMENT, TRAIN, key_of
from advisor.sfera.profiles.stock import JOURNEY, PROFILES

IDS_REMEMBERED = 1000

log = logging.getLogger(__name__)


class Bridge:
    def __init__(
        self, settings: Trackside, store: Store, metrics: Metrics, message_bytes: int
    ) -> None:
        self.device, saved = store.device(), store.load()
        self.session, self.journeys = (
            Session(settings),
            Journeys(store, Choices.of([settings.choose])),
        )
        self.onboard = Onboard(settings.run, saved.sent, metrics, message_bytes)
        self.is_linked = False
        self.ended: Ending | None = None
        self._settings, self._store, self._metrics = settings, store, metrics
        self._mode = READ_ONLY if settings.read_only else ACTIVE
        self._is_announced, self._report_due = False, -math.inf
        self._reported: str | None = None
        self._outbox: list[Outgoing] = []
        self._answered: deque[tuple[str, Code | None]] = deque(maxlen=IDS_REMEMBERED)
        if saved.profile:
            with self._counting(Fault.STATE, "saved state is unusable"):
                profile = read_journey(parse(saved.profile.encode(), messages.SOURCE))
                self.journeys.adopt(profile, saved.issued)
        self._kept = self.journeys.newest, saved.sent

    def link(self, is_up: bool, is_resumed: bool = False) -> None:
        self.is_linked = is_up
        if is_up:
            self.session.connected(is_resumed)

    def receive(self, payload: bytes, is_shared: bool, now: float) -> None:
        """`is_shared` says that it came on the topic for every device on the train."""
        self._metrics.received.inc()
        message = None
        with self._counting(Fault.UNREADABLE, "a message cannot be read"):
            message = messages.read_message(payload)
        if message is None:
            if is_shared:  # so it is no reply, which is never answered
                self._say(Kind.REPLY, messages.response(Code.NOT_TO_SCHEMA))
        elif is_shared and message.device not in (None, self.device):
            return
        elif message.kind is Kind.REPLY:
            self._reply(message, now)
        elif message.recipient not in ("", self._settings.company):
            self._say(Kind.REPLY, messages.response(Code.WRONG_RECIPIENT), message.id)
        elif message.kind is Kind.REQUEST:
            self._say(Kind.REPLY, self._served(message, now), message.id)
        else:
            self._event(message, now)

    def step(self, now: float) -> list[Outgoing]:
        """What is to be sent to the trackside. Nothing is kept for a link that is down."""
        journeys, onboard = self.journeys, self.onboard
        may_lack_train = self.session.profiles[TRAIN].has_failed or not self.is_linked
        with self._counting(Fault.UNUSABLE, "the journey cannot be used"):
            journeys.assemble(may_lack_train)
        if journeys.ready:
            onboard.follow(journeys.ready)
        self._keep()
        if self.is_linked and not self.ended:
            version = journeys.newest.version if journeys.newest else None
            self._outbox += self.session.requests(now, version, journeys.missing)
            self._tell(now)
        self._metrics.connected.set(self.is_linked)
        self._metrics.session.set(self.is_linked and self.session.is_open)
        self._metrics.current.set(journeys.is_current and onboard.is_in_use)
        self._metrics.missing.set(sum(key.kind == SEGMENT for key in journeys.missing))
        said, self._outbox = self._outbox, []
        return said if self.is_linked else []

    def end(self, reason: Ending) -> None:
        if self.session.is_open and not self.ended:
            self._say(Kind.EVENT, messages.termination(reason))
        self.ended = self.ended or reason

    def _tell(self, now: float) -> None:
        """The driving mode, the reports and the session's end, each when it is due."""
        ready, onboard = self.journeys.ready, self.onboard
        if not (self.session.is_open and ready):
            return
        post = onboard.heard.post_on(onboard.sent, now)
        is_settled = post is not None and self.journeys.is_current and onboard.is_in_use
        ending = reports.ending(ready, onboard.heard, onboard.post) if is_settled else None
        if self._mode == ACTIVE:
            if not self._is_announced:
                self._say(Kind.EVENT, messages.driving_mode(ACTIVE))
                self._is_announced, self._report_due = True, now
            if ending or now >= self._report_due or self._reported != onboard.version_in_use:
                self._say(Kind.EVENT, self._report(now))
                self._report_due = now + self.session.reporting_s
                self._reported = onboard.version_in_use
        if ending:
            self.end(ending)

    def _report(self, now: float) -> Node:
        journeys, onboard, parts = self.journeys, self.onboard, []
        post = onboard.heard.post_on(onboard.sent, now)
        if journeys.ready and post is not None:
            parts = reports.whereabouts(journeys.ready, onboard.heard, post, self._settings)
        is_unusable = journeys.newest and not (journeys.is_current or journeys.missing)
        return Node(
            "B2G_StatusReport",
            messages.train_identification(self._settings),
            *parts,
            messages.in_use(onboard.version_in_use),
            JP_SP_ConsistencyError="true" if is_unusable else None,
        )

    def _reply(self, message: Incoming, now: float) -> None:
        question = self.session.answered(message.answers)
        for part in message.parts:
            with self._counting(Fault.UNREADABLE, "a reply cannot be read"):
                if part.tag == "DAS_HandshakeAcknowledgement" and not self.session.is_open:
                    self._opened(part)
                elif part.tag == "DAS_HandshakeReject":
                    reasons = [each.text for each in part.all("HandshakeRejectReason")]
                    cause = "; ".join(reasons) or part.get("handshakeRejectReason")
                    self._refused("the handshake is refused", cause)
                elif part.tag == "G2B_MessageResponse" and part.get("result") == "ERROR":
                    self._error(part, message, question, now)
        self._take(message, now)
        has_profile = any(part.tag == JOURNEY for part in message.parts)
        is_fine = any(part.get("result") == "OK" for part in message.parts)
        if question is self.session.journey and self.journeys.newest and (has_profile or is_fine):
            self.session.has_journey(now)

    def _opened(self, acknowledgement: Node) -> None:
        architecture = acknowledgement.part("DAS_OperatingModeSelected").get("DAS_architecture")
        if architecture == "GroundAdviceCalculation":
            self._refused("the handshake is refused", "it would calculate the advice itself")
            return
        self.session.opened(acknowledgement)
        self._is_announced = False
        log.info("the session is open")

    def _error(self, part: Node, message: Incoming, question: Question | None, now: float) -> None:
        errors = part.all("G2B_Error")
        codes = [each.get("errorCode") or "" for each in errors]
        self._refused("the trackside reports an error", "code " + ", ".join(codes))
        if question:
            times = [time for each in errors if (time := each.time("dataFirstAvailable"))]
            self.session.failed(question, now, max(times) - message.time if times else None)
        is_unknown = str(Code.UNKNOWN_SENDER) in codes
        is_barred = str(Code.NOT_AUTHORISED) in codes and question is self.session.journey
        if self.session.is_open and (is_unknown or is_barred):
            self.session.reopen(now)

    def _event(self, message: Incoming, now: float) -> None:
        """One that comes again is answered again, as the first answer may have been lost."""
        answered = dict(self._answered)
        if message.id not in answered:
            answered[message.id] = self._take(message, now)
            self._answered.append((message.id, answered[message.id]))
        self._say(Kind.REPLY, messages.response(answered[message.id]), message.id)

    def _take(self, message: Incoming, now: float) -> Code | None:
        """The profiles and orders in a reply or an event. Says what was wrong with any."""
        fault = None
        for part in sorted(message.parts, key=lambda part: part.tag != JOURNEY):
            try:
                if part.tag == JOURNEY:
                    fault = self._journey(part, message) or fault
                elif part.tag in PROFILES and self.journeys.add(part):
                    self.session.has_profile(key_of(part).kind, now)
                elif part.tag == "ForceDrivingModeChange":
                    self._force(part)
            except InputError as error:
                self._complain(Fault.UNREADABLE, "a profile cannot be read", error)
                fault = Code.NOT_TO_SCHEMA
        return fault

    def _journey(self, part: Node, message: Incoming) -> Code | None:
        profile, (number, date, _) = read_journey(part), self._settings.train
        if profile.number.lstrip("0") not in ("", number.lstrip("0")) or profile.date not in (
            "",
            date,
        ):
            cause = f"{profile.number}_{profile.date}"
            self._complain(Fault.UNUSABLE, "a journey is for another train", cause)
            return Code.WRONG_DATA
        is_reply = message.kind is Kind.REPLY
        if self.journeys.offer(profile, message.time, is_reply, self.onboard.post):
            self.session.ask_for_whole()
        return None

    def _served(self, request: Incoming, now: float) -> Node:
        part = next(iter(request.parts), Node(""))
        match part.tag:
            case "DAS_DrivingModeRequest":
                return messages.driving_mode(self._mode if self._is_announced else READ_ONLY)
            case "StatusReportRequest" if self._mode == ACTIVE:
                return self._report(now)
            case "StatusReportRequest":
                return messages.response(Code.NOT_AUTHORISED)
            case "SessionTerminationRequest":
                self.ended = Ending.ASKED
                return messages.termination(Ending.ASKED)
            case "ForceDrivingModeChange":
                self._force(part)
                return messages.driving_mode(self._mode)
        return messages.response(Code.CANNOT_PROCESS)

    def _force(self, order: Node) -> None:
        """Another device has taken over, or has handed back."""
        is_active = order.get("DAS_drivingMode") == ACTIVE and not self._settings.read_only
        self._mode = ACTIVE if is_active else READ_ONLY
        log.info("the driving mode is changed", extra={"mode": self._mode})

    def _keep(self) -> None:
        """Before anything is published, so that no revision is ever used twice."""
        newest, sent = self.journeys.newest, self.onboard.sent
        if newest is not self._kept[0] or sent is not self._kept[1]:
            self._kept, profile = (newest, sent), newest.node.xml() if newest else None
            issued = self.journeys.issued
            self._store.save(
                Saved(run=self._settings.run, profile=profile, issued=issued, sent=sent)
            )

    def _say(self, kind: Kind, body: Node, answers: str | None = None) -> None:
        self._outbox.append(messages.outgoing(kind, body, answers))

    def _refused(self, event: str, cause: object) -> None:
        self._complain(Fault.REFUSED, event, cause)

    def _complain(self, fault: Fault, event: str, cause: object) -> None:
        self._metrics.errors[fault].inc()
        log.warning(event, extra={"reason": fault, "cause": str(cause)[:300]})

    @contextmanager
    def _counting(self, fault: Fault, event: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._complain(fault, event, error)
