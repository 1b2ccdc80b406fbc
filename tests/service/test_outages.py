"""The broker, the telemetry or the service itself goes away."""

import shutil
import signal
import time
from random import Random

import pytest

from advisor.planner import warmup
from advisor.planner.cache import cache_folder
from advisor.planner.fallback import flat_out
from tests.support.broker import wait_until
from tests.support.service import ROOT, Cab, steady

RESTRICTED = [{"from_m": 2500, "to_m": 3500, "speed_kmh": 40}]


def advised(cab):
    return [advice["time"] for advice in cab.on("advice") if advice["mode"] != "none"]


def test_it_waits_for_a_broker_that_is_absent_at_the_start(serve, broker):
    broker.stop()
    service = serve(wait=False)
    service.wait_for_event("no connection to the broker", cause="Connection refused")
    assert (service.get("/healthz")[0], service.get("/readyz")[0]) == (200, 503)
    assert service.metric("advisor_broker_connected") == 0

    broker.start()
    cab = Cab(broker)
    cab.wait_for("status", state="ready")
    assert cab.report(126)["mode"] != "none"
    assert (service.get("/readyz")[0], service.metric("advisor_broker_connected")) == (200, 1)


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_after_the_broker_restarts_only_new_advice_arrives(serve, broker, cab, protocol):
    serve(broker={"protocol": protocol})
    cab.report(126)
    broker.restart()

    cab = Cab(broker)
    cab.wait_for("status", state="ready")
    cab.reschedule(135, revision=1, arrive=380)
    assert cab.wait_for("advice", time=135)["mode"] == "none"  # where the train is, is not known
    assert cab.report(136)["schedule_revision"] == 1
    assert advised(cab) == [136]
    cab.wait_for("plan", schedule_revision=1)


def test_positions_held_up_in_a_frozen_broker_get_no_advice(serve, broker, cab):
    service = serve(broker={"keepalive_s": 1}, limits={"backlog_ms": 1000})
    cab.report(100)
    broker.freeze()
    for second in range(101, 127):
        cab.send("position", steady(second), qos=0)
    wait_until(lambda: service.get("/readyz")[0] == 503, "the freeze to be noticed")
    broker.thaw()

    wait_until(lambda: service.get("/readyz")[0] == 200, "the service to be back")
    cab.report(127)
    assert advised(cab) in ([100, 127], [100, 126, 127])
    assert Cab(broker).wait_for("status")["state"] == "ready"


def test_a_position_still_waiting_when_the_link_breaks_gets_no_advice(serve, broker, cab):
    service = serve(limits={"backlog_ms": 3000, "silence_s": 0.1})
    cab.report(100)
    cab.wait_for("status", state="degraded")
    cab.send("position", steady(101))  # after a silence, it waits in case newer ones follow
    wait_until(lambda: service.metric("advisor_messages_total", topic="position") == 2)
    broker.restart()
    cab = Cab(broker)
    wait_until(lambda: service.metric("advisor_superseded_messages_total") or cab.on("advice"))
    assert advised(cab) == []


def test_positions_that_came_while_the_service_was_held_up_get_no_advice(serve, cab):
    service = serve()
    cab.report(100)
    service.process.send_signal(signal.SIGSTOP)
    for second in range(101, 127):
        cab.send("position", steady(second))
    time.sleep(2.1)
    service.process.send_signal(signal.SIGCONT)
    cab.wait_for("advice", time=126)
    assert advised(cab) == [100, 126]


def test_silence_withdraws_the_advice_until_telemetry_returns(serve, cab):
    service = serve(limits={"silence_s": 1})
    cab.report(126)

    def degraded_in_spite_of_junk():
        cab.send("position", "junk")
        cab.send("position", steady(126))
        return cab.on("status")[-1]["state"] == "degraded"

    wait_until(degraded_in_spite_of_junk)
    assert [advice["mode"] == "none" for advice in cab.on("advice")] == [False, True]
    assert service.get("/readyz")[0] == 503
    assert service.metric("advisor_status", state="degraded") == 1
    assert service.metric("advisor_telemetry_age_seconds") >= 1
    assert service.metric("advisor_delay_seconds") is None

    assert cab.report(140)["mode"] != "none"
    states = [status["state"] for status in cab.on("status")[:4]]
    assert states == ["offline", "ready", "degraded", "ready"]


def test_killed_it_leaves_its_will_and_resumes_with_the_schedule_and_restrictions(serve, cab):
    service = serve()
    cab.report(126)
    cab.reschedule(126.5, revision=7, arrive=420, speed_restrictions=RESTRICTED)
    cab.wait_for("advice", schedule_revision=7)
    service.kill()
    cab.wait_for("status", state="offline")

    service = serve()
    cab.send("position", {"time": 180, "position_m": 2700, "speed_kmh": 38})
    advice = cab.wait_for("advice", time=180)
    assert (advice["schedule_revision"], advice["speed_limit_kmh"]) == (7, 40)
    assert advice["arrival_time"] == pytest.approx(420, abs=2)

    service.kill()
    cab.reschedule(190, revision=8, arrive=430)  # not retained: the broker holds it for us
    serve()
    cab.wait_for("advice", schedule_revision=8)


def test_killed_at_any_moment_among_schedule_changes_it_loses_none(serve, cab):
    random, revision = Random(1), 0
    for _ in range(3):
        service = serve()
        for _ in range(3):
            revision += 1
            cab.reschedule(126, revision, arrive=380 + revision)
        time.sleep(random.uniform(0, 0.005))
        service.kill()
    serve()
    assert cab.report(127)["schedule_revision"] == revision


def test_a_change_that_cannot_be_saved_is_advised_on_but_left_with_the_broker(serve, cab, tmp_path):
    blocked = tmp_path / "disk"
    blocked.touch()  # a file where the folder should be
    service = serve(state_dir=blocked / "state")
    cab.reschedule(126, revision=1, arrive=420, speed_restrictions=RESTRICTED)
    assert cab.wait_for("status", state="degraded")["still_advising"]
    assert cab.report(127)["mode"] != "none"
    assert service.get("/readyz")[0] == 503
    service.kill()

    service = serve(state_dir=blocked / "state", wait=False)
    service.wait_for_event("status", state="degraded")
    assert cab.report(128)["schedule_revision"] == 1
    blocked.unlink()
    wait_until(lambda: service.get("/readyz")[0] == 200)
    assert '"speed_kmh": 40' in (blocked / "state/train-T1/state.jsonl").read_text()


def test_a_schedule_whose_journey_never_follows_is_rejected_after_a_minute(serve, cab):
    serve()
    cab.report(100)
    cab.reschedule(100, revision=4, arrive=420, journey="next")
    for second in range(101, 161):
        cab.report(second)
    assert cab.on("rejection") == []
    cab.report(161)
    assert "has not followed" in cab.wait_for("rejection", revision=4)["detail"]


def test_state_is_not_applied_to_another_scenario_or_journey(serve, cab):
    service = serve()
    cab.report(126)
    cab.reschedule(126.5, revision=7, arrive=420)
    cab.wait_for("advice", schedule_revision=7)
    service.kill()

    calls = [{"at": "XEQ", "depart": 1000}, {"at": "SMKXY", "arrive": 1330}]
    cab.send("journey", {"id": "next", "timetable": calls}, retain=True)
    service = serve()
    cab.send("position", {**steady(126), "time": 1126})
    advice = cab.wait_for("advice", time=1126)
    assert advice["schedule_revision"] == 0
    assert advice["arrival_time"] == pytest.approx(1330, abs=2)
    cab.send("journey", b"", retain=True)
    cab.reschedule(1127, revision=1, arrive=1400)
    cab.wait_for("advice", schedule_revision=1)
    service.stop()

    service = serve(scenario=ROOT / "config" / "level.yaml")
    service.wait_for_event("a saved order does not fit the scenario")
    assert cab.report(128)["schedule_revision"] == 0


def test_the_same_scenario_run_again_starts_afresh(serve, cab):
    service = serve()
    cab.report(126)
    cab.reschedule(126.5, revision=1, arrive=380)
    cab.wait_for("advice", schedule_revision=1)
    service.stop()

    serve()
    cab.send("position", {"time": 0, "position_m": 0, "speed_kmh": 0})
    advice = cab.wait_for("advice", time=0)
    assert (advice["schedule_revision"], round(advice["arrival_time"], -1)) == (0, 320)


def test_it_starts_with_its_state_and_its_compile_cache_cut_short(serve, cab, tmp_path):
    service = serve()
    cab.reschedule(0, revision=1, arrive=380)
    cab.wait_for("advice", schedule_revision=1)
    service.stop()
    cache = shutil.copytree(cache_folder(), tmp_path / "cache" / cache_folder().name)
    smallest = cache / f"{warmup._name(flat_out)}.kernel"  # since mending it means compiling it
    for file in (smallest, *(tmp_path / "state").rglob("*.jsonl")):
        file.write_bytes(file.read_bytes()[:40])

    service = serve(wait=False, env={"ADVISOR_CACHE_DIR": str(cache.parent)})
    service.wait_until_ready(timeout_s=200)
    advice = cab.report(126)
    assert (advice["schedule_revision"], advice["mode"] != "none") == (0, True)
    assert service.metric("advisor_errors_total", part="state") == 1
    assert "restriction may be missing" in cab.on("status")[-1]["reason"]
    cab.reschedule(127, revision=2, arrive=380, speed_restrictions=[])
    wait_until(lambda: cab.on("status")[-1]["reason"] == "compiled and subscribed")
    assert smallest.stat().st_size > 40
