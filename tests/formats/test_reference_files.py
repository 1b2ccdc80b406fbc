"""Other people's files, which the project does not hold."""

import csv

import numpy as np
import pytest

from advisor.formats.scenarios.draft import read_draft
from advisor.formats.scenarios.load import load_scenario
from advisor.planner.planner import Planner


def test_every_ttobench_file_and_running_path_loads(shared):
    folders = {
        "train": "ttobench/trains",
        "line": "ttobench/tracks",
        "timetable": "ttobench/journeys",
    }
    for part, folder in [*folders.items(), ("line", "railtoolkit/paths")]:
        drafts = [read_draft(path, {}) for path in shared(f"data/{folder}").iterdir()]
        assert {key for draft in drafts for key in draft.sources} == {part}


def test_ttobench_files_give_the_case_that_was_made_of_them(shared):
    case = load_scenario(shared("cases/fribourg-bern.yaml"))
    read = load_scenario(
        shared("cases/fribourg-bern.yaml"),
        train=shared("data/ttobench/trains/NL_Intercity_VIRM6.json"),
        line=shared("data/ttobench/tracks/CH_Fribourg_Bern.json"),
    )
    assert read.train == case.train.model_copy(update={"length_m": 0})
    assert (read.line.gradients, read.line.speed_limits) == (
        case.line.gradients,
        case.line.speed_limits,
    )


def test_the_st_gallen_journey_is_planned_though_its_last_window_is_out_of_reach(shared):
    scenario = load_scenario(
        train=shared("data/ttobench/trains/CH_Stadler_FLIRT_TPF.json"),
        line=shared("data/ttobench/tracks/CH_StGallen_Wil.json"),
        timetable=shared("data/ttobench/journeys/CH_StGallen_Wil_Journey_01.json"),
    )
    plan = Planner(scenario).plan()
    assert 479.7 < plan.time_at(12_500) < 540.3
    assert 619.7 < plan.time_at(15_000) < 680.3
    assert 1199.7 < plan.time_at(20_000) < 1250.3
    # From there 9556 m remain, at 105 km/h at most, and the journey allows 250 s.
    assert plan.status == "windows_conflict"
    assert 1200 + 9556 / (105 / 3.6) < plan.arrival_s < 1570


def test_the_shortest_times_of_trainruns_are_met_within_one_percent(shared):
    folder = shared("data/railtoolkit")
    with (folder / "expected_running_times.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 12
    for row in rows:
        train, line = folder / f"trains/{row['train']}.yaml", folder / f"paths/{row['path']}.yaml"
        plan = Planner(load_scenario(train=train, line=line, fastest=True)).plan(fastest=True)
        assert plan.arrival_s == pytest.approx(float(row["running_time_s"]), rel=0.01), row


def test_the_yizhuang_workbook_gives_the_line_of_its_case(shared):
    case = shared("cases/yizhuang-line.yaml")
    expected = load_scenario(case).line
    line = load_scenario(case, line=shared("data/spreadsheets/yizhuang.xlsx")).line
    assert line.stations == expected.stations
    for key in ("speed_limits", "gradients", "curves"):
        tables = [np.array(getattr(each, key)) for each in (line, expected)]
        ours, theirs = (t[np.searchsorted(t[:, 0], np.arange(0.5, 23_803)) - 1, 1] for t in tables)
        assert (ours == theirs).all()


def test_the_changping_table_gives_the_energy_of_its_case(shared):
    case, table = shared("cases/changping-320.yaml"), shared("data/spreadsheets/changping.csv")
    ours, theirs = (Planner(load_scenario(case, line=line)).plan() for line in (table, None))
    assert ours.energy_kwh == pytest.approx(theirs.energy_kwh, rel=0.002)
