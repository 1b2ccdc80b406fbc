"""Messages that wait for the core, in the order that they came.

While the service keeps up, every one is handed over. Once it falls behind, only the newest
position, speed and authority are worth answering. A schedule or a journey is never dropped.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from advisor.model.messages import Authority
from advisor.service.parsing import parse
from advisor.service.topics import TELEMETRY, Topic

CAPACITY_BYTES = 8 << 20
OVERHEAD_BYTES = 2048  # charged for each message, so that tiny ones are bounded too


class Queued(NamedTuple):
    topic: Topic
    payload: bytes
    received: float
    stands_for: int = 1
    """How many of the broker's messages are dealt with when this one is."""


class Inbox:
    """Times are by `time.monotonic`. `on_shed` is told how many messages were passed over."""

    def __init__(self, patience_s: float, on_shed: Callable[[int], None]) -> None:
        self._patience_s = patience_s
        self._on_shed = on_shed
        self._queue: deque[Queued] = deque()
        self._bytes = 0
        self.waiting_orders = 0
        self.settling = False
        """The next telemetry is held back, in case newer is close behind it."""

    def __len__(self) -> int:
        return len(self._queue)

    @property
    def full(self) -> bool:
        """Stop reading: the broker can hold the rest."""
        return self._bytes > CAPACITY_BYTES

    def expect_backlog(self) -> None:
        """After an outage old telemetry comes in a burst, so wait for the end of it."""
        self.settling = True

    def put(self, queued: Queued) -> None:
        self._queue.append(queued)
        self._bytes += _weight(queued)
        self.waiting_orders += queued.topic not in TELEMETRY

    def take(self, now: float) -> Queued | None:
        if not self._queue:
            return None
        first = self._queue[0]
        if self.full or now - first.received > self._patience_s:
            self._shed()
            self.settling &= first.topic not in TELEMETRY
        elif self.settling and first.topic in TELEMETRY:
            return None
        queued = self._queue.popleft()
        self._bytes -= _weight(queued)
        self.waiting_orders -= queued.stands_for * (queued.topic not in TELEMETRY)
        return queued

    def orders(self) -> list[Queued]:
        return [queued for queued in self._queue if queued.topic not in TELEMETRY]

    def _shed(self) -> None:
        newest = {queued.topic: queued for queued in self._queue}
        kept = [x for x in self._queue if x.topic not in TELEMETRY or x is newest[x.topic]]
        kept = _newest_authorities(kept)
        self._on_shed(len(self._queue) - len(kept))
        self._queue, self._bytes = deque(kept), sum(map(_weight, kept))


def _newest_authorities(queue: list[Queued]) -> list[Queued]:
    """The latest by its own time, and the last to come, in case that time is wrong."""
    given = [each for each in queue if each.topic is Topic.AUTHORITY]
    if len(given) <= 2:
        return queue
    parsed = ((parse(each.topic, each.payload), n) for n, each in enumerate(given))
    sound = [(message.time, n) for message, n in parsed if isinstance(message, Authority)]
    wanted = [given[n] for _, n in (max(sound), sound[-1])] if sound else []
    kept, passed_over = [], 0
    for queued in queue:
        if queued.topic is not Topic.AUTHORITY:
            kept.append(queued)
        elif queued is given[-1] or any(queued is each for each in wanted):
            kept.append(queued._replace(stands_for=queued.stands_for + passed_over))
            passed_over = 0
        else:
            passed_over += queued.stands_for
    return kept


def _weight(queued: Queued) -> int:
    return len(queued.payload) + OVERHEAD_BYTES
