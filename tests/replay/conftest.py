import pytest

from tests.support import logs


@pytest.fixture
def journal(tmp_path):
    """A run with a schedule change, recorded as by a service that met every deadline."""
    path = tmp_path / "run.jsonl"
    logs.record_with_deadline(path, logs.inputs(), cut_after=None)
    return path


@pytest.fixture
def export(tmp_path):
    return logs.write_export(tmp_path / "recorder.csv", logs.rows_of(logs.unadvised()))


@pytest.fixture
def replay(cli):
    """Replays one log that must pass, and gives its result."""

    def run(path, *flags, scenario=logs.BRANCH):
        done = cli("replay", path, "--scenario", scenario, "--json", *flags)
        assert done.status == 0, done.out + done.err
        return done.json["logs"][0]

    return run
