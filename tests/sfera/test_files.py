"""SFERA files in commands: how they are given, saved and refused."""

import numpy as np
import pytest

from advisor.formats.scenarios.load import load_scenario
from advisor.sfera import document
from tests.support.files import CONFIG, refusal, write
from tests.support.sfera import (
    NOON,
    characteristics,
    journey,
    long_journey,
    over,
    point,
    reply,
    restriction,
    segment,
    stop,
)

TRIP = journey(
    over("2", stop("Zürs", depart=0)), over("1", stop("B", 400), restriction(60, 0, 500))
)
TRACK = segment("1", 3000, point("B", 3000)), segment("2", 2000, point("Zürs", 0))
WHOLE = reply(TRIP, *TRACK, characteristics())


def test_one_file_three_files_and_a_converted_one_are_the_same_scenario(tmp_path, cli):
    whole = write(tmp_path / "whole.xml", WHOLE)
    apart = {
        "timetable": write(tmp_path / "jp.xml", reply(TRIP, version=2)),
        "line": write(tmp_path / "sp.txt", reply(*TRACK, version=3)),
        "train": write(tmp_path / "tc.xml", characteristics()),
    }
    expected = load_scenario(whole)
    assert load_scenario(**apart) == load_scenario(**dict.fromkeys(apart, whole)) == expected
    assert cli("convert", whole, "-o", tmp_path / "native.yaml").status == 0
    assert load_scenario(tmp_path / "native.yaml") == expected
    named = write(tmp_path / "s.yaml", "train: tc.xml\nline: sp.txt\ntimetable: jp.xml\n")
    assert load_scenario(named) == expected


def test_segments_alone_are_joined_in_the_order_of_the_file(tmp_path, unit, caplog):
    line = write(tmp_path / "sp.xml", reply(*TRACK[::-1]))
    scenario = load_scenario(train=unit, line=line, fastest=True)
    assert [call.post(scenario.line) for call in scenario.timetable] == [0, 5000]
    assert "in the order of the file" in caplog.text


@pytest.mark.parametrize(
    "saved",
    [
        ("\ufeff" + WHOLE.replace("\n", "\r\n")).encode(),
        WHOLE.encode("utf-16"),
        WHOLE.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        WHOLE.replace("UTF-8", "ISO-8859-1").encode(),
        ("\n  " + WHOLE.replace("Message>", 'Message xmlns="urn:x">', 1)).encode(),
        WHOLE.replace("12:06:40Z", "13:06:40.000+01:00").encode(),
    ],
    ids=["windows", "utf-16", "latin-1", "misdeclared", "indented", "offset"],
)
def test_a_file_saved_another_way_is_the_same(tmp_path, saved):
    expected = load_scenario(write(tmp_path / "a.xml", WHOLE))
    assert load_scenario(write(tmp_path / "b.xml", saved)) == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (TRACK[0], "", "SegmentProfileReference: segment '1' (version 1.0) is missing"),
        (TRACK[0], segment("1", 3000, major=2), "there is only segment '1' (version 2.0)"),
        ('SP_Length="3000"', 'SP_Length="3000" SP_Status="Invalid"', "is missing"),
        ("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "line 1: a DTD is refused"),
        ("?>", '?><!DOCTYPE a SYSTEM "absent.dtd">', "a DTD is refused"),
        ("Zürs", "&b;", "not well-formed XML: undefined entity"),
        ("</SFERA_G2B_ReplyMessage>", "", "not well-formed XML"),
        ("<SP_Areas>", "<SP_Areas>" + "<a>" * 50, "nested deeper than the limit of 40"),
        ('SP_Length="3000"', 'SP_Length="3000,5"', "SegmentProfile: SP_Length is '3000,5', not a"),
        ('SP_Length="3000"', 'SP_Length="NaN"', "not between 0 and"),
        ('SP_Length="3000"', "", "SP_Length is missing"),
        ("2026-03-02T12:06:40Z", "12:06", "not a time such as"),
        ("2026-03-02T12:06:40Z", "9999-12-31T00:06:40Z", "in the year 9999"),
        (TRIP, TRIP + TRIP.replace("4711", "4712"), "#NAME to the file's name: '4711', '4712'"),
        (TRIP, journey(status="Unavailable"), "its status is Unavailable"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(tmp_path, old, new, cause):
    file = write(tmp_path / "bad.xml", WHOLE.replace(old, new, 1))
    said = refusal(load_scenario, file)
    assert said.startswith(f"{file}: ") and cause in said


def test_a_file_past_a_limit_or_of_the_wrong_part_is_refused(tmp_path, monkeypatch):
    large = write(tmp_path / "large.xml", WHOLE + " " * document.MAX_BYTES)
    assert "the limit of 16 MB" in refusal(load_scenario, large)
    trip = write(tmp_path / "jp.xml", reply(TRIP))
    assert "give it with --timetable" in refusal(load_scenario, CONFIG / "level.yaml", line=trip)
    monkeypatch.setattr(document, "MAX_ELEMENTS", 5)
    assert "the limit of 5 elements" in refusal(load_scenario, trip)


def test_a_long_journey_with_the_flaws_of_real_ones_plans_to_time(tmp_path, cli, unit):
    trip, segments, length = long_journey(seed=1, kilometres=110)
    files = write(tmp_path / "jp.xml", reply(trip)), write(tmp_path / "sp.xml", reply(*segments))
    flags = ["--timetable", files[0], "--line", files[1], "--train", unit]
    done = cli("plan", *flags, "--json", "--csv", tmp_path / "plan.csv")
    assert done.json["arrival_s"] == pytest.approx(NOON + 60 + length / 32, abs=1)
    posts, kmh = np.loadtxt(tmp_path / "plan.csv", delimiter=",", skiprows=1, usecols=(1, 2)).T
    assert (posts[0], posts[-1]) == pytest.approx((250, length), abs=0.01)
    assert kmh.max() <= 140 and kmh[-1] > 100
