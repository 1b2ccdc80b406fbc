"""Gets every kernel ready, so that nothing compiles while a train waits for advice.

Compiling is left to two child processes. That halves the wait, and the compiler's memory goes back
to the system when they end.
"""

import gc
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from advisor.planner import internals
from advisor.planner.cache import cache_folder, fetch, is_writable, places_to_look, store
from advisor.planner.fingerprint import fingerprint
from advisor.planner.jit import KERNELS, signature

# Between them, these import every kernel.
_KERNEL_MODULES = ("aiming", "dynamics", "horizon", "phases", "solver")

_warming = threading.Lock()


def is_compiled() -> bool:
    """Whether `warm_up` will be quick."""
    return all(kernel.signatures for kernel in _kernels()) or _complete_folder() is not None


@cache
def warm_up() -> None:
    """Load the kernels, compiling any that are not in the cache. A bad cache costs only time."""
    with _warming, ExitStack() as stack:
        if (folder := _complete_folder()) is None:
            folder = cache_folder()
            with suppress(OSError):  # then this process compiles them itself
                if not is_writable(folder):
                    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                build(folder)
        for kernel in _kernels():
            if not kernel.signatures:
                _load(kernel, fetch(folder, _name(kernel)))
            kernel.disable_compile()


def build(folder: Path, generic: bool = False) -> bool:
    """Compile whichever kernels a folder lacks. Returns whether it then has them all."""
    with _turn_at(folder):
        if not _is_complete(folder):
            _compile_in_children(folder, internals.GENERIC if generic else {})
    return _is_complete(folder)


def _complete_folder() -> Path | None:
    """Kernels for different processors share the names of their parts, and so are never mixed."""
    return next(filter(_is_complete, places_to_look()), None)


def _is_complete(folder: Path) -> bool:
    return all(fetch(folder, _name(kernel)) for kernel in _kernels())


def _kernels() -> list[Any]:
    """The two slowest to compile lie at the two ends, where the children begin."""
    for module in _KERNEL_MODULES:
        import_module(f"advisor.planner.{module}")
    ends = {"search": -1, "refine": 1, "survey": 2}
    return sorted(KERNELS, key=lambda kernel: ends.get(kernel.__name__, 0))


@cache
def _name(kernel: Any) -> str:
    return f"{kernel.__name__}-{fingerprint(kernel)}"


def _load(kernel: Any, code: bytes | None) -> None:
    if code is None:
        kernel.compile(signature(kernel))
    else:
        internals.load(kernel, code)


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    """Programs that start together compile once between them."""
    with (folder / "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _compile_in_children(folder: Path, environment: dict[str, str]) -> None:
    command = [sys.executable, "-P", "-c", f"import {__name__} as w; w._child()", str(folder)]
    with ExitStack() as stack:
        children = [
            stack.enter_context(
                subprocess.Popen(
                    [*command, way],
                    env=os.environ | environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            )
            for way in ["forwards", "backwards"][: os.cpu_count() or 1]
        ]
        for child in children:
            child.wait()


def _child() -> None:
    """Compile from one end of the list until the other child's work is met."""
    folder, way = Path(sys.argv[1]), sys.argv[2]
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    for kernel in _kernels()[:: 1 if way == "forwards" else -1]:
        if fetch(folder, _name(kernel)) is None:
            kernel.compile(signature(kernel))
            store(folder, _name(kernel), internals.machine_code(kernel))
    os._exit(0)  # unloading the compiler would only take time


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
