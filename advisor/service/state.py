"""The core's memory on disk, so that a restart resumes the journey.

Each save adds one line that holds the whole state and its checksum, and the last sound line
counts. So a save happens entirely or not at all, like replacing a file, which takes five times as
long. The line is written before a change is answered, and so outlives a kill. A thread then waits
for the disk, so that it outlives a power cut too.
"""

import hashlib
import json
import logging
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from advisor.formats.text import MB, read_bytes
from advisor.guidance.memory import Memory
from advisor.model.base import Model, Number
from advisor.model.scenario import Scenario

FORMAT = 1
FILE = "state.jsonl"
LARGEST_FILE = 4 * MB  # beyond this it is replaced by its last line

log = logging.getLogger(__name__)


class Saved(Model):
    memory: Memory
    time: Number | None = None
    """Of the last position advised on before this was saved."""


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
        self._scenario = _digest(scenario.model_dump(exclude={"events"}, exclude_defaults=True))
        self._thread = ThreadPoolExecutor(1, "state")
        self._syncing: Future[None] | None = None

    def load(self) -> Saved | None:
        if not os.path.lexists(self._path):
            return None
        try:
            lines = read_bytes(self._path, 4 * LARGEST_FILE).splitlines()
            if lines and _sound(lines[-1]) is None:
                self._failed("saved state is damaged", "its last line fails the checksum")
            if record := next(filter(None, map(_sound, reversed(lines))), None):
                return self._decode(record)
        except ValueError as error:
            self._failed("saved state is unusable", error)
        return None

    def save(self, saved: Saved) -> None:
        state = saved.model_dump(mode="json", exclude_defaults=True)
        record = {"format": FORMAT, "scenario": self._scenario, "state": state}
        line = json.dumps(record | {"checksum": _digest(record)}).encode() + b"\n"
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._append(line):
                self._replace(line)
        except OSError as error:
            self._failed("state cannot be saved", error)
            return
        if self._syncing:
            self._syncing.cancel()  # if it has not begun, the next will do for both
        self._syncing = self._thread.submit(self._sync)

    def close(self) -> None:
        self._thread.shutdown()

    def _decode(self, record: dict[str, Any]) -> Saved | None:
        if (version := record.get("format")) != FORMAT:
            raise ValueError(f"it has format {version}, and this version reads {FORMAT}")
        if record.get("scenario") != self._scenario:
            log.info("saved state is for another scenario, so it is not applied")
            return None
        return Saved.model_validate(record.get("state"))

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
        _fsync(draft)
        draft.replace(self._path)

    def _sync(self) -> None:
        try:
            for path in (self._path, self._path.parent):
                _fsync(path)
        except OSError as error:
            self._failed("state cannot be saved", error)

    def _failed(self, event: str, cause: object) -> None:
        log.warning(event, extra={"file": self._path, "cause": str(cause)[:300]})
        self._on_error()


def _sound(line: bytes) -> dict[str, Any] | None:
    """The line's record, if its checksum holds."""
    with suppress(ValueError, RecursionError):
        match json.loads(line):
            case {"checksum": checksum, **record} if checksum == _digest(record):
                return {str(key): value for key, value in record.items()}
    return None


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def _fsync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
