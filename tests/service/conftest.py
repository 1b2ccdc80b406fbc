import pytest

from tests.support.broker import broker  # noqa: F401
from tests.support.service import Cab, serve  # noqa: F401


@pytest.fixture
def cab(broker):  # noqa: F811
    return Cab(broker)
