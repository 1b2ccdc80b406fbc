"""Desk jobs use nothing that only POSIX has, and the service imports nothing once it is ready."""

import subprocess
import sys

from advisor.planner.warmup import warm_up
from tests.support.service import CHANGPING, ROOT

WITHOUT_POSIX = """
import fcntl, os, pathlib, signal, socket, stat, sys
import amqtt.broker, numba, prometheus_client  # they choose their own ways by the platform

flags, flush = fcntl.fcntl, os.fsync
def fsync(descriptor):
    if not flags(descriptor, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR):
        raise OSError(9, "Bad file descriptor")
    flush(descriptor)
os.fsync = fsync
for module, names in [
    (os, "pread pwrite fork getuid sched_getaffinity fchmod fdatasync O_DIRECTORY O_NONBLOCK"),
    (signal, "SIGHUP SIGKILL SIGALRM SIGPIPE alarm setitimer"),
    (socket, "MSG_DONTWAIT"),
]:
    for name in names.split():
        delattr(module, name)
sys.modules.update(fcntl=None, resource=None, pwd=None, termios=None)

from advisor.cli import main
from advisor.formats.journals.journal import Header
from advisor.formats.scenarios.load import load_scenario
from advisor.service.journal import JournalWriter
from advisor.service.settings import JournalSettings

scenario, log = sys.argv[1:]
for words in (["plan", scenario], ["simulate", scenario, "--record", log], ["replay", log]):
    try:
        main(words)
    except SystemExit as stopped:
        assert not stopped.code, words
settings, header = JournalSettings(file=log), Header(scenario=load_scenario(scenario))
with JournalWriter(settings, header) as journal:
    journal.record_status({"state": "appended"})
assert "appended" in pathlib.Path(log).read_text()
main(["demo", "--pace", "1000"])
"""

IMPORTS_AFTER_READY = """
import sys
from advisor.formats.scenarios.load import load_scenario
from advisor.service import launch
from advisor.service.settings import Settings
from advisor.simulation.loop import simulate

scenario = load_scenario(sys.argv[1])
launch.warm_up()
launch.self_test(scenario, Settings().guidance)
known = set(sys.modules)
simulate(scenario, "ato")
print(sorted(name for name in set(sys.modules) - known if not name.startswith("numpy.random")))
"""


def run(program, *arguments):
    warm_up()
    command = [sys.executable, "-c", program, *arguments]
    finished = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished


def test_planning_replay_and_the_demo_work_without_what_windows_lacks(tmp_path):
    finished = run(WITHOUT_POSIX, CHANGPING, tmp_path / "run.jsonl")
    assert "cannot be saved" not in finished.stderr
    assert "Traceback" not in finished.stderr


def test_a_whole_run_imports_nothing_that_the_self_test_has_not():
    assert run(IMPORTS_AFTER_READY, CHANGPING).stdout == "[]\n"
