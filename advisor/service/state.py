"""The core's memory on disk, so that a restart resumes the journey.

Each save adds one line that holds the whole state and its checksum, and the last sound line
counts. So a save happens entirely or not at all, like replacing a file, which takes five times as
long. The line is written before a change is answered, and so outlives a kill. A thread then waits
for the disk, so that it outlives a power cut too. A save that fails is tried again until it works.
"""

import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from advisor.formats.files.text import MB, read_bytes
from advisor.model.scenario import Scenario
from advisor.service.saved import Codec, Records, Saved, opened

FILE = "state.jsonl"
LARGEST_FILE = 4 * MB  # beyond this it is replaced by its last state
RETRY_S = 1.0
SLOWEST_DISK_S = 5.0

log = logging.getLogger(__name__)


def state_folder(state_dir: Path | None, train_id: str) -> Path:
    if state_dir is None:
        home = os.environ.get("XDG_STATE_HOME", "")
        # The XDG specification has a relative path ignored.
        base = home if Path(home).is_absolute() else os.path.expanduser("~/.local/state")  # noqa: PTH111
        state_dir = Path(base, "advisor")
    return state_dir / f"train-{quote(train_id, safe='')}"


class StateStore:
    """No fault of the disk is raised: it is logged, and `on_error` called from either thread."""

    def __init__(self, folder: Path, scenario: Scenario, on_error: Callable[[], None]) -> None:
        self._path, self._on_error = folder / FILE, on_error
        self._codec = Codec(scenario)
        self.basis = self._codec.basis
        self.was_damaged = False
        self._thread = ThreadPoolExecutor(1, "state")
        self._latest = self._written = Records({}, b"")
        self._tried_at = self._dirty_since = 0.0
        self._syncing: Future[None] | None = None
        self._is_flushed, self._failing = True, False

    @property
    def is_on_disk(self) -> bool:
        """Whether the last save would outlive a power cut."""
        is_idle = self._syncing is None or self._syncing.done()
        return self._is_flushed and is_idle and not self._failing

    @property
    def is_failing(self) -> bool:
        is_slow = time.monotonic() > self._dirty_since + SLOWEST_DISK_S
        return self._failing or (is_slow and not self.is_on_disk)

    def load(self) -> Saved | None:
        if not os.path.lexists(self._path):
            return None
        try:
            lines = read_bytes(self._path, 4 * LARGEST_FILE).splitlines()
            if lines and opened(lines[-1]) is None:
                self.was_damaged = True
                self.complain("saved state is damaged", "its last line fails the checksum")
            return self._codec.decode(reversed(lines))
        except ValueError as error:
            self.was_damaged = True
            self.complain("saved state is unusable", error)
        return None

    def save(self, saved: Saved) -> None:
        self._latest = self._codec.encode(saved)
        self._write()

    def flush(self) -> None:
        """Begin to put the last save on the disk. Waking the thread sooner would delay advice."""
        if not self._is_flushed:
            if self._syncing:
                self._syncing.cancel()  # if it has not begun, the next will do for both
            self._syncing, self._is_flushed = self._thread.submit(self._sync, self._written), True

    def retry(self) -> None:
        """Call often: it flushes, and tries a failed save again if that was not done just now."""
        is_idle = self._syncing is None or self._syncing.done()
        if self._failing and is_idle and time.monotonic() >= self._tried_at + RETRY_S:
            self._write()
        self.flush()

    def wait(self) -> None:
        """Until the disk has answered, or has been given long enough."""
        self.flush()
        if self._syncing:
            with suppress(TimeoutError):
                self._syncing.result(SLOWEST_DISK_S)

    def close(self) -> None:
        self.flush()
        self._thread.shutdown()

    def complain(self, event: str, cause: object) -> None:
        log.warning(event, extra={"file": self._path, "cause": str(cause)[:300]})
        self._on_error()

    def _write(self) -> None:
        records, self._tried_at = self._latest, time.monotonic()
        if self.is_on_disk:
            self._dirty_since = self._tried_at
        try:
            if not os.access(self._path, os.F_OK):
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._append(records):
                self._replace(b"".join((*records.lines.values(), records.state)))
        except OSError as error:
            self._fail(error)
            return
        self._written, self._is_flushed = records, False

    def _append(self, records: Records) -> bool:
        """False if the file has grown too large."""
        with self._path.open("a+b") as file:
            if (size := file.tell()) > LARGEST_FILE:
                return False
            file.seek(max(size - 1, 0))
            cut_short = file.read(1) not in (b"", b"\n")
            # After a failure, or if someone has deleted the file, nothing in it can be relied on.
            known = self._written.lines if size and not self._failing else {}
            new = (record for key, record in records.lines.items() if key not in known)
            file.write(b"".join((b"\n" * cut_short, *new, records.state)))
        return True

    def _replace(self, content: bytes) -> None:
        draft = self._path.with_suffix(".part")
        draft.write_bytes(content)
        _fsync(draft, os.O_RDWR)
        draft.replace(self._path)

    def _sync(self, records: Records) -> None:
        try:
            _fsync(self._path, os.O_RDWR)  # Windows flushes only what is open for writing
        except OSError as error:
            self._fail(error)
            return
        with suppress(OSError):  # Windows and some file systems cannot flush a folder
            _fsync(self._path.parent, os.O_RDONLY)
        self._dirty_since = time.monotonic()
        if records is self._latest:
            if self._failing:
                log.info("state is being saved again")
            self._failing = False

    def _fail(self, error: OSError) -> None:
        self._failing = True
        self.complain("state cannot be saved", error)


def _fsync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
