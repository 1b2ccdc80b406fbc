"""All use of numba's internals. `tests/planner/test_internals.py` says if a release breaks one."""

import os
import pickle
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, config, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

GENERIC = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
"""In the environment of a process that compiles for every processor of its architecture."""


def is_switched_off() -> bool:
    return bool(config.DISABLE_JIT)


def switch_off() -> None:
    """Functions that are defined from now on stay plain Python."""
    os.environ["NUMBA_DISABLE_JIT"] = "1"
    config.reload_config()


def target(generic: bool) -> tuple[object, ...]:
    """All that machine code depends on, but for its source."""
    name = config.CPU_NAME or llvm.get_host_cpu_name()
    features = config.CPU_FEATURES
    processor = (name, codegen.get_host_cpu_features() if features is None else features)
    compiler = (numba.__version__, config.BOUNDSCHECK, int(config.OPT), llvm.get_process_triple())
    return (*compiler, *(GENERIC.values() if generic else processor))


def for_python(function: Callable[..., Any], **options: Any) -> Any:
    """Compiled to be called from Python, but not through a C pointer."""
    return numba.njit(no_cfunc_wrapper=True, **options)(function)


def for_kernels(function: Callable[..., Any], allocates: bool, **options: Any) -> Any:
    """Compiled to be called from compiled code alone, which takes much less time."""
    compiled = for_python(function, no_cpython_wrapper=True, _nrt=allocates, **options)
    if not is_switched_off():
        # Left alone, numba compiles a function again for every constant that it is called with.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, keywords: template(
            tuple(numba.types.unliteral(argument) for argument in args), keywords
        )
    return compiled


def options_of(compiled: Any) -> list[str]:
    given = compiled.targetoptions.items()
    return sorted(f"{name}={sorted(v) if isinstance(v, set) else v}" for name, v in given)


def machine_code(compiled: Any) -> bytes:
    """Of a function that has been compiled for one signature."""
    [result] = compiled.overloads.values()
    return bytes(serialize.dumps(result._reduce()))


def load(compiled: Any, code: bytes) -> None:
    """Give a function its `machine_code`, in place of compiling it."""
    rtsys.initialize(compiled.targetctx)
    compiled.add_overload(CompileResult._rebuild(compiled.targetctx, *pickle.loads(code)))
