"""The radio link: MQTT 5 to the trackside's broker.

paho's own thread runs it, since connecting over a poor link can block for longer than the train's
broker would wait. One client lasts over reconnections, as QoS 2 needs. Its callbacks only enqueue.
"""

import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from advisor.errors import InputError
from advisor.formats.files.text import read_bytes
from advisor.service.security import explain_failure, tls_context
from advisor.sfera.bridge.settings import Trackside
from advisor.sfera.document import MAX_BYTES

QOS = 2
USER = "JWT"
LONGEST_TOKEN = 16_384
SESSION_EXPIRY_S = 6 * 3600
MOST_QUEUED = 200

log = logging.getLogger(__name__)


class Change(NamedTuple):
    is_up: bool
    is_resumed: bool = False
    """The broker had kept the session."""


class Received(NamedTuple):
    payload: bytes
    is_shared: bool
    """It came on the topic for every device on the train."""


def read_token(path: Path) -> str:
    """No error repeats what the file holds."""
    token = read_bytes(path).removeprefix(b"\xef\xbb\xbf").strip()
    if not 0 < len(token) <= LONGEST_TOKEN or not all(32 < byte < 127 for byte in token):
        raise InputError("expected a token, alone on one line", path)
    return token.decode()


class Link:
    def __init__(self, settings: Trackside, device: str) -> None:
        """An InputError for whatever would keep a connection from being tried."""
        self._settings, self._device = settings, device
        self._tls = tls_context(settings.broker)
        self._token = read_token(settings.token_file) if settings.token_file else None
        self._shared = settings.topic("event")
        self._news: deque[Change | Received] = deque(maxlen=10 * MOST_QUEUED)
        self._is_resumed = self._is_refused = False
        self._thread: threading.Thread | None = None
        self._last: MQTTMessageInfo | None = None
        self._client: Client | None = None

    def poll(self) -> Iterator[Change | Received]:
        """What has happened. The first call connects."""
        if self._client is None or (self._thread and not self._thread.is_alive()):
            self._thread = None
            self._news.append(Change(False))
            self._client = self._dial()
        for _ in range(len(self._news)):
            yield self._news.popleft()

    def publish(self, payload: bytes) -> None:
        if self._client:
            topic = self._settings.topic("B2G", self._device)
            bearer = self._bearer(PacketTypes.PUBLISH)
            self._last = self._client.publish(topic, payload, QOS, properties=bearer)

    def close(self, timeout_s: float = 3.0) -> None:
        if self._client is None:
            return
        give_up = time.monotonic() + timeout_s
        with suppress(RuntimeError, ValueError):  # it was never sent
            if self._last and self._client.is_connected():
                self._last.wait_for_publish(timeout_s)
        self._client.disconnect()
        if self._thread:
            self._thread.join(max(give_up - time.monotonic(), 0.0))

    def _dial(self) -> Client:
        path, timeout_s = self._settings.websocket_path, self._settings.timeout_s
        client = Client(
            CallbackAPIVersion.VERSION2,
            self._device,
            protocol=MQTTProtocolVersion.MQTTv5,
            transport="websockets" if path else "tcp",
        )
        if path:
            client.ws_set_options(path)
        if self._tls:
            client.tls_set_context(self._tls)
        client.connect_timeout = max(timeout_s, 1.0)
        client.max_queued_messages_set(MOST_QUEUED)
        client.reconnect_delay_set(min(timeout_s, 1), timeout_s)  # type: ignore[arg-type]
        client.on_pre_connect, client.on_connect_fail = self._on_pre_connect, self._on_connect_fail
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_publish = self._on_publish
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval, properties.MaximumPacketSize = SESSION_EXPIRY_S, MAX_BYTES
        host, port, _ = self._settings.broker.address
        # By default paho asks for a clean start on its first connection only, as SFERA wants.
        client.connect_async(host, port, max(round(timeout_s), 1), properties=properties)
        client.loop_start()
        return client

    def _renewed(self) -> str | None:
        """Read afresh for every use. While its file is being replaced, the last one serves."""
        if self._settings.token_file:
            try:
                self._token = read_token(self._settings.token_file)
            except InputError as error:
                log.warning("the token cannot be read", extra={"cause": str(error)})
        return self._token

    def _bearer(self, packet: int) -> Properties:
        properties = Properties(packet)  # type: ignore[no-untyped-call]
        if token := self._renewed():
            properties.UserProperty = ("bearer", token)
        return properties

    def _on_pre_connect(self, client: Client, _: Any) -> None:
        self._thread, self._is_refused = threading.current_thread(), False
        if token := self._renewed():
            client.username_pw_set(USER, token)

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the cause
        self._lost(explain_failure(error) if isinstance(error, Exception) else "no answer")

    def _on_connect(
        self, client: Client, _: Any, flags: ConnectFlags, code: ReasonCode, __: Any
    ) -> None:
        if code.is_failure:
            self._is_refused = True
            self._lost(f"the broker refused: {code}")
            return
        self._is_resumed = flags.session_present
        # Some tracksides send events to each device apart, though the standard has no such topic.
        own = (self._settings.topic(way, self._device) for way in ("G2B", "event"))
        topics = [(topic, QOS) for topic in (self._shared, *own)]
        client.subscribe(topics, properties=self._bearer(PacketTypes.SUBSCRIBE))

    def _on_subscribe(
        self, client: Client, _: Any, __: int, codes: list[ReasonCode], ___: Any
    ) -> None:
        if refused := [code for code in codes[:2] if code.is_failure]:
            self._is_refused = True
            self._lost(f"the broker refused a subscription: {refused[0]}")
            if sock := client.socket():
                sock.close()  # so that it is tried again, perhaps with a new token
            return
        log.info("connected to the trackside", extra={"resumed": self._is_resumed})
        self._news.append(Change(True, self._is_resumed))

    def _on_disconnect(self, _: Client, __: Any, ___: Any, code: ReasonCode, ____: Any) -> None:
        if code.is_failure and not self._is_refused:
            self._lost("the connection was lost" if code == "Unspecified error" else str(code))
        else:
            self._news.append(Change(False))

    def _on_publish(self, _: Client, __: Any, ___: int, code: ReasonCode, ____: Any) -> None:
        if code.is_failure:
            log.warning("the trackside's broker refused a message", extra={"cause": str(code)})

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._news.append(Received(bytes(message.payload), message.topic == self._shared))

    def _lost(self, cause: str) -> None:
        log.warning("no connection to the trackside", extra={"cause": cause})
        self._news.append(Change(False))
