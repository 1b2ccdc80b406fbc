"""The manual says what the product does."""

import re
import shlex
import shutil

import pytest

import advisor
from advisor.cli import build_app
from advisor.formats.scenarios.load import load_scenario
from tests.support.files import CONFIG, VALLEY, write

ROOT = CONFIG.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
COMMANDS = [command.name for command in build_app().registered_commands]
# The commands on the other pages need a broker, or take long.
RUNNABLE = [
    "sfera",
    "rides",
    "your-own-line",
    "formats",
    "planning",
    "simulation",
    "replay",
    "ci",
    "recovery",
    "signals",
]


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks_in(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def anchors_in(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", RUNNABLE)
def test_every_command_on_the_page_runs(page, cli, tmp_path, monkeypatch):
    for folder in ("config", "tests/golden"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks_in(f"{page}.md", "sh")).replace("\\\n", "").splitlines()
    commands = [line for line in lines if line.startswith("advisor ") and "--broker" not in line]
    assert {cli(*shlex.split(command)[1:]).status for command in commands} == {0}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_in(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example_and_the_manual_has_every_flag(command, cli):
    shown, manual = cli(command, "--help").out, "".join(text_of(page) for page in PAGES)
    assert re.search(rf"Examples?:(\n +advisor .*)*\n +advisor {command}\b", shown)
    flags = set(re.findall(r"(?<= )--[a-z][a-z0-9-]+", shown)) - {"--help", "--output"}
    assert [flag for flag in flags if not re.search(rf"{flag}\b", manual)] == []


def test_the_python_example_prints_what_its_comments_say(capsys, monkeypatch):
    example = "".join(blocks_in("python.md", "python"))
    monkeypatch.chdir(ROOT)
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*\n# (.*)", example, re.M)
    assert [name for name in advisor.__all__ if name not in text_of("python.md")] == []


def test_the_files_shown_are_those_of_the_example():
    train, scenario = blocks_in("your-own-line.md", "yaml")
    assert train in (VALLEY / "train.yaml").read_text()
    assert scenario in (VALLEY / "scenario.yaml").read_text()


def test_the_timetable_in_the_reference_loads(tmp_path):
    path = write(tmp_path / "t.yaml", blocks_in("scenarios.md", "yaml")[0])
    calls = load_scenario(VALLEY / "scenario.yaml", timetable=path).timetable
    assert calls[-1].latest - calls[0].depart == 600


def test_the_events_shown_can_be_simulated(cli, tmp_path):
    parts = (CONFIG / "changping.yaml").read_text().partition("events:")[0]
    path = write(tmp_path / "s.yaml", parts + blocks_in("simulation.md", "yaml")[0])
    assert cli("simulate", path, "--json").json["completed"]
