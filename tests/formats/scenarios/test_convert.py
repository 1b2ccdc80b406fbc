import shutil
import subprocess
import sys

import pytest

from advisor.formats.scenarios.load import load_scenario
from tests.support.files import CONFIG, VALLEY, write


@pytest.mark.parametrize("example", ["changping.yaml", "yizhuang.yaml", "valley/scenario.yaml"])
def test_what_is_written_reads_back_the_same(cli, tmp_path, example):
    assert cli("convert", CONFIG / example, "-o", tmp_path / "out.yaml").status == 0
    assert load_scenario(tmp_path / "out.yaml") == load_scenario(CONFIG / example)


def test_each_part_can_be_converted_alone_and_is_told_by_its_content(cli, tmp_path):
    parts = {"train": "train.yaml", "line": "line.csv", "timetable": "timetable.csv"}
    written = {
        part: write(tmp_path / part, cli("convert", VALLEY / name).out)
        for part, name in parts.items()
    }
    assert load_scenario(**written) == load_scenario(**{k: VALLEY / v for k, v in parts.items()})


def test_awkward_names_survive(cli, tmp_path):
    names = ["NO", "0123", "1e3", "null", "a: b #c", "西二旗"]
    rows = "".join(f"{1000 * i},80,{name}\n" for i, name in enumerate(names))
    line = write(tmp_path / "l.csv", "position (m),limit (km/h),station\n" + rows)
    out = write(tmp_path / "out", cli("convert", line, "--train", VALLEY / "train.yaml").out)
    assert [call.at for call in load_scenario(out).timetable] == names


def test_a_file_that_the_scenario_names_is_never_overwritten(cli, tmp_path):
    folder = shutil.copytree(VALLEY, tmp_path / "valley")
    finished = cli("convert", folder / "scenario.yaml", "-o", folder / "train.yaml")
    assert finished.status == 2
    assert (folder / "train.yaml").read_bytes() == (VALLEY / "train.yaml").read_bytes()


def test_a_note_is_one_plain_line_on_standard_error():
    command = [sys.executable, "-m", "advisor", "convert", "config/valley/timetable.csv"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=CONFIG.parent, check=True)
    assert done.stderr.startswith("note: config/valley/timetable.csv: with no `date`")
    assert done.stderr.count("\n") == 1
    assert done.stdout.startswith("format: 1\n")
