import errno
import json
import threading

import pytest

from advisor.errors import InputError
from advisor.formats.journals.journal import Header
from advisor.model.messages import Journey, Position
from advisor.service import journal as module
from advisor.service.journal import JournalWriter
from advisor.service.settings import JournalSettings
from tests.support import logs
from tests.support.broker import PATIENCE_S, wait_until
from tests.support.service import Cab, serve  # noqa: F401


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal" / "run.jsonl"


def writer(path, memory=None, on_loss=lambda: None, **settings):
    header = Header(scenario=logs.branch(), memory=memory, deadline_ms=50)
    return JournalWriter(JournalSettings(file=path, **settings), header, on_loss)


def write(path, messages, memory=None, **settings):
    """Gives the core's memory at the end."""
    with writer(path, memory, **settings) as journal:
        for exchange in logs.answer(messages, memory=memory):
            journal.record(*exchange)
    return exchange[-1]


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(module, "CLOSE_WITHIN_S", PATIENCE_S)


def replayed(cli, path):
    done = cli("replay", path, "--json")
    assert done.status == 0, done.out + done.err
    (log,) = done.json["logs"]
    return log


def test_rotated_files_replay_exactly_as_one_journey(cli, path):
    write(path, logs.inputs(), max_mb=1, keep=40)
    assert len(list(path.parent.iterdir())) > 3
    for named in (path, path.parent):
        log = replayed(cli, named)
        assert log["advice"]["exact"] and log["advice"]["identical"] == len(logs.inputs())
        assert len(log["journeys"]) == 1


def test_the_files_stay_within_the_cap_and_what_is_left_says_it_is_not_exact(cli, path):
    write(path, logs.inputs(), max_mb=0.06, keep=3)
    sizes = [file.stat().st_size for file in path.parent.iterdir()]
    assert len(sizes) == 3 and 0.03 * 2**20 < sum(sizes) <= 0.06 * 2**20
    log = replayed(cli, path)
    assert not log["advice"]["exact"] and not log["checks"]
    assert any("lost or rotated away" in note for note in log["notes"])
    assert log["journeys"][0]["calls"][-1]["delay_s"] == pytest.approx(0, abs=3)


def test_after_a_lost_beginning_the_next_journey_is_exact_again(cli, path):
    calls = [{"at": "Quarry", "depart": 1000}, {"at": "Mill", "arrive": 1095}]
    again = [
        each.model_copy(update={"time": each.time + 1000})
        for each in logs.inputs()[:60]
        if isinstance(each, Position)
    ]
    journey = Journey.model_validate({"id": "2", "timetable": calls})
    write(path, [*logs.inputs(), journey, *again], max_mb=1, keep=40)
    min(path.parent.glob("run.0*")).unlink()
    (check,) = replayed(cli, path)["checks"]
    assert check["detail"] == f"all {len(again)} agree"


def test_a_restart_after_a_power_loss_carries_on_in_the_same_file_and_is_exact(cli, path):
    memory = write(path, logs.inputs()[:70])
    path.write_bytes(path.read_bytes()[:-50])
    write(path, logs.inputs()[75:], memory)
    log = replayed(cli, path)
    assert log["advice"]["exact"] and log["advice"]["identical"] == len(logs.inputs()) - 6
    assert "line 71 was cut short, and is left out" in log["notes"]
    assert [len(journey["calls"]) for journey in log["journeys"]] == [2]


def test_a_full_disk_loses_entries_but_no_more_and_writing_resumes(cli, path, monkeypatch, caplog):
    full, lost, real_open = threading.Event(), [], type(path).open

    class Disk:
        def __init__(self, file):
            self.file = file

        def __getattr__(self, name):
            return getattr(self.file, name)

        def write(self, data):
            if full.is_set():
                self.file.write(data[:10])
                raise OSError(errno.ENOSPC, "No space left on device")
            return self.file.write(data)

    def opened(self, mode="r", *more, **options):
        file = real_open(self, mode, *more, **options)
        return Disk(file) if mode == "a+b" else file

    monkeypatch.setattr(type(path), "open", opened)
    exchanges = list(logs.answer(logs.inputs()))
    with writer(path, on_loss=lambda: lost.append(1)) as journal:
        for n, exchange in enumerate(exchanges):
            if n == 50:
                wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") == 51)
                full.set()
            elif n == 60:
                wait_until(lambda: len(lost) == 10)
                full.clear()
            journal.record(*exchange)
    lines = list(map(json.loads, path.read_text().splitlines()))
    assert (lines[51]["first"], lines[51]["memory"]["revision"]) == (60, 1)
    assert caplog.text.count("the journal is losing entries") == 1
    log = replayed(cli, path)
    assert log["advice"]["inputs"] == len(exchanges) - 10 and not log["advice"]["exact"]
    assert log["checks"][0]["detail"] == "all 50 agree"


def test_a_disk_that_hangs_never_holds_the_caller_up(path, monkeypatch):
    hanging, release, lost = threading.Event(), threading.Event(), []
    monkeypatch.setattr(module.os, "fsync", lambda _: hanging.set() or release.wait(PATIENCE_S))
    exchange = next(logs.answer(logs.inputs()))
    monkeypatch.setattr(module, "MOST_WAITING", 20)
    with writer(path, on_loss=lambda: lost.append(1)) as journal:
        journal.record(*exchange)
        assert hanging.wait(PATIENCE_S)
        for _ in range(50):
            journal.record(*exchange)
        assert len(lost) == 30
        release.set()


def test_a_journal_that_is_deleted_is_begun_again(path):
    exchanges = logs.answer(logs.inputs())
    with writer(path) as journal:
        journal.record(*next(exchanges))
        wait_until(path.exists)
        path.unlink()
        wait_until(lambda: journal.record(*next(exchanges)) or path.exists())
    assert json.loads(path.read_text().splitlines()[0])["first"] > 0


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (precious := tmp_path / "scenario.yaml").write_text("format: 1\n")
    with pytest.raises(InputError, match="not a journal"):
        writer(precious)
    assert precious.read_text() == "format: 1\n"


def test_a_live_service_s_journal_replays_its_missed_deadlines_and_silence(
    cli,
    broker,
    serve,  # noqa: F811
    path,
):
    service, cab = (
        serve("--journal", path, deadline_ms=0.01, limits={"silence_s": 0.3}),
        Cab(broker),
    )
    for time in range(120, 127):
        cab.report(time)
    cab.send("position", "junk")
    service.wait_for_event("message rejected")  # or a newer position may supersede it unread
    cab.reschedule(126, 1, 380)
    cab.report(127)
    wait_until(lambda: cab.on("advice")[-1]["mode"] == "none")
    cab.report(140)
    assert service.stop() == 0
    log, text = replayed(cli, path), path.read_text()
    assert log["advice"]["exact"] and log["advice"]["identical"] == log["advice"]["inputs"] > 10
    assert log["journeys"][0]["deadline_misses"] > 0
    assert all(word in text for word in ('"cut_after"', '"silence"', '"malformed"', '"ready"'))
