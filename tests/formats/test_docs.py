import re
import shlex
import shutil

import pytest

from advisor.formats.scenario import load_scenario
from tests.support.files import CONFIG, VALLEY, write

DOCS = CONFIG.parent / "docs"


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def yaml_in(page):
    return re.findall(r"```yaml\n(.*?)```", text_of(page), re.DOTALL)


@pytest.mark.parametrize("page", ["your-own-line.md", "formats.md"])
def test_every_command_on_the_page_runs(page, cli, tmp_path, monkeypatch):
    shutil.copytree(VALLEY, tmp_path / "config" / "valley")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^advisor (.*)", text_of(page), re.MULTILINE)
    assert {cli(*shlex.split(command)).status for command in commands} == {0}


def test_the_files_shown_are_those_of_the_example():
    train, scenario = yaml_in("your-own-line.md")
    assert train in (VALLEY / "train.yaml").read_text()
    assert scenario in (VALLEY / "scenario.yaml").read_text()


def test_the_timetable_in_the_reference_loads(tmp_path):
    path = write(tmp_path / "t.yaml", yaml_in("scenarios.md")[0])
    calls = load_scenario(VALLEY / "scenario.yaml", timetable=path).timetable
    assert calls[-1].latest - calls[0].depart == 600
