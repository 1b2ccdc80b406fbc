"""Messages that wait for the core, in the order that they came.

While the service keeps up, every one is handed over. Once it falls behind, only the newest
position and speed are worth answering. A schedule or a journey is never dropped.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from advisor.service.topics import TELEMETRY, Topic

CAPACITY_BYTES = 8 << 20
OVERHEAD_BYTES = 2048  # charged for each message, so that tiny ones are bounded too


class Letter(NamedTuple):
    topic: Topic
    payload: bytes
    received: float


class Inbox:
    """Times are by `time.monotonic`. `on_shed` is told how many messages were passed over."""

    def __init__(self, patience_s: float, on_shed: Callable[[int], None]) -> None:
        self._patience_s = patience_s
        self._on_shed = on_shed
        self._letters: deque[Letter] = deque()
        self._bytes = 0
        self.waiting_commands = 0
        self.settling = False
        """The next telemetry is held back, in case newer is close behind it."""

    def __len__(self) -> int:
        return len(self._letters)

    @property
    def full(self) -> bool:
        """Stop reading: the broker can hold the rest."""
        return self._bytes > CAPACITY_BYTES

    def expect_backlog(self) -> None:
        """After an outage old telemetry comes in a burst, so wait for the end of it."""
        self.settling = True

    def put(self, letter: Letter) -> None:
        self._letters.append(letter)
        self._bytes += _weight(letter)
        self.waiting_commands += letter.topic not in TELEMETRY

    def take(self, now: float) -> Letter | None:
        if not self._letters:
            return None
        first = self._letters[0]
        if self.full or now - first.received > self._patience_s:
            self._shed()
            self.settling &= first.topic not in TELEMETRY
        elif self.settling and first.topic in TELEMETRY:
            return None
        letter = self._letters.popleft()
        self._bytes -= _weight(letter)
        self.waiting_commands -= letter.topic not in TELEMETRY
        return letter

    def commands(self) -> list[Letter]:
        return [letter for letter in self._letters if letter.topic not in TELEMETRY]

    def _shed(self) -> None:
        newest = {letter.topic: letter for letter in self._letters}
        kept = [x for x in self._letters if x.topic not in TELEMETRY or x is newest[x.topic]]
        self._on_shed(len(self._letters) - len(kept))
        self._letters, self._bytes = deque(kept), sum(map(_weight, kept))


def _weight(letter: Letter) -> int:
    return len(letter.payload) + OVERHEAD_BYTES
