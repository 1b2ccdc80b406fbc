import pytest

from advisor.errors import InputError
from advisor.service.connection import Connection
from advisor.service.settings import BrokerSettings
from tests.support.broker import free_port, wait_until


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_it_subscribes_again_after_the_broker_restarts(broker, protocol):
    changes = []
    settings = BrokerSettings(url=broker.url, protocol=protocol)
    with Connection(settings, {"a/b": 1}, on_change=changes.append) as connection:
        connection.connect(60)
        broker.restart()
        wait_until(lambda: connection.poll(0.1) == [] and len(changes) == 3)
        broker.client().send("a/b", b"hello", qos=1)
        [delivery] = connection.poll(60)
    assert changes == [True, False, True]
    assert (delivery.topic, delivery.payload, delivery.retained) == ("a/b", b"hello", False)


def test_nothing_meant_for_one_connection_is_sent_on_the_next(broker):
    with Connection(BrokerSettings(url=broker.url)) as connection:
        connection.connect(60)
        broker.freeze()
        connection.publish("a", '{"n": 1}', qos=1, retain=True)
        broker.restart()
        listener = broker.client("a")
        wait_until(lambda: connection.poll(0.1) == [] and not connection.connected)
        assert not connection.publish("a", '{"n": 2}', qos=1)
        connection.connect(60)
        connection.publish("a", '{"n": 3}', qos=1)
    listener.wait_for("a", n=3)
    assert listener.on("a") == [{"n": 3}]


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_a_kept_session_is_sent_again_whatever_was_not_acknowledged(broker, protocol):
    settings = BrokerSettings(url=broker.url, protocol=protocol, keepalive_s=60)
    sender = broker.client()

    def session(payload, acknowledge):
        heard = []
        with Connection(settings, {"a": 1}, client_id="kept", keep_session=True) as connection:
            connection.connect(60)
            sender.send("a", payload, qos=1)
            while payload not in heard:
                heard += [delivery.payload for delivery in connection.poll(1)]
            if acknowledge:
                connection.acknowledge()
        return heard

    assert session(b"1", acknowledge=False) == [b"1"]
    assert session(b"2", acknowledge=True) == [b"1", b"2"]
    assert session(b"3", acknowledge=True) == [b"3"]


def test_a_choked_link_keeps_only_the_newest(broker):
    listener = broker.client("a")
    with Connection(BrokerSettings(url=broker.url, keepalive_s=60)) as connection:
        connection.connect(60)
        broker.freeze()
        for n in range(20_000):
            connection.publish("a", f'{{"n": {n}, "filler": "{"x" * 1000}"}}')
        broker.thaw()
        assert connection.flush(60)
    listener.wait_for("a", n=19_999)
    assert len(listener.heard) < 2000


def test_giving_up_names_the_broker_and_the_cause():
    url = f"mqtt://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=f"{url}: cannot connect: Connection refused"):
        Connection(BrokerSettings(url=url)).connect(0.1)
