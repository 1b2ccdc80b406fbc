import shutil
from xml.etree import ElementTree

import pytest

from tests.golden.record import GATE
from tests.support import logs


def test_the_golden_journeys_get_their_stored_advice(cli):
    """After a deliberate change to advice: python -m tests.golden.record"""
    done = cli(*GATE)
    assert done.status == 0, done.out
    assert "4 journeys in 4 logs" in done.out


def test_stored_advice_is_held_to_a_tolerance_and_can_be_rewritten(cli, export, tmp_path):
    stored = tmp_path / "advice.jsonl"
    gate = ("replay", export, "--scenario", logs.BRANCH, "--expect", stored)
    assert "add --update" in cli(*gate).err
    assert (cli(*gate, "--update").status, cli(*gate).status) == (0, 0)

    logs.edit_lines(stored, lambda lines: lines[11].update(speed_limit_kmh=79.5, reason="other"))
    done = cli(*gate)
    assert done.status == 1
    assert "entry 10 (position at 10 s" in done.out
    assert "speed_limit_kmh: expected 79.5, got 80" in done.out
    assert cli(*gate, "--tolerance", 0.5).status == 0
    assert (cli(*gate, "--update").status, cli(*gate).status) == (0, 0)


@pytest.mark.parametrize("change", [list.pop, lambda lines: lines.append(None)])
def test_stored_advice_of_another_length_fails(cli, journal, tmp_path, change):
    gate = ("replay", journal, "--expect", tmp_path / "advice.jsonl")
    cli(*gate, "--update")
    logs.edit_lines(tmp_path / "advice.jsonl", change)
    done = cli(*gate)
    assert done.status == 1 and "the log has" in done.out


def test_a_new_setting_fails_against_stored_advice(cli, journal, tmp_path):
    (config := tmp_path / "settings.yaml").write_text("guidance: {brake_prompts: false}")
    gate = ("replay", journal, "--expect", tmp_path / "advice.jsonl")
    cli(*gate, "--update")
    assert cli(*gate, "--config", config).status == 1


@pytest.mark.parametrize(
    ("flag", "too_little", "enough"),
    [
        ("--max-delay-s", -5, 5),
        ("--max-energy-kwh", 5, 30),
        ("--max-saving-pct", -1, 50),
        ("--max-misses", 0, 500),
    ],
)
def test_each_threshold_sets_the_exit_status(cli, tmp_path, flag, too_little, enough):
    logs.record_with_deadline(path := tmp_path / "run.jsonl", logs.inputs(), cut_after=0)
    assert cli("replay", path, flag, too_little).status == 1
    assert cli("replay", path, flag, enough).status == 0


def test_junit_counts_passes_failures_and_unreadable_logs(cli, journal, tmp_path):
    (tmp_path / "<b&d>\x01.jsonl").write_text("{}")
    done = cli("replay", tmp_path, "--max-energy-kwh", 1, "--junit", tmp_path / "out.xml")
    root = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert done.status == 2
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert "the limit is 1" in root.find(".//testcase[@name='energy']/failure").get("message")
    assert "<b&d>" in root.find(".//error").text


@pytest.mark.parametrize("flags", [["--junit"], ["--report"], ["--update", "--expect"]])
def test_no_output_overwrites_a_log(cli, journal, flags):
    before = journal.read_bytes()
    assert cli("replay", journal, *flags, journal).status == 2
    assert journal.read_bytes() == before


def test_two_logs_of_one_name_cannot_share_stored_advice(cli, journal, tmp_path):
    (tmp_path / "other").mkdir()
    twin = shutil.copy(journal, tmp_path / "other")
    done = cli("replay", journal, twin, "--expect", tmp_path / "advice", "--update")
    assert done.status == 2 and "would share this file" in done.err


@pytest.mark.parametrize(
    "flags",
    [
        ["--update"],
        ["--speed", 2],
        ["--max-delay-s", "nan"],
        ["--column", "force=z"],
        ["--column", "speed=v:furlongs"],
        ["--log-start", "noon"],
        ["--broker", "mqtt://127.0.0.1:1", "--max-misses", 0],
    ],
)
def test_flags_that_make_no_sense_are_refused(cli, journal, flags):
    done = cli("replay", journal, *flags)
    assert done.status == 2 and flags[0] in done.err
