"""Structured logs on standard error, with repeats held back.

An event is a fixed phrase, and whatever varies goes in `extra`.
"""

import json
import logging
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from advisor.service.settings import LogSettings

BURST = 5
WINDOW_S = 60.0
_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime"}


@dataclass
class _Window:
    opened: float
    seen: int = 0


class RateLimit(logging.Filter):
    """Passes BURST of a kind in each window. The next to pass says how many did not."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._windows: dict[tuple[object, ...], _Window] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        now, kind = self._clock(), (record.pathname, record.lineno, getattr(record, "reason", None))
        window = self._windows.setdefault(kind, _Window(now))
        if now - window.opened >= WINDOW_S:
            if window.seen > BURST:
                record.suppressed = window.seen - BURST
            window.opened, window.seen = now, 0
        window.seen += 1
        return window.seen <= BURST


class Lines(logging.Formatter):
    """One line for an event, whatever its fields hold."""

    def __init__(self, train_id: str, as_json: bool) -> None:
        super().__init__()
        self._train_id, self._as_json = train_id, as_json

    def format(self, record: logging.LogRecord) -> str:
        when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, event = record.levelname.lower(), record.getMessage()
        fields = {k: v for k, v in vars(record).items() if k not in _BUILT_IN and v is not None}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        if self._as_json:
            head = {"time": when, "level": level, "train": self._train_id, "event": event}
            return json.dumps(head | fields, default=str)
        pairs = (f"{key}={_plain(value)}" for key, value in fields.items())
        return " ".join([when, f"{level:7}", event, *pairs])


def _plain(value: object) -> str:
    text = str(value)
    return text if text.isprintable() and " " not in text else repr(text)


def start_logging(settings: LogSettings, train_id: str) -> None:
    as_json = settings.style == "json" or (settings.style == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(Lines(train_id, as_json))
    handler.addFilter(RateLimit())
    logger = logging.getLogger("advisor")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(settings.level.upper())
