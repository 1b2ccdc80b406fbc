"""A small SFERA trackside, which shares no code with the bridge, and a radio link to cut."""

import select
import socket
import threading
from contextlib import suppress
from xml.etree import ElementTree

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from tests.support.broker import PATIENCE_S
from tests.support.sfera import (
    characteristics,
    journey,
    message,
    over,
    passing,
    point,
    reply,
    segment,
    stop,
    tag,
    terminus,
    uses_train,
)

RUN = "4711_2026-03-02"
SEGMENTS = {
    "1": segment("1", 2500, point("A", 0), point("P", 2000)),
    "2": segment("2", 1500, point("Q", 500)),
    "3": segment("3", 2100, point("B", 2000)),
    "loop": segment("loop", 1900, point("L", 900)),
}


def trip(arrive=330, *middle, by="2", **options):
    """From A to B, which is 6 km by segment 2."""
    first = over("1", stop("A", depart=0), passing("P", 400, arrivalWindow="PT10M"), uses_train())
    return journey(first, over(by, *middle), over("3", terminus("B", arrive)), **options)


def event(*parts, **header):
    return message("Event", tag("G2B_EventPayload", *parts), **header)


def request(part, **header):
    return message("Request", tag("G2B_Request", part), **header)


def error(code, **attributes):
    return tag(
        "G2B_MessageResponse", tag("G2B_Error", errorCode=code, **attributes), result="ERROR"
    )


class Trackside:
    """Answers as it is set to, and keeps all that it hears. Each segment has a reply to itself."""

    def __init__(self, version=4):
        self.version, self.heard = version, []
        self.journey, self.segments, self.train = trip(), dict(SEGMENTS), characteristics()
        self.refuses = self.is_silent = False

    def said(self, name):
        """Every element of this name that the train has sent."""
        return [each for root in list(self.heard) for each in root.iter(name)]

    def answer(self, payload):
        self.heard.append(root := ElementTree.fromstring(payload))
        header = {"correlation_ID": root[0].get("message_ID"), "version": self.version}
        if self.is_silent or root.tag != "SFERA_B2G_RequestMessage":
            return []
        if root[1].tag == ("DAS_" if self.version == 4 else "") + "HandshakeRequest":
            reason = tag("HandshakeRejectReason", "Another DAS-TS/ATO-TS in charge")
            accepted = tag("DAS_HandshakeAcknowledgement", reportingTime="PT10S")
            body = tag("DAS_HandshakeReject", reason) if self.refuses else accepted
            return [message("Reply", body, **header)]
        known = {"JP_Request": self.journey, "TC_Request": self.train}
        parts = (known.get(each.tag) or self.segments.get(each.get("SP_ID")) for each in root[1])
        return [reply(part or error(51), **header) for part in parts][::-1]


class OnAir(Trackside):
    """The same over MQTT 5. It reconnects by itself."""

    def __init__(self, port, tls, login):
        super().__init__()
        self.deliveries, subscribed = [], threading.Event()
        self.paho = Client(CallbackAPIVersion.VERSION2, protocol=MQTTProtocolVersion.MQTTv5)
        self.paho.tls_set_context(tls)
        self.paho.username_pw_set(*login)
        self.paho.reconnect_delay_set(0.05, 0.05)
        self.paho.on_connect = lambda client, *_: client.subscribe("90940/4/B2G/#", 2)
        self.paho.on_subscribe = lambda *_: subscribed.set()
        self.paho.on_message = self._on_message
        self.paho.connect("127.0.0.1", port)
        self.paho.loop_start()
        assert subscribed.wait(PATIENCE_S)

    def announce(self, text):
        self.paho.publish(f"90940/4/event/1099/{RUN}", text, 2).wait_for_publish(PATIENCE_S)

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()

    def _on_message(self, client, _, delivery):
        self.deliveries.append(delivery)
        for text in self.answer(delivery.payload):
            client.publish(delivery.topic.replace("B2G", "G2B"), text, 2)


class Radio:
    """Relays one connection at a time to a port on this machine. While dead, it passes nothing."""

    def __init__(self, port):
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port, self.is_dead = self._server.getsockname()[1], False
        threading.Thread(target=self._serve, args=(port,), daemon=True).start()

    def close(self):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self, port):
        with suppress(OSError):
            while True:
                train, _ = self._server.accept()
                with train, suppress(OSError), socket.create_connection(("127.0.0.1", port)) as far:
                    self._relay(train, far)

    def _relay(self, train, far):
        has_lost = False
        while True:
            for end in select.select([train, far], [], [])[0]:
                if not (data := end.recv(65_536)):
                    return
                if not (has_lost := has_lost or self.is_dead):
                    (far if end is train else train).sendall(data)
