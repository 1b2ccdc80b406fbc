"""Scenarios that are typed another way, and files that are no scenario at all."""

from datetime import datetime

import pytest

from advisor.formats.files import yamlfile
from advisor.formats.scenarios.draft import read_draft
from tests.support.files import VALLEY, refusal, write

LEAVES = datetime.fromisoformat("2025-06-02T08:05Z").timestamp()
VEHICLES = """vehicles:
- {id: L, vehicle_type: traction unit, length: 20, mass: 80, speed_limit: 100,
   tractive_effort: [[0, 200000], [100, 50000]]}
"""
WAGON = "- {id: W, name: Hopper, vehicle_type: freight, length: 15, mass: 20, load_limit: 60}\n"


@pytest.fixture
def times(tmp_path):
    def read(depart, arrive, day="2025-06-02"):
        calls = f"timetable: [{{at: A, depart: {depart}}}, {{at: B, arrive: [{arrive}, null]}}]"
        text = f"date: {day}\ntime_zone: UTC\n" * bool(day) + calls
        first, last = read_draft(write(tmp_path / "s.yaml", text), {}).timetable.timetable
        return first.depart, last.earliest

    return read


@pytest.mark.parametrize("typed", [("0805", "0811"), ("080500", "081100"), ("08.05", "8:11")])
def test_beside_a_date_a_leading_zero_makes_a_clock_time(times, typed):
    assert times(*typed) == (LEAVES, LEAVES + 360)


@pytest.mark.parametrize("typed", [("1805", "1811"), ("180500", "181100"), ("8.05", "8.10")])
def test_beside_a_date_numbers_that_a_clock_would_show_are_refused(times, typed):
    assert "could be a clock time" in refusal(times, *typed)


def test_seconds_stay_seconds(times, caplog):
    assert times(0, 1811) == (0, 1811)
    assert times(1805, 1811, day="") == (1805, 1811)
    assert not caplog.text
    assert times(805, 811) == times("0805", "0811", day="") == (805, 811)
    assert caplog.text.count("clock time") == 3


def test_a_date_may_begin_with_its_day_if_that_is_beyond_doubt(times):
    assert times("8:05", "8:11", day="2.6.2025")[0] == LEAVES
    assert "could be 6 February 2025 or 2 June" in refusal(times, "8:05", "8:11", day="02/06/2025")


@pytest.mark.parametrize("part", ["train", "line", "timetable"])
@pytest.mark.parametrize(
    "content",
    [
        '{"name": "x", "routes": [], "detectors": [], "switches": [], "line": 4}',
        '[{"id": 1, "nodes": []}]',
        '<?xml version="1.0"?>\n<railml><infrastructure/></railml>',
        b"%PDF-1.7\n\0\0\xff\xfe\x80\x81",
        b"PK\x05\x06" + bytes(18),
    ],
)
def test_an_unknown_format_gets_the_list_of_known_ones(tmp_path, part, content):
    message = refusal(read_draft, None, {part: write(tmp_path / "f", content)})
    assert "GTFS, SFERA, TTOBench, railtoolkit and OSRD" in message


def test_a_long_chain_of_files_is_no_loop(tmp_path):
    for step in range(20):
        write(tmp_path / f"{step}.yaml", f"train: {step + 1}.yaml")
    write(tmp_path / "20.yaml", (VALLEY / "train.yaml").read_text())
    assert read_draft(tmp_path / "0.yaml", {}).train
    write(tmp_path / "20.yaml", "train: ./7.yaml")
    assert "name each other without end" in refusal(read_draft, tmp_path / "0.yaml", {})


@pytest.mark.parametrize(
    ("row", "values"),
    [("- [1, 2]\n", 3), ("- {a: 1, b: 'x, y'}  # z, z\n", 3), ("- a: 1\n  b:\n    - 2\n", 4)],
)
def test_too_many_values_are_refused_before_they_are_parsed(monkeypatch, row, values):
    monkeypatch.setattr(yamlfile, "MAX_VALUES", 100 * values + 1)
    assert len(yamlfile.parse_yaml(row * 100, "f")) == 100
    monkeypatch.setattr(yamlfile, "_Builder", None)
    assert "more than the limit" in refusal(yamlfile.parse_yaml, row * 101, "f")


def test_railtoolkit_vehicles_alone_make_a_train(tmp_path):
    def train(text, choice=""):
        return read_draft(f"{write(tmp_path / 't.yaml', text)}{choice}", {}).train

    assert train(VEHICLES).mass_t == train(VEHICLES + WAGON, "#L").mass_t == 80
    formation = "trains: [{name: L+2*Hopper, formation: [L, W, W]}]\n"
    assert train(VEHICLES + WAGON, "#L+2*Hopper") == train(formation + VEHICLES + WAGON)
    assert "choose one by adding #NAME" in refusal(train, VEHICLES + WAGON)
    assert "nothing here can pull a train" in refusal(train, "vehicles:\n" + WAGON)
