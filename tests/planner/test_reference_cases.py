"""The reference cases, through the command line and judged by the referee."""

import csv
import runpy

import pytest


@pytest.fixture(scope="module")
def cases(shared):
    with shared("cases/reference.csv").open() as file:
        return [(shared(f"cases/{row['case']}.yaml"), row) for row in csv.DictReader(file)]


def test_every_case_passes_the_referee_within_a_fifth_of_a_per_cent(cases, shared, cli, tmp_path):
    judge_file = runpy.run_path(str(shared("tools/referee.py")))["judge_file"]
    for path, reference in cases:
        assert cli("plan", path, "--csv", tmp_path / "plan.csv").status == 0
        verdict = judge_file(path, tmp_path / "plan.csv")
        best, traction = float(reference["energy_kwh"]), float(reference["traction_kwh"])
        assert verdict["faults"] == [], path.name
        assert (verdict["energy_kwh"] - best) / max(traction, abs(best)) <= 0.002, path.name


def test_every_fastest_run_arrives_when_the_reference_does(cases, cli):
    for path, reference in cases:
        arrival = cli("plan", path, "--fastest", "--json").json["arrival_s"]
        assert arrival == pytest.approx(float(reference["fastest_arrival_s"]), abs=0.3), path.name
