import random
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from advisor.formats.scenarios.load import load_scenario
from advisor.guidance.memory import Memory, Waiting
from advisor.service import state
from advisor.service.saved import Basis, Saved
from advisor.service.state import FILE, StateStore, state_folder
from tests.support.service import CHANGPING, ROOT

SCENARIO = load_scenario(CHANGPING)


def saved(revision):
    memory = Memory(timetable=SCENARIO.timetable, revision=revision)
    return Saved(memory=memory, time=126.0, basis=Basis.of(SCENARIO))


def save(folder, revision):
    errors = []
    with closing(StateStore(folder, SCENARIO, lambda: errors.append(1))) as store:
        store.save(saved(revision))
    return errors


def load(folder):
    return StateStore(folder, SCENARIO, lambda: None).load()


def test_the_folder_follows_xdg_and_no_id_can_leave_it(monkeypatch):
    monkeypatch.setenv("HOME", "/home/a")
    monkeypatch.setenv("XDG_STATE_HOME", "/state")
    assert state_folder(None, "T1") == Path("/state/advisor/train-T1")
    assert state_folder(Path("/mine"), "..") == Path("/mine/train-..")
    monkeypatch.setenv("XDG_STATE_HOME", "relative")
    assert state_folder(None, "T1") == Path("/home/a/.local/state/advisor/train-T1")


def test_state_in_the_first_format_is_still_read(tmp_path):
    shutil.copy(Path(__file__).with_name("state-1.jsonl"), tmp_path / FILE)
    memory = load(tmp_path).memory
    assert (memory.revision, memory.timetable[-1].latest) == (3, 320)


@pytest.mark.parametrize("filler", [b"", b"\0"])
def test_a_save_that_a_power_cut_ends_anywhere_leaves_the_one_before(tmp_path, filler):
    save(tmp_path, 3)
    first = (tmp_path / FILE).stat().st_size
    save(tmp_path, 4)
    whole = (tmp_path / FILE).read_bytes()
    for length in range(first, len(whole) - 1):
        (tmp_path / FILE).write_bytes(whole[:length] + filler * (len(whole) - length))
        assert load(tmp_path) == saved(3)
    save(tmp_path, 5)
    assert load(tmp_path) == saved(5)


def test_no_damage_is_ever_applied_or_raised(tmp_path):
    save(tmp_path, 3)
    whole = (tmp_path / FILE).read_bytes().rstrip()
    cuts = [whole[:length] for length in range(len(whole))]
    flips = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for damaged in [*cuts, *flips, b"\0" * 300, b"[" * 100_000, b"null", b"[]"]:
        (tmp_path / FILE).write_bytes(damaged)
        assert load(tmp_path) is None, damaged


def test_the_file_stays_within_its_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(state, "LARGEST_FILE", 1000)
    for revision in range(12):
        assert save(tmp_path, revision) == []
        assert load(tmp_path) == saved(revision)
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 1600


def test_a_line_from_a_message_is_written_once_and_outlasts_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(state, "LARGEST_FILE", 4000)
    line = SCENARIO.line.model_copy(update={"name": "Diversion"})
    with closing(StateStore(tmp_path, SCENARIO, pytest.fail)) as store:
        for revision in range(20):
            waiting = Waiting(timetable=SCENARIO.timetable, line=line)
            memory = saved(revision).memory.model_copy(update={"line": line, "waiting": waiting})
            store.save(Saved(memory=memory))
            store.wait()
            assert load(tmp_path).memory == memory
            assert (tmp_path / FILE).read_text().count("Diversion") == 1
            if revision == 10:
                (tmp_path / FILE).unlink()
    (tmp_path / FILE).write_text((tmp_path / FILE).read_text().replace("Diversion", "Damaged"))
    assert load(tmp_path) is None


def test_state_from_a_newer_version_is_explained_and_not_applied(tmp_path, caplog, monkeypatch):
    save(tmp_path, 3)
    with monkeypatch.context() as newer:
        newer.setattr("advisor.service.saved.FORMAT", 2)
        save(tmp_path, 4)
    assert load(tmp_path) is None
    assert caplog.records[0].cause == "it has format 2, and this version reads 1"


def test_a_folder_that_cannot_be_written_is_counted_not_raised(tmp_path):
    (tmp_path / "file").touch()
    assert save(tmp_path / "file" / "state", 1) == [1]


SAVE_FOR_EVER = """
import itertools, pathlib, sys
from advisor.formats.scenarios.load import load_scenario
from advisor.guidance.memory import Memory
from advisor.service.saved import Saved
from advisor.service.state import StateStore
scenario = load_scenario(sys.argv[2])
store = StateStore(pathlib.Path(sys.argv[1]), scenario, sys.exit)
for revision in itertools.count(1):
    store.save(Saved(memory=Memory(timetable=scenario.timetable, revision=revision)))
    print(revision, flush=True)
"""


@pytest.mark.parametrize("seed", range(2))
def test_a_kill_in_the_midst_of_saving_loses_nothing_that_was_saved(tmp_path, seed):
    command = [sys.executable, "-c", SAVE_FOR_EVER, tmp_path, CHANGPING]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as saver:
        told = [saver.stdout.readline() for _ in range(random.Random(seed).randint(5, 100))]
        saver.kill()
        last = int([*told, *saver.stdout][-1])
    assert load(tmp_path).memory.revision in (last, last + 1)


def test_a_save_is_not_taken_to_be_on_the_disk_until_it_has_been_flushed(tmp_path):
    with closing(StateStore(tmp_path, SCENARIO, lambda: None)) as store:
        store.save(saved(1))
        assert not store.is_on_disk
        store.wait()
        assert store.is_on_disk
