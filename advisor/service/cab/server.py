"""Serves the page, and the view that the page asks for five times a second.

The page asks, rather than being told, so that it knows how old each answer can be.
"""

import threading
import time
from http import HTTPStatus
from importlib.resources import files
from typing import Self

from pydantic_core import to_json

from advisor.service.cab.board import HEARD_TOPICS, Board
from advisor.service.connection import Connection
from advisor.service.settings import Settings
from advisor.service.web import Handler, Server

PAGE = {
    "/": ("index.html", "text/html"),
    "/cab.css": ("cab.css", "text/css"),
    "/cab.js": ("cab.js", "text/javascript"),
    "/strip.js": ("strip.js", "text/javascript"),
}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:",
    "X-Content-Type-Options": "nosniff",
}


class CabDisplay:
    """Follows the train that `settings` names, on threads of its own, while the block runs.

    Port 0 takes any free port; `url` says which.
    """

    def __init__(self, settings: Settings, host: str = "127.0.0.1", port: int = 0) -> None:
        self._train_id, self._most_bytes = settings.train_id, settings.limits.message_bytes
        self._topics = {settings.topics[topic]: topic for topic in HEARD_TOPICS}
        self._connection = Connection(settings.broker, dict.fromkeys(self._topics, 0))
        self._board, self._lock = Board(), threading.Lock()
        self._closing = threading.Event()
        self._server = Server(host, port, _handler_for(self), "the cab display")
        self._threads = [
            threading.Thread(target=self._follow, name="cab-mqtt", daemon=True),
            threading.Thread(target=self._server.serve_forever, args=(0.1,), daemon=True),
        ]
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._server.port}/"

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()
        for thread in self._threads:
            thread.join()

    @property
    def is_open(self) -> bool:
        return not self._closing.is_set() and all(thread.is_alive() for thread in self._threads)

    def view_json(self) -> bytes:
        with self._lock:
            view = self._board.view(time.monotonic())
        return to_json({"train_id": self._train_id, **vars(view)}, inf_nan_mode="null")

    def _follow(self) -> None:
        with self._connection as connection:
            while not self._closing.is_set():
                deliveries = connection.poll(0.1)
                with self._lock:
                    if not connection.connected:
                        self._board.link_down(connection.problem)
                        continue
                    self._board.link_up()
                    for name, payload, retained, received in deliveries:
                        if name in self._topics:
                            bounded = payload[: self._most_bytes]  # which makes it unreadable
                            self._board.hear(self._topics[name], bounded, received, retained)


def _handler_for(display: CabDisplay) -> type[Handler]:
    class PageHandler(Handler):
        extra_headers = HEADERS

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if not display.is_open:
                self.send_error(HTTPStatus.SERVICE_UNAVAILABLE)
            elif path == "/view":
                self.answer(display.view_json(), "application/json")
            elif path in PAGE:
                name, kind = PAGE[path]
                self.answer((files("advisor.service.cab") / "page" / name).read_bytes(), kind)
            else:
                self.send_error(HTTPStatus.NOT_FOUND)

    return PageHandler
