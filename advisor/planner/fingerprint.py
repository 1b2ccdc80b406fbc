"""A digest of all that goes into a kernel, so that it is compiled again only if that changes.

numba builds in the code of every function that a kernel calls and the value of every global that
they read. This follows the same names. Comments and plain Python beside a kernel do not count.
"""

import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from advisor.planner import internals, jit

_PROJECT = __name__.partition(".")[0]


def fingerprint(kernel: Any) -> str:
    facts = [inspect.getsource(internals), *map(str, jit.signature(kernel))]
    facts += _facts(kernel, (), set())
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:16]


def _facts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`names` are those that the code at hand uses, some of them as attributes of a module."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.startswith(_PROJECT):
            yield from _globals(vars(value), names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.tolist()}"
    elif not callable(value):
        yield repr(value)
    elif value not in seen:
        seen.add(value)
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
        if hasattr(value, "py_func"):
            function = value.py_func
            yield f"{internals.options_of(value)} {function.__defaults__}"
            yield from _code(function.__code__, function, seen)
        elif isinstance(value, FunctionType) and value.__module__.startswith(_PROJECT):
            # Its module defines it for numba.
            module = inspect.getmodule(value)
            if module and module not in seen:
                seen.add(module)
                yield inspect.getsource(module)
        else:
            yield f"{getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    else:
        yield value.__name__


def _code(code: CodeType, function: FunctionType, seen: set[Any]) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code(constant, function, seen)
        else:
            yield repr(None if constant == function.__doc__ else constant)
    yield from _globals(function.__globals__, code.co_names, seen)


def _globals(space: dict[str, Any], names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    for name in names:
        if name in space:
            yield from _facts(space[name], tuple(each for each in names if each != name), seen)
