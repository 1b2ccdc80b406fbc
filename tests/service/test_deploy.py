"""deploy/, put to the real programs where there are any. The broker's is in test_security.py."""

import json
import re
import shlex
import subprocess
import sys
from itertools import count
from urllib.error import URLError
from urllib.parse import urlencode

import pytest
import yaml
from typer.main import get_command

from advisor.cli import build_app
from advisor.service.metrics import Metrics
from advisor.service.settings import load_settings
from tests.support.broker import Mosquitto, free_port, require_program, wait_until
from tests.support.service import ROOT, fetch

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
DASHBOARD = json.loads((DEPLOY / "grafana" / "dashboard.json").read_text())
RULES = yaml.safe_load((DEPLOY / "prometheus" / "alerts.yml").read_text())["groups"][0]["rules"]


def run(*command):
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout + finished.stderr


def assert_is_a_command(words):
    get_command(build_app()).commands[words[0]].make_context(words[0], words[1:])


def assert_are_settings(text, monkeypatch):
    variables = re.findall(r"(ADVISOR_\w+)=(\S+)", text)
    assert variables
    for name, value in variables:
        monkeypatch.setenv(name, value)
    load_settings()


@pytest.mark.parametrize("name", ["advisor.service", "advisor-bridge.service"])
def test_systemd_finds_no_fault_in_a_unit_and_rates_it_hardened(name, tmp_path, monkeypatch):
    unit, analyze = tmp_path / name, require_program("systemd-analyze")
    text = (DEPLOY / "systemd" / name).read_text()
    unit.write_text(text.replace("/opt/advisor/bin/advisor", sys.executable))
    assert name not in run(analyze, "verify", unit)
    run(analyze, "security", "--offline=true", "--threshold=20", unit)
    assert_is_a_command(shlex.split(re.search("ExecStart=(.*)", text)[1])[1:])
    assert_are_settings(text, monkeypatch)
    assert "\nRestartPreventExitStatus=2\n" in text  # the status of a bad setting


def test_promtool_passes_the_settings_and_every_alert_has_a_test():
    promtool, folder = require_program("promtool"), DEPLOY / "prometheus"
    run(promtool, "check", "config", folder / "prometheus.yml")
    run(promtool, "test", "rules", folder / "alerts.test.yml")
    tested = set(re.findall(r"alertname: (\w+)", (folder / "alerts.test.yml").read_text()))
    assert tested == {rule["alert"] for rule in RULES}


def test_the_manual_lists_every_metric_and_alert():
    manual = (ROOT / "docs" / "monitoring.md").read_text()
    families = [family.name for family in Metrics("T1", 0.05).registry.collect()]
    names = [name for name in families if name.startswith("advisor_")]
    assert [n for n in (*names, *(rule["alert"] for rule in RULES)) if f"`{n}" not in manual] == []


@pytest.fixture
def prometheus(serve, tmp_path):
    """Asks a real Prometheus, which scrapes a running service by the shipped settings."""
    program, port, service = require_program("prometheus"), free_port(), serve()
    settings = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yml").read_text())
    settings["global"]["scrape_interval"] = "500ms"
    settings["rule_files"] = [str(DEPLOY / "prometheus" / "alerts.yml")]
    settings["scrape_configs"][0]["static_configs"][0]["targets"] = [f"127.0.0.1:{service.port}"]
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(settings))
    lint = [require_program("promtool"), "check", "metrics"]
    subprocess.run(lint, input=service.get("/metrics")[1], text=True, check=True)

    def ask(query):
        try:
            code, text = fetch(
                f"http://127.0.0.1:{port}/api/v1/query?{urlencode({'query': query})}"
            )
        except URLError:
            return []
        assert code in (200, 503), f"{query}: {text}"
        return json.loads(text)["data"]["result"] if code == 200 else []

    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"]
    with subprocess.Popen(
        [program, *flags, f"--web.listen-address=127.0.0.1:{port}"], cwd=tmp_path
    ) as process:
        yield ask
        process.kill()


def test_every_panel_and_alert_finds_its_series_in_a_real_prometheus(prometheus, cab):
    steps = count(1)

    def answer(query):
        """The train runs on meanwhile, so that there are rates."""
        step = next(steps)
        cab.report(100 + step / 10)
        cab.reschedule(100 + step / 10, revision=step, arrive=340 + step % 20)
        return [series for series in prometheus(query) if series["value"][1] != "NaN"]

    wait_until(lambda: prometheus("up == 1"), "the first scrape")
    variables = {"$fleet": "demo", "$train": "T1", "$__rate_interval": "1m", "$__range": "30m"}
    for panel in DASHBOARD["panels"]:
        for target in panel["targets"]:
            query = re.sub(r"\$\w+", lambda name: variables[name[0]], target["expr"])
            found = wait_until(lambda query=query: answer(query), query)
            assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) <= set(found[0]["metric"])
    for variable in DASHBOARD["templating"]["list"][1:]:
        query, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        [series] = prometheus(query.replace("$fleet", "demo"))
        assert series["metric"][label] == variables[f"${label}"]
    for rule in RULES:
        for selector in re.findall(r"\b(?:advisor_\w+|process_\w+|up)(?:{.*?})?", rule["expr"]):
            assert prometheus(selector), selector


def test_the_compose_file_fits_its_schema_and_names_only_what_exists():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    run(sys.executable, "-m", "check_jsonschema", *schema, DEPLOY / "compose.yaml")
    for service in COMPOSE["services"].values():
        for source in (volume.partition(":")[0] for volume in service.get("volumes", [])):
            assert source in COMPOSE["volumes"] or (DEPLOY / source).exists(), source
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        if "build" in service:
            assert_is_a_command(service["command"])


def test_mosquitto_takes_the_compose_files_configuration(tmp_path):
    config = (DEPLOY / "mosquitto" / "compose.conf").read_text().replace("listener 1883\n", "")
    with Mosquitto(tmp_path, config) as broker:
        client = broker.client("a")
        client.send("a", {"n": 1})
        client.wait_for("a", n=1)


def test_the_image_is_not_root_and_is_built_from_what_exists(monkeypatch):
    text = (DEPLOY / "Dockerfile").read_text()
    assert re.findall(r"^USER (.*)", text, re.MULTILINE) == ["10001"]
    kept = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    for sources in re.findall(r"^COPY ([^-].*) \S+$", text, re.MULTILINE):
        for source in sources.split():
            assert (ROOT / source).exists() and f"!{source}" in kept
    assert_is_a_command(json.loads(re.search(r"^CMD (.*)", text, re.MULTILINE)[1]))
    assert_are_settings(text, monkeypatch)
