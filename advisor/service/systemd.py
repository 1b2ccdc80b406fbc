"""systemd's notify protocol: readiness, a status line and the watchdog. See sd_notify(3)."""

import math
import os
import socket
from collections.abc import Mapping
from contextlib import suppress


class Notifier:
    """Does nothing unless systemd started this process."""

    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        micros, pid = environment.get("WATCHDOG_USEC", ""), str(os.getpid())
        watched = micros.isdecimal() and environment.get("WATCHDOG_PID", pid) == pid
        self._interval_s = int(micros) / 1e6 / 3 if watched else math.inf
        self._fed_at = -math.inf if watched else 0.0
        self._said_ready = False

    def ready(self) -> None:
        if not self._said_ready:
            self._said_ready = self.send("READY=1")

    def feed_watchdog(self, now: float) -> None:
        if now - self._fed_at >= self._interval_s:
            self._fed_at = now
            self.send("WATCHDOG=1")

    def send(self, line: str) -> bool:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
                return bool(sock.sendto(line.encode(), socket.MSG_DONTWAIT, self._address))
        return False
