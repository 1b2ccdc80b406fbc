"""Writing files so that nothing is lost."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from advisor.errors import InputError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would destroy a file."""
    # An input may be FILE#NAME, which picks one of several things in the file.
    sources = [
        Path(name) for path in inputs if path for name in (path, str(path).rpartition("#")[0])
    ]
    taken: set[Path] = set()
    for path in filter(None, outputs):
        if path.is_dir():
            raise InputError("this is a folder: give a file name", path)
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent}", path)
        if path.is_file() and any(s.is_file() and path.samefile(s) for s in sources):
            raise InputError("this is also an input, so it will not be overwritten", path)
        if path.resolve() in taken:
            raise InputError("two outputs have this name", path)
        taken.add(path.resolve())


def write_file(path: Path, content: str | bytes) -> None:
    """Write all of it, or leave the old file as it was. Text is UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}", path) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".advisor-{os.urandom(6).hex()}.part")
    try:
        draft.write_bytes(data)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
