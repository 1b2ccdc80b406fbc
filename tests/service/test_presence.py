"""Two services with one train id, on a real mosquitto. The ACL's part is in test_security.py."""

from itertools import count

from advisor.service import status
from advisor.service.connection import Delivery
from advisor.service.presence import OTHER_GONE_S, Presence
from tests.support.broker import wait_until
from tests.support.service import Served, steady

SLOW = [{"from_m": 0, "to_m": 5000, "speed_kmh": 70}]


def test_two_services_for_one_train_are_named_and_neither_advises_until_one_goes(
    serve, broker, cab, tmp_path
):
    first, times = serve(), (100 + step / 100 for step in count())
    assert cab.report(next(times))["mode"] != "none"
    (tmp_path / "other").mkdir()
    with Served(tmp_path / "other", broker.url) as second:
        second.wait_for_event("status", reason=status.CHECKING.reason)
        cab.reschedule(100, revision=1, arrive=380, speed_restrictions=SLOW)
        began = next(times)

        def both_have_said_so():
            cab.send("position", steady(next(times)))
            said = [each for each in cab.on("status") if each["reason"] == status.DUPLICATED.reason]
            return len({each["instance"] for each in said}) == 2

        wait_until(both_have_said_so)
        assert (first.get("/readyz")[0], second.get("/readyz")[0]) == (503, 503)
        assert {each["mode"] for each in cab.on("advice") if each["time"] > began} == {"none"}
        assert not [each for each in second.events("status") if each["state"] == "ready"]
    wait_until(lambda: first.get("/readyz")[0] == 200)
    advice = cab.report(150)
    assert (advice["mode"] != "none", advice["speed_limit_kmh"]) == (True, 70)


def heard(payload, at, retained=False):
    return Delivery("trains/T1/status", payload, retained, at)


def test_only_the_status_just_sent_proves_the_path():
    presence = Presence()
    presence.connected(0)
    said = presence.sign(status.CHECKING, 0)
    for delivery in (heard(said, 0, retained=True), heard(b"", 0), heard(b"{", 0)):
        presence.hear(delivery)
    assert (presence.doubt(1), presence.doubt(4)) == (status.CHECKING, status.NO_ECHO)
    presence.hear(heard(said, 5))
    assert presence.doubt(5) is None


def test_a_forerunner_is_no_rival_but_one_that_speaks_later_is():
    presence = Presence()
    presence.connected(0)
    presence.hear(heard(status.LOST.encode("other"), 0, retained=True))
    presence.hear(heard(presence.sign(status.CHECKING, 0), 0))
    assert presence.doubt(0) is None
    presence.hear(heard(status.READY.encode("other"), 10))
    assert presence.doubt(10) is status.DUPLICATED
    assert presence.must_repeat(12)
    assert presence.doubt(10 + OTHER_GONE_S) is None
