"""`advisor sfera` and `advisor serve` as real processes, between two real brokers."""

import os
import re
import shlex
import ssl
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
import yaml
from typer.main import get_command

from advisor.cli import build_app
from advisor.model.messages import Advice
from advisor.sfera.bridge.link import read_token
from advisor.sfera.bridge.metrics import Metrics
from advisor.sfera.bridge.settings import trackside_from
from tests.support.broker import Mosquitto, require_program, wait_until
from tests.support.certificates import Authority
from tests.support.files import refusal, write
from tests.support.forking import Forked
from tests.support.ride import Ride, modes_of, railway
from tests.support.service import ROOT, Cab, Served
from tests.support.sfera import NOON
from tests.support.trackside import RUN, OnAir, Radio, event, trip

FLAGS = ["--company", "1099", "--manager", "0099", "--train-id", "T1"]
TOKENS = "first.secret.token", "second.secret.token"


class Bridged(Served):
    def __init__(self, folder, *flags):
        self.log_file = folder / "sfera.log"
        self.log_file.write_text("")
        arguments = ["sfera", RUN, *FLAGS, "--metrics-port", 0, "--state-dir", folder, *flags]
        self.process = Forked([*map(str, arguments)], dict(os.environ), self.log_file)


class Ground:
    """A broker with TLS that takes one token as the password, the trackside, and the radio."""

    def __init__(self, folder, stack):
        authority, self.passwords = Authority(folder / "ca"), write(folder / "passwords", "")
        self.token = folder / "token"
        self.issue(TOKENS[0])
        self._set_password("ground", "ground")
        certificate, key = authority.issue("ground")
        config = f"certfile {certificate}\nkeyfile {key}\npassword_file {self.passwords}"
        self.broker = stack.enter_context(Mosquitto(folder, config + "\nset_tcp_nodelay true"))
        tls, login = ssl.create_default_context(cafile=authority.file), ("ground", "ground")
        self.side = stack.enter_context(closing(OnAir(self.broker.port, tls, login)))
        self.radio = stack.enter_context(closing(Radio(self.broker.port)))
        self.flags = ["--trackside", f"mqtts://127.0.0.1:{self.radio.port}", "--timeout-s", 0.5]
        self.flags += ["--token-file", self.token, "--ca-file", authority.file]

    def issue(self, token):
        self._set_password("JWT", token)
        write(self.token, token + "\n")

    def _set_password(self, *login):
        subprocess.run(
            [require_program("mosquitto_passwd"), "-b", self.passwords, *login], check=True
        )


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def ride_through(cab):
    def handle(position):
        cab.probe.forget()
        cab.send("position", position.model_dump(exclude_none=True), qos=0)
        advice = Advice.model_validate(cab.wait_for("advice", time=position.time))
        return SimpleNamespace(advice=advice, replans=())

    ride = Ride(railway([{"at": "A", "depart": NOON}, {"at": "B"}]))
    ride.advisor = SimpleNamespace(handle=handle)
    return ride


def test_a_simulated_train_arrives_on_the_updated_time_over_a_failing_link(
    broker,
    serve,
    stack,
    tmp_path,
):
    ground, cab = Ground(tmp_path, stack), Cab(broker)
    side, ride = ground.side, ride_through(cab)
    side.refuses = True
    serve()
    bridge = stack.enter_context(Bridged(tmp_path, "--broker", broker.url, *ground.flags))

    def in_use(version):
        reports = (each.find("JP_InUse") for each in side.said("B2G_StatusReport"))
        return any(each is not None and each.get("JP_Version") == version for each in reports)

    bridge.wait_for_event("the handshake is refused")
    wait_until(lambda: "handshake" in bridge.get("/readyz")[1], "the reason")
    side.refuses = False
    wait_until(lambda: in_use("1"), "the journey, from a reply for each segment")
    ride.follow(6000, to=800)

    # An update, again, and then one that it has overtaken.
    side.journey = trip(345, version=3)
    update = event(trip(345, status="Update", version=3), sent=30)
    for text in (update, update, event(trip(500, status="Update", version=2), sent=20)):
        side.announce(text)
    wait_until(lambda: in_use("3") and len(side.said("B2G_MessageResponse")) == 3, "three answers")
    assert ride.follow(6000, to=1200)[-1].advice.arrival_time == pytest.approx(NOON + 345, abs=2)

    # The link dies without a word. The broker keeps an update, and the train keeps its advice.
    ground.radio.is_dead, side.journey = True, trip(360, version=4)
    side.announce(event(trip(360, status="Update", version=4), sent=60))
    wait_until(lambda: bridge.metric("advisor_sfera_connected") == 0, "the loss to be seen")
    rows = ride.follow(6000, to=1600)
    assert "none" not in modes_of(rows) and rows[-1].advice.schedule_revision == 2
    ground.radio.is_dead = False
    wait_until(
        lambda: in_use("4") and len(side.said("B2G_MessageResponse")) == 4, "the kept update"
    )
    bridge.wait_for_event("connected to the trackside", resumed=True)

    # The broker loses the session and takes only a new token, and the bridge is killed.
    ground.broker.stop()
    ground.issue(TOKENS[1])
    side.journey = trip(375, version=5)
    ground.broker.start()
    wait_until(lambda: in_use("5"), "a new session")
    log = bridge.log_file.read_text()
    bridge.kill()
    asked, side.journey = len(side.said("SP_Request")), trip(390, version=6)
    bridge = stack.enter_context(Bridged(tmp_path, "--broker", broker.url, *ground.flags))
    wait_until(lambda: in_use("6") and bridge.get("/readyz")[0] == 200, "the bridge to resume")
    assert len(side.said("SP_Request")) == asked

    ride.arrives(6000, NOON + 390)
    ride.stand(ride.time + 2)
    assert bridge.process.wait(60) == 0
    assert wait_until(lambda: side.said("SessionTermination"))[0].attrib == {
        "sessionTerminationReason": "End of Journey reached"
    }
    assert side.said("PreviousTimingPoint")[-1].attrib == {
        "TP_ID": "B",
        "TP_Pass_Stop_Depart": "Stopped",
    }
    [(topic, qos, retained)] = {(each.topic, each.qos, each.retain) for each in side.deliveries}
    assert (topic[:-36], uuid.UUID(topic[-36:]).version) == (f"90940/4/B2G/1099/{RUN}/", 4)
    assert (qos, retained) == (2, False)
    bearers = [dict(each.properties.UserProperty)["bearer"] for each in side.deliveries]
    assert (bearers[0], bearers[-1]) == TOKENS
    kept = "".join(file.read_text() for file in tmp_path.glob("train-T1/sfera/*.json"))
    assert kept and "secret" not in log + bridge.log_file.read_text() + kept


def test_a_trackside_that_is_not_trusted_never_sees_the_token(broker, stack, tmp_path):
    ground = Ground(tmp_path, stack)
    flags = [*ground.flags[:-1], Authority(tmp_path / "other").file]
    bridge = stack.enter_context(Bridged(tmp_path, "--broker", broker.url, *flags))
    assert (
        "certificate verify failed"
        in bridge.wait_for_event("no connection to the trackside")["cause"]
    )
    assert bridge.stop() == 0 and "JWT" not in ground.broker.log.read_text()


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"run": "4711"}, "RUN: expected a train number and a date"),
        ({"run": "47/#_2026-03-02"}, "RUN: expected"),
        ({"trackside": "mqtt://sfera.invalid"}, "--trackside: SFERA runs over TLS"),
        ({"trackside": "mqtts://JWT:secret@127.0.0.1"}, "keep credentials out of the URL"),
        ({"company": "+"}, "--company: expected a company code"),
        ({"sfera_version": 5}, "--sfera-version: should be 2, 3 or 4"),
    ],
)
def test_a_bad_flag_is_refused_by_name(wrong, cause):
    flags = {"run": RUN, "trackside": "mqtts://127.0.0.1", "company": "1099", "manager": "0099"}
    said = refusal(trackside_from, **flags | wrong)
    assert cause in said and "secret" not in said


def test_a_bad_token_file_is_refused_without_showing_it(tmp_path):
    said = refusal(read_token, write(tmp_path / "token", "secret one\nsecret two\n"))
    assert said == f"{tmp_path / 'token'}: expected a token, alone on one line"


def test_the_unit_and_the_alerts_pass_the_real_programs_and_are_in_the_manual(tmp_path):
    def run(program, *arguments):
        done = subprocess.run(
            [require_program(program), *arguments], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    text = (ROOT / "deploy" / "systemd" / "advisor-sfera@.service").read_text()
    unit = write(
        tmp_path / f"advisor-sfera@{RUN}.service",
        text.replace("/opt/advisor/bin/advisor", sys.executable),
    )
    assert unit.name not in run("systemd-analyze", "verify", unit)
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
    command = text.replace("\\\n", "").partition("ExecStart=")[2].partition("\n")[0]
    get_command(build_app()).commands["sfera"].make_context(
        "sfera", shlex.split(command.removesuffix("$FLAGS"))[2:]
    )

    rules = ROOT / "deploy" / "prometheus" / "sfera.yml"
    run("promtool", "test", "rules", rules.with_suffix(".test.yml"))
    alerts = yaml.safe_load(rules.read_text())["groups"][0]["rules"]
    names = {
        sample.name for family in Metrics("T1").registry.collect() for sample in family.samples
    }
    assert set(re.findall(r"advisor_sfera_\w+", rules.read_text())) <= names
    manual = (ROOT / "docs" / "sfera.md").read_text()
    assert [n for n in (*names, *(each["alert"] for each in alerts)) if f"`{n}" not in manual] == []
