"""The core's memory on disk, so that a restart resumes the journey.

There are two copies, each replaced whole. `latest.json` is written before a change is answered,
and so outlives a kill. A power cut may leave it empty, and waiting for the disk would delay the
advice, so a thread writes `synced.json` and waits there.
"""

import hashlib
import json
import logging
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import quote

from advisor.formats.text import MB, read_bytes
from advisor.guidance.memory import Memory
from advisor.model.base import Model, Number
from advisor.model.scenario import Scenario

FORMAT = 1
LATEST, SYNCED = "latest.json", "synced.json"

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
        self._folder, self._on_error = folder, on_error
        self._scenario = _digest(scenario.model_dump(exclude={"events"}, exclude_defaults=True))
        self._thread = ThreadPoolExecutor(1, "state")
        self._syncing: Future[None] | None = None

    def load(self) -> Saved | None:
        if not os.path.lexists(self._folder / LATEST):
            return None
        for path in (self._folder / LATEST, self._folder / SYNCED):
            try:
                return self._decode(json.loads(read_bytes(path, 16 * MB)))
            except (ValueError, RecursionError) as error:
                self._failed("saved state is unusable", path, error)
        return None

    def save(self, saved: Saved) -> None:
        state = saved.model_dump(mode="json", exclude_defaults=True)
        head = {"format": FORMAT, "scenario": self._scenario, "checksum": _digest(state)}
        data = json.dumps({**head, "state": state}).encode()
        if self._write(LATEST, data):
            if self._syncing:
                self._syncing.cancel()  # if it has not begun: only the newest matters
            self._syncing = self._thread.submit(self._sync, data)

    def close(self) -> None:
        self._thread.shutdown()

    def _decode(self, document: Any) -> Saved | None:
        match document:
            case {"format": int(version)} if version != FORMAT:
                raise ValueError(f"it has format {version}, and this version reads {FORMAT}")
            case {"format": int(), "scenario": scenario, "checksum": checksum, "state": state} if (
                checksum == _digest(state)
            ):
                if scenario == self._scenario:
                    return Saved.model_validate(state)
                log.info("saved state is for another scenario, so it is not applied")
                return None
        raise ValueError("it is damaged")

    def _sync(self, data: bytes) -> None:
        self._write(SYNCED, data, durably=True)

    def _write(self, name: str, data: bytes, durably: bool = False) -> bool:
        path, draft = self._folder / name, self._folder / f"{name}.part"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft.write_bytes(data)
            if durably:
                _fsync(draft)
            draft.replace(path)
            if durably:
                _fsync(self._folder)
        except OSError as error:
            self._failed("state cannot be saved", path, error)
            return False
        return True

    def _failed(self, event: str, path: Path, error: Exception) -> None:
        log.warning(event, extra={"file": path, "cause": str(error)[:300]})
        self._on_error()


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def _fsync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
