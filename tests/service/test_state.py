import json
import random
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from advisor.formats.scenario import load_scenario
from advisor.guidance.memory import Memory
from advisor.service.state import LATEST, SYNCED, Saved, StateStore, state_folder
from tests.support.service import CHANGPING, ROOT

SCENARIO = load_scenario(CHANGPING)


def saved(revision):
    return Saved(memory=Memory(timetable=SCENARIO.timetable, revision=revision), time=126.0)


def save(folder, revision):
    errors = []
    with closing(StateStore(folder, SCENARIO, lambda: errors.append(1))) as store:
        store.save(saved(revision))
    return errors


def load(folder, scenario=SCENARIO):
    return StateStore(folder, scenario, lambda: None).load()


def test_the_folder_follows_xdg_and_no_id_can_leave_it(monkeypatch):
    monkeypatch.setenv("HOME", "/home/a")
    monkeypatch.setenv("XDG_STATE_HOME", "/state")
    assert state_folder(None, "T1") == Path("/state/advisor/train-T1")
    assert state_folder(Path("/mine"), "..") == Path("/mine/train-..")
    monkeypatch.setenv("XDG_STATE_HOME", "relative")
    assert state_folder(None, "T1") == Path("/home/a/.local/state/advisor/train-T1")


def test_state_is_for_its_own_scenario_alone(tmp_path):
    save(tmp_path, 3)
    assert load(tmp_path) == saved(3)
    assert load(tmp_path, SCENARIO.model_copy(update={"events": ()})) == saved(3)
    heavier = SCENARIO.train.model_copy(update={"mass_t": 200.0})
    assert load(tmp_path, SCENARIO.model_copy(update={"train": heavier})) is None


def test_state_in_the_first_format_is_still_read(tmp_path):
    (tmp_path / LATEST).write_text(Path(__file__).with_name("state-1.json").read_text())
    memory = load(tmp_path).memory
    assert (memory.revision, memory.timetable[-1].latest) == (3, 320)


def test_after_a_power_cut_the_synced_copy_stands_in(tmp_path):
    save(tmp_path, 3)
    (tmp_path / LATEST).write_bytes(b"")
    assert load(tmp_path) == saved(3)


def test_no_damage_is_ever_applied_or_raised(tmp_path):
    save(tmp_path, 3)
    (tmp_path / SYNCED).unlink()
    whole = (tmp_path / LATEST).read_bytes()
    cuts = [whole[:length] for length in range(len(whole))]
    flips = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for damaged in [*cuts, *flips, b"\0" * 300, b"[" * 100_000, b"null", b"[]"]:
        (tmp_path / LATEST).write_bytes(damaged)
        assert load(tmp_path) is None, damaged


def test_state_from_a_newer_version_is_explained_and_left_alone(tmp_path, caplog):
    (tmp_path / LATEST).write_text(json.dumps({"format": 2}))
    assert load(tmp_path) is None
    assert caplog.records[0].cause == "it has format 2, and this version reads 1"


def test_a_folder_that_cannot_be_written_is_counted_not_raised(tmp_path):
    (tmp_path / "file").touch()
    assert save(tmp_path / "file" / "state", 1) == [1]


SAVE_FOR_EVER = """
import itertools, pathlib, sys
from advisor.formats.scenario import load_scenario
from advisor.guidance.memory import Memory
from advisor.service.state import Saved, StateStore
scenario = load_scenario(sys.argv[2])
store = StateStore(pathlib.Path(sys.argv[1]), scenario, sys.exit)
for revision in itertools.count(1):
    store.save(Saved(memory=Memory(timetable=scenario.timetable, revision=revision)))
    print(revision, flush=True)
"""


@pytest.mark.parametrize("seed", range(3))
def test_a_kill_in_the_midst_of_saving_loses_nothing_that_was_saved(tmp_path, seed):
    command = [sys.executable, "-c", SAVE_FOR_EVER, tmp_path, CHANGPING]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as saver:
        told = [saver.stdout.readline() for _ in range(random.Random(seed).randint(5, 100))]
        saver.kill()
        last = int([*told, *saver.stdout][-1])
    (tmp_path / SYNCED).unlink(missing_ok=True)
    assert load(tmp_path).memory.revision in (last, last + 1)
