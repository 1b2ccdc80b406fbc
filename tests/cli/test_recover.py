import itertools
import json
from pathlib import Path
from threading import Thread
from time import sleep

import pytest

from advisor.formats.scenarios.load import load_scenario
from advisor.model.messages import Schedule
from tests.support.broker import broker, wait_until  # noqa: F401

# ruff: noqa: F811
CONFIG = Path(__file__).resolve().parents[2] / "config"
YIZHUANG, PEAK = CONFIG / "yizhuang.yaml", CONFIG / "network/peak.csv"
LATE = ("--at", "A2", "--delay-s", 10)


def test_the_example_gives_new_times_messages_and_a_plot(cli, tmp_path):
    messages, plot = tmp_path / "messages.jsonl", tmp_path / "recovery.svg"
    flags = ("--train-id", "T4", "--at", "a2", "--delay-s", 120, "--messages", messages)
    found = cli("recover", YIZHUANG, "--day", PEAK, *flags, "--plot", plot, "--json").json
    assert [train["train_id"] for train in found["trains"]] == ["T4", "T5"]
    assert found["first_unaffected"] == "T6"
    assert 0 < found["extra_energy_kwh"] < found["flat_out"]["extra_energy_kwh"]
    assert found["all_on_time_s"] <= found["two_legs"]["all_on_time_s"]
    for line, train in zip(messages.read_text().splitlines(), found["trains"], strict=True):
        topic, payload = json.loads(line).values()
        assert (topic, payload) == (f"trains/{train['train_id']}/schedule", train["schedule"])
        told = {call.at: call.latest for call in Schedule.model_validate(payload).timetable}
        assert told == {stop["at"]: stop["arrival_s"] for stop in train["stops"][1:]}
    assert "T4 leaves A2 120 s late" in plot.read_text()


def test_the_text_says_where_the_train_is_back_on_time(cli):
    out = cli("recover", YIZHUANG, "--headway-s", 120, *LATE).out
    assert "T1: back on time at A3" in out
    assert "T2 and later trains are not affected" in out


def test_a_published_revision_is_above_any_that_the_train_has_seen(cli, broker):
    listener = broker.client("trains/T1/schedule")
    listener.send("trains/T1/plan", {"schedule_revision": 6}, qos=1, retain=True)
    for revision in (7, 8):
        assert cli("recover", YIZHUANG, "--day", PEAK, *LATE, "--broker", broker.url).status == 0
        listener.wait_for("trains/T1/schedule", revision=revision)
    broker.client("trains/T1/schedule").wait_for("trains/T1/schedule", revision=8)


def test_trains_on_the_other_track_play_no_part(cli, tmp_path):
    day = tmp_path / "day.csv"
    rows = ("U1,A1,,0", "U1,A2,110,", "D1,A2,,5", "D1,A1,115,", "U2,A1,,60", "U2,A2,170,")
    day.write_text("\n".join(("train,station,arrival_s,departure_s", *rows)))
    found = cli("recover", YIZHUANG, "--day", day, "--at", "A1", "--delay-s", 80, "--json").json
    assert [train["train_id"] for train in found["trains"]] == ["U1", "U2"]
    day.write_text(day.read_text().replace("U2,A2,170", "U2,A3,270"))
    assert "must share" in cli("recover", YIZHUANG, "--day", day, "--at", "A1", "--delay-s", 80).err


def test_random_delays_give_intervals_a_choice_and_a_plot(cli, tmp_path):
    flags = ("--headway-s", 300, "--trains", 3, "--random", "--days", 30)
    found = cli(
        "recover", CONFIG / "changping.yaml", *flags, "--json", "--plot", tmp_path / "a.svg"
    )
    energy = found.json["fresh"]["chosen"]["energy_kwh"]
    assert energy["ci95"][0] < energy["mean"] < energy["ci95"][1]
    assert found.json["chosen"]["lead_s"] > 0
    assert "never early" in (tmp_path / "a.svg").read_text()
    assert "on fresh days" in cli("recover", CONFIG / "changping.yaml", *flags).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (LATE, "give either --day FILE or --headway-s S"),
        (("--day", PEAK), "give --at STATION and --delay-s S, or --random"),
        (("--day", PEAK, *LATE, "--random"), "--random and --at do not go together"),
        (("--day", PEAK, *LATE, "--train-id", "T99"), "no train 'T99'"),
        (("--day", PEAK, "--at", "A14", "--delay-s", 5), "T1 does not leave from 'A14'"),
        (("--day", PEAK, *LATE, "--now-s", 5000), "--now-s"),
        (("--day", PEAK, *LATE, "--messages", PEAK), "also an input"),
        (("--day", YIZHUANG, *LATE), "with a train column"),
        (("--day", PEAK, "--random", "--odds", "80,30"), "--odds"),
        (("--headway-s", 20, *LATE), "T2 runs"),
    ],
)
def test_bad_input_is_named(cli, flags, cause):
    done = cli("recover", YIZHUANG, *flags)
    assert (done.status, cause in done.err) == (2, True), done.err


HELD_UP = ("--at", "A2", "--delay-s", 120, "--authorities")


def test_a_following_train_is_given_its_authority_and_a_forecast(cli, tmp_path):
    path = tmp_path / "messages.jsonl"
    assert cli("recover", YIZHUANG, "--day", PEAK, *HELD_UP, "--messages", path).status == 0
    sent = [json.loads(line) for line in path.read_text().splitlines()]
    red, lifted = (each["payload"] for each in sent if each["topic"] == "trains/T2/authority")
    scenario = load_scenario(YIZHUANG)
    tail = scenario.line.post_of("A2") - scenario.route.ways[0].direction * scenario.train.length_m
    [leaves] = (call["depart"] for call in sent[0]["payload"]["timetable"] if call["at"] == "A2")
    assert (red["end_m"], red["clears_at"]) == (tail, leaves)
    assert lifted == {"time": leaves, "end_m": None}


def test_a_published_authority_is_lifted_only_when_the_train_ahead_has_moved_off(cli, broker):
    scenario, topic = load_scenario(YIZHUANG), "trains/T2/authority"
    mark, way = scenario.line.post_of("A2"), scenario.route.ways[0].direction
    train, heard = broker.client(topic), []

    def leave():
        wait_until(lambda: train.on(topic))
        for time in itertools.count(1000):
            post = mark + way * 50 * (time > 1003)
            advice = {"time": time, "mode": "wait", "position_m": post, "reason": ""}
            train.send("trains/T1/advice", advice | {"schedule_revision": 1, "valid_until": 0})
            sleep(0.03)
            heard[:] = train.on(topic)
            if len(heard) > 1 or time > 2000:
                return

    leader = Thread(target=leave)
    leader.start()
    assert cli("recover", YIZHUANG, "--day", PEAK, *HELD_UP, "--broker", broker.url).status == 0
    leader.join()
    assert heard[0]["end_m"] is not None and heard[1]["end_m"] is None and heard[1]["time"] > 1003
