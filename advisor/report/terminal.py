"""Plain text for a terminal or a pipe."""

import sys
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from rich.cells import cell_len

from advisor.formats.clock import find_zone

UNIX_TIMES_FROM = 1e8  # 1973; no simulation's own clock gets this far


def printable(text: str) -> str:
    """A user's text, with whatever would move the cursor or fail to print spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    shown = "".join(c if c.isprintable() or c == "\u3000" else repr(c)[1:-1] for c in text)
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def columns(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """A table. The first `left` columns are words; the others are numbers, set to the right."""
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(place: int, cell: str) -> str:
        room = " " * (widths[place] - cell_len(cell))
        return cell + room if place < left else room + cell

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in lines)


def moment(time_s: float, zone: str | None = None) -> str:
    """A time on the messages' clock."""
    if time_s < UNIX_TIMES_FROM:
        return f"{time_s:z.1f} s"
    return datetime.fromtimestamp(round(time_s), find_zone(zone) if zone else UTC).strftime(
        "%H:%M:%S %Z"
    )
