"""Turns a receiver's lines into `position` messages, and keeps them coming while it is silent."""

import logging
import time
from collections.abc import Callable, Iterator

from pydantic import ValidationError

from advisor.errors import InputError
from advisor.formats.logs.nmea import Fix, Sentences
from advisor.model.messages import Position
from advisor.model.units import KMH
from advisor.service.bridge import gpsd
from advisor.service.bridge.source import Source
from advisor.service.connection import Connection
from advisor.service.settings import Settings
from advisor.service.topics import Topic

WAIT_S = 0.2
SILENT_S = 2.5  # or as many of the receiver's periods, if they are longer than a second
REPEAT_S = 1.0
LONGEST_PERIOD_S = 10.0
PATIENCE = 100  # lines that give no position, before that is logged

log = logging.getLogger(__name__)


class Relay:
    """It has no socket and no clock: `now` is monotonic, and times are the receiver's."""

    def __init__(self, is_gpsd: bool, with_speed: bool = True) -> None:
        self._sentences, self._with_speed = None if is_gpsd else Sentences(), with_speed
        self._last: Position | None = None
        self._heard_at = self._due_at = 0.0
        self._fruitless = 0

    def hear(self, line: str, now: float) -> Position | None:
        """One for each time stamp. A receiver may give several rounds the same one."""
        fix, last = self._decoded(line), self._last
        position = fix and self._position(fix)
        if position is None:
            self._fruitless += 1
            if self._fruitless % PATIENCE == 0:
                log.warning("the receiver gives no position", extra={"cause": self.trouble})
            return None
        self._fruitless = 0
        if last is not None and position.time == last.time:
            return None
        if last is None or bool(last.coordinates) != bool(position.coordinates):
            log.info(
                "the receiver has a fix" if position.coordinates else "the receiver has no fix"
            )
        period = position.time - last.time if last else 1.0
        self._last, self._heard_at = position, now
        self._due_at = now + SILENT_S * (period if 1 < period <= LONGEST_PERIOD_S else 1.0)
        return position

    def in_silence(self, now: float) -> Position | None:
        """That there is no fix, so that the advisor reckons on by the train's own speed."""
        if self._last is None or now < self._due_at:
            return None
        self._due_at = now + REPEAT_S
        stamp = round(self._last.time + now - self._heard_at, 3)
        return Position(time=stamp, latitude=None, longitude=None)

    @property
    def trouble(self) -> str:
        """The likely reason why lines give no position."""
        sentences = self._sentences
        if sentences and sentences.damaged >= sentences.sound:
            return "what comes is not sound NMEA; on a serial port, is the baud rate right?"
        if sentences and not sentences.is_dated:
            return "it has not given the date, which only RMC and ZDA sentences hold"
        return "it has not found the time yet"

    def _decoded(self, line: str) -> Fix | None:
        if self._sentences is None:
            return gpsd.fix_in(line)
        fix = self._sentences.feed(line)
        return fix if self._sentences.is_dated else None

    def _position(self, fix: Fix) -> Position | None:
        """With no fix a receiver's speed is only its last, so it is left out."""
        has_fix = fix.latitude is not None
        speed = fix.speed if has_fix and self._with_speed else None
        try:
            return Position(
                time=round(fix.time, 3),
                latitude=fix.latitude,
                longitude=fix.longitude,
                accuracy_m=round(fix.accuracy, 1) if has_fix and fix.accuracy else None,
                speed_kmh=None if speed is None else round(speed / KMH, 2),
            )
        except ValidationError:
            return None


def run(
    source: Source, relay: Relay, settings: Settings, pace: float, stopping: Callable[[], bool]
) -> None:
    """Until stopped, or a file ends. That is played at `pace` times its own speed."""
    topic, is_recorded = settings.topics[Topic.POSITION], source.address.kind == "file"
    with Connection(settings.broker) as connection:
        if is_recorded:
            connection.connect()
        last, due = None, time.monotonic()
        for position in _positions(source, relay, connection):
            if position and last and is_recorded:
                due += min(max(position.time - last.time, 0.0), LONGEST_PERIOD_S) / pace
                while (left := due - time.monotonic()) > 0 and not stopping():
                    connection.poll(min(left, WAIT_S))
            if stopping():
                return
            if position:
                connection.publish(topic, position.model_dump_json(exclude_none=True))
                last = position
    if last is None:
        raise InputError(f"no position was found: {relay.trouble}", source.address.path or None)


def _positions(source: Source, relay: Relay, connection: Connection) -> Iterator[Position | None]:
    """With None at least once a second."""
    while not source.has_ended:
        connection.poll()
        for line in source.lines(WAIT_S):
            yield relay.hear(line, time.monotonic())
        yield None if source.address.kind == "file" else relay.in_silence(time.monotonic())
