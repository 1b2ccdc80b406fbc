"""HTTP for those who watch the service: /metrics, /healthz and /readyz."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from threading import Thread

from prometheus_client import CollectorRegistry, generate_latest

from advisor.service.settings import MetricsSettings
from advisor.service.status import STARTING, State, Status
from advisor.service.web import Handler, Server

STUCK_S = 20.0

log = logging.getLogger(__name__)


@dataclass
class Health:
    """Written by the service's loop, read by the server's threads."""

    status: Status = STARTING
    beat: float | None = None
    """When the loop last went round; None until it starts."""

    @property
    def alive(self) -> bool:
        return self.beat is None or time.monotonic() - self.beat < STUCK_S


class _Monitor(Server):
    registry: CollectorRegistry
    health: Health


class _Pages(Handler):
    server: _Monitor

    def do_GET(self) -> None:
        alive, status = self.server.health.alive, self.server.health.status
        match self.path.partition("?")[0]:
            case "/metrics":
                self.answer(generate_latest(self.server.registry), "text/plain; version=0.0.4")
            case "/healthz":
                self.answer(b"alive\n" if alive else b"stuck\n", "text/plain", _verdict(alive))
            case "/readyz":
                verdict = _verdict(alive and status.state is State.READY)
                self.answer(status.encode(), "application/json", verdict)
            case _:
                hint = b"Try /metrics, /healthz or /readyz.\n"
                self.answer(hint, "text/plain", HTTPStatus.NOT_FOUND)


def _verdict(good: bool) -> HTTPStatus:
    return HTTPStatus.OK if good else HTTPStatus.SERVICE_UNAVAILABLE


@contextmanager
def monitoring(
    settings: MetricsSettings, registry: CollectorRegistry, health: Health
) -> Iterator[None]:
    """Serves for the length of the block, if a port is set."""
    if settings.port is None:
        yield
        return
    with _Monitor(settings.host, settings.port, _Pages, "metrics") as server:
        server.registry, server.health = registry, health
        Thread(target=server.serve_forever, args=(0.2,), name="monitor", daemon=True).start()
        log.info("serving metrics", extra={"host": settings.host, "port": server.port})
        try:
            yield
        finally:
            server.shutdown()
