"""Advice on routes that jump, go round or turn back, and under restrictions with times."""

from random import Random

import pytest

from advisor.guidance.advisor import Advisor
from advisor.model.messages import Position
from advisor.model.plan_path import PlanPath
from advisor.simulation.loop import simulate
from tests.support.ride import CALLS, UNIT, Ride, modes_of, railway, trip, urged
from tests.support.scenarios import scenario
from tests.support.twins import TWINS, as_ring, with_jumps

TO_B = trip("A", 0, "B", 290)
AND_BACK = [CALLS[0], {"at": "B", "arrive": 290, "depart": 600}, {"at": "A", "arrive": 890}]


def restart(ride, given, remembers=True):
    ride.advisor = Advisor(given, memory=ride.advisor.memory if remembers else None)


def over_a_jump(before, after):
    skip = after - before
    given = railway(TO_B, posts={"A": 0, "B": 6000 + skip}, post_jumps=[[before, after]])
    ride = Ride(given, truth=railway(TO_B))
    ride.reported = lambda post: {"position_m": round(post + skip * (post > before), 2)}
    ride.true_post = lambda post: post - skip * (ride.post > before)
    return ride, given


@pytest.mark.parametrize("jump", [(2500, 7000), (3000, 2400), (3000, 2975)])
def test_a_jump_in_the_posts_is_no_track(jump):
    (ride, _), plain = over_a_jump(*jump), Ride(railway(TO_B))
    rows, expected = ride.arrives(6000, 290), plain.arrives(6000, 290)
    assert [row.mode for row in rows] == [row.mode for row in expected]
    assert ride.train.energy == pytest.approx(plain.train.energy, rel=1e-4)


def test_a_first_report_at_a_post_that_comes_twice_gets_no_advice_until_that_is_settled():
    ride, given = over_a_jump(3000, 2400)
    ride.follow(6000, to=3100)
    restart(ride, given)
    rows = ride.follow(6000, to=3550)
    assert modes_of(rows) == {"none"}
    assert "this post twice" in rows[0].advice.reason
    assert "none" not in modes_of(ride.follow(6000)[15:])


def at_the_turn(off=0, length=100):
    train = UNIT | {"length_m": length}
    given = railway(AND_BACK, train)
    ride = Ride(given, truth=railway(TO_B, train))
    ride.follow(6000, to=5200)
    ride.drive_to(6000 + off)
    return ride, given


def change_ends(ride):
    train = ride.train.model
    ride.run_on(railway(trip("B", 600, "A", 890), train), ride.post - train.length_m)


@pytest.mark.parametrize(("off", "length"), [(0, 100), (-60, 400), (50, 0), (70, 40)])
def test_turning_back_is_one_call_though_the_head_moves(off, length):
    ride, _ = at_the_turn(off, length)
    rows = ride.stand(until=330)
    change_ends(ride)
    response = ride.advisor.handle(
        Position(time=ride.time - 0.5, position_m=ride.post, speed_kmh=0.2)
    )
    assert (response.rejection, response.advice.position_m) == (
        None,
        pytest.approx(ride.post, abs=1),
    )
    rows += ride.stand(until=600)
    assert modes_of(rows) == {"wait"}
    assert rows[-1].advice.next_stop == "A"
    assert ride.arrives(0, 890)[0].mode == "accelerate"


def test_drawing_up_to_the_mark_before_turning_back_is_part_of_the_call():
    ride, _ = at_the_turn(-90)
    rows = ride.stand(until=ride.time + 8) + ride.drive_to(5950, 12) + ride.drive_to(6000)
    change_ends(ride)
    assert modes_of(rows + ride.stand(until=600)) == {"wait"}
    ride.arrives(0, 890)


@pytest.mark.parametrize("remembers", [True, False])
@pytest.mark.parametrize("when", [400, 700])
def test_a_restart_after_the_turn_finds_the_way_back(remembers, when):
    ride, given = at_the_turn()
    ride.stand(until=330)
    change_ends(ride)
    ride.stand(until=min(when, 600))
    ride.follow(0, until=when)
    restart(ride, given, remembers)
    rows = ride.stand(until=600) if when < 600 else []
    rows += ride.arrives(0, 890)
    assert {row.advice.next_stop for row in rows} == {"A"}


def test_a_turn_that_went_unseen_is_found_from_the_way_the_train_runs():
    ride = Ride(railway(AND_BACK), truth=railway(TO_B))
    ride.follow(6000, to=5000)
    ride.run_on(railway(trip("B", 600, "A", 890)), 5000)
    ride.train.time, ride.train.speed = 660, 22
    ride.drive_to(4700, 80)
    assert {row.advice.next_stop for row in ride.arrives(0, 890)} == {"A"}


def test_a_scenario_that_turns_back_can_be_run_again():
    ride, given = at_the_turn()
    ride.stand(until=330)
    change_ends(ride)
    ride.stand(until=600)
    ride.arrives(0, 890)
    ride.stand(until=900)
    again = Ride(given, truth=railway(TO_B))
    again.advisor = Advisor(given, memory=ride.advisor.memory)
    again.arrives(6000, 290)


def round_a_ring(sign, ring=6000):
    laps = [{"depart": 0}, {"arrive": 290, "depart": 380}, {"arrive": 670}]
    calls = [{"at": "A", **times} for times in laps]
    calls[0]["direction"] = "rising" if sign > 0 else "falling"
    given = railway(calls, posts={"A": 0}, ring_m=ring)
    unrolled = [{"position_m": sign * ring * n, **times} for n, times in enumerate(laps)]
    ride = Ride(given, truth=railway(unrolled))
    ride.reported = lambda post: {"position_m": round(post % ring, 2)}
    ride.true_post = lambda post: (
        ride.post + sign * ((sign * (post - ride.post) + 100) % ring - 100)
    )
    return ride, given


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("remembers", [True, False])
def test_a_ring_is_run_lap_after_lap_even_through_a_restart(sign, remembers):
    ride, given = round_a_ring(sign)
    ride.arrives(sign * 6000, 290)
    ride.stand(until=320)
    restart(ride, given, remembers)
    assert modes_of(ride.stand(until=380)) == {"wait"}
    ride.follow(sign * 12_000, until=600)
    restart(ride, given, remembers)
    ride.arrives(sign * 12_000, 670)


def test_a_change_goes_to_the_next_call_at_a_station_that_is_called_at_twice():
    ride, _ = round_a_ring(1)
    ride.follow(6000, to=1000)
    ride.schedule(timetable=[{"at": "A", "arrive": 310, "depart": 380}])
    ride.arrives(6000, 310)
    ride.stand(until=340)
    ride.schedule(timetable=[{"at": "A", "arrive": 700}])
    assert modes_of(ride.stand(until=380)) == {"wait"}
    ride.arrives(12_000, 700)


SLOW = {"from_m": 3000, "to_m": 3500, "speed_kmh": 30}


def restricted(calls=TO_B, **when):
    ride = Ride(railway(calls))
    ride.schedule(speed_restrictions=[SLOW | when])
    return ride


def inside(ride):
    return [row for row in ride.rows if 3000 <= row.post <= 3600]


@pytest.mark.parametrize(
    "when", [{"until_time": 100}, {"from_time": 200}, {"direction": "falling"}]
)
def test_a_restriction_that_does_not_hold_for_the_train_is_neither_kept_nor_shown(when):
    ride = restricted(**when)
    ride.arrives(6000, 290)
    assert min(row.kmh for row in inside(ride)) > 60
    assert {row.advice.speed_limit_kmh for row in inside(ride)} == {120}


@pytest.mark.parametrize("begins", [60, 130, 160])
def test_a_restriction_that_begins_before_the_train_is_clear_is_kept(begins):
    ride = restricted(trip("A", 0, "B", 330), from_time=begins, until_time=900)
    ride.arrives(6000, 330)
    assert max(row.kmh for row in inside(ride)) <= 30.01


def test_a_train_that_is_held_up_keeps_a_restriction_that_it_would_have_missed():
    ride = restricted(from_time=200)
    ride.follow(6000, to=1500)
    ride.drive_to(2300)
    ride.stand(until=ride.time + 30)
    ride.follow(6000)
    assert max(row.kmh for row in inside(ride)) <= 30.01


def test_a_driver_who_dawdles_is_not_urged_into_a_restriction_that_has_begun():
    ride = restricted(from_time=200)
    ride.follow(6000, to=1500)
    ride.drive_to(2000, 25)
    ride.drive_to(3010, 25)
    rows = ride.drive_to(3400, 25)
    assert max(row.advice.target_speed_kmh or 0 for row in rows) <= 30


def test_a_restriction_that_lapses_under_the_train_is_given_up_then():
    ride = restricted(until_time=150)
    ride.follow(6000, to=3600)
    held = [row for row in inside(ride) if row.time < 150]
    assert held and max(row.kmh for row in held) <= 30.01
    assert urged(inside(ride))[0].time == pytest.approx(150, abs=2)
    assert ride.causes.count("restriction") == 1


HILLS = {"speed_limits": [[0, 80], [4000, 55], [4400, 80]], "gradients": [[0, 6], [2100, -9]]}
TO_C = [CALLS[0], {"at": "B", "arrive": 200, "depart": 230}, {"at": "C", "arrive": 450}]
EVERY_SECOND = {"sensor": {"period_s": 1}}


def advice_of(given, driver="literal"):
    result, exchanges = simulate(given, driver)
    assert [each.rejection for _, each in exchanges if each.rejection] == []
    assert result.completed and result.overspeed_kmh < 0.01 and abs(result.worst_delay_s) < 3
    return result, [each for _, each in exchanges if each.advice]


def assert_alike(responses, expected):
    """Rounding may move a change of mode by a report."""
    pairs = zip(responses, expected, strict=False)
    differ = sum(ours.advice.mode is not theirs.advice.mode for ours, theirs in pairs)
    assert differ + abs(len(responses) - len(expected)) <= 4


@pytest.mark.parametrize("twin", TWINS)
@pytest.mark.parametrize(("seed", "driver"), [(0, "literal"), (1, "literal"), (2, "ato")])
def test_other_posts_on_the_same_track_give_the_same_advice(twin, seed, driver):
    slow = [{"from_m": 800 + 400 * seed, "to_m": 1000 + 400 * seed, "speed_kmh": 50}]
    plain = scenario(TO_C, {"length_m": 90}, HILLS, speed_restrictions=slow, events=[EVERY_SECOND])
    other, post = twin(plain, seed)
    (result, responses), (expected, plain_responses) = (
        advice_of(other, driver),
        advice_of(plain, driver),
    )
    assert result.energy_kwh == pytest.approx(expected.energy_kwh, rel=2e-3)
    assert_alike(responses, plain_responses)
    assert responses[150].advice.position_m == pytest.approx(
        post(plain_responses[150].advice.position_m), abs=2
    )
    path = PlanPath(responses[0].plan.profile)
    assert path.locate(post(4321), 320) == pytest.approx(4321, abs=0.01)


@pytest.mark.parametrize("driver", ["literal", "ato"])
def test_a_reversal_gives_the_advice_of_two_journeys(driver):
    back = trip("B", 300, "A", 500)
    whole = [CALLS[0], {"at": "B", "arrive": 200, "depart": 300}, back[1]]
    next_journey = {"time": 100, "journey": {"id": "back", "timetable": back}}
    one, responses = advice_of(
        scenario(whole, {"length_m": 90}, HILLS, events=[EVERY_SECOND]), driver
    )
    two, expected = advice_of(
        scenario(
            trip("A", 0, "B", 200), {"length_m": 90}, HILLS, events=[EVERY_SECOND, next_journey]
        ),
        driver,
    )
    del expected[101]  # the answer to the journey
    assert one.energy_kwh == pytest.approx(two.energy_kwh, rel=2e-3)
    assert_alike(responses, expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_working_with_turns_and_timed_restrictions_is_driven_safely_and_to_time(seed):
    random, posts = Random(seed), {"A": 0, "B": 2200, "C": 4100}
    names, calls, time = [random.choice("ABC")], [], 0
    for _ in range(3):
        names.append(random.choice([name for name in posts if name != names[-1]]))
        time += abs(posts[names[-1]] - posts[names[-2]]) // 16 + 60
        calls.append({"at": names[-1], "arrive": time, "depart": (time := time + 40)})
    draws = [(random.uniform(400, 3500), random.uniform(0, time)) for _ in range(3)]
    slow = [
        {"from_m": x, "to_m": x + 200, "speed_kmh": 50, "from_time": t, "until_time": t + 200}
        for x, t in draws
    ]
    train = UNIT | {"length_m": random.choice([0, 40, 150])}
    plain = railway([{"at": names[0], "depart": 0}, *calls], train, posts)
    more = {"speed_restrictions": slow, "events": [EVERY_SECOND]}
    plain = type(plain).model_validate(dict(plain) | more)
    result, responses = advice_of((with_jumps, as_ring)[seed % 2](plain, seed)[0])
    assert [call.name for call in result.calls] == names[1:]
    assert "none" not in {each.advice.mode for each in responses}
