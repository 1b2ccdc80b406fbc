"""Lines of text from a receiver, over a link that mends itself."""

import logging
import os
import select
import socket
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from advisor.errors import InputError
from advisor.formats.notes import quote
from advisor.service.bridge import gpsd

RETRY_S = 1.0
CONNECT_TIMEOUT_S = 0.5
DEAD_S = 30.0  # a link that is silent for so long is opened again
LONGEST_LINE = 65_536
FORMS = "gpsd://HOST[:PORT], tcp://HOST:PORT, udp://ADDRESS:PORT, a serial port, a file or -"

log = logging.getLogger(__name__)


class Address(NamedTuple):
    kind: str
    """gpsd, tcp, udp, serial, file or pipe."""
    host: str = ""
    port: int = 0
    path: str = ""

    @property
    def has_end(self) -> bool:
        return self.kind in ("file", "pipe")


def parse_source(text: str) -> Address:
    if text == "-":
        return Address("file" if stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode) else "pipe")
    if "://" not in text:
        file = Path(text)
        if file.is_file() or file.is_fifo():
            return Address("file" if file.is_file() else "pipe", path=text)
        if file.is_char_device() or text.startswith("/dev/"):  # it may be plugged in later
            return Address("serial", path=text)
        raise InputError(f"no such file; a source is {FORMS}", text)
    with suppress(ValueError):
        parts = urlsplit(text)
        port, path = parts.port or gpsd.PORT * (parts.scheme == "gpsd"), parts.path.rstrip("/")
        is_known = parts.scheme == "gpsd" or (parts.scheme in ("tcp", "udp") and not path)
        if is_known and port and parts.hostname and parts.hostname.encode("idna"):
            return Address(parts.scheme, parts.hostname, port, path)
    raise InputError(f"{quote(text)} is not a source: give {FORMS}")


class Source:
    """A receiver that is missing is waited for. A file that cannot be opened is an OSError."""

    def __init__(self, address: Address, baud: int | None = None) -> None:
        self.address, self._baud = address, baud and _speed_code(baud)
        self.has_ended = False
        self._descriptor = self._open() if address.has_end else None
        self._rest, self._retry_at, self._heard_at = b"", 0.0, 0.0

    def lines(self, wait_s: float) -> list[str]:
        """The whole lines that have come, after waiting up to `wait_s` for any."""
        try:
            data = self._read(wait_s)
        except OSError as error:
            log.warning("no link to the receiver", extra={"cause": error.strerror or str(error)})
            self.close()
            self._retry_at = time.monotonic() + RETRY_S
            return []
        *whole, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[-LONGEST_LINE:]
        return [line.decode("ascii", "replace") for line in whole if line]

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._descriptor, self._rest = None, b""

    def _read(self, wait_s: float) -> bytes:
        is_udp, has_end = self.address.kind == "udp", self.address.has_end
        if self._descriptor is None:
            if time.monotonic() < self._retry_at:
                time.sleep(wait_s)
                return b""
            self._descriptor, self._heard_at = self._open(), time.monotonic()
            log.info("listening to the receiver")
        if not select.select([self._descriptor], [], [], wait_s)[0]:
            if not has_end and time.monotonic() > self._heard_at + DEAD_S:
                raise TimeoutError(f"nothing has come for {DEAD_S:.0f} s")
            return b""
        data, self._heard_at = os.read(self._descriptor, LONGEST_LINE), time.monotonic()
        if not data and not (has_end or is_udp):
            raise ConnectionError("the other end has closed it")
        self.has_ended = has_end and not data
        return data + b"\n" if self.has_ended or is_udp else data

    def _open(self) -> int:
        kind, host, port, path = self.address
        if self.address.has_end:
            return os.open(path, os.O_RDONLY) if path else os.dup(sys.stdin.fileno())
        if kind == "serial":
            return _serial_port(path, self._baud)
        if kind == "udp":
            family, *_, local = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
            with socket.socket(family, socket.SOCK_DGRAM) as listener:
                listener.bind(local)
                return listener.detach()
        with socket.create_connection((host, port), CONNECT_TIMEOUT_S) as link:
            if kind == "gpsd":
                link.sendall(gpsd.request(path))
            return link.detach()


def _speed_code(baud: int) -> int:
    import termios

    if (code := getattr(termios, f"B{baud}", None)) is None:
        raise InputError(f"{baud} is not a serial port's speed, such as 4800, 9600 or 115200")
    return int(code)


def _serial_port(path: str, speed_code: int | None) -> int:
    """Raw, or the port would echo each sentence back to the receiver."""
    import termios
    import tty

    port = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        tty.setraw(port)
        mode = termios.tcgetattr(port)
        mode[tty.CFLAG] |= termios.CLOCAL | termios.CREAD
        if speed_code:
            mode[tty.ISPEED] = mode[tty.OSPEED] = speed_code
        termios.tcsetattr(port, termios.TCSANOW, mode)
    except termios.error as error:
        os.close(port)
        raise OSError(*error.args) from None
    return port
