import logging

import pytest

from tests.support.broker import broker  # noqa: F401
from tests.support.service import Cab, serve  # noqa: F401


@pytest.fixture
def cab(broker):  # noqa: F811
    return Cab(broker)


@pytest.fixture(autouse=True)
def _logging_as_it_was(monkeypatch):
    """Commands run in this process set the logger up for themselves."""
    logger = logging.getLogger("advisor")
    level = logger.level
    for name in ("handlers", "propagate"):
        monkeypatch.setattr(logger, name, getattr(logger, name))
    yield
    logger.setLevel(level)
