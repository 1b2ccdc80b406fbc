import json
import logging

from advisor.service.logs import BURST, WINDOW_S, Lines, RateLimit


def record(**fields):
    return logging.makeLogRecord({"msg": "message rejected", "levelname": "WARNING", **fields})


def test_repeats_are_held_back_and_then_counted():
    now = [0.0]
    limit = RateLimit(lambda: now[0])
    assert sum(limit.filter(record(reason="malformed")) for _ in range(1000)) == BURST
    assert limit.filter(record(reason="too_large"))
    now[0] += WINDOW_S
    later = record(reason="malformed")
    assert limit.filter(later)
    assert later.suppressed == 1000 - BURST


def test_a_field_cannot_forge_a_line_or_steer_a_terminal():
    event = record(detail="a\nb\x1b[2J")
    as_json, as_text = (Lines("T1", style).format(event) for style in (True, False))
    assert as_json.isprintable() and as_text.isprintable()
    fields = json.loads(as_json)
    assert fields.pop("time").endswith("+00:00")
    assert fields == {
        "level": "warning",
        "train": "T1",
        "event": "message rejected",
        "detail": "a\nb\x1b[2J",
    }
