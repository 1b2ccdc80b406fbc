"""Faults that only a service in this process can be given."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Event

from advisor.formats.scenarios.load import load_scenario
from advisor.guidance import display
from advisor.guidance.advisor import Advisor
from advisor.planner.warmup import warm_up
from advisor.service.core_runner import CoreRunner
from advisor.service.daemon import Service
from advisor.service.metrics import Metrics
from advisor.service.monitor import STUCK_S, Health
from advisor.service.settings import load_settings
from advisor.service.state import FILE, StateStore
from tests.support.service import CHANGPING, steady


@contextmanager
def serving(broker, cab, tmp_path, monkeypatch):
    """Gives the count of the core's errors, as a function."""
    warm_up()
    monkeypatch.setenv("ADVISOR_BROKER_KEEPALIVE_S", "60")
    monkeypatch.setenv("ADVISOR_LIMITS_SILENCE_S", "600")
    scenario, settings = load_scenario(CHANGPING), load_settings(broker=broker.url, train_id="T1")
    store = StateStore(tmp_path, scenario, on_error=lambda: None)
    metrics, stopping = Metrics("T1", 0.05), Event()
    service = Service(settings, CoreRunner(scenario, settings, store), metrics, Health())
    labels = {"train": "T1", "part": "core"}
    with closing(store), ThreadPoolExecutor(1) as thread:
        thread.submit(service.run, stopping.is_set)
        try:
            cab.wait_for("status", state="ready")
            yield lambda: metrics.registry.get_sample_value("advisor_errors_total", labels)
        finally:
            stopping.set()


def test_a_fault_in_the_core_withdraws_the_advice_and_a_new_core_carries_on(
    broker, cab, tmp_path, monkeypatch
):
    handle = Advisor.handle
    monkeypatch.setattr(
        Advisor,
        "handle",
        lambda core, m: 1 / 0 if getattr(m, "time", 0) == 127 else handle(core, m),
    )
    with serving(broker, cab, tmp_path, monkeypatch) as errors:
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
    assert errors() == 2


def test_a_change_is_saved_and_answered_before_the_plans_message_is_written(
    broker, cab, tmp_path, monkeypatch
):
    answered = Event()
    with serving(broker, cab, tmp_path, monkeypatch) as errors:
        cab.report(125)
        cab.wait_for("plan", schedule_revision=0)
        monkeypatch.setattr(display, "update_for", lambda *_: answered.wait(60) / 0)
        cab.reschedule(126, revision=1, arrive=380)
        cab.wait_for("advice", schedule_revision=1)
        assert '"revision": 1' in (tmp_path / FILE).read_text()
        answered.set()
        assert cab.report(127)["mode"] != "none"  # though that message could not be written
    assert errors() >= 1


def test_a_loop_that_has_stopped_turning_is_not_healthy():
    assert Health(beat=None).alive
    assert Health(beat=time.monotonic()).alive
    assert not Health(beat=time.monotonic() - STUCK_S).alive
