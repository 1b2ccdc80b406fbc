"""What the small HTTP servers share."""

import socket
import sys
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, ClassVar

from advisor.errors import InputError


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 10
    extra_headers: ClassVar[Mapping[str, str]] = {}

    def handle(self) -> None:
        with suppress(ConnectionError):  # a client may leave at any moment
            super().handle()

    def answer(self, body: bytes, kind: str, code: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(code)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in self.extra_headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each request would fill the log."""


class Server(ThreadingTCPServer):
    """Listens from the moment it is made. Port 0 takes any free port, and `port` says which."""

    allow_reuse_address = sys.platform != "win32"  # there it would let two servers share a port
    daemon_threads = True

    def __init__(self, host: str, port: int, handler: type[Handler], what: str) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), handler)
        except (OSError, TypeError) as error:  # a host name that cannot be encoded is a TypeError
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot serve {what} on {host} port {port}: {cause}") from None
        self.port: int = self.socket.getsockname()[1]
