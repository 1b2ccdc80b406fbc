"""A connection to an MQTT broker that reconnects by itself.

It has no thread: its owner calls `poll`, which reads all that has arrived. A backlog so forms
where the owner can see and shed it, rather than unseen in a socket. Each attempt to connect
takes a new paho client, so nothing queued for one connection is ever sent on the next.
"""

import logging
import select
import socket
import ssl
import struct
import sys
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

from paho.mqtt.client import MQTT_LOG_ERR, Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from advisor.errors import InputError
from advisor.service.security import explain_failure, explain_hang_up, read_password, tls_context
from advisor.service.settings import BrokerSettings

RETRY_S = 0.5
CONNECT_TIMEOUT_S = 3.0
LONGEST_WAIT_S = 0.25  # keep-alives are sent between waits
LONGEST_READ_S = 0.05
SESSION_EXPIRY_S = 3600
SEND_BUFFER_BYTES = 65_536

log = logging.getLogger(__name__)


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    """The broker had kept this from before the subscription, so its age is unknown."""
    received: float
    """By `time.monotonic`."""


class Connection:
    """For one thread at a time. `subscriptions` gives the QoS for each topic filter.

    With `keep_session`, the broker holds each message of QoS 1 until `acknowledge` is called.
    """

    def __init__(
        self,
        broker: BrokerSettings,
        subscriptions: Mapping[str, int] | None = None,
        *,
        client_id: str = "",
        keep_session: bool = False,
        will: tuple[str, bytes] | None = None,
        on_change: Callable[[bool], None] = lambda connected: None,
    ) -> None:
        self.connected = False
        """Accepted by the broker, and subscribed."""
        self.problem = "no answer"
        """Why the last connection, or attempt at one, ended."""
        self._broker = broker
        self._subscriptions = dict(subscriptions or {})
        self._client_id, self._keep_session, self._will = client_id, keep_session, will
        self._on_change = on_change
        self._password, self._tls = read_password(broker), tls_context(broker)
        self._client: Client | None = None
        self._retry_at = 0.0
        self._subscribed = False
        self._failure: str | None = None
        self._arrived: list[Delivery] = []
        self._held: dict[str, tuple[str | bytes, bool]] = {}
        self._unacknowledged: set[int] = set()
        self._owed: deque[int] = deque()
        self._is_admitted, self._socket_error = False, ""
        self.refusal: str | None = None
        """Why the broker last refused a message. Only MQTT 5 can say that it has."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def connect(self, timeout_s: float = 5.0) -> None:
        """For commands that should give up, with an InputError, if there is no broker."""
        give_up = time.monotonic() + timeout_s
        while not self.connected:
            if time.monotonic() > give_up:
                raise InputError(f"cannot connect: {self.problem}", self._broker.url)
            self._step(LONGEST_WAIT_S)

    def poll(self, timeout_s: float = 0.0) -> list[Delivery]:
        """What has arrived, after waiting up to `timeout_s` for anything or for a change of state.

        Call it at least once a second, as it also connects and keeps the connection alive.
        """
        give_up, was_connected = time.monotonic() + timeout_s, self.connected
        while True:
            left = 0.0 if self._has_news() else give_up - time.monotonic()
            self._step(min(max(left, 0.0), LONGEST_WAIT_S))
            if self._has_news():
                arrived, self._arrived = self._arrived, []
                return arrived
            if self.connected != was_connected or time.monotonic() >= give_up:
                return []

    def acknowledge(self, but: int = 0) -> None:
        """Acknowledge what `poll` has given at QoS 1, except the latest `but` messages."""
        while self._client and not self._arrived and len(self._owed) > but:
            self._client.ack(self._owed.popleft(), 1)

    def publish(self, topic: str, payload: str | bytes, qos: int = 0, retain: bool = False) -> bool:
        """False if dropped, as when offline. On a slow link, QoS 0 keeps a topic's newest."""
        if self._client is None or not self.connected:
            return False
        if qos == 0 and (self._held or self._client.want_write()):
            self._held[topic] = (payload, retain)
            return True
        sent = self._client.publish(topic, payload, qos, retain)
        if qos and not sent.rc:
            self._unacknowledged.add(sent.mid)
        return not sent.rc

    def flush(self, timeout_s: float = 5.0) -> bool:
        """Wait until everything is sent and, at QoS 1, acknowledged. False if any was not taken."""
        give_up = time.monotonic() + timeout_s
        while self._client and self.connected and time.monotonic() < give_up:
            if not (self._unacknowledged or self._held or self._client.want_write()):
                return self.refusal is None
            self._step(0.05)
        return False

    def close(self) -> None:
        """Leave cleanly if all was delivered; otherwise abruptly, so that the will is sent."""
        self.refusal = None
        if self.flush(2.0) and self._client:
            with suppress(OSError):
                _discard_on_close(self._client.socket(), False)
                self._client.disconnect()
        self._drop()

    def _has_news(self) -> bool:
        """Messages from a kept session are held until we are subscribed and can answer."""
        return bool(self._arrived) and (self.connected or self._client is None)

    def _step(self, wait_s: float) -> None:
        try:
            if self._client:
                self._exchange(self._client, wait_s)
            elif time.monotonic() < self._retry_at:
                time.sleep(wait_s)
            else:
                self._client = self._dial()
        except Exception as error:  # after any error in paho, connect anew
            self._failure = explain_failure(error)
        if self._failure:
            self.problem = self._failure
            log.warning("no connection to the broker", extra={"cause": self.problem})
            self._drop()
        if self.connected != self._subscribed:
            self.connected = self._subscribed
            self._on_change(self.connected)

    def _exchange(self, client: Client, wait_s: float) -> None:
        if _wait(client, wait_s):
            enough = time.monotonic() + LONGEST_READ_S
            while not client.loop_read() and time.monotonic() < enough and _wait(client, 0.0):
                pass
        if client.want_write():
            client.loop_write()
        while self._held and not client.want_write():
            topic = next(iter(self._held))
            payload, retain = self._held.pop(topic)
            client.publish(topic, payload, 0, retain)
        client.loop_misc()
        if client.socket() is None:
            self._failure = self._failure or self._why_lost()

    def _why_lost(self) -> str:
        if self._is_admitted:
            return "the connection was lost"
        return explain_hang_up(self._broker, self._socket_error)

    def _drop(self) -> None:
        if self._client and (sock := self._client.socket()):
            sock.close()
        self._client, self._subscribed, self._failure = None, False, None
        self._is_admitted, self._socket_error = False, ""
        self._held.clear()
        self._unacknowledged.clear()
        self._owed.clear()
        self._retry_at = time.monotonic() + RETRY_S

    def _dial(self) -> Client:
        version_5, clean = self._broker.protocol == "5", not self._keep_session
        client = Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if version_5 else clean,
            protocol=MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=self._keep_session,
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.max_queued_messages_set(1000)
        client.on_socket_open = _tune_socket
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_publish, client.on_log = self._on_publish, self._on_log
        if self._broker.username:
            client.username_pw_set(self._broker.username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._will:
            client.will_set(*self._will, qos=1, retain=True)
        options: dict[str, Any] = {}
        if version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = 0 if clean else SESSION_EXPIRY_S
            options = {"clean_start": clean, "properties": properties}
        host, port, _ = self._broker.address
        client.connect(host, port, self._broker.keepalive_s, **options)
        return client

    def _on_connect(self, client: Client, _: Any, __: Any, code: ReasonCode, ___: Any) -> None:
        self._is_admitted, client.on_log = True, None
        if code.is_failure:
            self._failure = f"the broker refused: {code}"
        elif self._subscriptions:
            client.subscribe(list(self._subscriptions.items()))
        else:
            self._subscribed = True

    def _on_subscribe(
        self, _: Client, __: Any, ___: int, codes: list[ReasonCode], *rest: Any
    ) -> None:
        refused = [t for t, code in zip(self._subscriptions, codes, strict=True) if code.is_failure]
        if refused:
            self._failure = f"the broker refused a subscription to {refused[0]}"
        self._subscribed = not refused

    def _on_disconnect(self, _: Client, __: Any, ___: Any, code: ReasonCode, *rest: Any) -> None:
        if code.is_failure and code != "Unspecified error":
            self._failure = self._failure or f"the connection ended: {code}"

    def _on_publish(self, _: Client, __: Any, mid: int, code: ReasonCode, ___: Any) -> None:
        self._unacknowledged.discard(mid)
        if code.is_failure:
            self.refusal = self.problem = f"the broker refused a message: {code}"
            log.warning("the broker refused a message", extra={"cause": str(code)})

    def _on_log(self, _: Client, __: Any, level: int, text: str) -> None:
        """TLS 1.3 refuses a client after the handshake, and paho tells of that only in its log."""
        if level == MQTT_LOG_ERR:
            self._socket_error = text

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        if message.qos and self._keep_session:
            self._owed.append(message.mid)
        payload, retained = bytes(message.payload), bool(message.retain)
        self._arrived.append(Delivery(message.topic, payload, retained, time.monotonic()))


def _wait(client: Client, wait_s: float) -> bool:
    """Wait until the socket is of use, and say whether there is anything to read."""
    sock: Any = client.socket()
    if sock is None:
        return False
    if isinstance(sock, ssl.SSLSocket) and sock.pending():
        return True
    return bool(select.select([sock], [sock] if client.want_write() else [], [], wait_s)[0])


def _tune_socket(_: Client, __: Any, sock: Any) -> None:
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Nagle would add 40 ms
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
    _discard_on_close(sock, True)


def _discard_on_close(sock: Any, discard: bool) -> None:
    """Otherwise the kernel delivers what a dead link held, however late, when the link returns."""
    linger = struct.pack("HH" if sys.platform == "win32" else "ii", discard, 0)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
