"""The service's one loop: read what has arrived, hand the next message to the core, publish."""

import logging
import time
from collections.abc import Callable

from advisor.guidance.response import Refusal, Response
from advisor.model.messages import (
    Advice,
    Input,
    Journey,
    PlanUpdate,
    Position,
    Rejection,
    Schedule,
    Silence,
)
from advisor.model.modes import Mode
from advisor.service import status
from advisor.service.connection import Connection, Delivery
from advisor.service.core_runner import CoreRunner
from advisor.service.inbox import Inbox, Queued
from advisor.service.journal import JournalWriter
from advisor.service.metrics import Metrics, Part
from advisor.service.monitor import Health
from advisor.service.parsing import INPUTS, mishandled, parse, refuse_unread
from advisor.service.presence import Presence
from advisor.service.settings import Settings
from advisor.service.status import State, Status
from advisor.service.systemd import Notifier
from advisor.service.topics import TELEMETRY, Topic

IDLE_S = 0.05
STALL_S = 2.0  # a turn of the loop this long means that the process itself was held up
BOOT_WAIT_S = 10.0  # how long a missing broker may keep systemd waiting
MOST_OWED = 10  # mosquitto sends no more changes while it awaits 20 acknowledgements
SUPERSEDED = (Refusal.DUPLICATE, Refusal.OUT_OF_ORDER)

log = logging.getLogger(__name__)


class Service:
    def __init__(
        self,
        settings: Settings,
        runner: CoreRunner,
        metrics: Metrics,
        health: Health,
        journal: JournalWriter | None = None,
    ) -> None:
        self._runner, self._metrics, self._health, self._journal = runner, metrics, health, journal
        self._limits, self._topics = settings.limits, settings.topics
        self._valid_for_s = settings.guidance.valid_for_s
        self._inputs = {self._topics[topic]: topic for topic in INPUTS}
        self._inbox = Inbox(settings.limits.backlog_ms / 1e3, metrics.superseded.inc)
        self._systemd, self._presence = Notifier(), Presence()
        # Only orders at QoS 1, so that the broker keeps nothing else for us while we are away.
        heard = {name: int(topic not in TELEMETRY) for name, topic in self._inputs.items()}
        self._connection = Connection(
            settings.broker,
            {self._topics[Topic.STATUS]: 0, **heard},
            client_id=f"advisor/{self._topics.prefix}/{self._topics.train_id}",
            keep_session=True,
            will=(self._topics[Topic.STATUS], status.LOST.encode(self._presence.instance)),
            on_change=self._on_connection,
        )
        self._trouble: Status | None = None
        """A fault of the telemetry or the core. It ends when a position is answered."""
        self._followed = False
        self._silent_at: float | None = None
        """When to withdraw the advice if no position comes first."""
        self._advice: Advice | None = None
        self._plan: PlanUpdate | None = None
        self._plan_is_out = True
        self._heard_at = self._lost_at = time.monotonic()
        metrics.telemetry_age.set_function(lambda: time.monotonic() - self._heard_at)
        metrics.revision.set_function(lambda: runner.memory.revision)

    def run(self, stopping: Callable[[], bool]) -> None:
        began = beat = self._health.beat = time.monotonic()
        self._announce(status.CONNECTING)
        while not stopping():
            arrived = [] if self._inbox.full else self._connection.poll(self._wait_s())
            now = self._health.beat = time.monotonic()
            if now - beat > STALL_S and self._advice:
                self._inbox.expect_backlog()
            beat = now
            for delivery in arrived:
                self._receive(delivery)
            if not self._presence.is_alone(now):
                self._withdraw()
            self._update_status()
            if queued := self._inbox.take(now):
                self._take_in(queued)
            self._runner.store.retry()
            self._acknowledge(self._inbox.waiting_orders)
            if self._silent_at is not None and now > self._silent_at:
                self._withdraw()
                self._trouble = status.SILENT
            self._update_status()
            if self._health.status.state is not State.OFFLINE or now - began > BOOT_WAIT_S:
                self._systemd.ready()
            self._systemd.feed_watchdog(now)
        self._shut_down()

    def _wait_s(self) -> float:
        if not self._inbox:
            return IDLE_S
        return IDLE_S / 10 if self._inbox.settling else 0.0

    def _acknowledge(self, waiting: int) -> None:
        """An order is acknowledged once it is on disk, and no second service may need it."""
        is_safe = self._runner.store.is_on_disk and self._presence.is_alone(time.monotonic())
        self._connection.acknowledge(but=min(waiting, MOST_OWED) if is_safe else MOST_OWED)

    def _receive(self, delivery: Delivery) -> None:
        if delivery.topic == self._topics[Topic.STATUS]:
            self._presence.hear(delivery)
        topic = self._inputs.get(delivery.topic)
        # An empty order is how a retained one is cleared.
        if topic is None or not (delivery.payload or topic in TELEMETRY):
            return
        self._metrics.messages[topic].inc()
        if rejection := refuse_unread(topic, delivery, self._limits.message_bytes):
            self._refuse(rejection)
        else:
            self._inbox.put(Queued(topic, delivery.payload, delivery.received))

    def _take_in(self, queued: Queued) -> None:
        if queued.topic in TELEMETRY and queued.received < self._lost_at:
            self._metrics.superseded.inc()  # nobody knows how long the link has been down
            return
        message = parse(queued.topic, queued.payload)
        if isinstance(message, Rejection):
            self._refuse(message)
            return
        if queued.topic in TELEMETRY and not self._presence.is_alone(time.monotonic()):
            if isinstance(message, Position):
                self._decline(message.time, self._health.status.reason)
            return
        if (
            isinstance(message, Position)
            and (again := self._runner.choose_run(message)) is not None
        ):
            self._core_replaced()
            for earlier in again:
                self._answer(earlier)
        self._answer(message, queued.received)

    def _answer(self, message: Input, received: float | None = None) -> None:
        try:
            response, timings, unheeded = self._runner.handle(message)
        except Exception:
            self._survive(message)
            return
        if isinstance(message, Position) and response.advice:
            self._followed, self._heard_at = True, time.monotonic()
            self._silent_at = self._heard_at + self._limits.silence_s
            self._trouble = None
        self._update_status()  # first, so that a display believes the advice
        if response.advice and self._advise(response.advice) and received is not None:
            self._metrics.answer_time.observe(time.monotonic() - received)
        self._runner.store.flush()
        response = self._with_plan_written(response)
        self._publish_plan(response)
        if response.rejection:
            self._report(response.rejection)
        elif isinstance(message, Schedule | Journey):
            memory = self._runner.memory
            fields = {"journey": memory.journey, "revision": memory.revision}
            log.info("timetable applied", extra=fields)
        self._metrics.count_replans(response.replans, timings)
        if self._journal:
            self._journal.record(message, response, timings, self._runner.memory)
        for rejection in unheeded:
            self._refuse(rejection)

    def _with_plan_written(self, response: Response) -> Response:
        """The advice has gone by now, and holds even if the plan cannot be put into a message."""
        try:
            _ = response.plan
        except Exception:
            log.exception("the plan's message cannot be written")
            self._metrics.errors[Part.CORE].inc()
            self._plan = None
            return response._replace(new_plan=None)
        return response

    def _decline(self, time: float, reason: str) -> None:
        """The service's own `none`, when the core cannot be asked."""
        revision, until = self._runner.memory.revision, time + self._valid_for_s
        self._advise(
            Advice(
                time=time,
                mode=Mode.NONE,
                schedule_revision=revision,
                valid_until=until,
                reason=reason,
            )
        )

    def _advise(self, advice: Advice) -> bool:
        self._advice = advice
        sent = self._connection.publish(self._topics[Topic.ADVICE], advice.model_dump_json())
        self._metrics.show_delay(advice.delay_s)
        return sent

    def _publish_plan(self, response: Response) -> None:
        """A broker that restarts may lose the plan, so send it again when advice resumes."""
        if response.plan:
            self._plan, self._plan_is_out = response.plan, False
        advising = response.advice is not None and response.advice.mode is not Mode.NONE
        if self._plan and not self._plan_is_out and (response.plan or advising):
            topic, payload = self._topics[Topic.PLAN], self._plan.model_dump_json()
            self._plan_is_out = self._connection.publish(topic, payload, retain=True)

    def _refuse(self, rejection: Rejection) -> None:
        self._report(rejection)
        if self._journal:
            self._journal.record(None, Response(rejection=rejection))

    def _report(self, rejection: Rejection) -> None:
        self._metrics.rejected[rejection.topic, rejection.reason].inc()
        log.warning("message rejected", extra=rejection.model_dump())
        # A faulty sensor must not flood the link, and an authority is often sent again.
        is_repeat = rejection.topic == Topic.AUTHORITY and rejection.reason in SUPERSEDED
        if not (rejection.topic in TELEMETRY or is_repeat):
            self._connection.publish(self._topics[Topic.REJECTION], rejection.model_dump_json(), 1)

    def _withdraw(self) -> None:
        """Take the advice off the screen, and tell the core that its position is stale."""
        if self._silent_at is not None:
            self._silent_at = None
            self._answer(Silence())
            self._inbox.expect_backlog()

    def _survive(self, message: Input) -> None:
        log.exception("the core failed", extra={"input": message.model_dump_json()[:2000]})
        self._metrics.errors[Part.CORE].inc()
        self._runner.recover()
        self._core_replaced()
        if not isinstance(message, Silence):
            self._report(mishandled(message))
        if self._advice:
            self._decline(self._advice.time, status.FAULTY.reason)
        self._silent_at, self._trouble = None, status.FAULTY

    def _core_replaced(self) -> None:
        self._plan = None
        if self._journal:
            self._journal.restart(self._runner.memory)

    def _on_connection(self, connected: bool) -> None:
        self._metrics.connected.set(connected)
        if not connected:
            self._lost_at = time.monotonic()
            self._withdraw()
            self._announce(status.NO_BROKER)
            return
        self._plan_is_out = False
        if self._followed and self._trouble is None:
            self._silent_at = time.monotonic() + self._limits.silence_s
        self._presence.connected(time.monotonic())

    def _update_status(self) -> None:
        if not self._connection.connected or self._health.status is status.STOPPED:
            return
        now, runner = time.monotonic(), self._runner
        condition = (
            self._presence.doubt(now)
            or self._trouble
            or (status.UNSAVED if runner.store.is_failing else None)
            or (status.READY_WITHOUT_ORDERS if runner.has_lost_orders else None)
            or (status.READY_ELSEWHERE if runner.memory.elsewhere else status.READY)
        )
        if condition is not self._health.status:
            self._announce(condition)
        elif self._presence.must_repeat(now):
            self._publish_status(condition)

    def _announce(self, now: Status) -> None:
        self._health.status = now
        self._metrics.show_state(now.state)
        self._publish_status(now)
        self._systemd.send(f"STATUS={now.state}: {now.reason}")
        level = logging.WARNING if now.state is State.DEGRADED else logging.INFO
        fields = {"state": str(now.state), "reason": now.reason}
        log.log(level, "status", extra=fields)
        if self._journal:
            self._journal.record_status(fields)

    def _publish_status(self, now: Status) -> None:
        payload = self._presence.sign(now, time.monotonic())
        self._connection.publish(self._topics[Topic.STATUS], payload, 1, retain=True)

    def _shut_down(self) -> None:
        self._systemd.send("STOPPING=1")
        self._withdraw()
        self._announce(status.STOPPED)
        for queued in self._inbox.orders():  # not every broker keeps them for our return
            self._take_in(queued)
        self._runner.save()
        self._runner.store.wait()
        self._acknowledge(0)
        self._connection.close()
