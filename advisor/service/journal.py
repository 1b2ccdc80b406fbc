"""Writes the journal from a thread of its own, so that no disk can ever delay advice."""

import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import BinaryIO, NamedTuple, Self

from advisor.errors import InputError
from advisor.formats.files.text import MB
from advisor.formats.journals.journal import Entry, Header, Timing, make_entry
from advisor.guidance.memory import Memory
from advisor.guidance.response import Response
from advisor.model.messages import Input
from advisor.service.settings import JournalSettings

MOST_WAITING = 4096
WRITE_EVERY_S = 0.2
CLOSE_WITHIN_S = 2.0
MARK = b'{"advisor_journal"'

log = logging.getLogger(__name__)


class _Pending(NamedTuple):
    started: str
    n: int
    memory: Memory | None
    """As it was before this entry, for when the entry needs a header."""
    entry: Callable[[], Entry]


class JournalWriter:
    """For one calling thread. `on_loss` is called, from any thread, for each entry not kept."""

    def __init__(
        self, settings: JournalSettings, header: Header, on_loss: Callable[[], None] = lambda: None
    ) -> None:
        self._files = _Files(settings, header)
        self._on_loss = on_loss
        self._waiting: SimpleQueue[_Pending] = SimpleQueue()
        self._closing = Event()
        self._failing = False
        self.restart(header.memory)
        # A daemon, so that a disk that hangs cannot keep the service from stopping.
        self._thread = Thread(target=self._run, name="journal", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def restart(self, memory: Memory | None) -> None:
        """The core has been replaced by a new one, made from this memory."""
        self._started, self._n, self._memory = datetime.now(UTC).isoformat(), 0, memory

    def record(
        self,
        message: Input | None,
        response: Response,
        timings: Sequence[Timing] = (),
        memory: Memory | None = None,
    ) -> None:
        """`memory` is the core's after this message. None is for a message that never got there."""
        self._put(partial(make_entry, self._n, message, response, tuple(timings)))
        self._memory = memory or self._memory

    def record_status(self, status: Mapping[str, str]) -> None:
        self._put(partial(Entry, n=self._n, status=dict(status)))

    def close(self) -> None:
        self._closing.set()
        self._thread.join(CLOSE_WITHIN_S)

    def _put(self, entry: Callable[[], Entry]) -> None:
        if self._waiting.qsize() < MOST_WAITING:
            self._waiting.put(_Pending(self._started, self._n, self._memory, entry))
        else:
            self._on_loss()
        self._n += 1

    def _run(self) -> None:
        # In batches: woken by each entry, this thread would slow the one that is advising.
        while not self._closing.wait(WRITE_EVERY_S):
            self._drain()
        self._drain()
        self._files.close()

    def _drain(self) -> None:
        with suppress(Empty):
            while True:
                self._write(self._waiting.get_nowait())
        self._files.sync()

    def _write(self, pending: _Pending) -> None:
        try:
            self._files.append(pending)
        except (OSError, ValueError) as error:
            self._files.close()
            self._on_loss()
            if not self._failing:
                log.warning("the journal is losing entries", extra={"cause": str(error)})
            self._failing = True
        else:
            if self._failing:
                log.info("the journal is being written again")
            self._failing = False


class _Files:
    """`run.jsonl`, and before it `run.000001.jsonl` and so on, within one cap for them all."""

    def __init__(self, settings: JournalSettings, header: Header) -> None:
        if settings.file is None:
            raise InputError("name a file for the journal", place="journal.file")
        self._path, self._header, self._keep = settings.file, header, settings.keep
        self._cap = int(settings.max_mb * MB)
        self._share = self._cap // settings.keep
        self._file: BinaryIO | None = None
        self._size = 0
        self._synced = True
        self._next: tuple[str, int] | None = None  # the entry that would need no header
        if len(header.encode()) > self._cap / 2:
            raise InputError("too small to hold this scenario", place="journal.max_mb")
        check_journal_place(self._path)

    def append(self, pending: _Pending) -> None:
        line = pending.entry().encode()
        if self._file is None:
            self._file = self._open()
        unbroken = self._next == (pending.started, pending.n)
        data = line if unbroken else self._heading(pending) + line
        # A pipe or a device takes no disk, and must never be renamed.
        if self._size + len(data) > self._share and self._path.is_file():
            follows = self._rotate() if self._size else None
            data = self._heading(pending, follows) + line
            if len(data) > self._cap:
                raise ValueError("an entry is larger than journal.max_mb")
            self._prune(room=max(self._share, len(data)))
            self._file = self._file or self._open()
        self._write(self._file, data)
        self._next = (pending.started, pending.n + 1)

    def sync(self) -> None:
        if self._file and not self._synced:
            with suppress(OSError):  # the next write will say what is wrong
                os.fsync(self._file.fileno())
                if not os.fstat(self._file.fileno()).st_nlink:  # someone has deleted it
                    self._synced = True
                    self.close()
            self._synced = True

    def close(self) -> None:
        self.sync()
        if self._file:
            with suppress(OSError):
                self._file.close()
        self._file = self._next = None

    def _heading(self, pending: _Pending, follows: str | None = None) -> bytes:
        place = {"started": pending.started, "first": pending.n, "follows": follows}
        return self._header.model_copy(update={**place, "memory": pending.memory}).encode()

    def _open(self) -> BinaryIO:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._prune(room=self._share)
        file = self._path.open("a+b", buffering=0)
        try:
            self._size = os.fstat(file.fileno()).st_size
            if self._size:
                file.seek(self._size - 1)
                if file.read(1) != b"\n":
                    self._write(file, b"\n")  # end the line that a power loss cut short
        except OSError:
            file.close()
            raise
        return file

    def _write(self, file: BinaryIO, data: bytes) -> None:
        """All of it or none, so that a full disk leaves no half line."""
        try:
            written = 0
            while written < len(data):
                written += file.write(data[written:])
        except OSError:
            with suppress(OSError):
                file.truncate(self._size)
            raise
        self._size += len(data)
        self._synced = False

    def _rotate(self) -> str:
        self.close()
        number = max(self._earlier(), default=0) + 1
        name = f"{self._path.stem}.{number:06}{self._path.suffix}"
        self._path.rename(self._path.with_name(name))
        self._size = 0
        return name

    def _earlier(self) -> dict[int, Path]:
        form = re.compile(
            rf"{re.escape(self._path.stem)}\.(\d{{6,}}){re.escape(self._path.suffix)}"
        )
        found = ((form.fullmatch(path.name), path) for path in self._path.parent.iterdir())
        return {int(name[1]): path for name, path in found if name}

    def _prune(self, room: int) -> None:
        used = room
        for age, (_, path) in enumerate(sorted(self._earlier().items(), reverse=True), 1):
            used += path.stat().st_size
            if used > self._cap or age >= self._keep:
                path.unlink()


def check_journal_place(path: Path) -> None:
    """Refuse a mistake in the settings. A full or missing disk is no reason to stop."""
    if path.is_dir():
        raise InputError("this is a folder: give the journal a file name", path)
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(len(MARK)).partition(b"\n")[0].rstrip(b"\0")
            if not MARK.startswith(start):
                raise InputError("this is not a journal, so it will not be added to", path)
