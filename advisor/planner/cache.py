"""Where compiled kernels are kept between runs.

numba's own cache misses an edit to a callee in another file, skips a folder that is read-only, and
runs whatever bytes it finds. Here a folder is named for the machine and the compiler, a file for
its kernel's fingerprint, and a file is used only if its checksum holds.
"""

import hashlib
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np

CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """For this kind of machine. It may not exist, or be writable."""
    chosen = os.environ.get("ADVISOR_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(chosen or Path(home, "advisor"), f"kernels-{_machine()}")


@cache
def _machine() -> str:
    features = numba.config.CPU_FEATURES
    facts = (
        sys.implementation.cache_tag,
        numba.__version__,
        np.__version__,
        llvm.get_process_triple(),
        numba.config.CPU_NAME or llvm.get_host_cpu_name(),
        numba.core.codegen.get_host_cpu_features() if features is None else features,
        numba.config.BOUNDSCHECK,
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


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
