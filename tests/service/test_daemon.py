"""Faults that only a service in this process can be given."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Event

from advisor.formats.scenarios.load import load_scenario
from advisor.guidance.advisor import Advisor
from advisor.planner.warmup import warm_up
from advisor.service.core_runner import CoreRunner
from advisor.service.daemon import Service
from advisor.service.metrics import Metrics
from advisor.service.monitor import STUCK_S, Health
from advisor.service.settings import load_settings
from advisor.service.state import StateStore
from tests.support.service import CHANGPING, steady


def test_a_fault_in_the_core_withdraws_the_advice_and_a_new_core_carries_on(
    broker, cab, tmp_path, monkeypatch
):
    warm_up()
    monkeypatch.setenv("ADVISOR_BROKER_KEEPALIVE_S", "60")
    monkeypatch.setenv("ADVISOR_LIMITS_SILENCE_S", "600")
    handle = Advisor.handle
    monkeypatch.setattr(
        Advisor,
        "handle",
        lambda core, m: 1 / 0 if getattr(m, "time", 0) == 127 else handle(core, m),
    )
    scenario, settings = load_scenario(CHANGPING), load_settings(broker=broker.url, train_id="T1")
    store = StateStore(tmp_path, scenario, on_error=lambda: None)
    metrics, stopping = Metrics("T1", 0.05), Event()
    service = Service(settings, CoreRunner(scenario, settings, store), metrics, Health())
    with closing(store), ThreadPoolExecutor(1) as thread:
        thread.submit(service.run, stopping.is_set)
        try:
            cab.wait_for("status", state="ready")
            cab.report(125)
            cab.reschedule(126, revision=1, arrive=380)
            cab.send("position", steady(127))
            cab.wait_for("status", state="degraded")
            cab.wait_for("advice", mode="none")
            cab.reschedule(127, revision=2, arrive=400)
            cab.wait_for("rejection", topic="schedule", reason="internal_error", revision=2)
            advice = cab.report(128)
            assert (advice["schedule_revision"], advice["mode"] != "none") == (1, True)
            assert cab.on("status")[-1]["state"] == "ready"
        finally:
            stopping.set()
    labels = {"train": "T1", "part": "core"}
    assert metrics.registry.get_sample_value("advisor_errors_total", labels) == 2


def test_a_loop_that_has_stopped_turning_is_not_healthy():
    assert Health(beat=None).alive
    assert Health(beat=time.monotonic()).alive
    assert not Health(beat=time.monotonic() - STUCK_S).alive
