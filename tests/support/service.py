"""A real `advisor serve`, in a process of its own. Import the `serve` and `broker` fixtures."""

import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from advisor.planner.warmup import warm_up
from tests.support.broker import PATIENCE_S, wait_until
from tests.support.forking import Forked

ROOT = Path(__file__).resolve().parents[2]
CHANGPING = ROOT / "config" / "changping.yaml"


def fetch(url):
    """The status and the text."""
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE_S) as answer:
            return answer.status, answer.read().decode()
    except HTTPError as refusal:
        with refusal:
            return refusal.code, refusal.read().decode()


class Served:
    """Keywords are settings. Its state is kept in `folder`, so a second one there resumes.

    Unless told otherwise it is so patient that a busy machine cannot look like a fault.
    `fresh` starts a new interpreter, which is slower.
    """

    def __init__(self, folder, url, *flags, scenario=CHANGPING, env=None, fresh=False, **settings):
        settings = {"train_id": "T1", "metrics": {"port": 0}, **settings}
        settings["broker"] = {"keepalive_s": 60, **settings.get("broker", {})}
        settings["limits"] = {"silence_s": 600, **settings.get("limits", {})}
        self.train_id = settings["train_id"]
        config, self.log_file = folder / f"{self.train_id}.yaml", folder / f"{self.train_id}.log"
        config.write_text(yaml.safe_dump(json.loads(json.dumps(settings, default=str))))
        arguments = ["serve", scenario, "--broker", url, "--config", config, *flags]
        environment = {**os.environ, "XDG_STATE_HOME": str(folder / "state"), **(env or {})}
        with self.log_file.open("w") as log:
            if fresh:
                command = [sys.executable, "-m", "advisor", *arguments]
                self.process = subprocess.Popen(
                    command, cwd=ROOT, env=environment, stdout=log, stderr=log
                )
            else:
                self.process = Forked([*map(str, arguments)], environment, self.log_file)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def topic(self, name):
        return f"trains/{self.train_id}/{name}"

    def events(self, event):
        """Every line of the log must be JSON."""
        lines = self.log_file.read_text().split("\n")[:-1]
        assert all(line.startswith("{") for line in lines), "\n".join(lines)
        return [entry for entry in map(json.loads, lines) if entry["event"] == event]

    def wait_for_event(self, event, timeout_s=PATIENCE_S, **fields):
        def found():
            entries = [entry for entry in self.events(event) if fields.items() <= entry.items()]
            assert entries or self.process.poll() is None, self.log_file.read_text()
            return entries

        return wait_until(found, f"{event} {fields} in the log", timeout_s)[0]

    def wait_until_ready(self, timeout_s=PATIENCE_S):
        self.wait_for_event("status", timeout_s, state="ready")
        return self

    @property
    def port(self):
        return self.wait_for_event("serving metrics")["port"]

    def get(self, path):
        return fetch(f"http://127.0.0.1:{self.port}{path}")

    def metric(self, name, **labels):
        """The sum of the series that have these labels, or None if there is none."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        samples = [sample for family in families for sample in family.samples]
        values = [s.value for s in samples if s.name == name and labels.items() <= s.labels.items()]
        return sum(values) if values else None

    def wait_for_metric(self, name, value, **labels):
        """A message is counted after it is answered, so an answer does not show that it is."""
        wait_until(lambda: self.metric(name, **labels) == value, f"{name} {labels} to be {value}")

    def stop(self):
        """SIGTERM. Gives the exit status."""
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Cab:
    """Speaks for one train, and hears all of its topics."""

    def __init__(self, broker, train_id="T1", **options):
        self.prefix = f"trains/{train_id}/"
        outputs = ("advice", "plan", "status", "rejection")
        self.probe = broker.client(*(self.prefix + name for name in outputs), **options)

    def send(self, name, payload, qos=1, retain=False):
        self.probe.send(self.prefix + name, payload, qos, retain)

    def on(self, name):
        return self.probe.on(self.prefix + name)

    def wait_for(self, name, **fields):
        return self.probe.wait_for(self.prefix + name, **fields)

    def report(self, time):
        """Send where a train is that holds 60 km/h through 2000 m at 126 s; give the advice."""
        self.send("position", steady(time))
        return self.wait_for("advice", time=time)

    def reschedule(self, time, revision, arrive, retain=False, **more):
        calls = [{"at": "SMKXY", "arrive": arrive}]
        change = {"time": time, "revision": revision, "timetable": calls, **more}
        self.send("schedule", change, retain=retain)


def steady(time):
    return {"time": time, "position_m": 2000 + (time - 126) * 60 / 3.6, "speed_kmh": 60}


@pytest.fixture
def serve(broker, tmp_path):
    """Starts services on `broker`, and kills them afterwards."""
    warm_up()  # here, so that no wait for a service has to allow for compiling
    started = []

    def start(*flags, wait=True, url=broker.url, **options):
        started.append(Served(tmp_path, url, *flags, **options))
        return started[-1].wait_until_ready() if wait else started[-1]

    yield start
    for service in started:
        service.kill()
