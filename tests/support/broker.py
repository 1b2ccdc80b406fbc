"""A real mosquitto on a free loopback port, and a client that shares no code with ours.

Import the `broker` fixture into a test module, or use `Mosquitto` as a context manager.
"""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import threading
import time

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

PATIENCE_S = 60


def require_program(name):
    """The path of a system program. Without it the test is skipped, or in CI fails."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if path is None:
        if os.environ.get("CI") == "true":
            pytest.fail(f"{name} is not installed")
        pytest.skip(f"needs {name}, which is not installed")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, what="the condition", timeout_s=PATIENCE_S):
    """The first true value of `condition()`."""
    give_up = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


class Mosquitto:
    """`config` follows the listener's line. Nothing is kept over a restart."""

    def __init__(self, folder, config="allow_anonymous true\nset_tcp_nodelay true"):
        self.program = require_program("mosquitto")
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self.log = folder / f"mosquitto-{self.port}.log"
        self.file = folder / f"mosquitto-{self.port}.conf"
        # Started by root, it would become a user who cannot read the folder.
        self.file.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{config}\n"
        )
        self.clients = []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        for client in self.clients:
            client.close()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen([self.program, "-c", self.file], stdout=log, stderr=log)
        wait_until(self._listening, "mosquitto to listen")

    def stop(self):
        """As in a power cut."""
        if self.process:
            self.process.kill()
            self.process.wait()

    def restart(self):
        self.stop()
        self.start()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def client(self, *filters, **options):
        """A connected `Probe`, closed with the broker."""
        self.clients.append(Probe(self.port, *filters, **options))
        return self.clients[-1]

    def _listening(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket() as sock:
            return sock.connect_ex(("127.0.0.1", self.port)) == 0


class Probe:
    """Publishes, and keeps all that it hears. It reconnects by itself."""

    def __init__(self, port, *filters, login=None, tls=None):
        self.heard = []
        self.subscribed = threading.Event()
        self.paho = Client(CallbackAPIVersion.VERSION2)
        self.paho.reconnect_delay_set(0.05, 0.05)
        self.paho.on_socket_open = lambda _, __, sock: sock.setsockopt(
            socket.IPPROTO_TCP, socket.TCP_NODELAY, 1
        )
        self.paho.on_connect = lambda client, *_: (
            client.subscribe([(each, 1) for each in filters]) if filters else self.subscribed.set()
        )
        self.paho.on_subscribe = lambda *_: self.subscribed.set()
        self.paho.on_disconnect = lambda *_: self.subscribed.clear()
        self.paho.on_message = lambda _, __, message: self.heard.append(message)
        if login:
            self.paho.username_pw_set(*login)
        if tls:
            self.paho.tls_set_context(tls)
        self.paho.connect("127.0.0.1", port)
        self.paho.loop_start()
        assert self.subscribed.wait(PATIENCE_S)

    def send(self, topic, payload, qos=0, retain=False):
        """A dictionary goes as JSON. At QoS 1 this waits for the broker's acknowledgement."""
        body = json.dumps(payload) if isinstance(payload, dict) else payload
        sent = self.paho.publish(topic, body, qos, retain)
        if qos:
            sent.wait_for_publish(PATIENCE_S)

    def on(self, topic):
        """Every JSON payload heard on a topic so far."""
        return [json.loads(m.payload) for m in list(self.heard) if m.topic == topic and m.payload]

    def wait_for(self, topic, /, **fields):
        """The first payload on a topic that has these values."""

        def found():
            return [body for body in self.on(topic) if fields.items() <= body.items()]

        return wait_until(found, f"{fields} on {topic}")[0]

    def forget(self):
        self.heard.clear()

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running
