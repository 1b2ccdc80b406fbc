import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest

from advisor.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_finish():
    """All that is imported by now stays, so the collector need not keep looking through it."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """Gives the path of a file in the reference data, which lies beside the checkout."""

    def find(name):
        path = SHARED / name
        if not path.exists():
            if SHARED.is_dir() and os.environ.get("CI") == "true":
                pytest.fail(f"../shared lacks {name}")
            pytest.skip(f"needs ../shared/{name}, which the project does not hold")
        return path

    return find


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the `advisor` command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return run
