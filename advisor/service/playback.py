"""Plays a log's inputs to a live service, at the pace of their own times."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from pydantic import ValidationError

from advisor.errors import InputError
from advisor.formats.journals.journal import INPUT_KEYS, Entry, Header
from advisor.formats.notes import note
from advisor.model.messages import Advice, Position, Silence, Speed
from advisor.service.connection import Connection
from advisor.service.settings import Settings
from advisor.service.status import State, Status
from advisor.service.topics import Topic

READY_WITHIN_S = 3.0
LAST_ANSWER_WITHIN_S = 1.0
LONGEST_PAUSE_S = 600.0  # of the log's time; a night in the depot is not waited out
FLUSH_EVERY = 100


@dataclass
class Played:
    sent: int = 0
    advice_heard: int = 0


def play(records: Iterable[Header | Entry], settings: Settings, speed: float) -> Played:
    topics = settings.topics
    with Connection(settings.broker, {topics[Topic.ADVICE]: 0, topics[Topic.STATUS]: 1}) as link:
        link.connect()
        player = _Player(link, settings, speed)
        player.await_service()
        for record in records:
            if isinstance(record, Entry):
                player.send(record)
            elif record.memory is not None and not player.played.sent:
                note("the journal begins from a saved state, which the live service may not share")
        player.finish()
    return player.played


class _Player:
    def __init__(self, link: Connection, settings: Settings, speed: float) -> None:
        self._link, self._settings, self._speed = link, settings, speed
        self._topics = settings.topics
        self.played = Played()
        self._ready = False
        self._log_time: float | None = None
        self._due = 0.0

    def await_service(self) -> None:
        give_up = time.monotonic() + READY_WITHIN_S
        while not self._ready and time.monotonic() < give_up:
            self._listen(give_up)
        if not self._ready:
            note(f"no service says that it is ready on {self._topics[Topic.STATUS]}")

    def send(self, entry: Entry) -> None:
        message = entry.message
        if message is None or isinstance(message, Silence):  # a service hears silence for itself
            return
        topic = Topic(INPUT_KEYS[type(message)])
        if (
            isinstance(message, Position | Speed) and not entry.rejection
        ):  # a rejected time may be false
            self._wait_for(message.time)
        body = message.model_dump_json(by_alias=True, exclude_none=True)
        # QoS 1 throughout, which keeps the order and lets nothing be shed on the way.
        if not self._link.publish(self._topics[topic], body, qos=1):
            raise self._lost()
        self.played.sent += 1
        if self.played.sent % FLUSH_EVERY == 0 and not self._link.flush():
            raise self._lost()

    def finish(self) -> None:
        if not self._link.flush():
            raise self._lost()
        heard = -1
        while heard < self.played.advice_heard:
            heard = self.played.advice_heard
            self._listen(time.monotonic() + LAST_ANSWER_WITHIN_S)
            if (
                self.played.advice_heard > 2 * self.played.sent
            ):  # another client is sending positions too
                break

    def _wait_for(self, log_time: float) -> None:
        if self._log_time is None:
            self._due = time.monotonic()
        else:
            self._due += min(max(log_time - self._log_time, 0.0), LONGEST_PAUSE_S) / self._speed
        self._log_time = log_time
        self._listen(self._due)
        while time.monotonic() < self._due:
            self._listen(self._due)

    def _listen(self, until: float) -> None:
        for delivery in self._link.poll(max(until - time.monotonic(), 0.0)):
            with suppress(ValidationError):
                if delivery.topic == self._topics[Topic.STATUS]:
                    self._ready = (
                        Status.model_validate_json(delivery.payload).state != State.OFFLINE
                    )
                elif delivery.topic == self._topics[Topic.ADVICE]:
                    Advice.model_validate_json(delivery.payload)
                    self.played.advice_heard += 1

    def _lost(self) -> InputError:
        cause = self._link.refusal or f"the connection was lost after {self.played.sent:,} messages"
        return InputError(cause, self._settings.broker.url)
