"""Messages for the cab display, and a headless Chromium to look at it with."""

import json

import pytest

from tests.support.broker import PATIENCE_S, require_program


def advice(time=100.0, **changes):
    return {
        "time": time,
        "mode": "coast",
        "target_speed_kmh": 48.4,
        "until_position_m": 1800.0,
        "next_mode": "brake",
        "next_in_m": 800.0,
        "next_in_s": 50.0,
        "speed_limit_kmh": 80.0,
        "next_stop": "Hill Street",
        "arrival_time": 180.0,
        "delay_s": 0.0,
        "schedule_revision": 0,
        "valid_until": time + 6,
        "reason": "on time",
    } | changes


def plan(direction=1, **changes):
    """Two kilometres from post 0: accelerate, cruise, coast, brake."""
    posts = [direction * post for post in (0.0, 300.0, 900.0, 1500.0, 1800.0, 2000.0)]
    times, speeds = [20.0, 55.0, 90.0, 130.0, 150.0, 180.0], [0.0, 62.0, 62.0, 53.0, 48.4, 0.0]
    spans = {"accelerate": (0, 1), "cruise": (1, 2), "coast": (2, 4), "brake": (4, 5)}
    return {
        "time": 20.0,
        "schedule_revision": 0,
        "status": "on_time",
        "energy_kwh": 9.0,
        "arrival_time": 180.0,
        "phases": [
            {
                "mode": mode,
                "from_m": posts[first],
                "to_m": posts[last],
                "start_time": times[first],
                "end_time": times[last],
                "target_speed_kmh": speeds[last],
            }
            for mode, (first, last) in spans.items()
        ],
        "profile": {
            "position_m": posts,
            "time_s": times,
            "speed_kmh": speeds,
            "speed_limit_kmh": [80.0, 80.0, 80.0, 55.0, 55.0, 55.0],
        },
    } | changes


def encoded(message):
    return message if isinstance(message, bytes) else json.dumps(message).encode()


@pytest.fixture(scope="module")
def browser():
    chromium = require_program("chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
