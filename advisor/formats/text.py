"""Files as text, however they were saved."""

from pathlib import Path

from advisor.errors import InputError


def read_text(path: Path | str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None
    except UnicodeDecodeError:
        raise InputError("this is not UTF-8 text", path) from None
