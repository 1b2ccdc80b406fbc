"""How kernels are compiled."""

from collections.abc import Callable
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

KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    """A kernel that Python calls. Its annotations are its one signature: see `warm_up`."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        KERNELS.append(compiled)
    return cast(Function, compiled)


def builder(function: Function) -> Function:
    """Part of a kernel that makes new arrays."""
    return _inner(function)


def step(function: Function) -> Function:
    """Part of a kernel that works in arrays it is given, so need not count references to them."""
    return _inner(function, _nrt=False)


def formula(function: Function) -> Function:
    """A step small enough to be copied into the loops that use it."""
    return _inner(function, _nrt=False, forceinline=True)


def _inner(function: Function, **options: Any) -> Function:
    compiled = numba.njit(**{**_OPTIONS, "no_cpython_wrapper": True, **options})(function)
    if not numba.config.DISABLE_JIT:
        # Left alone, numba compiles a function again for every constant that it is called with.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, keywords: template(
            tuple(numba.types.unliteral(argument) for argument in args), keywords
        )
    return cast(Function, compiled)


def signature(compiled: Any) -> tuple[Any, ...]:
    """Kernels take only numbers and tables, which numba recognises without a search."""
    kinds = {float: numba.float64, int: numba.int64, Table: numba.float64[:, ::1]}
    hints = get_type_hints(compiled.py_func, include_extras=True)
    return tuple(kinds[hint] for name, hint in hints.items() if name != "return")
