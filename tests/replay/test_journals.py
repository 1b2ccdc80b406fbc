import json

import pytest

from advisor.model.messages import Journey, Position
from advisor.planner import solver
from tests.support import logs


def test_a_recorded_simulation_gives_its_advice_energy_and_arrival_again(cli, tmp_path):
    path = tmp_path / "run.jsonl"
    simulated = cli("simulate", "config/changping.yaml", "--record", path, "--json").json
    done = cli("replay", path, "--json")
    advice = done.json["logs"][0]["advice"]
    assert done.status == 0
    assert advice["exact"] and advice["identical"] == advice["inputs"] > 300
    assert done.json["energy_kwh"] == pytest.approx(simulated["energy_kwh"], rel=0.005)
    assert done.json["arrival_s"] == pytest.approx(simulated["arrival_s"], abs=0.3)


def test_a_run_with_faulty_telemetry_and_a_silent_link_replays_exactly(replay, tmp_path):
    path = tmp_path / "run.jsonl"
    faults = {"speed": "apart", "speed_noise_kmh": 0.3, "duplicated": 0.1, "reordered": 0.05}
    events = {"sensor": faults}, {"time": 40, "sensor": {"gap_s": 12}}
    truth = logs.record(path, logs.branch(*events, {"time": 140, "sensor": {"wild_m": 900}}))
    result = replay(path)
    assert '"silence"' in path.read_text()
    assert result["advice"]["identical"] == result["advice"]["inputs"]
    assert result["journeys"][0]["energy_kwh"] == pytest.approx(truth.energy_kwh, rel=0.03)


@pytest.mark.parametrize("cut_after", [0, 1, 5])
def test_missed_deadlines_are_missed_again_at_the_same_point(
    cli, replay, tmp_path, monkeypatch, cut_after
):
    monkeypatch.setattr(solver, "PIECE", 0)  # an iteration a piece, as on a very long line
    path = tmp_path / "run.jsonl"
    logs.record_with_deadline(path, logs.inputs()[:60], cut_after)
    result = replay(path)
    journey = result["journeys"][0]
    assert result["advice"]["identical"] == 60
    assert journey["deadline_misses"] == path.read_text().count('"cut_after"') > 0
    assert (journey["latency"]["source"], journey["latency"]["max_ms"]) == ("recorded", 60)

    path.write_text(path.read_text().replace(f'"cut_after":{cut_after},', ""))
    assert cli("replay", path).status == 1, "the cuts made no difference"


def test_advice_that_is_not_reproduced_fails_and_the_first_difference_is_shown(cli, journal):
    def tamper(lines):
        lines[21]["advice"]["mode"] = "wait"
        lines[60]["advice"]["speed_limit_kmh"] += 1

    logs.edit_lines(journal, tamper)
    done = cli("replay", journal)
    assert done.status == 1
    assert "2 of" in done.out
    assert "entry 20 (position at 20 s and 11" in done.out
    assert 'mode: expected "wait", got' in done.out


def test_other_settings_are_compared_with_the_record_but_do_not_fail(replay, journal, tmp_path):
    (config := tmp_path / "settings.yaml").write_text("guidance: {brake_prompts: false}")
    result = replay(journal, "--config", config)
    assert not result["advice"]["exact"] and not result["checks"]
    assert 'mode: expected "brake", got "none"' in result["advice"]["first_difference"]
    assert result["journeys"][0]["latency"]["source"] == "replayed"


def test_each_journey_of_a_journal_is_scored_apart(replay, tmp_path):
    calls = [{"at": "Wharf", "depart": 300}, {"at": "Mill", "arrive": 380}]
    back = Journey.model_validate({"id": "2B", "timetable": calls})
    scenario = logs.branch().model_copy(update={"timetable": back.timetable})
    truth = logs.simulate(scenario, "steady")[0]
    home = [Position(time=t, position_m=x, speed_kmh=v) for t, x, v in logs.rows_of(truth).tolist()]
    logs.record_with_deadline(path := tmp_path / "day.jsonl", [*logs.inputs(), back, *home], None)
    out, second = replay(path)["journeys"]
    assert (out["journey"], second["journey"]) == (None, "2B")
    assert [call["name"] for call in out["calls"] + second["calls"]] == ["Mill", "Wharf", "Mill"]
    assert second["energy_kwh"] == pytest.approx(truth.energy_kwh, rel=0.02)


def test_a_journal_cut_anywhere_opens_up_to_its_last_whole_line(replay, journal):
    whole = journal.read_bytes()
    for cut in (len(whole) // 3, len(whole) // 2 + 1, len(whole) - 9):
        journal.write_bytes(whole[:cut] + b"\0" * 500)
        result = replay(journal)
        assert result["advice"]["identical"] == whole[: cut + 1].count(b"\n") - 1
        assert whole[cut] == 10 or any("cut short" in note for note in result["notes"])


def test_a_journal_that_ends_under_way_has_no_arrival_and_fails_a_gate(cli, journal):
    logs.edit_lines(journal, lambda lines: lines.__delitem__(slice(160, None)))
    done = cli("replay", journal, "--max-delay-s", 999, "--json")
    assert (done.status, done.json["arrival_s"]) == (1, None)
    assert done.json["logs"][0]["checks"][-1]["detail"] == "the log shows no call at Wharf"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("Quarry branch", "Côte à Orléans").encode("cp1252"),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: "\n".join(
            json.dumps(json.loads(line), sort_keys=True) for line in text.splitlines()
        ).encode(),
    ],
)
def test_a_journal_saved_another_way_gives_the_same_result(replay, journal, saved):
    before = replay(journal)
    journal.write_bytes(saved(journal.read_text()))
    after = replay(journal)
    assert (after["advice"], after["journeys"]) == (before["advice"], before["journeys"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: [], "not a journal"),
        (lambda lines: [lines[0][:200]], "cut short within its first line"),
        (lambda lines: lines[1:], "line 1: not a journal"),
        (lambda lines: [*lines[:9], lines[9][:40], *lines[10:]], "line 10: damaged"),
        (lambda lines: [*lines[:9], "[" * 100_000, *lines[10:]], "line 10: damaged"),
        (lambda lines: [*lines[:9], "[1]", *lines[10:]], "line 10"),
        (lambda lines: lines[:9] + lines[10:], "line 10: entry 9 is where 8 should be"),
        (lambda lines: [lines[0].replace('journal":1', 'journal":2'), "?"], "upgrade advisor"),
        (lambda lines: [lines[0].replace('"mass_t":120.0', '"mass_t":-1')], "train.mass_t"),
        (lambda lines: [lines[0], '{"n":0,"speed":{"time":NaN,"speed_kmh":1}}'], "speed.time"),
    ],
)
def test_a_damaged_journal_is_refused_with_the_place_and_the_cause(cli, journal, spoil, message):
    journal.write_text("\n".join(spoil(journal.read_text().splitlines())))
    done = cli("replay", journal)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith(f"advisor: {journal}: ") and message in done.err
    assert done.err.count("\n") == 1
