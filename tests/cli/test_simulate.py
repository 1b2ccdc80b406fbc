import pytest

from tests.support.files import CONFIG

CHANGPING = CONFIG / "changping.yaml"


def test_it_gives_the_run_and_its_saving_against_both_unadvised_drivers(cli):
    result = cli("simulate", CHANGPING, "--json").json
    assert result["arrival_s"] == pytest.approx(380, abs=1)
    assert {"delay_s", "stop_error_m", "overspeed_kmh", "advice_changes"} <= set(result)
    for other in ("flat-out", "steady"):
        energy, saving = (
            result["unadvised"][other][key] for key in ("energy_kwh", "saving_percent")
        )
        assert saving == pytest.approx(100 * (1 - result["energy_kwh"] / energy), abs=0.01)
        assert saving > 0


def test_a_record_replays_to_the_same_run_and_a_plot_is_drawn(cli, tmp_path):
    record, plot = tmp_path / "run.jsonl", tmp_path / "run.png"
    flags = ("--driver", "human", "--seed", 3, "--record", record, "--plot", plot, "--json")
    run, replayed = cli("simulate", CHANGPING, *flags).json, cli("replay", record, "--json").json
    assert replayed["energy_kwh"] == pytest.approx(run["energy_kwh"], rel=0.02)
    assert replayed["arrival_s"] == pytest.approx(run["arrival_s"], abs=0.5)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_text_says_that_the_run_is_simulated(cli):
    assert "simulated" in cli("simulate", CHANGPING, "--driver", "steady").out


def test_an_unknown_driver_is_refused_with_the_choices(cli):
    finished = cli("simulate", CHANGPING, "--driver", "robot")
    assert finished.status == 2
    assert "flat-out" in finished.err


def test_a_run_on_satellite_fixes_replays_exactly(cli, tmp_path):
    record, scenario = tmp_path / "run.jsonl", CONFIG / "satellite" / "scenario.yaml"
    run = cli("simulate", scenario, "--record", record, "--json").json
    assert abs(run["delay_s"]) < 2 and run["overspeed_kmh"] == 0
    assert '"latitude":null' in record.read_text() and '"latitude":47.' in record.read_text()
    replayed = cli("replay", record, "--tolerance", 0, "--json")
    assert replayed.status == 0
    assert replayed.json["energy_kwh"] == pytest.approx(run["energy_kwh"], rel=0.02)
