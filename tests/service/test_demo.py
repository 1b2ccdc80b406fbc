import json
import re
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from advisor.formats.scenarios.load import load_scenario
from advisor.planner.warmup import warm_up
from advisor.service.cab.server import CabDisplay
from advisor.service.demo import run as demo_run
from tests.support.broker import wait_until
from tests.support.service import CHANGPING, ROOT, fetch


def assert_on_time(outcome):
    assert outcome["arrival_s"] == pytest.approx(380, abs=2)
    assert abs(outcome["stop_error_m"]) < 2
    assert outcome["stops_for_signals"] == 0


def test_its_scenario_is_the_example_with_a_signal():
    demo = load_scenario(demo_run.SCENARIO)
    assert demo.events[-1].signal
    assert demo.model_copy(update={"events": demo.events[:-1]}) == load_scenario(CHANGPING)


def test_without_a_terminal_it_tells_the_story_in_plain_lines(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    finished = cli("demo", "--pace", "0")
    assert (finished.status, finished.err) == (0, "")
    assert "\x1b" not in finished.out
    story_so_far = r"accelerate to.*coast in \d+ s.*Control moves SMKXY to 380 s.*"
    story_so_far += r"signal at 3500 m is red.*clears, with the train rolling.*brake to a stop"
    ending = r"Arrival +3(79|80)\.\d s.*Energy +\d+\.\d+ kWh.*Re-plan latency +median"
    assert re.search(f"{story_so_far}.*{ending}", finished.out, re.DOTALL)
    assert list(tmp_path.iterdir()) == []


def test_on_a_terminal_it_draws_a_live_panel_and_serves_the_cab(cli, monkeypatch):
    views, show = [], demo_run.show

    def show_and_look(exchanges, scenario, console):
        show(exchanges, scenario, console)
        wait_until(lambda: "SMKXY" in fetch(views[0] + "view")[1], "the cab to show advice")

    enter = CabDisplay.__enter__
    monkeypatch.setattr(CabDisplay, "__enter__", lambda cab: views.append(cab.url) or enter(cab))
    monkeypatch.setattr(demo_run, "show", show_and_look)
    monkeypatch.setattr(demo_run, "OPEN_THE_PAGE_S", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    for name, value in {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}.items():
        monkeypatch.setenv(name, value)
    finished = cli("demo", "--pace", "0", "--cab", "--json")
    assert_on_time(finished.json)
    for words in (views[0], "XEQ to SMKXY, simulated", "ACCELERATE TO", "speed by distance"):
        assert words in finished.err


def test_the_train_alone_makes_one_journey_after_another(cli, serve, broker):
    service = serve()
    for _ in range(2):
        finished = cli("demo", "--broker", broker.url, "--train-id", "T1", "--json")
        assert_on_time(finished.json)
    assert service.metric("advisor_replans_total", cause="schedule") == 2
    assert service.metric("advisor_rejected_messages_total") == 0


def test_it_runs_from_a_wheel_outside_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "installed")
    warm_up()
    finished = subprocess.run(
        [sys.executable, "-m", "advisor", "demo", "--json"],
        cwd=tmp_path / "installed",
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert_on_time(json.loads(finished.stdout))


@pytest.mark.parametrize("flags", [["--pace", "-1"], ["--pace", "nan"], ["--train-id", "T1"]])
def test_a_bad_flag_exits_2(cli, flags):
    finished = cli("demo", *flags)
    assert (finished.status, flags[0] in finished.err) == (2, True)
