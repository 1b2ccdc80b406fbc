"""How kernels are compiled."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numpy.typing import NDArray

from advisor.planner.internals import for_kernels, for_python, is_switched_off

Floats = NDArray[np.float64]
Table = Annotated[Floats, "one named row a quantity"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Not nnan or ninf: with those, a test for NaN is compiled away.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": _FAST_MATH}

KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    """A function that Python calls. Its annotations are its one signature: see `warm_up`."""
    compiled = for_python(function, nogil=True, **_OPTIONS)
    if not is_switched_off():
        KERNELS.append(compiled)
    return cast(Function, compiled)


def builder(function: Function) -> Function:
    """Part of a kernel that makes new arrays."""
    return cast(Function, for_kernels(function, allocates=True, **_OPTIONS))


def step(function: Function) -> Function:
    """Part of a kernel that works in arrays it is given, so need not count references to them."""
    return cast(Function, for_kernels(function, allocates=False, **_OPTIONS))


def formula(function: Function) -> Function:
    """A step small enough to be copied into the loops that use it."""
    return cast(Function, for_kernels(function, allocates=False, forceinline=True, **_OPTIONS))


def signature(compiled: Any) -> tuple[Any, ...]:
    """Kernels take only numbers and tables, which numba recognises without a search."""
    kinds = {float: numba.float64, int: numba.int64, Table: numba.float64[:, ::1]}
    hints = get_type_hints(compiled.py_func, include_extras=True)
    return tuple(kinds[hint] for name, hint in hints.items() if name != "return")
