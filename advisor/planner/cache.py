"""Where compiled kernels are kept between runs.

numba's own cache misses an edit to a callee in another file, skips a folder that is read-only, and
runs whatever bytes it finds. Here a folder is named for the machine and the compiler, a file for
its kernel's fingerprint, and a file is used only if its checksum holds.
"""

import hashlib
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from advisor.planner.internals import target

CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_root() -> Path:
    chosen = os.environ.get("ADVISOR_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(chosen or Path(home, "advisor"))


def installed_root() -> Path:
    """Within the virtual environment, so that kernels kept here go wherever that is copied."""
    return Path(sys.prefix, "share", "advisor")


def folder_in(root: Path, generic: bool = False) -> Path:
    """For this processor, or for all of its architecture. It may not exist, or be writable."""
    facts = (sys.implementation.cache_tag, np.__version__.partition(".")[0], *target(generic))
    return root / f"kernels-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


def cache_folder() -> Path:
    """Where kernels go that are compiled on first use."""
    return folder_in(cache_root())


def places_to_look() -> list[Path]:
    """The quickest kernels first."""
    return [cache_folder(), *(folder_in(root, True) for root in (cache_root(), installed_root()))]


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def fetch(folder: Path, name: str) -> bytes | None:
    """What was stored, or None if it is missing or damaged."""
    try:
        stored = (folder / f"{name}.kernel").read_bytes()
    except OSError:
        return None
    checksum, code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def store(folder: Path, name: str, code: bytes) -> None:
    draft = folder / f"{name}.{os.getpid()}.part"
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(folder / f"{name}.kernel")
    finally:
        draft.unlink(missing_ok=True)
