"""Notes: what a reader assumed or left out. They are warnings of the logger `advisor.notes`."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

from advisor.errors import InputError

_log = logging.getLogger("advisor.notes")
_held: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str, file: object = None) -> None:
    _tell(f"note: {text}" if file is None else f"note: {file}: {text}")


def _tell(line: str) -> None:
    held = _held.get()
    if held is None:
        _log.warning("%s", line)
    else:
        held.append(line)


@contextmanager
def gathered_notes() -> Iterator[list[str]]:
    """Holds notes back, so that each is told once and an error stands alone.

    Whatever is taken out of the list is not told.
    """
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
    for line in dict.fromkeys(held):
        _tell(line)


def quote(value: object) -> str:
    """A user's text, cut short and with control characters spelt out."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listing(values: Iterable[object], most: int = 12) -> str:
    names = list(dict.fromkeys(values))
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=likeness)
    return by_folded[close[0]] if close else None


def choose(choices: Sequence[str], wanted: str | None, what: str, file: object) -> int:
    """Which of a file's trains, paths or trips is meant by the NAME of FILE#NAME."""
    if not choices:
        raise InputError(f"holds no {what}", file)
    if wanted is None:
        if len(choices) == 1:
            return 0
        raise InputError(
            f"holds {len(choices):,} {what}s; choose one by adding #NAME to the file's name: "
            + listing(choices, 30),
            file,
        )
    if choices.count(wanted) > 1:
        raise InputError(f"holds more than one {what} called {quote(wanted)}", file)
    if wanted not in choices:
        raise InputError(f"has no {what} {quote(wanted)}; it has {listing(choices, 30)}", file)
    return choices.index(wanted)


def report_unread(keys: Iterable[str], expected: Iterable[str], file: object) -> None:
    """Note what a file holds and we do not model; refuse what looks like a misspelt key."""
    unread, expected = sorted(set(keys)), list(expected)
    for key in unread[:100]:
        if close := nearest(key, expected, 0.85):
            raise InputError(f"unknown key {quote(key)}; did you mean {close!r}?", file)
    if unread:
        note(f"not modelled: {listing(unread)}", file)
