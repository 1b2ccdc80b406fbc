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


class Letter(NamedTuple):
    topic: Topic
    payload: bytes
    received: float
    stands_for: int = 1
    """How many of the broker's messages are dealt with once it is."""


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
        self.waiting_commands -= letter.stands_for * (letter.topic not in TELEMETRY)
        return letter

    def commands(self) -> list[Letter]:
        return [letter for letter in self._letters if letter.topic not in TELEMETRY]

    def _shed(self) -> None:
        newest = {letter.topic: letter for letter in self._letters}
        kept = [x for x in self._letters if x.topic not in TELEMETRY or x is newest[x.topic]]
        kept = _newest_authorities(kept)
        self._on_shed(len(self._letters) - len(kept))
        self._letters, self._bytes = deque(kept), sum(map(_weight, kept))


def _newest_authorities(letters: list[Letter]) -> list[Letter]:
    """The latest by its own time, and the last to come, in case that time is wrong."""
    given = [each for each in letters if each.topic is Topic.AUTHORITY]
    if len(given) <= 2:
        return letters
    parsed = ((parse(each.topic, each.payload), n) for n, each in enumerate(given))
    sound = [(message.time, n) for message, n in parsed if isinstance(message, Authority)]
    wanted = [given[n] for _, n in (max(sound), sound[-1])] if sound else []
    kept, passed_over = [], 0
    for letter in letters:
        if letter.topic is not Topic.AUTHORITY:
            kept.append(letter)
        elif letter is given[-1] or any(letter is each for each in wanted):
            kept.append(letter._replace(stands_for=letter.stands_for + passed_over))
            passed_over = 0
        else:
            passed_over += letter.stands_for
    return kept


def _weight(letter: Letter) -> int:
    return len(letter.payload) + OVERHEAD_BYTES
