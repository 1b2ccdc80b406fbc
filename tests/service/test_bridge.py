"""`advisor bridge`, with a simulated receiver: a train that runs east along 47° N at 20 m/s."""

import json
import os
import pty
import socket
import subprocess
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import pytest

from advisor.service.bridge.relay import Relay
from advisor.service.bridge.source import Source, parse_source
from tests.support.broker import PATIENCE_S, free_port, require_program, wait_until
from tests.support.forking import Forked
from tests.support.ride import UNIT, trip
from tests.support.sky import degrees, geometry, straight

START = datetime(2025, 6, 2, 8, tzinfo=UTC).timestamp()
TOPIC = "trains/T1/position"


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def round_at(second, has_fix=True, day="020625"):
    clock = f"08{second // 60:02}{second % 60:02}.00"
    minutes = 60 * (degrees(1000 + 20 * second, 0)[1] - 8)
    place = f"4700.00000,N,008{minutes:08.5f},E" if has_fix else ",,,"
    quality, status, mode = "1AA" if has_fix else "0VN"
    return sentence(f"GPGGA,{clock},{place},{quality},09,0.9,412.0,M,47.0,M,,") + sentence(
        f"GPRMC,{clock},{status},{place},38.877,90.0,{day},,,{mode}"
    )


def heard(relay, text, now=0.0):
    return [each for line in text.splitlines() if (each := relay.hear(line, now))]


@contextmanager
def bridge(source, broker, folder):
    arguments = ["bridge", source, "--broker", broker.url, "--train-id", "T1"]
    process = Forked(arguments, dict(os.environ), folder / "bridge.log")
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def real_gpsd(port):
    """Gives the far end of its serial port. From a terminal like this it never sets the clock."""
    far, near = pty.openpty()
    os.set_blocking(far, False)
    command = [require_program("gpsd"), "-N", "-n", "-b", "-S", str(port), os.ttyname(near)]
    environment = os.environ | {"GPSD_SHM_KEY": "0x47705445"}  # not that of a gpsd in service
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield far
        finally:
            process.terminate()
            os.close(far)
            os.close(near)


def test_a_real_gpsd_fed_from_a_file_leads_to_advice(broker, serve, cab, tmp_path):
    stations = [{"name": "A", "position_m": 0}, {"name": "B", "position_m": 20_000}]
    line = {"stations": stations, "speed_limits": [[0, 120]]}
    scenario = {"train": UNIT, "line": line | {"geometry": geometry(straight, 20_000)}}
    scenario["timetable"] = trip("A", START - 60, "B", START + 1000)
    (tmp_path / "scenario.json").write_text(json.dumps(scenario))
    (tmp_path / "ride.nmea").write_text("".join(round_at(n, n % 20 < 18) for n in range(900)))
    serve(scenario=tmp_path / "scenario.json")
    probe, port = broker.client(TOPIC), free_port()

    def has_passed_a_tunnel():
        sky = "".join("." if each["latitude"] is None else "*" for each in probe.on(TOPIC))
        return "**..***" in sky

    # The bridge is first, so it has to wait for gpsd.
    with bridge(f"gpsd://127.0.0.1:{port}", broker, tmp_path) as process, real_gpsd(port) as serial:
        for text in (tmp_path / "ride.nmea").read_bytes().splitlines(keepends=True):
            os.write(serial, text)
            time.sleep(0.02)
            if has_passed_a_tunnel():
                break
        assert has_passed_a_tunnel(), (tmp_path / "bridge.log").read_text()
        process.terminate()
        assert process.wait(PATIENCE_S) == 0

    sent = probe.on(TOPIC)
    assert [each["time"] for each in sent] == sorted({each["time"] for each in sent})
    fix = [each for each in sent if each["latitude"]][-1]
    assert fix["speed_kmh"] == pytest.approx(72, abs=0.02)
    advice = cab.wait_for("advice", time=fix["time"])
    assert advice["mode"] != "none"
    assert advice["position_m"] == pytest.approx(1000 + 20 * (fix["time"] - START), abs=1)


def test_a_file_of_nmea_is_played(broker, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (tmp_path / "ride.nmea").write_text(round_at(0) + round_at(1) + round_at(2, has_fix=False))
    probe = broker.client(TOPIC)
    flags = "--broker", broker.url, "--train-id", "T1", "--pace", "100"
    assert cli("bridge", tmp_path / "ride.nmea", *flags).status == 0
    assert probe.wait_for(TOPIC, latitude=None) == {
        "time": START + 2,
        "latitude": None,
        "longitude": None,
    }
    north, east = degrees(1000, 0)
    first = {"time": START, "latitude": north, "longitude": east, "speed_kmh": 72}
    assert probe.on(TOPIC)[0] == pytest.approx(first, abs=1e-6, rel=0)


@pytest.mark.parametrize("source", ["http://127.0.0.1:1", "tcp://127.0.0.1", "no-such-file"])
def test_a_source_that_is_none_is_refused(cli, source):
    status, _, error = cli("bridge", source, "--train-id", "T1")
    assert status == 2 and "gpsd://HOST" in error


def test_one_position_goes_out_for_each_stamp_and_none_before_the_date_is_known():
    text = round_at(0, day="") + round_at(1) + round_at(1) + "\x00noise$GPRMC,08\r\n" + round_at(2)
    positions = heard(Relay(is_gpsd=False, with_speed=False), text)
    assert [(each.time - START, each.speed_kmh) for each in positions] == [(1, None), (2, None)]


def test_a_silent_receiver_is_reported_as_having_no_fix_on_its_own_clock():
    relay = Relay(is_gpsd=False)
    assert relay.in_silence(50.0) is None
    heard(relay, round_at(0) + round_at(1), now=100.0)
    said = [relay.in_silence(100.0 + step / 2) for step in range(10)]
    assert [(p.time - START, p.coordinates) for p in said if p] == [
        (t, None) for t in (3.5, 4.5, 5.5)
    ]


def test_gpsd_reports_with_no_true_fix_give_no_coordinates():
    def position(**keys):
        report = {"class": "TPV", "time": "2025-06-02T08:00:00.000Z", "lat": 47, "lon": 8, **keys}
        return Relay(is_gpsd=True).hear(json.dumps(report), 0.0)

    assert position(mode=3, eph=7.6).accuracy_m == 7.6
    assert position(mode=1).coordinates is position(mode=3, status=5).coordinates is None
    assert position(mode=3, lat=470) is position(mode=3, **{"class": "SKY"}) is None


def lines_from(source, count):
    lines = []
    wait_until(lambda: lines.extend(source.lines(0.01)) or len(lines) >= count)
    return lines


def test_a_link_that_breaks_is_mended_and_no_half_line_outlives_it(monkeypatch):
    monkeypatch.setattr("advisor.service.bridge.source.RETRY_S", 0.0)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = parse_source(f"tcp://127.0.0.1:{server.getsockname()[1]}")
        with closing(Source(address)) as source:
            for text in (b"one\r\nhal", b"two\r\n"):
                server.settimeout(PATIENCE_S)
                for _ in range(3):
                    assert source.lines(0.01) == []
                with server.accept()[0] as link:
                    link.sendall(text)
                assert lines_from(source, 1) == [text[:3].decode()]


def test_sentences_come_by_udp_and_by_a_serial_port():
    port, (far, near) = free_port(), pty.openpty()
    with closing(Source(parse_source(f"udp://127.0.0.1:{port}"))) as source:
        source.lines(0.0)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(b"one", ("127.0.0.1", port))
        assert lines_from(source, 1) == ["one"]
    with closing(Source(parse_source(os.ttyname(near)), baud=9600)) as source:
        source.lines(0.0)
        os.write(far, b"one\r\ntwo\r\n")
        assert lines_from(source, 2) == ["one", "two"]
    os.close(far)
    os.close(near)
