"""Gets every kernel ready, so that nothing compiles while a train waits for advice."""

from functools import cache
from importlib import import_module
from typing import Any

from advisor.planner.jit import ENTRIES, cache_folder, signature


def is_compiled() -> bool:
    """Whether `warm_up` will be quick."""
    entries, folder = _entries(), cache_folder()
    if all(entry.signatures for entry in entries):
        return True
    return folder is not None and len(list(folder.rglob("*.nbi"))) >= len(entries)


@cache
def warm_up() -> None:
    """Load the kernels from the cache, or compile them. A bad cache costs only time."""
    for entry in _entries():
        try:
            entry.compile(signature(entry))
        except Exception:  # a file cut short fails in whatever way its bytes suggest
            _compile_afresh(entry)
        entry.disable_compile()


def _entries() -> list[Any]:
    import_module("advisor.planner.planner")  # it imports every kernel
    return ENTRIES


def _compile_afresh(entry: Any) -> None:
    from numba.core.caching import NullCache

    try:
        entry._cache.flush()
        entry.compile(signature(entry))
    except OSError:
        entry._cache = NullCache()
        entry.compile(signature(entry))
