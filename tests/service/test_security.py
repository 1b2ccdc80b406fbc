"""TLS and passwords, on a mosquitto that runs deploy/mosquitto's own configuration."""

import re
import shlex
import ssl
import subprocess

import pytest

from advisor.errors import InputError
from advisor.model.messages import Schedule
from advisor.service import dispatch
from advisor.service.connection import Connection
from advisor.service.settings import BrokerSettings
from tests.support.broker import Mosquitto, Probe, free_port, require_program, wait_until
from tests.support.certificates import Authority
from tests.support.service import ROOT, Cab

DEPLOY = ROOT / "deploy" / "mosquitto"
PASSWORD = "s3cret pass:wörd"


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "certs")


@pytest.fixture
def broker(tmp_path, authority):
    """Only the ports and the folders are changed."""
    authority.issue("broker")
    passwords = tmp_path / "passwords"
    passwords.touch()
    for user in ("T1", "t1", "T2", "control"):
        add = [require_program("mosquitto_passwd"), "-b", passwords, user, PASSWORD]
        subprocess.run(add, check=True)
    (tmp_path / "acl").write_text((DEPLOY / "acl").read_text())
    config, tls_port = (DEPLOY / "mosquitto.conf").read_text(), free_port()
    for shipped, here in {
        "listener 1883 127.0.0.1": "",  # the test broker's own first line
        "listener 8883": f"listener {tls_port}",
        "/etc/mosquitto": str(tmp_path),
        "/var/lib/mosquitto": str(tmp_path),
    }.items():
        assert shipped in config
        config = config.replace(shipped, here)
    with Mosquitto(tmp_path, config) as running:
        running.tls_port, running.tls_url = tls_port, f"mqtts://127.0.0.1:{tls_port}"
        yield running


def refusal(**settings):
    connection = Connection(BrokerSettings(**settings))
    silent = connection.problem
    with connection:
        wait_until(
            lambda: connection.poll(0.05) or connection.connected or connection.problem != silent
        )
        assert not connection.connected
    return connection.problem


def test_it_advises_over_tls_with_a_client_certificate(serve, broker, authority):
    certificate, key = authority.issue("T1")
    files = {"ca_file": authority.file, "cert_file": certificate, "key_file": key}
    serve(url=broker.tls_url, broker={**files, "protocol": "5"})
    assert Cab(broker, login=("T1", PASSWORD)).report(126)["mode"] != "none"


def test_a_password_from_the_environment_works_and_is_never_shown(serve, broker, tmp_path):
    secret = {"ADVISOR_BROKER_USERNAME": "T1", "ADVISOR_BROKER_PASSWORD": PASSWORD}
    service = serve("--journal", tmp_path / "run.jsonl", env=secret, log={"level": "debug"})
    assert Cab(broker, login=("T1", PASSWORD)).report(126)["mode"] != "none"
    metrics = service.get("/metrics")[1]
    service.stop()
    written = [service.log_file, tmp_path / "run.jsonl", *(tmp_path / "state").rglob("*.jsonl")]
    assert "s3cret" not in metrics + "".join(file.read_text() for file in written)


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_a_password_file_is_used_and_a_wrong_one_is_explained(broker, tmp_path, protocol):
    file = tmp_path / "password"
    login = {"url": broker.url, "protocol": protocol, "username": "T1", "password_file": file}
    file.write_bytes(f"{PASSWORD}\r\n".encode())
    with Connection(BrokerSettings(**login)) as connection:
        connection.connect(60)
    file.write_text("wrong")
    assert refusal(**login) == "the broker refused: Not authorized"


def test_a_broker_that_cannot_prove_its_name_is_not_trusted(broker, authority, tmp_path):
    certificate, key = authority.issue("T1")
    mine = {"url": broker.tls_url, "cert_file": certificate, "key_file": key}
    stranger = Authority(tmp_path / "stranger")
    assert "certificate verify failed" in refusal(**mine, ca_file=stranger.file)
    assert "certificate verify failed" in refusal(**mine)
    authority.issue("broker", host="another.example")
    broker.restart()
    assert "mismatch" in refusal(**mine, ca_file=authority.file)


def test_the_broker_admits_nobody_unknown(broker, authority, tmp_path):
    assert "Not authorized" in refusal(url=broker.url)
    assert "set broker.cert_file" in refusal(url=broker.tls_url, ca_file=authority.file)
    certificate, key = Authority(tmp_path / "stranger").issue("T1")
    files = {"ca_file": authority.file, "cert_file": certificate, "key_file": key}
    assert f"trusts the client certificate {certificate}" in refusal(url=broker.tls_url, **files)
    assert "use mqtts://" in refusal(url=f"mqtt://127.0.0.1:{broker.tls_port}")


def test_an_authority_that_fails_strict_checks_is_explained_and_the_remedy_works(
    tmp_path, monkeypatch
):
    def openssl(words):
        command = [require_program("openssl"), *shlex.split(words)]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    def strict(make=ssl.create_default_context, **options):
        context = make(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT  # as Python 3.13 and later do
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    (tmp_path / "extensions").write_text(
        "subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid"
    )
    new = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(f"req -x509 {new} -extensions v3_ca -subj /CN=ca -keyout ca.key -out ca.pem")
    openssl(f"req {new} -subj /CN=broker -keyout b.key -out b.csr")
    openssl("x509 -req -in b.csr -CA ca.pem -CAkey ca.key -extfile extensions -out b.pem")
    config = f"allow_anonymous true\ncertfile {tmp_path}/b.pem\nkeyfile {tmp_path}/b.key"
    with Mosquitto(tmp_path, config) as broker:
        settings = {"url": f"mqtts://127.0.0.1:{broker.port}", "ca_file": tmp_path / "ca.pem"}
        remedy = " ".join(re.findall('-addext ".*?"', refusal(**settings)))
        openssl(f"req -x509 -key ca.key -subj /CN=ca {remedy} -out ca.pem")
        with Connection(BrokerSettings(**settings)) as connection:
            connection.connect(60)


def test_a_service_that_the_acl_leaves_deaf_is_never_ready(serve, broker):
    secret = {"ADVISOR_BROKER_USERNAME": "t1", "ADVISOR_BROKER_PASSWORD": PASSWORD}
    service = serve(env=secret, wait=False)
    assert "ACL" in service.wait_for_event("status", state="degraded")["reason"]
    assert service.get("/readyz")[0] == 503
    assert not [event for event in service.events("status") if event["state"] == "ready"]


@pytest.mark.parametrize(("protocol", "words"), [("3.1.1", "did not come back"), ("5", "Not auth")])
def test_a_schedule_that_the_acl_drops_is_not_reported_as_sent(
    broker, protocol, words, monkeypatch
):
    def publish(user):
        login = BrokerSettings(url=broker.url, protocol=protocol, username=user, password=PASSWORD)
        return dispatch.publish_schedules(login, {"T1": Schedule(time=0, revision=1)})

    monkeypatch.setattr(dispatch, "RETAINED_WAIT_S", 0.05)
    assert publish("control")
    monkeypatch.setattr(dispatch, "ECHO_WITHIN_S", 0.2)
    with pytest.raises(InputError, match=words):
        publish("T1")


def test_one_train_can_neither_read_nor_write_anothers_topics(broker, authority):
    control, one = (broker.client("#", login=(user, PASSWORD)) for user in ("control", "T1"))
    two = Probe(broker.tls_port, "#", "trains/T1/advice", tls=authority.context_for("T2"))
    broker.clients.append(two)
    for sender, name in ((one, "T1"), (two, "T2"), (control, "control")):
        for train in ("T1", "T2"):
            for topic in ("advice", "position", "schedule"):
                sender.send(f"trains/{train}/{topic}", name, qos=1)

    def heard(client, last):
        wait_until(lambda: last in [message.topic for message in client.heard])
        return {(message.topic, message.payload.decode()) for message in client.heard}

    def own(train):
        senders = {"advice": train, "position": train, "schedule": "control"}
        return {(f"trains/{train}/{topic}", sender) for topic, sender in senders.items()}

    assert heard(control, "trains/T2/schedule") == own("T1") | own("T2")
    assert heard(one, "trains/T1/schedule") == own("T1")
    assert heard(two, "trains/T2/schedule") == own("T2")


def test_the_broker_passes_the_largest_message_that_the_service_takes_and_no_more(broker):
    listener, sender = (broker.client("#", login=("T1", PASSWORD)) for _ in range(2))
    sender.send("trains/T1/position", b"x" * 300_000)
    wait_until(lambda: "oversize packet" in broker.log.read_text())
    broker.client(login=("T1", PASSWORD)).send("trains/T1/position", b"x" * 262_144, qos=1)
    assert [len(message.payload) for message in wait_until(lambda: listener.heard)] == [262_144]


def test_certificates_that_cannot_work_are_refused_before_connecting(authority, tmp_path):
    (certificate, key), (_, other_key) = authority.issue("T1"), authority.issue("T2")
    tls = {"url": "mqtts://127.0.0.1"}
    for settings, words in [
        ({"ca_file": authority.file}, "use mqtts://"),
        ({**tls, "ca_file": tmp_path / "absent.pem"}, "absent.pem: No such file"),
        ({**tls, "ca_file": key}, "T1.key: there is no PEM certificate"),
        ({**tls, "cert_file": certificate, "key_file": other_key}, "T1.pem: .* its own"),
        ({**tls, "key_file": key}, "a key needs its certificate"),
        ({"password_file": key}, "needs a user name"),
        ({"username": "T1", "password_file": key}, "T1.key: expected a password"),
    ]:
        with pytest.raises(InputError, match=words):
            Connection(BrokerSettings(**settings))
