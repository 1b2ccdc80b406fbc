"""What the bridge keeps over a restart. A fault of the disk is logged and counted, never raised."""

import hashlib
import logging
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from advisor.formats.files.output import write_file
from advisor.formats.files.text import MB, read_bytes
from advisor.model.base import Model
from advisor.model.messages import Journey, Schedule
from advisor.sfera.document import MAX_BYTES, Node, parse
from advisor.sfera.profiles.keys import TRAIN, Key, key_of

CACHE_BYTES = 128 * MB

log = logging.getLogger(__name__)


class Sent(Model):
    """The two retained messages, which between them say all that is in force."""

    journey: Journey
    schedule: Schedule
    origin: str
    """The id of the segment from which the posts count."""
    version: str | None
    """Of the journey profile."""
    is_train_refused: bool = False


class Saved(Model):
    format: Literal[1] = 1
    run: str
    profile: str | None = None
    """The newest journey profile with every update merged in, as XML."""
    issued: float = 0.0
    sent: Sent | None = None


class Store:
    def __init__(self, folder: Path, run: str, on_error: Callable[[], None]) -> None:
        self._folder, self._run, self._on_error = folder, run, on_error
        self._cache = folder / "profiles-1"
        with self._trying("cannot use the state folder"):
            self._cache.mkdir(parents=True, exist_ok=True)
            self._prune()

    def device(self) -> str:
        """The id by which the trackside knows this box. It is made once."""
        path = self._folder / "device"
        with suppress(ValueError):
            return str(uuid.UUID(read_bytes(path, 100).decode().strip()))
        device = str(uuid.uuid4())
        with self._trying("cannot save the device id"):
            write_file(path, device + "\n")
        return device

    def load(self) -> Saved:
        path = self._folder / "state.json"
        with self._trying("saved state is unusable"):
            if path.exists():
                saved = Saved.model_validate_json(read_bytes(path, 4 * MAX_BYTES))
                if saved.run == self._run:
                    return saved
        return Saved(run=self._run)

    def save(self, saved: Saved) -> None:
        with self._trying("cannot save the state"):
            write_file(self._folder / "state.json", saved.model_dump_json())

    def profile(self, key: Key) -> Node | None:
        """One that is damaged is as good as absent, as it can be asked for again."""
        with suppress(OSError, ValueError):
            node = parse(read_bytes(path := self._path(key), MAX_BYTES), path)
            if key.is_met_by(key_of(node)):
                os.utime(path)
                return node
        return None

    def keep(self, key: Key, node: Node) -> None:
        with self._trying("cannot cache a profile"):
            write_file(self._path(key), node.xml())

    def _path(self, key: Key) -> Path:
        # Some tracksides use one version of a train's characteristics for every day's formation,
        # and a key with no minor version asks for whichever is the latest.
        is_lasting = key.kind != TRAIN and key.minor is not None
        name = repr((*key, None if is_lasting else self._run))
        return self._cache / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.xml"

    def _prune(self) -> None:
        """Keep those that were used last."""
        files = [(path.stat(), path) for path in self._cache.iterdir()]
        room = CACHE_BYTES
        for status, path in sorted(files, key=lambda each: -each[0].st_mtime):
            room -= max(status.st_size, 4096)
            if room < 0:
                path.unlink()

    @contextmanager
    def _trying(self, event: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            log.error(event, extra={"cause": str(error)[:300]})
            self._on_error()
