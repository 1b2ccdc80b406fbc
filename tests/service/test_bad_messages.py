"""What should not be sent, through a real mosquitto."""

import json
import time

import pytest

from tests.support.broker import wait_until
from tests.support.service import Cab, steady

JUNK = {
    "malformed": [b"", b"{", b"\xff\xfe\x00", b"[" * 100_000, b'{"a":' * 5000 + b"1" + b"}" * 5000],
    "invalid": [
        b"null",
        b"[126, 2000]",
        b'{"time": 127}',
        b'{"time": 127, "position_m": NaN}',
        b'{"time": 127, "position_m": 1e999}',
        b'{"time": 127, "position_m": true}',
        b'{"time": 127, "position_m": "2000"}',
        b'{"time": 127, "position_m": 1e300}',
        b'{"time": 127, "position_m": 2000, "speed_kmh": 9000}',
        b'{"time": 1.8e12, "position_m": 2000}',
    ],
    "too_large": [b" " * 262_145, b"x" * 5_000_000],
    "implausible": [b'{"time": 4e9, "position_m": 2000, "speed_kmh": 60}'],
}


def test_junk_is_counted_logged_and_dropped_and_changes_no_later_advice(serve, broker, cab):
    cab.send("position", steady(50), retain=True)
    limits = {"backlog_ms": 60_000}
    service, _ = serve(limits=limits), serve(train_id="twin", limits=limits)
    twin = Cab(broker, "twin")
    payloads = [payload for kind in JUNK.values() for payload in kind]
    for second, payload in enumerate(payloads, 110):
        assert cab.report(second - 1) == twin.report(second - 1)
        cab.send("position", payload)
    assert cab.report(130) == twin.report(130)
    assert cab.on("advice") == twin.on("advice")

    for reason, kind in {**JUNK, "retained": [1]}.items():
        assert service.metric("advisor_rejected_messages_total", reason=reason) == len(kind)
        service.wait_for_event("message rejected", reason=reason)
    assert sum(event["reason"] == "invalid" for event in service.events("message rejected")) == 5
    assert "NaN" not in service.get("/metrics")[1]
    assert cab.on("rejection") == []


def test_each_schedule_applies_whole_or_is_rejected_with_its_reason(serve, cab):
    calls = [{"at": "XEQ", "depart": 0}, {"at": "SMKXY", "arrive": 330}]
    cab.send("journey", {"id": "today", "timetable": calls}, retain=True)
    cab.reschedule(-900, revision=9, arrive=-500, retain=True)
    serve()
    cab.report(126)
    cab.reschedule(126.1, revision=2, arrive=380)
    cab.reschedule(126.1, revision=2, arrive=380)
    cab.reschedule(126.0, revision=1, arrive=350)
    crawl = [{"from_m": 0, "to_m": 5000, "speed_kmh": 20}]
    half_known = [{"at": "SMKXY", "arrive": 900}, {"at": "Atlantis", "arrive": 990}]
    change = {"time": 126.2, "revision": 3, "timetable": half_known, "speed_restrictions": crawl}
    cab.send("schedule", change)
    cab.reschedule(126.3, revision=3, arrive=[500, 400], speed_restrictions=crawl)
    cab.send("schedule", b"", retain=True)
    cab.send("journey", b"{")

    advice = cab.report(127)
    assert (advice["schedule_revision"], advice["speed_limit_kmh"]) == (2, 100)
    assert advice["arrival_time"] == pytest.approx(380, abs=2)
    cab.wait_for("rejection", topic="journey")
    assert [(r["topic"], r["reason"], r["revision"]) for r in cab.on("rejection")] == [
        ("schedule", "other_journey", 9),
        ("schedule", "duplicate", 2),
        ("schedule", "old_revision", 1),
        ("schedule", "unknown_station", 3),
        ("schedule", "invalid", 3),
        ("journey", "malformed", None),
    ]
    assert "Atlantis" in cab.on("rejection")[3]["detail"]


def test_in_a_flood_the_newest_position_wins_and_no_schedule_is_lost(serve, cab):
    # So little patience that the service is behind however fast the machine is.
    service = serve(limits={"backlog_ms": 1})
    cab.report(100)
    memory = service.metric("process_resident_memory_bytes")
    count, began = 10_000, time.monotonic()
    for number in range(1, count + 1):
        now = 100 + number / 500
        cab.send("position", steady(now), qos=0)
        if number % 1000 == 500:
            calls = [{"position_m": 3000 + number / 10, "pass": [None, None]}]
            change = {"time": now, "revision": number, "timetable": calls}
            cab.probe.paho.publish(cab.prefix + "schedule", json.dumps(change), 1)
        if number % 100 == 0:
            time.sleep(max(began + number / 5000 - time.monotonic(), 0))

    assert cab.wait_for("advice", time=120)["schedule_revision"] == 9500
    revisions = {advice["schedule_revision"] for advice in cab.on("advice")}
    assert revisions == {0, *range(500, count, 1000)}
    wait_until(lambda: service.metric("advisor_superseded_messages_total") > 0)
    assert service.metric("process_resident_memory_bytes") < memory + 30e6
