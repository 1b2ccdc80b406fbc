"""Trains that know only their coordinates. Every track and fault here is invented."""

import csv
from datetime import datetime
from itertools import pairwise
from random import Random

import pytest
from pydantic import ValidationError

from advisor.formats.geometry.track import read_track
from advisor.guidance.advisor import Advisor
from advisor.model.messages import Position, Silence, Speed
from tests.support.ride import CALLS, modes_of, railway, trip, urged
from tests.support.sky import (
    NO_FIX,
    by_satellite,
    circle,
    degrees,
    geometry,
    horseshoe,
    loop,
    straight,
    unadvised,
    worst_error,
)

BACK = trip("B", 0, "A", 290)
# A shorter run, for what needs no more.
SHORT = {"calls": trip("A", 0, "B", 170), "length": 3000}


def arrives(ride, stop, due, error=15):
    """On time and at the mark, always with advice, and never placed far from the truth."""
    rows = ride.arrives(stop, due)
    assert not unadvised(rows)
    assert worst_error(rows) <= error
    return rows


def at(x, track=straight, **more):
    return dict(zip(NO_FIX, degrees(*track(x)), strict=True)) | more


def advisor_on(track, calls=None, **line):
    tables = {"posts": {"A": 0, "B": 6000}, "geometry": geometry(track)} | line
    return Advisor(railway(calls or trip("A", 0, "B", 290), **tables))


def answers(advisor, start, reports):
    return [advisor.handle(Position(time=start + n, **r)).advice for n, r in enumerate(reports)]


@pytest.mark.parametrize(
    ("track", "noise", "back"),
    [(horseshoe(400), 3, False), (horseshoe(12), 6, True), (loop(300), 3, False)],
    ids=["doubles back", "side by side", "spirals over itself"],
)
def test_a_train_that_knows_only_its_coordinates_keeps_time(track, noise, back):
    ride, _ = by_satellite(track, BACK if back else None, noise=noise)
    rows = arrives(ride, 0 if back else 6000, 290, error=2 * noise)
    assert sum(a.mode != b.mode for a, b in pairwise(rows)) <= 3


@pytest.mark.parametrize(("back", "scale"), [(False, 1.0), (True, 1.03)])
def test_in_a_tunnel_it_reckons_on_by_a_speedometer_whose_scale_it_has_learned(back, scale):
    ride, receiver = by_satellite(horseshoe(400), BACK if back else None, scale=scale)
    receiver.loses_the_sky(*((1200, 2400) if back else (3600, 4800)))
    rows = ride.follow(0 if back else 6000)
    assert abs(ride.time - 290) <= 4 and not unadvised(rows)
    assert worst_error(rows) < 12  # 3 % of the tunnel is 36 m


FALSE = {
    "repeated": lambda receiver, x: at(1200),
    "standing": lambda receiver, x: receiver.fix(1200),
    "drifting back": lambda receiver, x: receiver.fix(1200 - (x - 1200) / 5, aside=250),
    "falling behind": lambda receiver, x: receiver.fix(1200 + (x - 1200) / 2),
    "elsewhere on the line": lambda receiver, x: receiver.fix(x - 300),
    "owned to be poor": lambda receiver, x: receiver.fix(x + 20) | {"accuracy_m": 400},
}


@pytest.mark.parametrize("fault", FALSE)
def test_false_fixes_in_a_tunnel_are_not_believed(fault):
    ride, receiver = by_satellite(straight, **SHORT)
    receiver.between(1200, 2200, lambda x: FALSE[fault](receiver, x))
    arrives(ride, 3000, 170)


def test_advice_ends_once_the_error_is_too_large_and_comes_back_with_the_sky():
    ride, receiver = by_satellite(straight, **SHORT, wild=0, settings={"max_position_error_m": 30})
    receiver.loses_the_sky(800, 2300)
    blank = unadvised(rows := ride.follow(3000))
    assert 1500 < blank[0].post < 1850  # 3 % of the run, beside the fixes' own error
    assert 2300 < blank[-1].post < 2400
    assert all("No satellite fix" in row.advice.reason for row in blank)
    assert worst_error(rows) < 10


def test_with_neither_fix_nor_speed_advice_ends_within_seconds():
    ride, receiver = by_satellite(straight, **SHORT, scale=None, noise=0.3)
    receiver.loses_the_sky(1200, 1800)
    blank = unadvised(rows := ride.follow(3000, to=2100)[1:])
    assert 1250 < blank[0].post < 1310 and 1800 < blank[-1].post < 1950
    assert worst_error(rows) < 3


def test_a_speed_sent_apart_serves_for_reckoning():
    advisor = advisor_on(straight)
    for second in range(40):
        advisor.handle(Speed(time=60.0 + second, speed_kmh=72.0))
        place = at(1000 + 20 * second) if second < 10 else NO_FIX
        (advice,) = answers(advisor, 60.0 + second, [place])
    assert advice.mode != "none" and advice.position_m == pytest.approx(1780, abs=1)


def test_a_lower_limit_and_a_stop_are_braked_for_early_by_the_error():
    def run(*dark):
        limits = {"speed_limits": [[0, 120], [2000, 40], [2100, 120]]}
        ride, receiver = by_satellite(straight, trip("A", 0, "B", 180), 3000, limits, noise=0.5)
        receiver.loses_the_sky(*dark)
        brakes = [row for row in ride.follow(3000) if row.mode == "brake"]
        assert abs(ride.post - 3000) < 1 and ride.over_kmh < 0.01
        for_limit = max(row.advice.until_position_m for row in brakes if row.post < 2000)
        last = [row for row in brakes if row.post > 2100]
        return 2000 - for_limit, last[0].kmh ** 2 / (3000 - last[0].post)

    (early, rate), (early_in_tunnel, rate_in_tunnel) = run(0, 0), run(600, 4000)
    assert 5 < early < 15 and 35 < early_in_tunnel < 55
    assert rate_in_tunnel < 0.9 * rate


@pytest.mark.parametrize(
    ("aside", "within"), [(lambda x: (x - 1000) / 5, 450), (lambda x: 800, 1500)]
)
def test_a_train_that_leaves_the_line_gets_none_with_that_reason(aside, within):
    ride, receiver = by_satellite(straight, **SHORT)
    receiver.between(1000, 9000, lambda x: receiver.fix(x, aside(x)))
    late = [row for row in ride.follow(3000) if row.post > 1000 + within]
    assert {(row.mode, row.advice.reason) for row in late} == {
        ("none", "The satellite fixes are off the line")
    }


def test_fixes_that_step_and_then_keep_pace_are_believed():
    """As when the receiver's clock is set back."""
    reports = [at(1000 + 20 * n + 60 * (n >= 40), speed_kmh=72 + n % 2 / 10) for n in range(65)]
    assert answers(advisor_on(straight), 60, reports)[-1].position_m == pytest.approx(2340, abs=3)


def test_a_speed_in_the_wrong_unit_soon_gets_no_advice():
    reports = [at(1000 + 25 * n, speed_kmh=25.0) for n in range(40)]
    assert {each.mode for each in answers(advisor_on(straight), 60, reports)[10:]} == {"none"}


def test_a_speed_that_freezes_at_the_platform_is_not_believed():
    ride, receiver = by_satellite(
        straight, CALLS, 13_000, {"posts": {"A": 0, "B": 6000, "C": 13_000}}
    )
    ride.put(5600)
    ride.train.time, ride.train.speed, receiver.noise = 250.0, 18.0, 0.5
    ride.drive_to(6000)
    rows = ride.stand(until=370, speed_kmh=5.4)
    assert modes_of(rows[8:]) == {"wait"} and not urged(rows)
    assert worst_error(rows[15:]) < 3


def test_between_two_tracks_the_first_fixes_tell_which_by_the_way_they_move():
    track = horseshoe(6)
    advice = answers(
        advisor_on(track), 200, [at(4500 + 20 * n, track, speed_kmh=72) for n in range(4)]
    )
    assert advice[0].mode == "none" and "more than once" in advice[0].reason
    assert advice[-1].position_m == pytest.approx(4560, abs=1)


def test_on_a_spiral_there_is_no_advice_until_the_tracks_part():
    track = loop(300)  # from 2000 to 2942 m it lies under 3885 to 4827 m
    reports = [at(2700 + 20 * n, track, speed_kmh=72) for n in range(30)]
    advice = answers(advisor_on(track), 130, reports)
    assert {each.mode for each in advice[:12]} == {"none"}
    assert advice[-1].position_m == pytest.approx(3280, abs=1)


def test_after_a_silence_the_last_place_known_tells_which_turn_of_a_spiral():
    track = loop(300)
    advisor = advisor_on(track)
    answers(advisor, 90, [at(1700 + 20 * n, track, speed_kmh=72) for n in range(5)])
    (advice,) = answers(advisor, 124, [at(2380, track, speed_kmh=72)])
    assert advice.position_m == pytest.approx(2380, abs=1)


def test_a_wild_first_fix_at_the_last_stop_does_not_end_the_journey():
    track = horseshoe(300)
    advisor = advisor_on(track)
    advice = answers(advisor, -9, [at(x, track, speed_kmh=0) for x in (6000, 0, 0)])
    assert [each.position_m for each in advice] == [None, 0, 0]
    assert advisor.memory.calls_made == 1


@pytest.mark.parametrize("dark", [(0, 0), (1200, 9000)], ids=["in the open", "underground"])
@pytest.mark.parametrize("as_next_journey", [False, True])
def test_a_train_turns_back(dark, as_next_journey):
    out, home = trip("A", 0, "B", 130), trip("B", 200, "A", 330)
    calls = out if as_next_journey else [out[0], out[1] | home[0], home[1]]
    ride, receiver = by_satellite(horseshoe(10, apex=1000), calls, 2000)
    receiver.loses_the_sky(*dark)
    rows = ride.follow(2000)
    if as_next_journey:
        ride.journey("home", home)
    rows += ride.stand(until=160)
    # The fixes now come from the other cab. With none, the advisor cannot know of that.
    ride.run_on(railway(home, posts={"A": 0, "B": 2000}), 2000 if dark[0] else 1900)
    rows += ride.stand(until=200)
    assert modes_of(rows[-30:]) == {"wait"}
    rows += ride.follow(0)
    assert abs(ride.time - 330) <= 4 and not unadvised(rows)
    assert worst_error(rows) < 12


def test_posts_that_jump_back_are_followed():
    def post(x):
        return x if x <= 1500 else x - 600

    line = {"posts": {"A": 0, "B": 2400}, "post_jumps": [[1500, 900]]}
    advisor = advisor_on(straight, SHORT["calls"], **line, geometry=geometry(straight, 3000, post))
    advice = answers(advisor, 70, [at(1410 + 20 * n, speed_kmh=72) for n in range(10)])
    expected = [post(1410 + 20 * n) for n in range(10)]
    assert [each.position_m for each in advice] == pytest.approx(expected, abs=0.5)


def test_a_ring_is_followed_over_its_zero():
    track, line = circle(6000), {"posts": {"A": 5000, "B": 1000}, "ring_m": 6000}
    advisor = advisor_on(track, trip("A", 0, "B", 130), **line)
    advice = answers(advisor, 55, [at(5910 + 20 * n, track, speed_kmh=72) for n in range(10)])
    expected = [(5910 + 20 * n) % 6000 for n in range(10)]
    assert [each.position_m for each in advice] == pytest.approx(expected, abs=0.5)


def test_a_line_in_a_message_brings_its_geometry():
    ride, receiver = by_satellite(straight, **SHORT)
    ride.follow(3000, to=500)
    track = horseshoe(400, apex=1500)
    stations = [{"name": "A", "position_m": 0}, {"name": "B", "position_m": 3000}]
    line = {"stations": stations, "speed_limits": [[0, 120]], "geometry": geometry(track, 3000)}
    ride.schedule(line=line)
    receiver.track = track
    arrives(ride, 3000, 170)


def test_the_reason_names_what_is_wrong_with_the_fixes():
    def reason(advisor, **fields):
        advice = answers(advisor, 0, [fields] * 2)[-1]
        assert advice.mode == "none"
        return advice.reason

    assert "swapped" in reason(advisor_on(straight), latitude=8.0, longitude=47.0)
    assert "off the line" in reason(advisor_on(straight), latitude=0.0, longitude=0.0)
    assert "inexact" in reason(advisor_on(straight), **at(0), accuracy_m=200)
    assert "No satellite fix" in reason(advisor_on(straight), **NO_FIX)
    assert "no geometry" in reason(Advisor(railway()), **at(0))
    reports = [at(3000 - 20 * n, speed_kmh=72) for n in range(25)]
    assert "other way" in answers(advisor_on(straight), 100, reports)[-1].reason


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"latitude": 139.7, "longitude": 35.6}, "swapped"),
        ({"latitude": 175722.8, "longitude": 161626.6}, "projected"),
        ({"latitude": 47.0}, "give `position_m`, or"),
        ({"speed_kmh": 50.0}, "give `position_m`, or"),
    ],
)
def test_a_message_that_is_no_fix_is_refused(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        Position(time=0.0, **fields)


def test_beside_a_post_coordinates_are_ignored_whatever_they_hold():
    position = Position.model_validate_json('{"time": 1, "position_m": 5, "latitude": "47N"}')
    assert position.model_dump(exclude_none=True) == {"time": 1, "position_m": 5}


@pytest.mark.parametrize("seed", range(4))
def test_after_any_nonsense_sound_fixes_place_the_train_again(seed):
    random, track, time = Random(seed), loop(300), 50.0
    advisor, post = advisor_on(track), 500.0
    for _ in range(40):
        post = random.choice([post, post, random.uniform(-300, 1900)])
        speed = random.choice([None, 0.0, 4.0, 60.0, random.uniform(0, 600)])
        place = random.choice([None, None, None, NO_FIX, {"position_m": post}, at(0, circle(9e4))])
        step, period = random.choice([0, 0, 17, -17]), random.choice([1, 1, 0.1, 0, -2, 11, 40])
        for _ in range(random.randint(1, 6)):
            time, post = time + period, post + step
            fix = place or at(post, track, accuracy_m=random.choice([None, 0.0, 45.0, 1e9]))
            advisor.handle(Position(time=time, speed_kmh=speed, **fix))
        if random.random() < 0.1:
            advisor.handle(Silence())
    reports = [at(200 + 10 * n, track, speed_kmh=36 + n % 2 / 10) for n in range(150)]
    assert answers(advisor, time + 1, reports)[-1].position_m == pytest.approx(1690, abs=5)


@pytest.mark.parametrize(("name", "due"), [("open", 360), ("tunnel", 500)])
def test_real_logs_played_as_live_fixes_are_followed(shared, name, due):
    def table(kind):
        with shared(f"data/gnss/{name}-{kind}.csv").open() as file:
            return list(csv.DictReader(file))

    rows, log = read_track(shared(f"data/gnss/{name}.geojson")), table("log")
    checkpoints = {
        float(row["seconds_from_first_row"]): float(row["position_m"])
        for row in table("checkpoints")
    }
    posts = {"A": 0, "B": 5276 if name == "open" else 7900}
    advisor = Advisor(railway(trip("A", -20, "B", due), posts=posts, geometry=rows))
    began, placed = datetime.fromisoformat(log[0]["timestamp"]), {}
    for row in log:
        time = (datetime.fromisoformat(row["timestamp"]) - began).total_seconds()
        fix = {key: float(row[key]) for key in NO_FIX}
        placed[round(time, 1)] = advisor.handle(Position(time=time, **fix)).advice.position_m
    del placed[0.0], placed[0.4], checkpoints[0.0]  # they give no speed yet
    assert None not in placed.values()
    assert [placed[time] for time in checkpoints] == pytest.approx(
        list(checkpoints.values()), abs=3
    )
    assert min(b - a for a, b in pairwise(placed.values())) > -3
