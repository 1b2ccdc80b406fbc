"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Table = Annotated[Floats, "one named row a quantity"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Not nnan or ninf: with those, a test for NaN is compiled away.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}
_OPTIONS = {"error_model": "numpy", "fastmath": _FAST_MATH, "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True}

ENTRIES: list[Any] = []


def kernel(function: Function) -> Function:
    """A kernel that Python calls. Its annotations are its one signature: see `warm_up`."""
    folder = cache_folder()
    shared_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = shared_folder
    if not numba.config.DISABLE_JIT:
        ENTRIES.append(compiled)
    return cast(Function, compiled)


def builder(function: Function) -> Function:
    """Part of a kernel that makes new arrays."""
    return cast(Function, numba.njit(**_INNER)(function))


def step(function: Function) -> Function:
    """Part of a kernel that works in arrays it is given, so need not count references to them."""
    return cast(Function, numba.njit(_nrt=False, **_INNER)(function))


def formula(function: Function) -> Function:
    """A step small enough to be copied into the loops that use it."""
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **_INNER)(function))


def view(function: Function) -> Function:
    """Names part of an array. A step may not return one, so numba pastes this into its caller."""
    return cast(Function, numba.njit(inline="always")(function))


def reduction(function: Function) -> Function:
    """A step that takes a maximum, which vectorises only if it may ignore NaN."""
    options = {**_INNER, "fastmath": _FAST_MATH | {"nnan"}}
    return cast(Function, numba.njit(_nrt=False, **options)(function))


def signature(entry: Any) -> tuple[Any, ...]:
    hints = get_type_hints(entry.py_func, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    simple = {
        float: numba.float64,
        int: numba.int64,
        bool: numba.boolean,
        Floats: numba.float64[::1],
        Table: numba.float64[:, ::1],
    }
    if hint in simple:
        return simple[hint]
    fields = get_type_hints(hint, include_extras=True).values()
    return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, or None if there is none.

    numba would miss an edit to a callee in another file, so the name is a hash of them all.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    here = Path(__file__).resolve().parent
    digest.update(os.fsencode(here))
    for source in sorted(here.rglob("*.py")):
        digest.update(source.read_bytes())
    try:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        chosen = os.environ.get("ADVISOR_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
        root = Path(chosen or Path(home, "advisor"))
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder
