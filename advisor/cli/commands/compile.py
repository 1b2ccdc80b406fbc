"""`advisor compile`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from advisor.errors import InputError


def command(
    generic: Annotated[
        bool,
        typer.Option(
            "--generic",
            help="For every processor of this architecture, and kept in the installation.",
        ),
    ] = False,
    to: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep it here, to serve as ADVISOR_CACHE_DIR."),
    ] = None,
) -> None:
    """Compile the planner now, so that no start has to.

    \b
    Examples:
      advisor compile
      advisor compile --generic
    """
    from advisor.planner import cache, internals
    from advisor.planner.warmup import build

    if internals.is_switched_off():
        raise InputError("the compiler is switched off", place="NUMBA_DISABLE_JIT")
    root = to or (cache.installed_root() if generic else cache.cache_root())
    folder = cache.folder_in(root, generic)
    if not cache.is_writable(folder):
        raise InputError("cannot write here; choose another folder with --to", root)
    print("Compiling the planner.", file=sys.stderr, flush=True)
    if not build(folder, generic):
        raise InputError("compiling failed; it needs 700 MB of memory, and 5 MB here", folder)
    print(folder)
