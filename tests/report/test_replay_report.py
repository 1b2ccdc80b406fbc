import shutil

import numpy as np
import pytest

from advisor.replay.job import Job, Options, run_job
from advisor.replay.sources import find_logs
from advisor.report import replay_report
from tests.support import logs
from tests.support.cab import browser  # noqa: F401

HOSTILE = "<img src=x onerror=alert(1)> $a$ {{7*7}}"


@pytest.fixture
def journal(tmp_path):
    logs.record_with_deadline(path := tmp_path / "run.jsonl", logs.inputs(), None)
    return path


def test_the_page_stands_alone_and_shows_users_names_as_text(cli, browser, journal, tmp_path):  # noqa: F811
    journal.write_text(journal.read_text().replace('"Mill"', f'"{HOSTILE}"'))
    assert cli("replay", journal, "--report", tmp_path / "report.html").status == 0
    page, asked = browser.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    drawn = page.locator("svg").first.text_content()
    assert len(asked) == 1 and "http" not in (tmp_path / "report.html").read_text().replace(
        "http-equiv", ""
    )
    assert page.locator("img, script").count() == 0
    assert page.get_by_role("cell", name=HOSTILE).is_visible()
    for words in ("driven", "optimal", "advice: coast", "schedule revision 1", "energy was lost"):
        assert words in drawn
    assert "deadline, 50 ms" in page.locator("svg").last.text_content()


def test_many_journeys_get_a_summary_table(cli, journal, tmp_path, monkeypatch):
    monkeypatch.setattr(replay_report, "MOST_DRAWN", 1)
    shutil.copy(journal, tmp_path / "second.jsonl")
    (tmp_path / "bad.jsonl").write_text("{}")
    cli("replay", tmp_path, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    table = page[page.index("<h2>Summary") : page.index("</table>")]
    assert all(name in table for name in ("run.jsonl", "second.jsonl", "unreadable"))
    assert "1 of 2 journeys are drawn" in page and "not a journal" in page


def test_the_losses_along_the_line_add_up_to_the_saving(journal):
    (journey,) = run_job(Job(find_logs([journal])[0], Options(), charts=True)).journeys
    posts, lost = journey.chart.lost_kwh
    assert lost[-1] == pytest.approx(journey.saving_kwh, abs=0.01)
    assert np.abs(lost[posts > 11_990]).max() < 0.02
