"""Runs the bridge between its two brokers, until the session ends or it is told to stop."""

import logging
import signal
import time
from collections.abc import Callable
from contextlib import closing

from advisor import __version__
from advisor.service.connection import Connection
from advisor.service.logs import start_logging
from advisor.service.monitor import Health, monitoring
from advisor.service.settings import Settings
from advisor.service.state import state_folder
from advisor.service.status import State, Status
from advisor.service.systemd import Notifier
from advisor.service.topics import Topic
from advisor.sfera.bridge import messages
from advisor.sfera.bridge.bridge import Bridge
from advisor.sfera.bridge.link import Change, Link
from advisor.sfera.bridge.messages import Ending
from advisor.sfera.bridge.metrics import Fault, Metrics
from advisor.sfera.bridge.settings import Trackside
from advisor.sfera.bridge.store import Store

HEARD = (Topic.POSITION, Topic.SPEED, Topic.ADVICE, Topic.PLAN, Topic.REJECTION)
WAIT_S = 0.05

log = logging.getLogger(__name__)


def run(trackside: Trackside, settings: Settings) -> None:
    train_id = settings.topics.train_id
    start_logging(settings.log, train_id)
    signalled: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: signalled.append(number))
    Daemon(trackside, settings).run(lambda: bool(signalled))


class Daemon:
    def __init__(self, trackside: Trackside, settings: Settings) -> None:
        self._trackside, self._settings, topics = trackside, settings, settings.topics
        self.metrics, self._health = Metrics(topics.train_id), Health()
        folder = state_folder(settings.state_dir, topics.train_id) / "sfera"
        store = Store(folder, trackside.run, self.metrics.errors[Fault.STATE].inc)
        self._bridge = Bridge(trackside, store, self.metrics, settings.limits.message_bytes)
        self._link = Link(trackside, self._bridge.device)
        self._topics = {topics[topic]: topic for topic in HEARD}
        qualities = {name: int(topic is Topic.REJECTION) for name, topic in self._topics.items()}
        self._train = Connection(
            settings.broker, qualities, on_change=lambda _: self._bridge.onboard.repeat()
        )

    def run(self, is_stopped: Callable[[], bool]) -> None:
        bridge, notifier = self._bridge, Notifier()
        serving = monitoring(self._settings.metrics, self.metrics.registry, self._health)
        with serving, self._train, closing(self._link):
            fields = {"version": __version__, "run": self._trackside.run, "device": bridge.device}
            log.info("starting", extra=fields | {"trackside": self._trackside.broker.url})
            notifier.ready()
            while not bridge.ended:
                if is_stopped():
                    bridge.end(Ending.STOPPED)
                try:
                    self._turn()
                except Exception:  # one message must not take the bridge down
                    self.metrics.errors[Fault.INTERNAL].inc()
                    log.exception("internal error")
                self._health.beat, self._health.status = time.monotonic(), self._status()
                notifier.feed_watchdog(self._health.beat)
            log.info("the session is over", extra={"cause": bridge.ended})

    def _turn(self) -> None:
        bridge, topics = self._bridge, self._settings.topics
        for delivery in self._train.poll(WAIT_S):
            topic = self._topics.get(delivery.topic)
            if topic and (topic is Topic.PLAN or not delivery.retained):
                bridge.onboard.hear(topic, delivery.payload, delivery.received)
        for news in self._link.poll():
            if isinstance(news, Change):
                bridge.link(*news)
            else:
                bridge.receive(*news, time.monotonic())
        for message in bridge.step(time.monotonic()):
            self._link.publish(
                messages.encode(message, self._trackside, bridge.device, time.time())
            )
            self.metrics.sent.inc()
        if self._train.connected:
            for topic, payload in bridge.onboard.take():
                self._train.publish(topics[topic], payload, qos=1, retain=True)

    def _status(self) -> Status:
        bridge = self._bridge
        wants = {
            "no connection to the train's broker": self._train.connected,
            "no connection to the trackside": bridge.is_linked,
            "the trackside has not accepted the handshake": bridge.session.is_open,
            "the trackside has given no journey": bridge.journeys.newest is not None,
            "the newest journey lacks segments, or cannot be used": bridge.journeys.is_current,
            "the service has not taken up the newest journey": bridge.onboard.is_in_use,
        }
        if reason := next((words for words, is_met in wants.items() if not is_met), None):
            return Status(state=State.DEGRADED, reason=reason)
        return Status(state=State.READY, reason="the newest journey is in use")
