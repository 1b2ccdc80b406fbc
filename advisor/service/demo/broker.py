"""A real MQTT broker, amqtt, on a thread of this process and a free loopback port."""

import asyncio
import logging
import socket
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from amqtt.broker import Broker

HOST = "127.0.0.1"
ANYONE = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}


@contextmanager
def embedded_broker() -> Iterator[str]:
    """Gives its URL."""
    for name in ("amqtt", "transitions"):  # they warn of every client that leaves
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with socket.create_server((HOST, 0)) as probe:
        address = f"{HOST}:{probe.getsockname()[1]}"
    listening, finished = Future[None](), Future[None]()
    with ThreadPoolExecutor(1, "broker") as thread:
        thread.submit(asyncio.run, _serve(address, listening, finished))
        try:
            listening.result()
            yield f"mqtt://{address}"
        finally:
            finished.set_result(None)


async def _serve(address: str, listening: Future[None], finished: Future[None]) -> None:
    try:
        listeners = {"default": {"type": "tcp", "bind": address}}
        broker = Broker({"listeners": listeners, "plugins": ANYONE})
        await broker.start()
    except Exception as error:
        listening.set_exception(error)
        return
    listening.set_result(None)
    await asyncio.wrap_future(finished)
    await broker.shutdown()
