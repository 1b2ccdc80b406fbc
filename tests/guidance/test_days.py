"""Seeded random days with the lifelike driver, held to the rules of everyday operation."""

from itertools import groupby, pairwise
from random import Random

import pytest

from advisor.model.events import Event
from advisor.simulation.loop import simulate
from tests.support.loops import advice_in
from tests.support.ride import UNIT, railway
from tests.support.sweeps import sweep

LIMITS = (60, 80, 100, 120)


def random_day(seed):
    """Out and back over four stations, with halts, long dwells and changes on the way."""
    rng = Random(seed)
    posts, post = {}, 0
    for name in rng.choice(["ABCD", "DCBA"]):
        posts[name], post = post, post + rng.randrange(1800, 5000)
    tables = {
        "speed_limits": [[x, rng.choice(LIMITS)] for x in range(0, post, 2300)],
        "gradients": [[x, rng.uniform(-12, 12)] for x in range(0, post, 900)],
    }
    out = _timetable(rng, "ABCD", posts, 0)
    back = _timetable(rng, "DCBA", posts, out[-1]["arrive"] + rng.choice([240, 420]))
    between = [
        rng.uniform(0.25, 0.6) * (posts[b] - posts[a]) + posts[a] for a, b in pairwise("ABCD")
    ]
    slow = {"from_m": between[2], "to_m": between[2] + 200, "speed_kmh": 40}
    events = [
        {"position_m": between[0], "halt_s": rng.choice([10, 70])},
        {"at": "B", "dwell_s": rng.choice([50, 120])},
        {"position_m": between[0], "amend": [{"at": "C", "arrive": out[2]["arrive"] + 25}]},
        {"time": 20, "speed_restrictions": [slow]},
        {"during": "back", "position_m": between[1], "halt_s": 30},
        {"during": "back", "position_m": between[2], "cancel": [rng.choice("BA")]},
    ]
    sent = rng.choice([{"position_m": between[2]}, {"at": "D"}])
    events = [{**sent, "journey": {"id": "back", "timetable": back}}, *rng.sample(events, 4)]
    day = railway(out, {**UNIT, "length_m": rng.choice([60, 200])}, posts, **tables)
    return day.model_copy(update={"events": tuple(map(Event.model_validate, events))}), out, back


def _timetable(rng, names, posts, time):
    calls = [{"at": names[0], "depart": time}]
    for before, name in pairwise(names):
        time += 60 + round(abs(posts[name] - posts[before]) / rng.uniform(15, 19))
        calls.append({"at": name, "arrive": time, "depart": time + 60, "min_dwell_s": 25})
        time += 60
    return [*calls[:-1], {"at": names[-1], "arrive": calls[-1]["arrive"]}]


def standstills(run, advice):
    """Each with its samples, and the advice that answered them."""
    told = {each.time: each for each in advice}
    for standing, samples in groupby(run.samples, lambda sample: sample.speed_kmh == 0):
        answered = [(s, told[round(s.time_s, 3)]) for s in samples if round(s.time_s, 3) in told]
        if standing and len(answered) > 4:
            yield answered


def check_day(seed):
    day, out, back = random_day(seed)
    run, exchanges = simulate(day, "lifelike", seed)
    advice = advice_in(exchanges)
    assert run.completed
    assert not any(call.missed for call in run.calls)
    assert run.overspeed_kmh <= 1
    assert all(each.target_speed_kmh % 1 == 0 for each in advice if each.target_speed_kmh)

    departures = [(call["at"], call["depart"]) for call in out[:-1] + back[:-1]]
    for stand in standstills(run, advice):
        first = stand[0][0]
        made = [call for call in run.calls if abs(call.time_s - first.time_s) < 2]
        if not made and first.time_s > 0:  # on the open line
            assert {each.mode for _, each in stand[3:]} == {"none"}, first
            continue
        name = made[0].name if made else "A"
        due = [time for at, time in departures if at == name and abs(time - first.time_s) < 450]
        early = [
            each
            for sample, each in stand[3:]
            if due and sample.time_s < min(due, key=lambda t: abs(t - first.time_s))
        ]
        assert {each.mode for each in early} <= {"wait"}, first

    # Five seconds into a braking that goes on to a stand, nobody is asking for power.
    told = {each.time: each for each in advice}
    for i, sample in enumerate(run.samples):
        speeds = [each.speed_kmh for each in run.samples[max(i - 5, 0) : i + 1]]
        is_braking = len(speeds) == 6 and all(a - b > 1.5 for a, b in pairwise(speeds))
        if is_braking and (each := told.get(round(sample.time_s, 3))):
            assert each.mode != "accelerate", sample
            assert each.mode != "cruise" or each.target_speed_kmh < sample.speed_kmh + 3, sample
    replans = sum(len(response.replans) for _, response in exchanges)
    assert replans < run.arrival_s / 30


@pytest.mark.parametrize("seed", sweep(range(12), 5))
def test_a_random_day_keeps_the_rules(seed):
    check_day(seed)
