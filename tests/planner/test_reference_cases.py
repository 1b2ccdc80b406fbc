"""The reference cases, through the command line and judged by the referee."""

import runpy

import pytest

from tests.support.loops import gap_percent, references


@pytest.fixture(scope="module", params=["cases", "cases/physics"])
def cases(shared, request):
    return references(shared(f"{request.param}/reference.csv"))


def test_every_case_passes_the_referee_within_a_fifth_of_a_per_cent(cases, shared, cli, tmp_path):
    judge_file = runpy.run_path(str(shared("tools/referee.py")))["judge_file"]
    for path, best, _ in cases:
        assert cli("plan", path, "--csv", tmp_path / "plan.csv").status == 0
        verdict = judge_file(path, tmp_path / "plan.csv")
        assert verdict["faults"] == [], path.name
        assert gap_percent(verdict["energy_kwh"], *best) <= 0.2, path.name


def test_every_fastest_run_arrives_when_the_reference_does(cases, cli):
    for path, _, fastest in cases:
        arrival = cli("plan", path, "--fastest", "--json").json["arrival_s"]
        assert arrival == pytest.approx(fastest, abs=0.3), path.name
