"""The core's memory on disk, so that a restart resumes the journey.

Each save adds one line that holds the whole state and its checksum, and the last sound line
counts. So a save happens entirely or not at all, like replacing a file, which takes five times as
long. The line is written before a change is answered, and so outlives a kill. A thread then waits
for the disk, so that it outlives a power cut too. A save that fails is tried again until it works.
"""

import hashlib
import json
import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from advisor.formats.text import MB, read_bytes
from advisor.guidance.memory import Memory
from advisor.model.base import Model, Name, Number
from advisor.model.line import SpeedRestriction
from advisor.model.scenario import Scenario

FORMAT = 1
FILE = "state.jsonl"
LARGEST_FILE = 4 * MB  # beyond this it is replaced by its last line
RETRY_S = 1.0
SLOWEST_DISK_S = 5.0

log = logging.getLogger(__name__)


class Basis(Model):
    """Enough of a scenario to tell which of its parts an edit has changed."""

    train: Name
    line: Name
    timetable: Name
    speed_restrictions: tuple[SpeedRestriction, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        parts = scenario.model_dump(
            mode="json", exclude={"train": {"name"}, "events": True}, exclude_defaults=True
        )
        digests = {name: _digest(parts[name]) for name in ("train", "line", "timetable")}
        digests["line"] = _digest([digests["line"], parts.get("lines")])
        return cls(**digests, speed_restrictions=scenario.speed_restrictions)


class Run(Model):
    memory: Memory
    time: Number


class Saved(Model):
    memory: Memory
    time: Number | None = None
    """Of the last position advised on before this was saved."""
    set_aside: Run | None = None
    """The run that was under way when the scenario seemed to be run again."""
    has_lost_orders: bool = False
    basis: Basis | None = None
    """Of the scenario that it was saved under; the store fills it in."""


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
        self._scenario = _digest(
            scenario.model_dump(mode="json", exclude={"events"}, exclude_defaults=True)
        )
        self.basis = Basis.of(scenario)
        self.was_damaged = False
        self._thread = ThreadPoolExecutor(1, "state")
        self._latest = b""
        self._tried_at = self._dirty_since = 0.0
        self._syncing: Future[None] | None = None
        self._failing = False

    @property
    def is_on_disk(self) -> bool:
        """Whether the last save would outlive a power cut."""
        return (self._syncing is None or self._syncing.done()) and not self._failing

    @property
    def is_failing(self) -> bool:
        is_slow = time.monotonic() > self._dirty_since + SLOWEST_DISK_S
        return self._failing or (is_slow and not self.is_on_disk)

    def load(self) -> Saved | None:
        if not os.path.lexists(self._path):
            return None
        try:
            lines = read_bytes(self._path, 4 * LARGEST_FILE).splitlines()
            if lines and _sound(lines[-1]) is None:
                self.was_damaged = True
                self.complain("saved state is damaged", "its last line fails the checksum")
            if record := next(filter(None, map(_sound, reversed(lines))), None):
                return self._decode(record)
        except ValueError as error:
            self.was_damaged = True
            self.complain("saved state is unusable", error)
        return None

    def save(self, saved: Saved) -> None:
        saved = saved.model_copy(update={"basis": self.basis})
        state = saved.model_dump(mode="json", exclude_defaults=True)
        record = {"format": FORMAT, "scenario": self._scenario, "state": state}
        self._latest = json.dumps(record | {"checksum": _digest(record)}).encode() + b"\n"
        self._write()

    def retry(self) -> None:
        """Call often: it does nothing unless a save has failed, and not been tried just now."""
        is_idle = self._syncing is None or self._syncing.done()
        if self._failing and is_idle and time.monotonic() >= self._tried_at + RETRY_S:
            self._write()

    def wait(self) -> None:
        """Until the disk has answered, or has been given long enough."""
        if self._syncing:
            with suppress(TimeoutError):
                self._syncing.result(SLOWEST_DISK_S)

    def close(self) -> None:
        self._thread.shutdown()

    def complain(self, event: str, cause: object) -> None:
        log.warning(event, extra={"file": self._path, "cause": str(cause)[:300]})
        self._on_error()

    def _decode(self, record: dict[str, Any]) -> Saved:
        if (version := record.get("format")) != FORMAT:
            raise ValueError(f"it has format {version}, and this version reads {FORMAT}")
        saved = Saved.model_validate(record.get("state"))
        if saved.basis is None and record.get("scenario") == self._scenario:
            return saved.model_copy(update={"basis": self.basis})  # an earlier release saved none
        return saved

    def _write(self) -> None:
        line, self._tried_at = self._latest, time.monotonic()
        if self.is_on_disk:
            self._dirty_since = self._tried_at
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._append(line):
                self._replace(line)
        except OSError as error:
            self._fail(error)
            return
        if self._syncing:
            self._syncing.cancel()  # if it has not begun, the next will do for both
        self._syncing = self._thread.submit(self._sync, line)

    def _append(self, line: bytes) -> bool:
        """False if the file has grown too large."""
        with self._path.open("a+b") as file:
            if (size := file.tell()) > LARGEST_FILE:
                return False
            file.seek(max(size - 1, 0))
            cut_short = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * cut_short + line)
        return True

    def _replace(self, line: bytes) -> None:
        draft = self._path.with_suffix(".part")
        draft.write_bytes(line)
        _fsync(draft, os.O_RDWR)
        draft.replace(self._path)

    def _sync(self, line: bytes) -> None:
        try:
            _fsync(self._path, os.O_RDWR)  # Windows flushes only what is open for writing
        except OSError as error:
            self._fail(error)
            return
        with suppress(OSError):  # Windows and some file systems cannot flush a folder
            _fsync(self._path.parent, os.O_RDONLY)
        self._dirty_since = time.monotonic()
        if line is self._latest:
            if self._failing:
                log.info("state is being saved again")
            self._failing = False

    def _fail(self, error: OSError) -> None:
        self._failing = True
        self.complain("state cannot be saved", error)


def _sound(line: bytes) -> dict[str, Any] | None:
    """The line's record, if its checksum holds."""
    with suppress(ValueError, RecursionError):
        match json.loads(line):
            case {"checksum": checksum, **record} if checksum == _digest(record):
                return {str(key): value for key, value in record.items()}
    return None


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def _fsync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
