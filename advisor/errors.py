"""The faults that a user can mend. The command line prints them as one message and exits 2."""

from importlib.util import find_spec


class InputError(ValueError):
    """Bad input: what is wrong, and where known the file and the place in it."""

    def __init__(self, cause: str, file: object = None, place: str | None = None) -> None:
        super().__init__(cause, file, place)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class UnknownFormatError(InputError):
    """The file is of no kind that the reader knows."""


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Refuse, with the command that installs it, unless an optional feature is there."""
    for module in modules:
        if find_spec(module) is None:
            raise InputError(
                f"{purpose} needs {module}, from the '{extra}' extra. "
                f'In the project\'s folder, run: pip install ".[{extra}]"'
            )
