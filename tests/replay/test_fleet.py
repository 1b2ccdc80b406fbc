import os
import shutil
import signal

import pytest

from advisor.planner.warmup import warm_up
from advisor.replay import fleet
from advisor.replay.job import Job, Options
from advisor.replay.sources import find_logs
from tests.support import logs
from tests.support.broker import free_port


@pytest.fixture
def archive(tmp_path, journal, export):
    """Three journals, a recorder's export and a bad log, in nested folders."""
    (tmp_path / "may").mkdir()
    shutil.copy(journal, tmp_path / "may" / "a.jsonl")
    shutil.copy(journal, tmp_path / "may" / "journal")
    (tmp_path / "may" / "bad.csv").write_text("time_s,position_m,speed_kmh\n")
    (tmp_path / "README.md").write_text("Not a log.")
    warm_up()
    return tmp_path


def scores(done):
    return [
        (log["file"], log["error"], log["advice"], [each["runs"] for each in log["journeys"]])
        for log in done.json["logs"]
    ]


def test_one_bad_log_is_reported_and_the_rest_still_run(cli, archive):
    done = cli("replay", archive, "--scenario", logs.BRANCH)
    assert done.status == 2
    assert "4 journeys in 5 logs" in done.out and "0 failed, 1 unreadable" in done.out
    assert "bad.csv: there are fewer than three" in done.out


def test_processes_give_what_one_does(cli, archive):
    command = ("replay", archive, "--scenario", logs.BRANCH, "--json", "--jobs")
    assert scores(cli(*command, 2)) == scores(cli(*command, 1))


class Fatal:
    """Kills the process that unpickles it, as a shortage of memory would."""

    def __reduce__(self):
        return signal.raise_signal, (signal.SIGKILL,)


def test_a_killed_process_costs_only_its_own_log(journal):
    warm_up()
    (log,) = find_logs([journal])
    results = dict(fleet.run_here([Job(log, Options(), charts=Fatal()), Job(log, Options())], 2))
    assert "was killed" in results[0].error
    assert results[1].passed


def test_a_dask_cluster_gives_what_one_process_does(cli, archive):
    distributed = pytest.importorskip("distributed")
    command = ("replay", archive, "--scenario", logs.BRANCH, "--json")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=archive / ".dask",
    ) as cluster:
        done = cli(*command, "--scheduler", cluster.scheduler_address)
        with distributed.Client(cluster) as client:
            (worker,) = client.run(
                lambda dask_worker: (os.getpid(), dask_worker.state.executed_count)
            ).values()
    assert scores(done) == scores(cli(*command))
    assert worker[0] != os.getpid() and worker[1] == 5


def test_a_scheduler_that_is_not_there_is_named(cli, journal, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(fleet, "CONNECT_S", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    done = cli("replay", journal, "--scheduler", address)
    assert done.status == 2 and f"{address}: no Dask scheduler answers" in done.err


def test_stored_advice_mirrors_the_folders(cli, archive):
    (archive / "may" / "bad.csv").unlink()
    gate = ("replay", archive, "--scenario", logs.BRANCH, "--expect", archive / "advice")
    assert (cli(*gate, "--update").status, cli(*gate).status) == (0, 0)
    assert (archive / "advice" / "may" / "a.advice.jsonl").is_file()
