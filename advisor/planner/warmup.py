"""Gets every kernel ready, so that nothing compiles while a train waits for advice.

Compiling is left to two child processes. That halves the wait, and the compiler's memory goes back
to the system when they end.
"""

import gc
import os
import pickle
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

from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from advisor.planner.cache import cache_folder, fetch, is_writable, store
from advisor.planner.fingerprint import fingerprint
from advisor.planner.jit import KERNELS, signature

# Between them, these import every kernel.
_KERNEL_MODULES = ("aiming", "dynamics", "horizon", "phases", "solver")

_warming = threading.Lock()


def is_compiled() -> bool:
    """Whether `warm_up` will be quick."""
    folder = cache_folder()
    return all(kernel.signatures or fetch(folder, _name(kernel)) for kernel in _kernels())


@cache
def warm_up() -> None:
    """Load the kernels, compiling any that are not in the cache. A bad cache costs only time."""
    with _warming, ExitStack() as stack:
        folder = cache_folder()
        if not is_compiled():
            with suppress(OSError):  # then this process compiles them itself
                if not is_writable(folder):
                    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                with _turn_at(folder):
                    _compile_in_children(folder)
        for kernel in _kernels():
            if not kernel.signatures:
                _load(kernel, fetch(folder, _name(kernel)))
            kernel.disable_compile()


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
        rtsys.initialize(kernel.targetctx)
        kernel.add_overload(CompileResult._rebuild(kernel.targetctx, *pickle.loads(code)))


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    """Programs that start together compile once between them."""
    with (folder / "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _compile_in_children(folder: Path) -> None:
    if all(fetch(folder, _name(kernel)) for kernel in _kernels()):
        return
    ways = ["forwards", "backwards"][: os.cpu_count() or 1]
    with ExitStack() as stack:
        children = [
            stack.enter_context(
                subprocess.Popen(
                    [
                        sys.executable,
                        "-P",
                        "-c",
                        f"import {__name__} as w; w._child()",
                        folder,
                        way,
                    ],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            )
            for way in ways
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
            [result] = kernel.overloads.values()
            store(folder, _name(kernel), serialize.dumps(result._reduce()))
    os._exit(0)  # unloading the compiler would only take time


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
