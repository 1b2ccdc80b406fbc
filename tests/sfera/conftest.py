import pytest
import yaml

from advisor.formats.scenarios.load import load_scenario
from tests.support import sfera
from tests.support.broker import broker  # noqa: F401
from tests.support.files import write
from tests.support.ride import UNIT
from tests.support.service import serve  # noqa: F401


@pytest.fixture
def unit(tmp_path):
    return write(tmp_path / "unit.yaml", yaml.safe_dump(UNIT))


@pytest.fixture
def load(tmp_path, unit):
    """The scenario of one file. Its train is the regional unit, unless it has one of its own."""

    def loaded(*profiles, choice="", version=4):
        file = write(tmp_path / "all.xml", text := sfera.reply(*profiles, version=version))
        train = None if "TC_Features" in text else unit
        return load_scenario(f"{file}#{choice}" if choice else file, train=train)

    return loaded
