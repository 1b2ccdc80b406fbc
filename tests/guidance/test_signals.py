"""Ends of authority, with a driver who stops for nothing unless advised to."""

from itertools import groupby, pairwise
from random import Random

import pytest
from pytest import approx

from advisor.formats.journals.reader import read_journal
from advisor.guidance.advisor import Advisor
from advisor.model.events import Event
from advisor.model.messages import Authority, Position
from advisor.replay.harness import Step, rerun
from advisor.simulation.loop import simulate
from tests.support.loops import advice_in
from tests.support.ride import CALLS, UNIT, Ride, modes_of, railway, trip, urged
from tests.support.sweeps import sweep

WAYS = pytest.mark.parametrize("way", [1, -1])


def mirrored(way, calls=None, **more):
    posts = {"A": 0, "B": 6000 * way, "C": 13_000 * way}
    scenario = railway(calls or trip("A", 0, "C", 640), posts=posts, **more)
    limits = ((-13_000.0, 120.0),)
    return scenario.model_copy(
        update={"line": scenario.line.model_copy(update={"speed_limits": limits})}
    )


def past_a_signal(way, place, clears, forecast, every=20, **settings):
    """`forecast` gives what control says at a time."""
    ride, end = Ride(mirrored(way), **settings), 13_000 * way
    ride.follow(end, to=1500 * way)
    first = len(ride.rows)
    while ride.time < clears:
        ride.authority(place * way, forecast(ride.time))
        for row in ride.follow(end, until=min(ride.time + every, clears)):
            assert (row.kmh / 3.6) ** 2 / 2 / 0.8 <= place - way * row.post, "cannot stop"
    ride.red = ride.rows[first:]
    ride.authority(None)
    ride.arrives(end, 640)
    return ride


def changes(rows):
    return [str(mode) for mode, _ in groupby(row.mode for row in rows)]


@WAYS
def test_with_no_forecast_the_train_draws_up_waits_and_goes(way):
    ride = past_a_signal(way, 4000, 280, lambda _: None)
    assert changes(ride.red) == ["cruise", "brake", "wait"]
    last = ride.red[-1]
    assert (way * last.post, last.advice.authority_end_m) == (approx(3980, abs=1), 4000 * way)
    assert last.advice.next_mode is None and "authority" in last.advice.reason
    assert ride.rows[ride.rows.index(last) + 1].mode == "accelerate"
    # The braking was counted down to.
    brakes = next(row.time for row in ride.red if row.mode == "brake")
    for row in ride.red[: round(brakes - ride.red[0].time)]:
        assert row.advice.next_mode == "brake"
        assert row.time + row.advice.next_in_s == approx(brakes, abs=1.5)


@WAYS
def test_with_a_forecast_the_train_rolls_up_to_the_signal_as_it_clears(way):
    told = past_a_signal(way, 4000, 280, lambda _: 280)
    blind = past_a_signal(way, 4000, 280, lambda _: None)
    assert min(row.kmh for row in told.rows if 1500 < way * row.post < 4500) > 25
    assert told.train.energy < 0.93 * blind.train.energy
    assert not urged(told.red) and "accelerate" not in {row.advice.next_mode for row in told.red}
    assert told.red[0].advice.authority_clears_in_s == approx(280 - told.red[0].time)


@pytest.mark.parametrize(
    "forecast",
    [
        lambda time: 220,
        lambda time: max(200, time + 15),
        lambda time: 290 + Random(time).uniform(-12, 12),
    ],
    ids=["passes", "slips", "wanders"],
)
def test_a_bad_forecast_neither_urges_the_driver_nor_makes_the_advice_jump(forecast):
    ride = past_a_signal(1, 4000, 290, forecast, every=2)
    assert not urged(ride.red)
    assert len(changes(ride.red)) <= 7


def test_a_wild_forecast_that_is_taken_back_is_not_planned_for():
    ride = past_a_signal(1, 8000, 400, lambda time: 700 if 110 < time < 120 else 400, every=5)
    assert ride.red[-1].post > 7000 and ride.red[-1].kmh > 50


def test_an_end_that_moves_on_a_moment_after_its_forecast_does_not_check_the_train():
    ride = Ride(railway(trip("A", 0, "C", 450)))
    ride.authority(2200, 40)
    assert modes_of(ride.follow(13_000, until=42)) == {"accelerate"}
    assert "accelerate" not in modes_of(ride.follow(13_000, until=50)[1:])


def behind_a_slower_train(kmh, late_s):
    """A person's train in a hurry, on hills. Each signal clears `late_s` after its forecast."""
    hills = [[0, 0], [2500, -8], [5600, 0], [7500, 4], [10_500, -6]]
    ride = Ride(railway(trip("A", 0, "C", 450), gradients=hills), reaction_time_s=2)
    for signal in range(2600, 12_000, 1300):
        clears = round(40 + signal / kmh * 3.6)
        ride.authority(signal, clears)
        ride.follow(13_000, until=clears + late_s)
    return ride.rows


@pytest.mark.parametrize("kmh, late_s", [(60, 0), (85, 2), (100, 0)])
def test_a_train_follows_a_slower_one_from_signal_to_signal_without_braking_for_any(kmh, late_s):
    rows = behind_a_slower_train(kmh, late_s)
    assert [row for row in rows if row.mode == "none" or "Stop" in row.advice.reason] == []
    for before, row in pairwise(rows):
        if row.mode in ("accelerate", "cruise"):
            gain = row.advice.target_speed_kmh - row.kmh
            assert gain > (2 if row.mode == "accelerate" != before.mode else -5), row


def test_an_authority_that_keeps_ahead_of_the_train_changes_nothing():
    plain, ride = Ride(mirrored(1)), Ride(mirrored(1))
    plain.follow(13_000)
    for block in range(1, 13):
        ride.authority(1000.0 * block + 1500)
        ride.follow(13_000, to=1000 * block)
    ride.follow(13_000)
    assert [row[:3] for row in ride.rows] == [row[:3] for row in plain.rows]
    assert "authority" not in ride.causes[1:]


@WAYS
@pytest.mark.parametrize("beyond, forecast", [(0, None), (30, 420), (250, None)])
def test_a_red_starting_signal_holds_the_train_past_its_time(way, beyond, forecast):
    ride = Ride(mirrored(way, CALLS))
    ride.authority((6000 + beyond) * way, forecast)
    ride.arrives(6000 * way, 290)
    rows = ride.follow(13_000 * way, until=425)
    assert modes_of(rows) == {"wait"} and "not clear" in rows[-1].advice.reason
    assert ride.authority(None).mode == "accelerate"
    ride.arrives(13_000 * way, 710)


def test_an_end_that_moves_on_during_the_braking_ends_it():
    ride = past_a_signal(1, 4000, 170, lambda _: None)
    assert ride.red[-1].mode == "brake"
    assert min(row.kmh for row in ride.rows if 1500 < row.post < 8000) > 55
    assert "none" not in modes_of(ride.rows)


@pytest.mark.parametrize("ahead, truth", [(400, "Stop"), (150, "cannot stop")])
def test_an_authority_that_is_cut_back_gets_brake_at_once_and_the_truth(ahead, truth):
    ride = Ride(mirrored(1))
    ride.follow(13_000, to=3000)
    ride.report()
    end = ride.post + ahead
    advice = ride.authority(end)
    assert (advice.mode, advice.target_speed_kmh) == ("brake", 0) and truth in advice.reason
    ride.train.time += 0.01
    rows = ride.follow(13_000, until=ride.time + 12)
    assert not urged(rows)
    assert all(row.mode == "brake" for row in rows if row.post < end)


def test_a_driver_who_stops_well_short_of_the_signal_is_told_to_wait():
    ride = Ride(mirrored(1))
    ride.follow(13_000, to=2500)
    ride.authority(4000)
    assert not urged(ride.drive_to(3780))
    assert modes_of(ride.stand(ride.time + 30)[1:]) == {"wait"}
    assert ride.authority(None).mode == "accelerate"


def test_the_protections_curve_is_kept_clear_of():
    train = {**UNIT, "protection": {"deceleration_mps2": 0.5, "lead_s": 6}}
    ride = Ride(mirrored(1, train=train))
    ride.authority(4000)
    for row in ride.follow(13_000, until=300):
        speed = row.kmh / 3.6
        assert 6 * speed + speed**2 <= 4000 - row.post
    assert ride.post > 3900


def test_old_repeated_and_passed_authorities_do_no_harm():
    ride = Ride(mirrored(1))
    ride.follow(13_000, to=2000)
    handle, now = ride.advisor.handle, ride.time
    assert handle(Authority(time=now, end_m=9000)).advice.authority_end_m == 9000
    assert handle(Authority(time=now, end_m=9000)).rejection.reason == "duplicate"
    assert handle(Authority(time=now - 5, end_m=2100)).rejection.reason == "out_of_order"
    assert handle(Authority(time=now - 5, end_m=None)).rejection.reason == "out_of_order"
    assert ride.report().authority_end_m == 9000
    # One from a clock that is far out does not block the next, here for a place already passed.
    handle(Authority(time=now + 1e6, end_m=8000))
    assert handle(Authority(time=now + 1, end_m=1500)).advice.authority_end_m is None
    ride.train.time += 1
    ride.arrives(13_000, 640)


def test_an_authority_left_from_an_earlier_trip_holds_no_train():
    ride = Ride(mirrored(1))
    ride.advisor.handle(Authority(time=-80_000, end_m=50))
    assert ride.report().mode == "accelerate"


def test_the_signal_for_the_way_back_may_come_before_the_turn():
    ride = Ride(railway(trip("A", 0, "B", 290)))
    ride.follow(6000)
    ride.stand(300)
    ride.authority(5850)
    ride.stand(310)
    ride.journey("back", trip("B", 400, "A", 700))
    ride.put(5900)
    assert modes_of(ride.stand(430)) == {"wait"}
    assert ride.authority(None).mode == "accelerate"


def test_an_authority_outlasts_a_restart():
    ride = Ride(mirrored(1))
    ride.authority(4000)
    ride.follow(13_000, until=260)
    memory = type(ride.advisor.memory).model_validate_json(ride.advisor.memory.model_dump_json())
    again = Advisor(mirrored(1), memory=memory)
    answers = [
        again.handle(Position(time=t, position_m=ride.post, speed_kmh=0)) for t in (261, 262)
    ]
    assert [each.advice.mode for each in answers] == ["wait", "wait"]


def random_signals(seed):
    """Hills, limits and a stop, with reds that are given in time and forecast well or badly."""
    rng = Random(seed)
    way = rng.choice([1, -1])
    posts = {"A": 10_000, "B": 10_000 + way * 3500, "C": 10_000 + way * 8000}
    tables = {
        "speed_limits": [[x, rng.choice([60, 90, 120])] for x in range(0, 20_000, 1700)],
        "gradients": [[x, rng.uniform(-20, 20)] for x in range(0, 20_000, 700)],
    }
    train = {**UNIT, "length_m": rng.choice([0, 200]), "brake_build_up_s": rng.choice([0, 3])}
    if rng.random() < 0.3:
        train["protection"] = {"deceleration_mps2": 0.55, "lead_s": 5}
    calls = [
        {"at": "A", "depart": 0},
        {"at": "B", "arrive": 260, "depart": 300, "min_dwell_s": 20},
        {"at": "C", "arrive": 640},
    ]
    events = []
    for run in sorted(rng.uniform(600, 7800) for _ in range(3)):
        clears = run / 13 + rng.uniform(0, 130)
        forecast = rng.choice([None, clears, clears, clears + rng.uniform(-50, 30)])
        signal = {"position_m": 10_000 + way * run, "clears_at": clears, "forecast": forecast}
        warned = max(run - rng.uniform(1900, 3500), 0)
        events.append(Event(position_m=10_000 + way * warned, signal=signal))
    return railway(calls, train, posts, **tables).model_copy(update={"events": tuple(events)})


def check_signals(seed, driver):
    run, exchanges = simulate(random_signals(seed), driver, seed)
    assert run.completed and run.signals_passed_at_danger == 0
    assert not any(call.missed for call in run.calls) and run.overspeed_kmh < 0.2
    speeds = {round(sample.time_s, 3): sample.speed_kmh for sample in run.samples}
    for advice in advice_in(exchanges):
        if advice.authority_in_m is not None and advice.authority_in_m < 280:
            wants_more = (advice.target_speed_kmh or 0) > speeds[advice.time] + 4
            assert not (advice.mode in ("accelerate", "cruise") and wants_more), advice
    return run, exchanges


@pytest.mark.parametrize("seed", sweep(range(12), 5))
def test_no_advice_takes_a_driver_past_an_end_that_was_given_in_time(seed):
    check_signals(seed, "lifelike" if seed % 3 == 0 else "literal")


def test_that_check_fails_for_a_driver_who_is_not_told(monkeypatch):
    monkeypatch.setattr("advisor.guidance.authority.follow", lambda *_: None)
    assert simulate(random_signals(1), "literal")[0].signals_passed_at_danger > 0


def test_a_journal_with_signals_replays_exactly(cli, tmp_path):
    scenario, journal = tmp_path / "signals.json", tmp_path / "run.jsonl"
    scenario.write_text(random_signals(3).model_dump_json(by_alias=True))
    assert cli("simulate", scenario, "--driver", "literal", "--record", journal).status == 0
    steps = [each for each in rerun(read_journal([journal])) if isinstance(each, Step)]
    assert sum(step.entry.authority is not None for step in steps) > 2
    assert [step.response.advice for step in steps] == [step.entry.advice for step in steps]
